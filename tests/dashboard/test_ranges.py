"""Calendar months, a bad range, the autumn's repeated hour, and Operation's total."""

import pandas as pd
import pytest

from heatlens.dashboard.charts.clock import axis_times
from heatlens.dashboard.data.ranges import moved, page_range
from tests.support.pages import Visitor, dashboard, nodes
from tests.support.two_plants import steady_samples, two_plant_site

ZONE = "Europe/Zagreb"


def utc(*texts):
    return tuple(pd.Timestamp(text, tz="UTC") for text in texts)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with two_plant_site(tmp_path_factory.mktemp("site")) as site:
        yield site


@pytest.fixture
def operator(site):
    return Visitor(dashboard(site))


def test_months_are_local_and_move_by_months():
    # Half an hour into April in Zagreb, where summer time began on 29 March.
    (now,) = utc("2026-03-31 22:30")
    this, last = (
        page_range({"range": key}, ZONE, None, now, "7d") for key in ("this-month", "last-month")
    )
    assert (this.start, this.end) == utc("2026-03-31 22:00", "2026-03-31 22:31")
    march = utc("2026-02-28 23:00", "2026-03-31 22:00")
    assert (last.start, last.end) == moved(this, ZONE, -1, -1) == march
    assert moved(last, ZONE, -1, -1) == utc("2026-01-31 23:00", "2026-02-28 23:00")


@pytest.mark.parametrize(
    "path",
    [
        "/plant/mine",
        "/plant/mine/history",
        "/plant/mine/data",
        "/plant/mine/reports",
        "/comparison",
    ],
)
def test_a_bad_range_is_named_once_and_another_can_be_chosen(operator, path):
    shown = operator.open(f"{path}?from=2026-02-30")
    (problem,) = shown.problems
    assert "2026-02-30" in problem and "DatePickerInput" in shown.text


def test_reports_are_offered_for_the_chosen_days(operator):
    shown = operator.open("/plant/mine/reports?from=2026-01-05&to=2026-02-01")
    assert "/reports/2026-01-05..2026-01-31?format=pdf" in shown.text


@pytest.mark.parametrize(
    ("zone", "first", "expected"),
    [
        (ZONE, "2025-10-25 23:30", "01:30 02:00 02:15 02:30 02:45 03:00"),
        ("Pacific/Chatham", "2025-04-05 12:30", "02:15 02:45 03:00 03:15 03:30 03:45"),
    ],
)
def test_each_pass_of_the_repeated_hour_takes_half_of_it(zone, first, expected):
    times = pd.date_range(first, periods=6, freq="30min", tz="UTC")
    assert [text[11:16] for text in axis_times(times, zone)] == expected.split()


def test_a_line_runs_forwards_through_the_repeated_hour(site, operator):
    site.add_samples(site.plant("theirs"), steady_samples(*utc("2025-10-25 23:00")))
    shown = operator.open("/plant/theirs/history?from=2025-10-26&to=2025-10-26T06:00")
    (line,) = (trace for trace in shown.figure("Heat")["data"] if trace.get("name") == "Heat")
    assert line["x"] == sorted(set(line["x"])) and "The clocks went back" in shown.text
    assert line["text"][line["x"].index("2025-10-26T02:40:00")] == "02:20 CET"
    bars = [
        t for n in nodes(shown.content) for t in n.get("figure", {}).get("data", []) if "base" in t
    ]
    assert [x[11:16] for x in bars[0]["x"][:4]] == ["01:30", "02:15", "02:45", "03:30"]


def test_operation_adds_up_its_modes(site, operator):
    samples = steady_samples(*utc("2025-03-03"))
    samples.iloc[121:, :2] = 0.0
    site.add_samples(site.plant("theirs"), samples)
    shown = operator.open("/plant/theirs/operation?from=2025-03-03&to=2025-03-04")
    table = next(node["tree"] for node in nodes(shown.content) if "tree" in node)
    # Two of four hours at 6 kW for 2 kW, and the minute in which both fall to nothing.
    name, hours, heat_kwh, electricity_kwh, cop = (cell[2] for cell in table[3][-1][2:])
    assert (name, hours, cop) == ("Total", "4.0", "3.00")
    assert (float(heat_kwh), float(electricity_kwh)) == pytest.approx((12.05, 4.017), abs=0.06)
