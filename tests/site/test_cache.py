import pandas as pd

from heatlens.dashboard.data.cache import LargeCache
from heatlens.site.history.cache import SizedCache
from heatlens.site.site import open_site
from tests.support.fleet import fleet_plant, history
from tests.support.serving import write_site


def test_a_new_revision_displaces_every_part_of_its_subject_alone():
    cache = SizedCache(100)
    cache.put("a", 1, "morning", 10, part="am")
    cache.put("a", 1, "evening", 20, part="pm")
    cache.put("b", 1, "other", 5)
    assert (cache.get("a", 1, "am"), cache.get("a", 2, "am")) == ("morning", None)

    cache.put("a", 2, "later", 7, part="pm")
    assert (cache.get("a", 1, "am"), cache.get("a", 2, "am")) == (None, None)
    assert (cache.get("a", 2, "pm"), cache.get("b", 1), cache.used_bytes) == ("later", "other", 12)


def test_the_least_recently_used_goes_at_the_limit():
    cache = SizedCache(100)
    for subject in "aab":
        cache.put(subject, 1, subject, 40)
    cache.get("a", 1)
    cache.put("c", 1, "c", 40)
    assert [cache.get(subject, 1) for subject in "abc"] == ["a", None, "c"]

    cache.put("d", 1, "too large", 101)
    assert (cache.get("d", 1), cache.used_bytes) == (None, 0)


def test_following_a_live_plant_does_not_fill_the_cache(tmp_path):
    write_site(tmp_path, {"live": fleet_plant("live")}, "")
    used_bytes = []
    with open_site(tmp_path) as site:
        plant = site.plant("live")
        for end in pd.date_range("2026-01-10", periods=6, freq="1h", tz="UTC"):
            site.add_samples(plant, history(end.timestamp(), hours=1))
            site.period(plant, end - pd.Timedelta(hours=1), end)
            used_bytes.append(site.cache.used_bytes)
    assert 0 < used_bytes[-1] < 1.5 * used_bytes[0]


def test_a_large_cache_drops_old_values_before_it_computes_a_new_one():
    cache = LargeCache(6, limit_bytes=5, size_bytes=len)
    for key, value in (("a", "1234"), ("b", "123"), ("c", "too large")):
        cache.get(key, 0, lambda value=value: value)
    assert cache.get("c", 0, lambda: "anew") == "too large"
    assert cache.get("b", 0, lambda: "anew") == "123"
    assert cache.get("a", 0, lambda: "anew") == "anew"
