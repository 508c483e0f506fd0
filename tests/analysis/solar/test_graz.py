"""The real field. Expected values are those of SunPeek 0.7.31 with its default settings."""

import re
from importlib import import_module

import pandas as pd
import pytest

import heatlens as library
from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.solar.power_check import power_check
from heatlens.analysis.summary import summarise
from heatlens.figures import plain_json
from heatlens.reports.figures.sheets import sheet_figures
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES, require_graz_data

require_graz_data()
FHW = import_module("sunpeek_exampledata.FHW")
PLANT = EXAMPLES / "graz" / "plant.toml"
#: By month: valid hours and ratio with formula 2, then with formula 1.
SUNPEEK = {
    3: (2, 1.0004, 8, 0.9771),
    4: (15, 0.9557, 15, 0.9508),
    5: (47, 0.9443, 50, 0.9388),
    6: (50, 0.9359, 62, 0.9262),
    7: (75, 0.9320, 71, 0.9284),
    8: (61, 0.9236, 68, 0.9181),
    9: (20, 0.9171, 20, 0.9120),
}


@pytest.fixture(scope="module")
def year():
    plant = library.load_plant(PLANT)
    return analyse_samples(plant, library.read_files(plant, FHW.DEMO_DATA_PATH_1YEAR))


def month_of(year, month):
    start = pd.Timestamp(2017, month, 1, tz="UTC")
    return year.between(start, start + pd.offsets.MonthBegin())


def test_may_from_the_command_line():
    summary = heatlens("analyse", PLANT, FHW.DEMO_DATA_PATH_1MONTH, "--json").json()
    check = summary["power_check"]
    assert (check["formula"], check["valid_hours"], check["verdict"]) == (2, 47, "pass")
    powers = check["measured_w_m2"], check["estimated_w_m2"]
    assert powers == pytest.approx((512.12, 542.35), abs=0.2)
    assert check["ratio_with_safety"] == pytest.approx(1.0492, abs=0.001)
    assert check["formulas"]["1"]["estimated_w_m2"] == pytest.approx(543.78, abs=0.2)
    assert summary["heat_kwh"] == pytest.approx(35_097.6, rel=0.001)
    assert (summary["cop"], summary["findings"]) == (None, [])
    assert set(summary["modes"]) == {"collecting", "standby"}


def test_two_days_give_no_verdict_and_no_advice_for_heat_pumps():
    text = heatlens("analyse", PLANT, FHW.DEMO_DATA_PATH_2DAYS).stdout
    assert re.search(r"Verdict +No verdict yet", text) and re.search(r"Valid hours +1 h", text)
    assert "COP" not in text and "Not computed" not in text


@pytest.mark.parametrize("month", range(1, 13))
def test_each_months_check_is_sunpeeks(year, month):
    results = plain_json(power_check(month_of(year, month)))["formulas"]
    found = [results[formula][key] for formula in "21" for key in ("valid_hours", "ratio")]
    assert found == pytest.approx(SUNPEEK.get(month, (0, None, 0, None)), abs=0.0006)


def test_the_healthy_year_raises_nothing_and_meets_its_model(year):
    summary = summarise(year)
    assert summary["findings"] == []
    model = summary["solar"]["model"]
    assert abs(model["deviation"]) < 0.05
    assert all(abs(month["deviation"]) < 0.08 for month in model["months"][1:10])
    assert sum(m["measured_kwh"] for m in model["months"]) == pytest.approx(summary["heat_kwh"])


def test_the_views_of_a_month(year):
    sheets = {
        sheet["title"]: sheet for sheet in plain_json(sheet_figures(assess(month_of(year, 5))))
    }
    assert list(sheets) == ["Solar field", "Against model", "Power check"]
    assert len(sheets["Power check"]["tables"][1]["rows"]) == 47
    # The 15th and the 18th are empty from 23:00 UTC on the day before.
    hours = {day["day"]: day["hours"] for day in sheets["Against model"]["figures"]["days"]}
    assert (hours["2017-05-14"], hours["2017-05-15"]) == (24, 1)
    assert "not a certified test" in sheets["Power check"]["notes"][0]
