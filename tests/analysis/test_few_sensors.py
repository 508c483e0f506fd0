"""Plants with few, slow or failing meters. Each runs for an hour in two, at a COP or EER of 4."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens.text import Wording
from tests.support.cases import codes, finding, samples_of, summary_of

MINUTES = np.arange(0, 4 * 1440 + 1, 5)
RUNS = MINUTES % 120 < 60
MIDNIGHT = pd.Timestamp("2026-01-12", tz="UTC")
CHILLED = {
    "supply_temperature": np.where(RUNS, 8.1, 12.8) + MINUTES % 7 / 100,
    "return_temperature": 13.1 + MINUTES % 7 / 100,
}


def counter(kw, tick_kwh=0.001):
    return 5000 + np.floor(np.append(0, np.cumsum(kw[:-1])) / 12 / tick_kwh + 1e-6) * tick_kwh


def meters(**kw):
    return {name: counter(power) if "energy" in name else power for name, power in kw.items()}


def graver_than_info(summary):
    return [each["code"] for each in summary["findings"] if each["severity"] != "info"]


def is_translated(found):
    said = {Wording("hr_HR")(found[key]) for key in ("message", "check")}
    return not said & {Wording("en_GB")(found[key]) for key in ("message", "check")}


@pytest.mark.parametrize("kind", ["energy", "power"])
@pytest.mark.parametrize("dead", ["heat", "electric"])
def test_a_meter_that_stops_counting_is_left_out_from_then_on(dead, kind):
    kw = {f"heat_{kind}": 8.0 * RUNS, f"electric_{kind}": 2.0 * RUNS}
    kw[f"{dead}_{kind}"] *= MINUTES < 3 * 1440
    summary = summary_of(samples_of(MINUTES, **meters(**kw)))
    stalled = finding(summary, "meter_stalled")
    assert (summary["cop"], stalled["channel"]) == (approx(4, abs=0.02), f"{dead}_{kind}")
    assert summary["coverage"] == approx(0.75, abs=0.015)
    assert stalled["evidence"]["other_kwh"] == approx(24 if dead == "heat" else 96, abs=0.5)
    assert is_translated(stalled)


def test_heat_is_not_had_for_no_electricity():
    samples = samples_of(MINUTES, **meters(heat_energy=8.0 * RUNS, electric_energy=0.0 * RUNS))
    rest = '[[baseline]]\nname = "Heater"\ntype = "electric"'
    summary = summary_of(samples, rest=rest)
    assert (summary["savings"], graver_than_info(summary)) == (None, ["meter_stalled"])


@pytest.mark.parametrize(
    "heat_kwh",
    [
        counter(8.0 * RUNS, tick_kwh=96),
        np.where((MINUTES > 1440) & (MINUTES < 2880), 5096, counter(8.0 * RUNS)),
    ],
    ids=["coarse", "catches-up"],
)
def test_a_counter_that_only_waits_has_not_stalled(heat_kwh):
    summary = summary_of(samples_of(MINUTES, heat_energy=heat_kwh, electric_power=2.0 * RUNS))
    assert (summary["cop"], graver_than_info(summary)) == (approx(4, abs=0.01), [])


@pytest.mark.parametrize("heat_kw", [0.0 * RUNS, 8.0 * (MINUTES < 600)], ids=["off", "holiday"])
def test_a_counters_ticks_in_standby_are_no_work(heat_kw):
    electric_kwh = counter(0.12 + heat_kw / 4, tick_kwh=1)
    samples = samples_of(MINUTES, heat_energy=counter(heat_kw), electric_energy=electric_kwh)
    assert graver_than_info(summary_of(samples.iloc[::12])) == []


def test_a_counters_last_digit_widens_the_band():
    samples = samples_of(MINUTES, heat_energy=counter(8.0 * RUNS, 100), electric_power=2.0 * RUNS)
    summary = summary_of(samples)
    assert summary["heat_kwh"] == approx(300)  # of 384
    assert summary["heat_uncertainty_kwh"] == approx(np.hypot(100, 0.0542 * 300), abs=0.1)
    assert summary["cop"] + summary["cop_uncertainty"] > 4


@pytest.mark.parametrize(
    ("readings", "option"),
    [([9, 8, 3, 0.5, 6] * 12, ""), (range(5000, 5300, 5), 'counter = "per-interval"')],
)
def test_the_wrong_kind_of_counter_gives_no_energy(readings, option):
    summary = summary_of(samples_of(60, heat_energy=readings), {"heat_energy": option})
    assert (summary["heat_kwh"], summary["cooling_kwh"]) == (None, None)
    assert is_translated(finding(summary, "counter_kind"))


def test_a_frozen_heat_power_is_left_out():
    heat_kw = np.where(MINUTES > 2880, 8.1, 8.0 * RUNS)
    summary = summary_of(samples_of(MINUTES, heat_power=heat_kw, electric_power=2.0 * RUNS))
    stuck = finding(summary, "sensor_stuck")
    assert (summary["cop"], summary["coverage"]) == approx((4, 0.5), abs=0.02)
    assert (stuck["channel"], is_translated(stuck)) == ("heat_power", True)


@pytest.mark.parametrize(
    ("minutes", "readings", "kwh"),
    [
        (1, [900, 901, 0, 1, 2], 3),
        (1, [9000, 10, 11, 12], 2),
        (1440, [*range(20000, 20600, 100), 1500, 1600], 600),
        (1440, [*range(20000, 20600, 100), 40, 140], 640),
    ],
)
def test_a_reset_near_midnight_is_no_daily_total(minutes, readings, kwh):
    summary = summary_of(samples_of(minutes, start=MIDNIGHT, heat_energy=readings))
    assert (summary["heat_kwh"], graver_than_info(summary)) == (approx(kwh), ["counter_reset"])


def test_a_monthly_total_that_is_read_daily():
    start = pd.Timestamp("2026-01-26T12:00", tz="UTC")
    readings = [*range(2550, 3150, 100), 50, 150]
    summary = summary_of(samples_of(1440, start=start, heat_energy=readings))
    assert (summary["heat_kwh"], graver_than_info(summary)) == (approx(650), [])


@pytest.mark.parametrize(
    "heat",
    [
        {"heat_power": 8.0 * RUNS, **CHILLED},
        {"heat_energy": counter(8.0 * RUNS), "cooling": 1},
        {"heat_energy": counter(-8.0 * RUNS * (MINUTES % 120 > 0) * 12 / 11)},
        {"heat_energy": counter(0.0 * RUNS), "heat_power": -8.0 * RUNS},
    ],
    ids=["power-forwards", "counter-forwards", "lags", "counter-stands"],
)
def test_cooling_through_a_heat_meter(heat):
    summary = summary_of(samples_of(MINUTES, electric_power=2.0 * RUNS, **heat))
    assert (summary["cooling_kwh"], summary["eer"]) == (approx(384), approx(4, abs=0.01))
    assert (summary["cop"], graver_than_info(summary)) == (None, [])


@pytest.mark.parametrize("evidence", [CHILLED, {"cooling": 1}], ids=["probes", "flag"])
def test_cooling_that_no_meter_counts_is_not_zero(evidence):
    samples = samples_of(MINUTES, electric_power=2.0 * RUNS, heat_energy=5000, **evidence)
    summary = summary_of(samples)
    assert (summary["cooling_kwh"], graver_than_info(summary)) == (None, [])
    assert is_translated(finding(summary, "cooling_unmetered"))


def test_the_first_tick_of_heat_after_cooling_is_no_cooling():
    heats = MINUTES >= 2880
    samples = samples_of(
        MINUTES,
        electric_power=2.0 * RUNS,
        heat_energy=counter(8.0 * RUNS * heats, 1),
        cooling=~heats,
    )
    summary = summary_of(samples)
    assert (summary["heat_kwh"], summary["cooling_kwh"], summary["eer"]) == (
        approx(192),
        None,
        None,
    )


def test_the_cooling_flag_is_no_meter():
    assert summary_of(samples_of(5, electric_power=[2, 2], cooling=0))["coverage"] == approx(1)


def test_a_defrost_is_not_cooling_while_the_electricity_meter_is_out():
    heat_kw = [6.0] * 40 + [-6.0] * 5 + [6.0] * 60
    summary = summary_of(samples_of(1, heat_power=heat_kw, electric_power=[None] * 100 + [2.0] * 5))
    assert (summary["cooling_kwh"], summary["heat_kwh"]) == (None, approx(9.4))


def test_a_run_that_ends_soon_after_a_defrost_says_nothing_of_it():
    runs = np.arange(130) < 75
    heat_kw = np.where((np.arange(130) // 5) == 12, -6.0, 8.0 * runs)
    heat_kw[75], runs[75] = 2, True
    summary = summary_of(samples_of(1, heat_power=heat_kw, electric_power=2.0 * runs))
    assert [defrost["cop_regained"] for defrost in summary["defrosts"]] == [None]


@pytest.mark.parametrize(
    ("every", "columns", "options"),
    [
        (1, {"electric_energy": counter(np.where(RUNS, 2, 0.03), tick_kwh=1)}, {}),
        (1, {"electric_power": np.where(RUNS, 5, 0.4), "heat_power": 20 * RUNS}, {}),
        (24, {"electric_power": 2.0 * RUNS}, {"electric_power": 'interval = "2h"'}),
    ],
    ids=["coarse-counter", "high-standby", "slow-power"],
)
def test_starts_that_cannot_be_seen_are_not_counted(every, columns, options):
    summary = summary_of(samples_of(MINUTES, **columns).iloc[::every], options)
    assert (summary["cycling"]["starts"], summary["standby"]["mean_kw"]) == (None, None)
    assert "high_standby" not in codes(summary)


def test_an_hour_in_which_only_the_heat_counter_ticks_is_no_standby():
    samples = samples_of(60, heat_energy=[0, 2, 4, 6, 8], electric_energy=[10, 10, 11, 11, 12])
    assert {mode: own["cop"] for mode, own in summary_of(samples)["modes"].items()} == {
        "space_heating": approx(4)
    }


def test_frost_from_a_register_that_was_logged_as_unsigned():
    samples = samples_of(1, outdoor_temperature=[10, 65526, 40000, 5])
    channel = summary_of(samples, {"outdoor_temperature": "scale = 0.01"})["channels"]
    assert [channel["outdoor_temperature"][key] for key in ("min", "rejected")] == [approx(-0.1), 1]


def test_a_single_row_says_why_it_gives_nothing():
    summary = summary_of(samples_of([0], electric_power=[2.0]))
    assert summary["missing"]["electricity_kwh"] == "No two samples lie close enough to be joined."


def test_a_flags_text_matches_however_it_is_composed():
    samples = samples_of(1, hot_water=["Erwa\u0308rmen\u00a0WW", "Aus"])
    summary = summary_of(samples, {"hot_water": 'on = ["Erwärmen WW"]'})
    assert summary["channels"]["hot_water"]["max"] == 1
