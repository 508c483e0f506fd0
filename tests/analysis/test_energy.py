import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens.analysis.live import live_figures
from heatlens.analysis.source import FrameSource
from tests.support.cases import codes, finding, held, on_change, plant_of, samples_of, summary_of

POWERS = on_change("heat_power", "electric_power")
HOUR = np.ones(61)


def test_negative_heat_in_defrost_counts():
    samples = samples_of(1, heat_power=held((55, 6.0), (5, -6.0)), electric_power=2.0)
    summary = summary_of(samples, POWERS)
    assert (summary["heat_kwh"], summary["cop"], summary["eer"]) == (approx(5), approx(2.5), None)


def test_cop_is_a_ratio_over_the_time_that_both_meters_cover():
    electric = np.where(np.arange(121) <= 60, 2.0, np.nan)
    summary = summary_of(samples_of(1, heat_power=6.0, electric_power=electric))
    assert [summary[key] for key in ("heat_kwh", "cop", "coverage")] == approx([12, 3, 0.5])


@pytest.mark.parametrize(
    ("place", "heat_kwh", "system_cop", "own_cop"),
    [("before", 35, 35 / 15, 30 / 10), ("after", 40, 40 / 15, 35 / 10)],
)
def test_a_backup_heater_counts_once(place, heat_kwh, system_cop, own_cop):
    samples = samples_of(1, heat_power=35 * HOUR, electric_power=10.0, backup_power=5.0)
    summary = summary_of(samples, top=f'boundary = "H2"\nbackup_heater = "{place}-heat-meter"')
    assert (summary["heat_kwh"], summary["electricity_kwh"]) == approx((heat_kwh, 15))
    assert (summary["boundary"], summary["cop"]) == ("H3", approx(system_cop))
    assert summary["boundaries"]["H2"]["cop"] == approx(own_cop)


@pytest.mark.parametrize(("stated", "electric_kw"), [("H1", 2.0), ("H4", 3.5)])
def test_every_boundary_by_adding_or_subtracting(stated, electric_kw):
    others = {"source_power": 0.4, "backup_power": 1.0, "pump_power": 0.1}
    samples = samples_of(1, heat_power=9 * HOUR, electric_power=electric_kw, **others)
    summary = summary_of(samples, top=f'boundary = "{stated}"\nbackup_heater = "before-heat-meter"')
    cops = {label: figures["cop"] for label, figures in summary["boundaries"].items()}
    assert cops == approx({"H1": 8 / 2, "H2": 8 / 2.4, "H3": 9 / 3.4, "H4": 9 / 3.5})
    assert summary["electricity_kwh"] == approx(3.5)


def test_a_silent_auxiliary_meter_narrows_the_boundary():
    samples = samples_of(1, heat_power=6 * HOUR, electric_power=2.0, pump_power=np.nan)
    summary = summary_of(samples, top='boundary = "H3"')
    assert (summary["boundary"], summary["cop"], summary["coverage"]) == ("H3", approx(3), 1)


@pytest.mark.parametrize(("fluid", "kw"), [("water", 6.92), ("propylene-glycol 30%", 6.60)])
def test_flow_times_spread_uses_the_real_fluid(fluid, kw):
    samples = samples_of(1, flow_rate=20 * HOUR, supply_temperature=37.5, return_temperature=32.5)
    summary = summary_of(samples, {"flow_rate": 'unit = "l/min"'}, top=f'fluid = "{fluid}"')
    assert summary["heat_kwh"] == approx(kw, abs=0.015)


@pytest.mark.parametrize("flag", [{}, {"cooling": held((60, 0), (60, 1))}])
def test_cooling_never_nets_against_heating(flag):
    samples = samples_of(1, heat_power=held((60, 6.0), (60, -4.0)), electric_power=2.0, **flag)
    summary = summary_of(samples, POWERS)
    figures = [summary[key] for key in ("heat_kwh", "cooling_kwh", "cop", "eer")]
    assert figures == approx([6, 4, 3, 2])
    assert summary["defrosts"] == []


def test_a_heat_meter_that_stands_still_in_cooling_agrees_with_the_flow():
    summary = summary_of(
        samples_of(
            1,
            heat_power=0.0,
            cooling_power=held((120, 6.98), (240, 0)),
            electric_power=held((120, 2), (240, 0.02)),
            flow_rate=1 / 3,
            supply_temperature=held((120, 7), (240, 11.5)),
            return_temperature=12.0,
        )
    )
    assert "meters_disagree" not in codes(summary)
    assert summary["eer"] == approx(6.98 / 2, rel=0.02)


def test_a_chillers_flow_times_spread_is_cooling():
    pipes = {"flow_rate": 1.0, "supply_temperature": 7.0, "return_temperature": 12.0}
    summary = summary_of(samples_of(1, electric_power=7 * HOUR, **pipes), kind="refrigeration")
    assert (summary["cooling_kwh"], summary["eer"]) == approx((20.97, 20.97 / 7), rel=0.002)
    assert (summary["heat_kwh"], summary["cop"]) == (None, None)


def test_components_add_up_unless_they_are_submeters():
    samples = samples_of(
        1,
        heat_power=6 * HOUR,
        tank__heat_power=2.0,
        loft__heat_power=1.0,
        one__electric_power=1.5,
        two__electric_power=0.5,
        oil__heat_power=0.7,
    )
    roles = 'components.loft.submeter = true\ncomponents.oil.role = "recovery"'
    summary = summary_of(samples, top=roles)
    figures = [summary[key] for key in ("heat_kwh", "electricity_kwh", "recovered_heat_kwh", "cop")]
    assert figures == approx([8, 2, 0.7, 4])
    assert summary["components"]["loft"] == {"heat_kwh": approx(1)}


def test_modes_split_hours_and_energy():
    samples = samples_of(
        1,
        heat_power=held((60, 6.0), (30, 0.0), (30, 8.0), (30, 3.0)),
        electric_power=held((60, 1.5), (30, 0.02), (30, 3.2), (30, 0.02)),
        backup_power=held((120, 0.0), (30, 3.0)),
        hot_water=held((90, 0), (60, 1)),
    )
    summary = summary_of(samples, POWERS | on_change("backup_power"))
    modes = summary["modes"]
    assert {mode: figures["hours"] for mode, figures in modes.items()} == approx(
        {"standby": 0.5, "space_heating": 1, "hot_water": 0.5, "backup": 0.5}
    )
    assert (modes["space_heating"]["cop"], modes["hot_water"]["cop"]) == approx((4, 2.5))
    assert (summary["standby"]["mean_kw"], summary["cycling"]["starts"]) == (approx(0.02), 1)


def test_passive_cooling_needs_no_compressor():
    samples = samples_of(1, heat_power=-3 * HOUR, electric_power=0.1, supply_temperature=17.0)
    modes = summary_of(samples, kind="brine-to-water")["modes"]
    assert list(modes) == ["passive_cooling"]
    assert modes["passive_cooling"]["eer"] == approx(30)


@pytest.mark.parametrize(("run_minutes", "short"), [(6, 24), (20, 0)])
def test_short_cycling(run_minutes, short):
    power = held((10, 0.02), *[(run_minutes, 2.0), (30 - run_minutes, 0.02)] * 24)
    summary = summary_of(samples_of(1, electric_power=power), on_change("electric_power"))
    cycling = summary["cycling"]
    assert (cycling["starts"], cycling["short_runs"]) == (24, short)
    assert cycling["mean_run_minutes"] == approx(run_minutes)
    assert ("short_cycling" in codes(summary)) == bool(short)


def test_carnot_share_and_heat_weighted_temperatures():
    samples = samples_of(
        1,
        heat_power=held((60, 2.0), (60, 6.0)),
        electric_power=held((60, 0.5), (60, 2.0)),
        supply_temperature=held((60, 30.0), (60, 50.0)),
        outdoor_temperature=5.0,
    )
    summary = summary_of(samples, POWERS | on_change("supply_temperature"))
    assert summary["temperatures"]["supply_c"] == approx(45)
    assert summary["carnot_share"] == approx((2 * 25 / 303.15 + 6 * 45 / 323.15) / 2.5)


def test_heat_demand_is_the_buildings_line():
    outdoor_c = np.repeat([-6, 0, 3, 8, -2, 5, 11, 1], 96).astype(float)
    start = pd.Timestamp("2026-01-12", tz="Europe/Berlin")
    samples = samples_of(
        15, start=start, outdoor_temperature=outdoor_c, heat_power=4 - outdoor_c / 4
    )
    demand = summary_of(samples, on_change(*samples.columns))["heat_demand"]
    assert (demand["loss_kw_k"], demand["balance_c"], demand["days"]) == (
        approx(0.25),
        approx(16),
        8,
    )


@pytest.mark.parametrize(("spread_k", "percent"), [(10, 4.22), (1, 15.02)])
def test_a_small_spread_gives_a_wide_band(spread_k, percent):
    pipes = {"supply_temperature": 30.0 + spread_k, "return_temperature": 30.0}
    summary = summary_of(samples_of(1, heat_power=6 * HOUR, electric_power=2.0, **pipes))
    assert summary["heat_uncertainty_kwh"] == approx(6 * percent / 100)
    assert summary["cop_uncertainty"] == approx(3 * np.hypot(percent, 1) / 100)


@pytest.mark.parametrize(("heat_kw", "supply_c"), [(6000, 35), (18, 55), (0.006, 35)])
def test_an_impossible_cop_is_withheld(heat_kw, supply_c):
    conditions = {"supply_temperature": supply_c, "outdoor_temperature": -5.0}
    summary = summary_of(samples_of(1, heat_power=heat_kw * HOUR, electric_power=2.0, **conditions))
    assert finding(summary, "cop_impossible")["channel"] == "heat_power"
    assert summary["cop"] is summary["modes"]["space_heating"]["cop"] is None
    assert summary["missing"]["cop"] == summary["withheld"]["cop"]


def test_superheat_is_a_mean_while_running():
    # R290 boils at -5.4 °C under 3 bar gauge.
    samples = samples_of(
        1,
        suction_pressure=3.0,
        suction_temperature=held((30, 0.0), (30, 15.0)),
        electric_power=held((30, 2.0), (30, 0.02)),
    )
    options = {"suction_pressure": 'unit = "barg"'}
    summary = summary_of(samples, options, top='refrigerant = "propane"')
    assert summary["superheat_k"] == approx(5.4, abs=0.05)
    assert "liquid_temperature" in summary["missing"]["subcooling_k"]


def live(samples, late_minutes=0):
    source = FrameSource(samples.set_axis(samples.index.as_unit("ns")))
    now = samples.index[-1] + pd.Timedelta(minutes=late_minutes)
    return live_figures(plant_of(samples.columns), source, now)


def test_the_live_cop_is_that_of_the_last_quarter_hour():
    figures = live(samples_of(1, heat_power=held((40, 4.0), (20, 7.0)), electric_power=2.0))
    assert (figures["cop"], figures["window_minutes"]) == (approx(3.5), 15)
    assert (figures["mode"], figures["stale"]) == ("space_heating", False)
    assert figures["values"]["heat_kw"] == 7


def test_the_live_cop_is_absent_in_standby_and_old_data_is_stale():
    samples = samples_of(
        1, heat_power=held((40, 6.0), (3, 0.0)), electric_power=held((40, 2), (3, 0))
    )
    figures = live(samples, late_minutes=30)
    assert (figures["cop"], figures["mode"], figures["stale"]) == (None, "standby", True)


def test_a_coarse_counter_lengthens_the_live_window():
    heat = np.floor(100 + 6 * np.arange(247) / 60 + 1e-9)
    figures = live(samples_of(1, heat_energy=heat, electric_power=2.0))
    assert (figures["cop"], figures["window_minutes"]) == (approx(3), 80)
