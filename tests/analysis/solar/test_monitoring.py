import numpy as np
import pandas as pd
import pytest

from heatlens.analysis.assessment import assess
from heatlens.analysis.live import live_figures
from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.source import FrameSource
from heatlens.analysis.summary import headline, summarise
from heatlens.demo.plants import build_plant
from heatlens.design.solar.year import year_conditions
from heatlens.plant.load import parse_plant
from heatlens.reports.figures.sheets import sheet_figures
from heatlens.views.topics import SPECIAL_TOPICS
from tests.support.solar import (
    DISTRICT,
    district,
    field,
    greensboro,
    period_of,
    plant_for,
    steady_day,
    summary_of,
    warnings_of,
)

#: Five hours, and half of the minute at each end.
SUNNY_HOURS = 5 + 1 / 60
TANK = "[design.solar.network]\nsupply_c = 80\nreturn_c = 60\n[design.solar.tank]\nvolume_m3 = 9"


def test_a_healthy_day():
    summary = summary_of(steady_day().assign(demand_power=50.0))
    solar = summary["solar"]
    assert solar["yield_kwh_m2"] == pytest.approx(0.595 * SUNNY_HOURS)
    assert solar["irradiation_kwh_m2"] == pytest.approx(0.9 * SUNNY_HOURS)
    assert solar["efficiency"] == pytest.approx(595 / 900)
    assert solar["curve_ratio"] == pytest.approx(1, abs=0.002)
    assert solar["solar_fraction"] == pytest.approx(59.5 * SUNNY_HOURS / 1200)
    assert (solar["night_loss_kwh"], solar["stagnation_hours"]) == (0, None)
    assert summary["findings"] == []


def test_efficiency_and_fraction_use_the_time_that_both_sensors_cover():
    samples = steady_day(2).assign(auxiliary_power=10.0)
    samples.loc["2025-06-02":, ["plane_irradiance", "auxiliary_power"]] = np.nan
    solar = summary_of(samples)["solar"]
    assert solar["efficiency"] == pytest.approx(595 / 900)
    assert solar["solar_fraction"] == pytest.approx(298.5 / (298.5 + 240), abs=0.001)
    assert solar["model"]["hours"] == 24


def test_a_meter_at_the_exchanger_is_allowed_the_pipes_loss():
    samples = steady_day(heat_power=59.5 - 0.055 * 50)
    solar = summary_of(samples, field('heat_meter_at = "exchanger"'))["solar"]
    assert solar["curve_ratio"] == pytest.approx(1, abs=0.002)


def test_a_plant_without_a_design_still_has_its_yield_and_night_loss():
    samples = steady_day()
    samples.loc[:"2025-06-01 02:00", "heat_power"] = -5.0
    period = period_of(samples, design="")
    summary = summarise(period)
    assert summary["solar"]["night_loss_kwh"] == pytest.approx(10, abs=0.1)
    assert warnings_of(summary) == {"night_circulation"}
    assert "[design.solar]" in summary["missing"]["power_check"]
    assert [sheet["title"] for sheet in sheet_figures(assess(period))] == ["Solar field"]


def test_a_standing_pump_in_the_sun():
    summary = summary_of(steady_day(heat_power=0, collector_temperature=160))
    solar = summary["solar"]
    assert solar["stagnation_hours"] == pytest.approx(5, abs=0.02)
    # After 45 minutes' grace, at 80 °C: 720 - 2 x 60 - 0.01 x 60² W/m².
    assert solar["idle_in_sun_kwh"] == pytest.approx(56.4 * 4.25, rel=0.01)
    assert {"stagnation", "idle_in_sun"} <= warnings_of(summary)


@pytest.mark.parametrize(
    ("heat_kw", "code"), [(42, "below_collector_curve"), (76, "above_collector_curve")]
)
def test_a_field_far_from_its_curve(heat_kw, code):
    assert code in warnings_of(summary_of(steady_day(4, heat_power=heat_kw)))
    assert code not in warnings_of(summary_of(steady_day(1, heat_power=heat_kw)))


@pytest.mark.parametrize(
    ("changes", "code", "keeps_yield"),
    [
        ({"heat_power": -59.5}, "heat_negative", False),
        ({"heat_power": 59_500}, "yield_impossible", False),
        ({"plane_irradiance": 0.9}, "efficiency_impossible", True),
    ],
)
def test_what_no_field_can_give_is_withheld(changes, code, keeps_yield):
    period = period_of(steady_day(**changes))
    summary = summarise(period)
    assert code in warnings_of(summary)
    assert summary["power_check"] is None
    assert (summary["solar"] is not None) == keeps_yield
    assert not any((summary["solar"] or {}).get(k) for k in ("efficiency", "curve_ratio", "model"))
    assert (summary["heat_kwh"] is not None) == keeps_yield
    assert headline(period)["heat_kwh"] == pytest.approx(summary["heat_kwh"])
    shown = [sheet["title"] for sheet in sheet_figures(assess(period)) if sheet["tables"]]
    assert set(shown) <= ({"Solar field"} if keeps_yield else set())


def test_a_wrong_clock_is_found():
    summary = summary_of(steady_day().shift(freq="7h"))
    assert warnings_of(summary) == {"sunshine_at_night"}
    assert summary["power_check"] is None
    assert summary["heat_kwh"] == pytest.approx(59.5 * SUNNY_HOURS)


def test_a_model_that_overheats_says_so():
    model = summary_of(steady_day(2).assign(demand_power=0.0), field(more=TANK))["solar"]["model"]
    assert "overheats" in model["notes"][0]


def test_the_tank():
    samples = steady_day(8).assign(demand_power=20.0, auxiliary_power=10.0)
    warming_k = np.linspace(0, 10, len(samples))
    for place, start_c in (("top", 92), ("middle", 60), ("bottom", 52)):
        samples[f"tank_{place}_temperature"] = start_c + warming_k
    summary = summary_of(samples, field(more=TANK))
    tank = summary["solar"]["tank"]
    # 9 m³ hold 10.45 kWh/K, and end at a mean of 76 °C.
    assert (tank["charge"], tank["stored_kwh"]) == pytest.approx((0.8, 167.2), rel=0.001)
    assert tank["above_limit_hours"] == pytest.approx(0.2 * 8 * 24, abs=0.05)
    assert tank["unaccounted_kwh"] == pytest.approx(8 * (59.5 * SUNNY_HOURS - 240) - 104.5)
    assert "tank_overheated" in warnings_of(summary)


@pytest.mark.parametrize(("demand_kw", "saved_kwh"), [(20, 240), (40, 59.5 * SUNNY_HOURS)])
def test_what_the_tank_loses_is_not_saved(demand_kw, saved_kwh):
    """With a level tank, the sun gave what the users drew beyond the boilers' 10 kW."""
    samples = steady_day().assign(
        demand_power=demand_kw,
        auxiliary_power=10.0,
        tank_top_temperature=80.0,
        tank_bottom_temperature=60.0,
    )
    summary = summary_of(samples, field(more=TANK) + '\n[baseline]\ntype = "district-heat"')
    assert summary["savings"]["kwh"] == pytest.approx(saved_kwh, rel=0.001)


def test_live_values():
    samples = steady_day().loc[:"2025-06-01 12:00"]
    live = live_figures(plant_for(samples), FrameSource(samples), samples.index[-1])
    assert (live["mode"], live["cop"]) == ("collecting", None)
    assert live["values"]["collector_curve_kw"] == pytest.approx(59.5)


def test_the_model_on_the_plants_own_sensors_gives_the_typical_year():
    weather = greensboro()
    columns = {
        "horizontal_irradiance": weather.horizontal_w_m2,
        "outdoor_temperature": weather.air_c,
        "demand_power": year_conditions(district(), weather)["demand_kwh"].to_numpy(),
        "heat_power": weather.horizontal_w_m2 / 4,
    }
    hourly = pd.DataFrame(columns, index=weather.times.tz_convert("UTC").as_unit("ns"))
    design = "[design.solar]" + DISTRICT.read_text(encoding="utf-8").split("[design.solar]")[1]
    design = design.replace("= 45.8", "= 36.1").replace("= 16.0", "= -79.95")
    design = design.replace("rows = 7", 'rows = 7\nheat_meter_at = "exchanger"')
    solar = summary_of(hourly.resample("15min").interpolate(), design)["solar"]
    # Interpolation smooths the light a little.
    assert solar["model"]["modelled_kwh"] == pytest.approx(465_900, rel=0.02)
    assert solar["model"]["modelled_auxiliary_kwh"] == pytest.approx(2_505_600, rel=0.005)
    assert solar["model"]["costs"]["investment"] == pytest.approx(272_970, rel=0.001)
    assert solar["irradiation_basis"] == "estimated"


@pytest.mark.parametrize("end", ["2026-01-20", "2026-07-30"])
def test_the_demo_shows_its_planted_fault_and_no_other(end):
    now = pd.Timestamp(end, tz="UTC")
    demo = build_plant("demo-solar", now - pd.Timedelta(days=45), now)
    period = analyse_samples(parse_plant(demo.text), demo.samples)
    summary = summarise(period)
    assert warnings_of(summary) == {"night_circulation"}
    assert summary["simulated"] and summary["savings"]["money"] > 0
    healthy = summarise(period.between(period.start, period.start + pd.Timedelta(days=20)))
    assert not warnings_of(healthy)
    assert abs(healthy["solar"]["model"]["deviation"]) < 0.06

    titles = ["Solar field", "Against model", "Power check", "Solar tank"]
    sheets = sheet_figures(assess(period))
    assert [sheet["title"] for sheet in sheets] == titles
    assert all(sheet["tables"][0]["rows"] for sheet in sheets)
    assert [topic.title for topic in SPECIAL_TOPICS if topic.applies_to(period.plant)] == titles


def test_a_withheld_yield_takes_the_tanks_losses_with_it():
    samples = steady_day(8, heat_power=59_500).assign(
        demand_power=20.0,
        auxiliary_power=10.0,
        tank_top_temperature=80.0,
        tank_bottom_temperature=60.0,
    )
    tank = sheet_figures(assess(period_of(samples, field(more=TANK))))[-1]
    assert (tank["figures"]["highest_c"], tank["figures"]["unaccounted_kwh"]) == (80, None)
    assert ["Losses and meter error", "Withheld", ""] in tank["tables"][0]["rows"]
