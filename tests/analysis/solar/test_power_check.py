"""A day of `steady_day` has four whole hours in the sun, from 10:00 to 14:00."""

import numpy as np
import pandas as pd
import pytest

from heatlens.analysis.pipeline import analyse_samples, analyse_window
from heatlens.analysis.rollups import combine, join_rollups
from heatlens.analysis.solar.power_check import power_check
from heatlens.analysis.source import FrameSource
from tests.support.solar import (
    CURVE_W_M2,
    field,
    period_of,
    plant_for,
    steady_day,
    summary_of,
    warnings_of,
)


def check_of(samples, design=None):
    return power_check(period_of(samples, design))


def at(clock):
    return pd.Timestamp(f"2025-06-01 {clock}", tz="UTC")


@pytest.mark.parametrize(("share", "verdict"), [(0.91, "pass"), (0.89, "fail")])
def test_twenty_hours_give_a_verdict(share, verdict):
    summary = summary_of(steady_day(5, heat_power=59.5 * share))
    check = summary["power_check"]
    assert (check["formula"], check["valid_hours"], check["verdict"]) == (1, 20, verdict)
    assert (check["estimated_w_m2"], check["ratio"]) == pytest.approx((CURVE_W_M2, share))
    assert ("power_check_failed" in warnings_of(summary)) == (verdict == "fail")


def test_fewer_hours_give_none():
    check = check_of(steady_day(4, heat_power=30))
    assert (check.valid_hours, check.verdict) == (16, None)


@pytest.mark.parametrize(
    "sensors",
    [
        {"beam_irradiance": 700, "diffuse_irradiance": 200},
        {"beam_irradiance": 700},
        {"diffuse_irradiance": 200},
    ],
)
def test_formula_2_weighs_beam_and_diffuse_apart(sensors):
    design = field(collector="k_beam = [[80, 1]]\nk_diffuse = 0.5")
    check = check_of(steady_day(**sensors), design)
    assert (check.formula, check.estimated_w_m2) == (2, pytest.approx(0.8 * 800 - 125))
    assert check.formulas["1"].estimated_w_m2 == pytest.approx(0.8 * 0.925 * 900 - 125)
    asked = design + "[design.solar.power_check]\nformula = 1\nsafety_uncertainty = 0.98"
    check = check_of(steady_day(**sensors), asked)
    assert (check.formula, check.safety_factor) == (1, 0.95)


def test_formula_1_stands_in_for_a_silent_beam_sensor():
    check = check_of(steady_day().assign(beam_irradiance=np.nan))
    assert (check.formula, check.valid_hours) == (1, 4)


def test_warming_fluid_takes_its_share():
    samples = steady_day()
    rise_k = 3.6 * ((samples.index - at("12:00")) / pd.Timedelta(hours=1)).to_numpy()
    for name in ("supply_temperature", "return_temperature", "outdoor_temperature"):
        samples[name] += rise_k.clip(-10, 10)
    check = check_of(samples, field(collector="a5_j_m2_k = 10000"))
    assert (check.valid_hours, check.estimated_w_m2) == (4, pytest.approx(CURVE_W_M2 - 10))


@pytest.mark.parametrize(
    ("channel", "first", "last", "value", "reason"),
    [
        ("shaded", "11:00", "11:00", 1, "shaded"),
        ("wind_speed", "10:01", "11:00", 11, "windy"),
        ("outdoor_temperature", "00:00", "11:00", 4, "cold"),
        ("supply_temperature", "10:30", "23:59", 91, "unsteady"),
        ("heat_power", "10:01", "10:50", 0, "pump_off"),
        ("heat_power", "10:20", "10:31", np.nan, "incomplete"),
        ("diffuse_irradiance", "10:20", "10:27", -50, "incomplete"),
    ],
)
def test_an_hour_is_left_out(channel, first, last, value, reason):
    samples = steady_day(shaded=0, wind_speed=2, diffuse_irradiance=100)
    samples.loc[at(first) : at(last), channel] = value
    check = check_of(samples)
    assert (check.valid_hours, check.left_out_hours) == (3, {reason: 1})


def test_without_a_flag_the_rows_own_shade_is_computed():
    winter = steady_day().shift(freq="200D")
    rows = "rows = 5\nslope_length_m = 2\npitch_m = "
    # At 45° north in December, a row's shadow reaches 4.3 m at noon and 5 m at 10:00.
    assert check_of(winter, field(rows + "4")).left_out_hours == {"shaded": 4}
    assert check_of(winter, field(rows + "5.5")).valid_hours == 4


@pytest.mark.parametrize(("step", "hours"), [("10s", 4), ("5min", 4), ("10min", 0)])
def test_it_takes_ten_samples_an_hour(step, hours):
    check = check_of(steady_day(step=step))
    assert check.valid_hours == hours
    assert any("every 6 minutes" in note for note in check.notes) == (not hours)


def test_a_heat_counter_serves_as_well():
    samples = steady_day()
    samples["heat_energy"] = 5000 + samples.pop("heat_power").cumsum() / 60
    check = check_of(samples)
    assert (check.valid_hours, check.ratio) == (4, pytest.approx(1))


def test_only_whole_hours_of_the_period_count():
    samples = steady_day()
    period = analyse_samples(plant_for(samples), samples, at("10:15"), at("13:45"))
    assert power_check(period).valid_hours == 2


def test_the_rollups_do_not_depend_on_the_windows():
    samples = steady_day(collector_temperature=140)
    samples += np.random.default_rng(0).normal(0, 0.05, samples.shape)
    samples.loc[at("12:00") :, "heat_power"] = 0
    plant, source = plant_for(samples, field(collector="a5_j_m2_k = 8000")), FrameSource(samples)
    edges = [at(clock) for clock in ("00:00", "09:45", "10:30", "12:15", "23:00")]
    parts = [analyse_window(plant, source, *edges[n : n + 2]).rollups for n in range(4)]
    pieces, whole = join_rollups(parts), analyse_window(plant, source, edges[0], edges[-1]).rollups
    assert whole["power_check:1:measured_w_m2"].count() == 2
    pd.testing.assert_frame_equal(
        combine(pieces, pieces.index), combine(whole, whole.index), check_like=True, atol=1e-9
    )
