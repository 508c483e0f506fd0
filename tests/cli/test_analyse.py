"""`heatlens analyse` and the notebook interface, on real measurements."""

import re

import pandas as pd
import pytest
from pytest import approx

import heatlens as library
from heatlens.plant.load import parse_plant
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES, shared_path

ZAGREB = EXAMPLES / "fsb-zagreb"
ANALYSE_ZAGREB = ("analyse", ZAGREB / "plant.toml", ZAGREB / "measured.csv")
HEAD = 'id = "real"\nkind = "air-to-water"\ntimezone = "Europe/London"\n[channels]\n'
NIBE = (
    HEAD
    + """
supply_temperature = { column = "Supply line (BT2)", unit = "degC", sampling = "on-change" }
return_temperature = { column = "Return line (BT3)", unit = "degC", sampling = "on-change" }
outdoor_temperature = { column = "Outdoor temperature", unit = "degC", sampling = "on-change" }
compressor_speed = { column = "Current compressor frequency", unit = "Hz", sampling = "on-change" }
compressor_starts = { column = "Number of compressor starts" }
"""
)
DAIKIN = (
    HEAD
    + """
supply_temperature = { column = "Flow Temp", unit = "degC", sampling = "on-change" }
return_temperature = { column = "Return Temp", unit = "degC", sampling = "on-change" }
outdoor_temperature = { column = "Outdoor Temp", unit = "degC", sampling = "on-change" }
room_temperature = { column = "Indoor Temp", unit = "degC", sampling = "on-change" }
flow_rate = { column = "Flow Rate", unit = "l/min", sampling = "on-change" }
electric_power = { column = "Power In", unit = "W", sampling = "on-change" }
hot_water = { column = "Three Way Valve" }
"""
)
FLAG = 'defrost = { column = "Defrost Operation" }'


def test_the_zagreb_rows():
    summary = heatlens(*ANALYSE_ZAGREB, "--json").json()
    figures = [summary[key] for key in ("heat_kwh", "electricity_kwh", "cop", "superheat_k")]
    assert figures == approx([9.65, 2.46, 3.92, 3.32], abs=0.005)
    assert (summary["boundary"], summary["defrosts"]) == ("H1", [])
    assert re.search(r"^COP +3\.92 .*H1", heatlens(*ANALYSE_ZAGREB).stdout, re.MULTILINE)


@pytest.mark.parametrize(
    ("start", "end", "heat_kwh", "electricity_kwh", "cop", "superheat_k", "subcooling_k"),
    [
        ("2018-11-12", "2018-11-13", 2.363, 0.427, 5.53, 1.49, 2.71),
        ("2018-11-15", "2018-11-15T07:20", 1.551, 0.390, 3.98, 8.80, 7.70),
        ("2018-11-15T07:20", "2018-11-16", 1.844, 0.444, 4.15, 1.74, 2.93),
        ("2018-11-20", "2018-11-21", 1.580, 0.477, 3.31, 4.79, 3.86),
        ("2018-11-30", "2018-12-01", 2.316, 0.724, 3.20, 2.97, 2.58),
    ],
)
def test_each_zagreb_run(start, end, heat_kwh, electricity_kwh, cop, superheat_k, subcooling_k):
    plant = library.load_plant(ZAGREB / "plant.toml")
    run = library.analyse(plant, library.read_files(plant, ZAGREB / "measured.csv"), start, end)
    energies = run.summary["heat_kwh"], run.summary["electricity_kwh"]
    assert energies == approx((heat_kwh, electricity_kwh), abs=0.001)
    row_means = run.samples[["superheat", "subcooling"]].mean()
    assert (run.summary["cop"], *row_means) == approx((cop, superheat_k, subcooling_k), abs=0.01)


def test_each_zagreb_row_agrees_with_the_thesis(tmp_path):
    assert heatlens(*ANALYSE_ZAGREB, "--samples", tmp_path / "rows.csv").code == 0
    rows, published = pd.read_csv(tmp_path / "rows.csv"), pd.read_csv(ZAGREB / "published.csv")
    assert (len(rows), rows["time"][0]) == (49, "2018-11-12T09:22:00+01:00")
    assert list(rows["cop"]) == approx(list(published["cop"]), abs=0.0101)
    assert list(rows["evaporating_temperature"]) == approx(list(published["t_evap_C"]), abs=0.1)
    assert list(rows["condensing_temperature"]) == approx(list(published["t_cond_C"]), abs=0.3)


def test_samples_never_replace_an_input(tmp_path):
    data = tmp_path / "log.csv"
    data.write_bytes(original := (ZAGREB / "measured.csv").read_bytes())
    outcome = heatlens("analyse", ZAGREB / "plant.toml", data, "--samples", data)
    assert (outcome.code, data.read_bytes()) == (2, original)


def test_a_range_without_data_says_where_the_data_is():
    outcome = heatlens(*ANALYSE_ZAGREB, "--from", "2019-01-01")
    assert outcome.code == 2
    assert "2018-11-12 09:22 to 2018-11-30 08:33" in outcome.stderr


def daikin_samples():
    return library.read_files(parse_plant(DAIKIN), shared_path("data/daikin-2024/measured.csv"))


def assert_the_flagged_defrosts(summary):
    expected = pd.read_csv(shared_path("data/daikin-2024/expected_defrosts.csv"))
    starts = pd.to_datetime([defrost["start"] for defrost in summary["defrosts"]], utc=True)
    assert len(starts) == 11
    assert abs(starts - pd.to_datetime(expected["first_on"])).max() <= pd.Timedelta(minutes=2)


def assert_only_flagged_defrosts(summary, fewest, slack):
    expected = pd.read_csv(shared_path("data/daikin-2024/expected_defrosts.csv"))
    flagged = pd.DatetimeIndex(pd.to_datetime(expected["first_on"]))
    assert len(summary["defrosts"]) >= fewest
    assert summary["defrost"]["lower_bound"]
    for defrost in summary["defrosts"]:
        assert abs(flagged - pd.Timestamp(defrost["start"])).min() <= slack


@pytest.mark.parametrize("flag", [FLAG, ""])
def test_the_daikin_week(flag):
    summary = library.analyse(parse_plant(DAIKIN + flag), daikin_samples()).summary
    figures = [summary[key] for key in ("heat_kwh", "electricity_kwh", "cop")]
    assert figures == approx([235.4, 79.4, 2.96], rel=0.003)
    assert_the_flagged_defrosts(summary)
    assert summary["defrost"]["heat_drawn_kwh"] == approx(2.5, abs=0.3)
    lowest = [summary["channels"][f"{place}_temperature"]["min"] for place in ("outdoor", "room")]
    assert lowest == [4.4, 18.3]
    assert {finding["severity"] for finding in summary["findings"]} == {"info"}


@pytest.mark.parametrize("every", [1, 2])
def test_the_daikin_defrosts_as_a_polling_logger_would_see_them(every):
    polled = parse_plant(DAIKIN.replace(', sampling = "on-change"', ""))
    assert_the_flagged_defrosts(library.analyse(polled, daikin_samples().ffill()[::every]).summary)


def test_a_heater_that_no_meter_covers_has_no_cop():
    plant = parse_plant(DAIKIN + 'backup = { column = ["BUH Step1", "BUH Step2"] }')
    backup = library.analyse(plant, daikin_samples()).summary["modes"]["backup"]
    assert backup["heat_kwh"] > 0
    assert backup["cop"] is None


def test_the_daikin_defrosts_from_two_water_probes_alone():
    plant = parse_plant(re.sub(r"flow_rate.*", "", DAIKIN))
    summary = library.analyse(plant, daikin_samples()).summary
    assert_only_flagged_defrosts(summary, fewest=7, slack=pd.Timedelta(minutes=3))


def test_a_controller_that_logs_only_large_changes_raises_no_false_alarm():
    plant = parse_plant(NIBE)
    files = shared_path("data/exports/nibe-myuplink").iterdir()
    summary = library.analyse(plant, library.read_files(plant, files)).summary
    assert summary["cycling"]["controller_starts"] == 5997 - 5894
    assert (summary["findings"], summary["defrosts"]) == ([], [])
    assert summary["defrost"]["lower_bound"]


@pytest.mark.parametrize(
    ("name", "column", "kwh"),
    [
        (
            "homeassistant_history.csv",
            "sensor.electricity_meter_feed_in_tariff_1",
            8913.052 - 5051.030,
        ),
        ("influx_chronograf.csv", "kWh.first_value", 29100.2 - 28477.6),
    ],
)
def test_real_counters_with_backward_steps(name, column, kwh):
    plant = parse_plant(HEAD + f'electric_energy = {{ column = "{column}", unit = "kWh" }}')
    samples = library.read_files(plant, shared_path(f"data/exports/{name}"))
    assert library.analyse(plant, samples).summary["electricity_kwh"] == approx(kwh, abs=0.01)


@pytest.mark.parametrize(("every", "fewest"), [(3, 9), (4, 5), (10, 5)])
def test_slower_polling_misses_daikin_defrosts_and_says_so(every, fewest):
    polled = parse_plant(DAIKIN.replace(', sampling = "on-change"', ""))
    summary = library.analyse(polled, daikin_samples().ffill()[::every]).summary
    assert_only_flagged_defrosts(summary, fewest, slack=pd.Timedelta(minutes=6))
