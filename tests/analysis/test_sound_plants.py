"""A sound plant gets no warning, and no figure that means nothing."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import heatlens
from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import analyse_samples
from heatlens.plant.load import load_plant
from tests.support import solar
from tests.support.cases import START, codes, finding, held, plant_of, samples_of, summary_of
from tests.support.environment import shared_path
from tests.support.sites import make_site

DAY = pd.Timedelta(days=1)


@cache
def home(number):
    plant = load_plant(shared_path("data/homes/plant.toml"))
    return plant, heatlens.read_files(plant, [shared_path(f"data/homes/{number}.csv.gz")])


def case(name):
    plant = load_plant(shared_path(f"cases/trust/{name}/plant.toml"))
    samples = heatlens.read_files(plant, [shared_path(f"cases/trust/{name}/in.csv")])
    return heatlens.analyse(plant, samples).summary


@pytest.mark.parametrize("number", [72, 117, 162, 228, 587, 615])
def test_no_month_of_a_real_home_raises_a_warning(number):
    plant, samples = home(number)
    whole = analyse_samples(plant, samples)
    first, last = (edge.tz_convert(plant.timezone) for edge in (whole.start, whole.end))
    starts = pd.date_range(first.normalize(), last, freq="MS").tz_convert("UTC")
    edges = sorted({whole.start, *starts, whole.end})
    assert len(edges) > 12
    warned = [
        (f"{start + DAY:%Y-%m}", found.code)
        for start, end in pairwise(edges)
        for found in assess(whole.between(start, end)).findings
        if found.severity != "info"
    ]
    assert warned == []


@pytest.mark.parametrize("number", [72, 615])
def test_probes_that_are_really_swapped_show_in_hourly_means(number):
    plant, samples = home(number)
    swapped = samples.rename(columns={"supply_c": "return_c", "return_c": "supply_c"})
    assert "probes_swapped" in codes(heatlens.analyse(plant, swapped, "2025-02", "2025-03").summary)


@pytest.mark.parametrize("name", ["controlled-supply-called-stuck", "on-change-pause-called-stuck"])
def test_a_steady_probe_is_not_stuck(name):
    assert "sensor_stuck" not in codes(case(name))


def test_an_off_cycle_defrost_is_a_pause():
    cycling = case("off-cycle-defrost-counted-as-running")["cycling"]
    assert (cycling["running_hours"], cycling["starts"]) == (approx(12 - 4 * 25 / 60), 4)


def test_defrosts_are_counted_past_a_dead_flag():
    summary = case("defrost-flag-dead")
    assert summary["defrost"]["count"] == 12
    assert finding(summary, "defrost_flag_dead")["channel"] == "defrost"


def week(**changes):
    wobble = np.random.default_rng(1).normal(0, 0.02, 7 * 288 + 1)
    return samples_of(5, **{"electric_power": 1 + wobble, "heat_power": 4 + wobble} | changes)


def test_time_before_the_first_sample_and_after_now_lacks_nothing():
    samples = week()
    plant, span = plant_of(samples.columns), (START - 10 * DAY, START + 20 * DAY)
    fresh = assess(analyse_samples(plant, samples, *span, now=START + 7 * DAY))
    assert (fresh.energy.coverage, fresh.findings) == (1, [])
    silent = assess(analyse_samples(plant, samples, *span, now=START + 14 * DAY))
    assert silent.energy.coverage == approx(0.5)
    assert [(found.code, found.since) for found in silent.findings] == [("gaps", START + 7 * DAY)]


def test_one_outage_is_one_finding_that_does_not_advise_holding_values():
    samples = week()
    summary = summary_of(samples.drop(samples.index[289:864]))
    gaps = finding(summary, "gaps")
    assert set(gaps["signals"]) == {"electric_power", "heat_power"}
    assert gaps["evidence"]["coverage"] == approx(5 / 7)
    assert "on-change" not in gaps["message"] + gaps["check"]


def test_two_counters_across_one_outage_are_one_finding():
    hours = np.arange(600) / 12
    samples = samples_of(5, heat_energy=100 + 3 * hours, electric_energy=50 + hours)
    message = finding(summary_of(samples.drop(samples.index[121:240])), "counter_spread")["message"]
    assert "30.0 kWh" in message and "10.0 kWh" in message


def test_separate_outages_are_separate_findings():
    samples = week()
    samples.iloc[289:864, 0] = samples.iloc[1200:1800, 1] = np.nan
    gaps = [found for found in summary_of(samples)["findings"] if found["code"] == "gaps"]
    assert [found["severity"] for found in gaps] == ["warning", "warning"]
    assert not any("on-change" in found["check"] for found in gaps)


def test_a_slowly_polled_signal_is_told_to_state_its_interval():
    message = finding(summary_of(week().iloc[::12, :1]), "all_gaps")["message"]
    assert "interval" in message and "on-change" not in message


def test_a_cooling_month_has_no_cop_from_its_standby():
    pieces = [(240, 1.0, 0, 4.0), (1190, 0.05, 0, 0), (10, 1.0, 2.0, 0)]
    electric, heat, cooling = (held(*((p[0], p[at]) for p in pieces)) for at in (1, 2, 3))
    summary = summary_of(
        samples_of(1, electric_power=electric, heat_power=heat, cooling_power=cooling)
    )
    assert summary["cop"] is None
    assert (summary["heat_kwh"], summary["eer"]) == (approx(0.35), approx(3.95, abs=0.03))


def test_a_run_without_a_start_or_an_end_has_no_length():
    assert summary_of(week())["cycling"]["mean_run_minutes"] is None
    once = samples_of(1, electric_power=held((30, 0), (600, 2)))
    assert summary_of(once)["cycling"]["mean_run_minutes"] is None


def test_the_daikin_week_has_a_mean_over_time_and_no_heating_line():
    plant = load_plant(shared_path("cases/advice/daikin/plant.toml"))
    samples = heatlens.read_files(plant, [shared_path("data/daikin-2024/measured.csv")])
    summary = heatlens.analyse(plant, samples).summary
    assert summary["channels"]["electric_power"]["mean"] == approx(0.50, abs=0.005)
    assert summary["heat_demand"]["balance_c"] is summary["heat_demand"]["loss_kw_k"] is None


@pytest.mark.parametrize("light_w_m2", [2.0, 60.0])
def test_a_field_that_only_lost_heat_has_no_efficiency(light_w_m2):
    summary = solar.summary_of(solar.steady_day(plane_irradiance=light_w_m2, heat_power=-3.0))
    assert (summary["solar"]["efficiency"], summary["solar"]["curve_ratio"]) == (None, None)
    assert summary["heat_kwh"] == approx(-15, abs=0.1)


def test_a_field_above_its_optical_limit_passes_no_check():
    """The pyranometer reads 30 % low: 595 of 630 W/m², through glass that lets in 80 %."""
    changes = {"plane_irradiance": 630.0, "demand_power": 119.0, "collector_temperature": 90.0}
    summary = solar.summary_of(solar.steady_day(6, **changes))
    assert finding(summary, "efficiency_impossible")["evidence"]["efficiency"] == approx(595 / 630)
    assert (summary["power_check"], summary["solar"]["efficiency"]) == (None, None)
    assert summary["solar"]["solar_fraction"] == approx(0.5)
    assert summary["solar"]["stagnation_hours"] == 0


@pytest.mark.parametrize("every", [1, 2, 5])
def test_the_ramp_into_a_defrost_is_no_lost_capacity(every):
    heat_kw = held((60, 7.0), (10, -5.6), (5, 4.0), (45, 7.0))
    samples = samples_of(1, heat_power=heat_kw, electric_power=2.0, defrost=np.less(heat_kw, 0) * 1)
    (defrost,) = summary_of(samples.iloc[::every])["defrosts"]
    assert defrost["capacity_loss"] == approx(0)
    assert 240 <= defrost["recovery_s"] <= 360


def test_a_reversed_clamp_does_not_make_running_unsteady():
    samples = samples_of(1, electric_power=held((120, -2.0)), compressor=1)
    assert summary_of(samples)["cycling"]["steady_hours"] == approx(2)


def large_plant(days):
    """Two hours at 250 kW in every eight; 9 kW of pumps in between."""
    minutes = np.arange(days * 1440)
    noise = np.random.default_rng(2).normal(1, 0.03, len(minutes))
    return samples_of(1, electric_power=np.where(minutes % 480 // 120 == 2, 250, 9) * noise)


def test_a_large_plant_finds_its_own_running_threshold():
    summary = summary_of(large_plant(2), kind="refrigeration")
    assert summary["cycling"]["starts"] == 6
    assert summary["cycling"]["running_hours"] == approx(12, abs=0.11)
    assert summary["standby"]["mean_kw"] == approx(9, abs=0.1)
    stated = summary_of(large_plant(2), top="running_above_kw = 300", kind="refrigeration")
    assert stated["cycling"]["starts"] == 0


def test_the_threshold_does_not_depend_on_how_the_samples_arrive(tmp_path):
    samples = large_plant(2)
    text = plant_of(samples.columns, kind="refrigeration").text.replace('"case"', '"house"')
    with make_site(tmp_path, plant=text) as site:
        plant = site.plant("house")
        for piece in (samples[:200], samples[2000:], samples[200:2000]):  # standby alone, first
            site.add_samples(plant, piece)
            site.refresh(plant)
        cycling = assess(site.period(plant, START, START + 2 * DAY)).cycling
    assert (cycling.starts, cycling.running_hours) == (6, approx(12, abs=0.11))
