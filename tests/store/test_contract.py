"""What every store must do, on the embedded one and on a real InfluxDB."""

import numpy as np
import pandas as pd
import pytest

from heatlens.analysis.source import FrameSource
from heatlens.plant.samples import merge_samples
from heatlens.store.embedded import samples as embedded_samples
from heatlens.store.embedded import store as embedded_store
from heatlens.store.embedded.store import EmbeddedStore
from heatlens.store.errors import StoreRejected
from heatlens.store.influx.client import InfluxClient
from heatlens.store.influx.store import InfluxStore
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.influxd import shared_influxd
from tests.support.sites import T0, at, cells, frame

NAN = float("nan")


@pytest.fixture(params=["embedded", "embedded, all in files", "influxdb"])
def store(request, tmp_path, monkeypatch):
    if request.param == "influxdb":
        opened = InfluxStore(InfluxClient(shared_influxd().url, f"contract {tmp_path.name}"))
    else:
        opened = EmbeddedStore(tmp_path)
    if "files" in request.param:
        monkeypatch.setattr(embedded_store, "_LARGEST_TAIL_ENTRY", 0)
    yield opened
    opened.close()


def everything(store, plant_id="a"):
    return store.read_samples(plant_id, EARLIEST, LATEST)


def test_an_empty_store_answers_with_nothing(store):
    rows = everything(store)
    assert rows.empty and str(rows.index.dtype) == "datetime64[ns, UTC]"
    assert store.nearest_samples("a", T0, "before", 3).empty
    assert store.read_rollups("a", EARLIEST, LATEST).empty
    assert (store.count_samples("a", EARLIEST, LATEST), store.columns("a")) == (0, [])
    assert store.plant_ids() == []


def test_a_range_takes_its_start_but_not_its_end_and_plants_stay_apart(store):
    store.write_samples({"a": frame([0, 1, 2], t=[1, 2, 3]), "b-2": frame([1], t=[9])})
    assert cells(store.read_samples("a", at(1), at(2))) == {at(1): {"t": 2}}
    assert cells(everything(store, "b-2")) == {at(1): {"t": 9}}
    assert store.plant_ids() == ["a", "b-2"]
    assert store.count_samples("a", EARLIEST, LATEST) == 3


def test_the_later_value_of_a_cell_wins_and_nan_never_does(store):
    store.write_samples({"a": frame([0, 1, 2], t=[1, "off", 3], p=[5, 6, 7])})
    store.write_samples({"a": frame([0, 1, 2], t=["unavailable", 2, NAN])})
    assert cells(everything(store)) == {
        at(0): {"t": "unavailable", "p": 5},
        at(1): {"t": 2, "p": 6},
        at(2): {"t": 3, "p": 7},
    }
    assert store.read_samples("a", at(1), at(3))["t"].dtype == float


def test_a_row_without_values_is_kept_as_a_sign_of_life(store):
    store.write_samples({"a": frame([0, 1], t=[1, NAN])})
    store.write_samples({"a": frame([2])})
    assert cells(everything(store)) == {at(0): {"t": 1}, at(1): {}, at(2): {}}
    assert cells(store.nearest_samples("a", at(9), "before", 1)) == {at(0): {"t": 1}, at(2): {}}


def test_spellings_of_one_column_are_one_column(store):
    store.write_samples({"a": frame([0], **{"Power In": [1]})})
    store.write_samples({"a": frame([0, 1], **{" power in": [2, NAN], "POWER IN": [NAN, 3]})})
    assert cells(everything(store)) == {at(0): {"Power In": 2}, at(1): {"Power In": 3}}
    assert store.columns("a") == ["Power In"]
    assert list(store.read_samples("a", at(0), at(2), ["power IN", "absent"])) == ["Power In"]


ODD_NAMES = [
    "time", "heartbeat", "unnamed", "", "_field", "plant", "x", "x (text)", "x.y", "a b,c=d",
    'say "hi"', "ends\\", "two\nlines", "Wärme °C", "50 %", "%41", "a::field", "#1", "'; DROP --",
]  # fmt: skip
ODD_VALUES = [
    "", " ", "ON", "1.5", 'a "b" \\', "two\nlines", "%--", "%41", "=1+1", "Čćž 🔥", "a,b=c d",
    0.1 + 0.2, -0.0, 1e-300, 1.7e308, 2.0**53 + 2, float("inf"), float("-inf"),
]  # fmt: skip


def test_odd_names_survive(store):
    written = frame([0, 1], **{name: [place, name] for place, name in enumerate(ODD_NAMES)})
    store.write_samples({"a": written})
    assert cells(everything(store)) == cells(written)
    assert sorted(store.columns("a")) == sorted(ODD_NAMES)
    assert cells(store.nearest_samples("a", at(5), "before", 3)) == cells(written)


def test_odd_values_and_nanosecond_stamps_survive(store):
    written = frame(range(len(ODD_VALUES)), x=ODD_VALUES)
    written.index = T0 + pd.to_timedelta(np.arange(len(written)), "ns").rename("time")
    old = frame([-60 * 24 * 365 * 70], x=[1])
    store.write_samples({"a": written})
    store.write_samples({"a": old})
    assert cells(everything(store)) == cells(old) | cells(written)


def test_text_that_is_not_unicode_is_rejected_and_harms_nothing(store):
    with pytest.raises(StoreRejected):
        store.write_samples({"a": frame([0], x=["\ud800"])})
    store.write_samples({"a": frame([1], x=[1])})
    assert cells(everything(store)) == {at(1): {"x": 1}}


def test_nearest_finds_each_column_however_far_off(store):
    store.write_samples({"a": frame([-50_000, -40_000], rare=[1, 2])})
    store.write_samples({"a": frame(range(5), dense=range(5))})
    assert cells(store.nearest_samples("a", at(3), "before", 1)) == {
        at(-40_000): {"rare": 2},
        at(2): {"dense": 2},
    }
    assert cells(store.nearest_samples("a", at(3), "after", 5, ["DENSE"])) == {
        at(3): {"dense": 3},
        at(4): {"dense": 4},
    }
    assert cells(store.nearest_samples("a", at(3), "before", 5, [])) == {at(2): {}}


@pytest.mark.parametrize("seed", range(2))
def test_any_writes_read_back_as_their_merge(store, seed, monkeypatch):
    monkeypatch.setattr(embedded_samples, "_rows_per_file", lambda rows: 16)
    monkeypatch.setattr(embedded_store, "_TAIL_ROWS", 25)
    random, written = np.random.default_rng(seed), []
    for _ in range(12):
        minutes = np.unique(random.integers(0, 40, 15) + random.integers(0, 150)) * 60
        columns = {}
        for name, share in (("dense", 0.9), ("rare", 0.05), ("mixed", 0.4)):
            values = random.integers(0, 99, len(minutes)).astype(object)
            if name == "mixed":
                values[random.random(len(minutes)) < 0.4] = "off"
            columns[name] = np.where(random.random(len(minutes)) < share, values, NAN)
        written.append(frame(minutes, **columns))
        store.write_samples({"a": written[-1]})
    last_written = {}
    for samples in written:
        for time, values in cells(samples).items():
            last_written.setdefault(time, {}).update(values)
    assert cells(everything(store)) == last_written
    expected = FrameSource(merge_samples(written))
    for hour in (-1, *random.integers(0, 190, 3), 200):
        time = at(hour * 60)
        assert cells(store.read_samples("a", time, at(9000))) == cells(
            expected.read(time, at(9000))
        )
        for asked in (("before", 1), ("before", 9), ("after", 3), ("after", 2, ["rare"])):
            assert cells(store.nearest_samples("a", time, *asked)) == cells(
                expected.nearest(time, *asked)
            )


def test_dropping_a_range_leaves_the_rest(store):
    store.write_samples({"a": frame(range(4), t=range(4)), "b": frame([1], t=[1])})
    store.drop_samples("a", at(1), at(3))
    assert list(everything(store).index) == [at(0), at(3)]
    assert len(everything(store, "b")) == 1


def rollups(quarters, generation, **sums):
    rows = frame([15 * quarter for quarter in quarters], **sums)
    return rows.assign(mode="standby", steady=False, generation=generation)


def test_rollups_keep_every_generation_and_row(store):
    first = rollups([0, 0, 1], 1, **{"heat:kwh": [1.5, 2.5, NAN]})
    first["mode"], first["steady"] = ["defrost", "standby", "standby"], [False, True, False]
    store.write_rollups("a", first)
    store.write_rollups("a", rollups([0], 2, seconds=[900]))
    store.write_rollups("b", rollups([0], 1, seconds=[1]))
    rows = store.read_rollups("a", at(0), at(15)).sort_values(["generation", "mode"])
    assert rows[["generation", "mode", "steady", "heat:kwh", "seconds"]].fillna(
        -1
    ).to_numpy().tolist() == [
        [1, "defrost", False, 1.5, -1],
        [1, "standby", True, 2.5, -1],
        [2, "standby", False, -1, 900],
    ]
    assert (rows["mode"].dtype, rows["steady"].dtype) == ("str", bool)
    assert len(store.read_rollups("a", at(15), at(30))) == 1


def test_discarding_frees_older_generations_but_not_one_being_written(store):
    for generation in (1, 2, 3):
        store.write_rollups("a", rollups(range(100), generation, seconds=[generation] * 100))
    store.write_rollups("b", rollups([0], 1, seconds=[1]))
    store.discard_rollups("a", pd.Series(2, pd.date_range(T0, periods=100, freq="15min")))
    left = store.read_rollups("a", EARLIEST, LATEST)["generation"]
    assert left.value_counts().to_dict() == {2: 100, 3: 100}
    assert len(store.read_rollups("b", EARLIEST, LATEST)) == 1
