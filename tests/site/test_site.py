"""Opening a site: its settings, its plants and its format."""

import pytest

from heatlens.errors import InputError
from heatlens.site.config.plants import find_plant
from heatlens.site.site import open_site
from heatlens.store.version import write_fact
from tests.support.cli import heatlens
from tests.support.sites import PLANT, frame, make_site


def test_plants_follow_edits_and_a_broken_file_leaves_the_last_valid_one(tmp_path):
    with make_site(tmp_path) as site:
        path = tmp_path / "plants" / "house.toml"
        assert site.plant("house") is site.plants()["house"]
        path.write_text('name = "Ours"\n' + PLANT)
        assert site.plant("house").title == "Ours"
        path.write_text(PLANT.replace("timezone", "timzone"))
        assert site.plant("house").title == "Ours"
        assert "timzone" in site.broken_plants()[path]
        with pytest.raises(InputError, match=r"house\.toml, line 4"):
            find_plant(tmp_path, "house")
        path.with_name("new.toml").write_text("id = ")
        assert list(site.plants()) == ["house"] and len(site.broken_plants()) == 2


def test_of_two_files_with_one_id_the_one_named_after_it_counts(tmp_path):
    with make_site(tmp_path) as site:
        copy = tmp_path / "plants" / "copy of house.toml"
        copy.write_text(PLANT)
        assert site.plant("house").path.name == "house.toml"
        assert 'has the id "house" too' in site.broken_plants()[copy]


def test_a_plant_is_found_by_id_or_path_but_an_id_is_never_a_path(tmp_path):
    with make_site(tmp_path) as site:
        path = str(tmp_path / "plants" / "house.toml")
        assert find_plant(tmp_path / "elsewhere", path).id == "house"
        assert site.plant_by_id(path) is None
        with pytest.raises(InputError, match='Did you mean "house"'):
            find_plant(tmp_path, "huose")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[stor]", 'line 1: stor: unknown table. Did you mean "store"'),
        ('influxdb = "http://127.0.0.1:1"', r"under \[store\]"),
        ('[store]\ninfluxdb = "127.0.0.1:8086"', "line 2: store.influxdb: should be a URL"),
        ('[store]\ninfluxdb = "http://me:hunter2@127.0.0.1:1"', "HEATLENS_INFLUXDB_TOKEN"),
        ('[store]\nstate = "postgresql://me:hunter2@127.0.0.1:1/x"', "PGPASSWORD"),
        ('[store]\nkeep_raw = "12m"', '"m" is minutes'),
    ],
)
def test_bad_settings_are_named_and_show_no_secret(tmp_path, text, message):
    (tmp_path / "heatlens.toml").write_text(text)
    with pytest.raises(InputError, match=message) as refusal:
        open_site(tmp_path)
    assert "hunter2" not in str(refusal.value)


def test_a_newer_format_is_refused_and_left_untouched(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "format.json").write_text('{"format": 2}')
    outcome = heatlens("rebuild", "--site", tmp_path)
    assert outcome.code == 2 and "format 2" in outcome.stderr and "Upgrade" in outcome.stderr
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["format.json"]


def test_a_newer_state_database_is_refused(tmp_path):
    with open_site(tmp_path) as site:
        write_fact(site.state, "format", "2")
    with pytest.raises(InputError, match="newer Heatlens"):
        open_site(tmp_path)


def test_changing_the_store_by_hand_does_not_hide_the_history(tmp_path):
    with make_site(tmp_path) as site:
        site.add_samples(site.plant("house"), frame([0], Heat=[1]))
    (tmp_path / "heatlens.toml").write_text('[store]\ninfluxdb = "http://127.0.0.1:1"')
    with pytest.raises(InputError, match=r"in the embedded store.*heatlens move"):
        open_site(tmp_path)


def test_a_mistyped_site_is_not_made(tmp_path):
    outcome = heatlens("backup", tmp_path / "b.zip", "--site", tmp_path / "typo")
    assert outcome.code == 2 and "not a site" in outcome.stderr
    assert list(tmp_path.iterdir()) == []
