"""Meters that fail in ordinary ways. The right results follow from how each input was made."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens import analyse, load_plant, read_files
from heatlens.reports.build import is_provisional
from tests.support.cases import codes, finding, on_change, plant_of, samples_of, summary_of
from tests.support.environment import shared_path

OCTOBER, NOVEMBER = ("2025-10-01", "2025-11-01"), ("2025-11-01", "2025-12-01")
MIDNIGHT = pd.Timestamp("2026-01-05", tz="Europe/Berlin")


def case(name, *between):
    folder = shared_path(f"cases/trust/{name}")
    plant = load_plant(folder / "plant.toml")
    return analyse(plant, read_files(plant, folder.glob("in.csv*")), *between)


@pytest.mark.parametrize(
    ("name", "expected", "code"),
    [
        ("plug-goes-silent", {"electricity_kwh": 18, "coverage": 0.25}, "sensor_stuck"),
        ("power-frozen", {"cop": 3.5}, "sensor_stuck"),
        ("total-plus-today", {"electricity_kwh": 72, "cop": 3.5}, None),
        ("whole-kwh-today", {"electricity_kwh": 14}, None),
        ("stale-after-midnight", {"electricity_kwh": 72}, None),
        ("word-swapped", {"heat_kwh": None, "electricity_kwh": None}, "energy_implausible"),
        ("defrost-heat-positive", {"cop": None}, "heat_unsigned"),
        ("dead-power-meter", {"electricity_kwh": None}, "meter_stalled"),
        ("cop-nine-implausible", {"cop": None}, "cop_impossible"),
        ("negative-subcooling", {"subcooling_k": None}, "gauge_or_absolute"),
        ("outdoor-minus-40-code", {}, "samples_rejected"),
    ],
)
def test_a_known_case(name, expected, code):
    summary = case(name).summary
    for key, value in expected.items():
        assert summary[key] == (value and approx(value, rel=0.015))
    warned = {one["code"] for one in summary["findings"] if one["severity"] != "info"}
    assert code in warned if code else not warned


def test_a_daily_total_in_whole_kwh_has_the_truth_in_its_band():
    summary = case("whole-kwh-today").summary
    assert abs(summary["cop"] - 3.26) < summary["cop_uncertainty"]


@pytest.mark.parametrize(("name", "saved"), [("stall-heat", 48), ("stall-demand", 43)])
def test_a_catch_up_belongs_to_the_stall_and_sets_no_peak(name, saved):
    summary = case(name, *NOVEMBER).summary
    assert (summary["heat_kwh"], summary["cop"]) == approx((2160, 3))
    assert summary["savings"]["money"] == approx(saved)
    assert summary["estimated_share"] == approx(12 / 720)
    assert "29 Oct 2025" in finding(summary, "counter_caught_up")["message"]


def test_a_month_that_is_mostly_spread_is_provisional():
    assessment = case("long-gap", *OCTOBER).assessment
    energy, days = assessment.energy, assessment.records("day")
    assert energy.estimated_share > 0.9
    assert abs(energy.heat_kwh - 744) < energy.heat_uncertainty_kwh
    assert (days["2025-10-02"].estimated_share, days["2025-10-10"].estimated_share) == (0, 1)
    assert is_provisional(assessment, energy.coverage, pd.Timestamp("2026-01-01", tz="UTC"))


def test_a_gap_inside_the_period_is_no_estimate():
    samples = samples_of([0, 10, 2880, 2890], electric_energy=[1, 1.1, 48, 48.1])
    assert summary_of(samples)["estimated_share"] == 0


def test_a_power_that_is_held_across_the_edge_is_an_estimate():
    # 2 kW from 18:00 until 06:00, and then 1 kW that is written every quarter hour.
    minutes = [-360, *range(360, 1441, 15)]
    samples = samples_of(minutes, start=MIDNIGHT, electric_power=[2] + [1] * (len(minutes) - 1))
    summary = summary_of(samples, on_change("electric_power"), "2026-01-05", "2026-01-06")
    assert summary["estimated_share"] == approx(12 / 30)


def wavering(days):
    """Hourly energies at a COP of 4."""
    electric = np.random.default_rng(0).uniform(0.8, 1.2, 24 * days)
    return samples_of(60, start=MIDNIGHT, electric_energy=electric, heat_energy=4 * electric)


HOURLY = dict.fromkeys(
    ["electric_energy", "heat_energy"], 'counter = "per-interval", stamp = "start"'
)


@pytest.mark.parametrize("factor", [0.5, 0.001, 1000])
def test_a_meter_that_changes_its_scale_is_named_and_left_out(factor):
    samples = wavering(20)
    samples.iloc[15 * 24 :, 0] *= factor
    summary = summary_of(samples, HOURLY)
    changed = finding(summary, "meter_changed")
    assert changed["channel"] == "electric_energy"
    assert "2026-01-19T23" <= changed["since"][:13] <= "2026-01-20T00"
    assert (summary["cop"], summary["coverage"]) == approx((4, 0.75), abs=0.01)


def test_a_step_at_a_declared_change_is_no_fault_of_a_meter():
    samples = wavering(20)
    samples.iloc[15 * 24 :, 0] *= 0.5
    plant = plant_of(HOURLY)
    assert "meter_changed" in codes(analyse(plant, samples).summary)
    plant = plant_of(HOURLY, rest='[[change]]\ndate = "2026-01-20"\nwhat = "A new machine"')
    assert "meter_changed" not in codes(analyse(plant, samples).summary)


@pytest.mark.parametrize(("factor", "is_possible"), [(1, True), (100, False)])
def test_energy_is_held_against_the_design_capacity(factor, is_possible):
    sheet = {"heating": {"A7/W35": {"capacity_kw": 6, "cop": 4.5}}}
    plant = plant_of(HOURLY).model_copy(update={"design": {"datasheet": sheet}})
    summary = analyse(plant, wavering(3) * factor).summary
    assert ("energy_implausible" not in codes(summary)) == is_possible
    assert (summary["heat_kwh"] is not None) == is_possible


def test_a_month_in_doubt_has_no_figures_in_a_longer_period():
    samples = wavering(40)
    samples.loc[:"2026-01-31T22:00Z", "heat_power"] = 0.1 * samples["heat_energy"]
    samples.loc["2026-01-31T23:00Z":, "heat_power"] = samples["heat_energy"]
    options = HOURLY | {"heat_power": 'interval = "1h"'}
    months = analyse(plant_of(options), samples).assessment.records("month")
    assert (months["2026-01"].cop, months["2026-02"].cop) == (None, approx(4))


def test_a_compressor_flag_that_never_moves():
    samples = samples_of(5, compressor=[0] * 200, electric_power=2.0, heat_power=7.0)
    summary = summary_of(samples)
    assert finding(summary, "flag_stuck")["channel"] == "compressor"
    assert "flag_stuck" not in codes(summary_of(samples.assign(compressor=1)))
