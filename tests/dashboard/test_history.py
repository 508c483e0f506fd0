"""What the charts are given: ranges, thinning and sums."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatlens.dashboard.data.ranges import local_text, page_range
from heatlens.dashboard.data.thinning import Series, thin
from heatlens.plant.times import to_utc
from heatlens.site.site import open_site
from tests.support.pages import Visitor, dashboard
from tests.support.serving import write_site
from tests.support.sites import T0, at
from tests.support.two_plants import plant_file, steady_samples

ZONE = "Europe/Zagreb"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    plants = {name: plant_file(name, name) for name in ("long", "short", "empty")}
    with open_site(write_site(tmp_path_factory.mktemp("site"), plants)) as site:
        yield site


@pytest.fixture(scope="module")
def operator(site):
    return Visitor(dashboard(site))


def test_a_long_plot_keeps_its_spike_and_its_gap(site, operator):
    index = pd.date_range(T0, periods=200_000, freq="10s", name="time", unit="ns")
    samples = pd.DataFrame({"heat": 0.0, "power": 0.0}, index)
    samples.iloc[123_456, 0] = 9.0
    site.add_samples(site.plant("long"), samples.drop(index[50_000:50_360]))
    site.refresh(site.plant("long"))

    shown = operator.open("/plant/long/history?range=all&signals=heat_kw")
    band, line = [t for t in shown.figure("Heat")["data"] if t["type"] == "scatter"]
    assert len(line["x"]) < 2000 and shown.size_bytes < 1_000_000
    assert max(filter(None, band["y"])) == 9
    (gap,) = (to_utc(x, ZONE) for x, y in zip(line["x"], line["y"], strict=True) if y is None)
    assert index[50_000] < gap < index[50_360]

    edges = (local_text(index[row], ZONE) for row in (123_450, 123_460))
    zoomed = operator.open("/plant/long/history?from={}&to={}&signals=heat_kw".format(*edges))
    assert zoomed.figure("Heat")["data"][-1]["y"] == [0, 0, 0, 0, 0, 0, 9, 0, 0, 0]


@given(st.lists(st.floats(-1e3, 1e3) | st.just(np.nan), min_size=1), st.integers(1, 20))
def test_thinning_keeps_the_extremes(numbers, buckets):
    values = np.array([*numbers, 0.0])
    series = Series(np.arange(len(values)) * 10, values, values, values)
    thinned = thin(series, np.ones(len(values)), np.zeros(len(values), dtype=bool), buckets)
    assert np.nanmax(thinned.highest) == np.nanmax(values)
    assert np.nanmin(thinned.lowest) == np.nanmin(values)
    assert len(thinned.mean) <= 3 * buckets + 1 and (np.diff(thinned.stamps_ns) > 0).all()


def test_days_are_local_and_a_panel_is_drawn_again_only_for_new_data(site, operator):
    # 22:00 to 02:00 in Zagreb.
    site.add_samples(site.plant("short"), steady_samples(at(9 * 60)))
    address = "/plant/short/history?from=2026-01-30&to=2026-02-03"
    energy = operator.open(address).figure("COP")
    bars = {trace["name"]: trace["y"] for trace in energy["data"]}
    assert bars == {"Space heating": [12, 12], "Electricity": [4, 4], "COP": [3, 3]}

    drawn = operator.panel("history:2", address).json["response"]
    (version,) = (change["data"] for change in drawn.values() if "data" in change)
    assert "COP" not in operator.panel("history:2", address, version).text
    site.add_samples(site.plant("short"), steady_samples(at(13 * 60), hours=1))
    assert '"30.0"' in operator.panel("history:2", address, version).text


def test_every_page_of_a_plant_without_data_says_what_to_do(operator):
    for address in operator.open("/plant/empty").tabs:
        shown = operator.open(address)
        assert not shown.problems and "/plant/empty/settings/imports" in shown.text, address


def test_a_mistake_in_the_address_is_explained(site, operator):
    site.add_samples(site.plant("short"), steady_samples(at(9 * 60)))
    assert "not a range" in operator.open("/plant/short?range=3w").problems[0]
    assert "no signal" in operator.open("/plant/short/history?signals=x").problems[0]
    assert not operator.open("/plant/short?from=1971-06-01&to=2190-01-01").problems
    assert "Show all data" in operator.open("/plant/short?from=2020-01-01&to=2020-01-02").text


def test_a_range_ends_now_or_else_where_the_data_does():
    span, midnight = (at(-100 * 24 * 60), at(0)), to_utc("2026-01-25", ZONE)
    live = page_range({"range": "7d"}, ZONE, span, at(1), "24h")
    assert (live.start, live.end) == (midnight, at(1))
    old = page_range({}, ZONE, span, at(900 * 24 * 60), "7d")
    assert (old.start, old.end) == (midnight, at(15))


def test_the_repeated_hour_survives_the_address():
    for time in pd.to_datetime(["2026-10-25T00:30Z", "2026-10-25T01:30Z"]):
        assert to_utc(local_text(time, ZONE), ZONE) == time
