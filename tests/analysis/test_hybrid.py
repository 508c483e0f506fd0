"""A heat pump beside a boiler. Every expected value is worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens import analyse
from heatlens.analysis.actions import best_actions
from heatlens.analysis.grouping import grouped
from heatlens.analysis.hybrid.switch_over import Hours, cop_line
from heatlens.analysis.pipeline import analyse_window
from heatlens.analysis.source import FrameSource
from heatlens.errors import InputError
from heatlens.plant.load import parse_plant
from tests.support.cases import codes, finding, held, plant_of, samples_of, summary_of
from tests.support.home_periods import HOMES, home

TARIFF = '[tariff]\ncurrency = "EUR"\nprice = 0.25\nco2_kg_per_kwh = 0.3\n'
GAS = '[[baseline]]\nname = "Gas"\ntype = "fuel"\nefficiency = 0.9\nprice = 0.08\n'
BOILER = "[boiler]\nefficiency = 0.9\nprice = 0.09\nco2_kg_per_kwh = 0.2\n"
DAY = np.ones(289)


def test_the_boilers_heat_is_not_credited_to_the_heat_pump():
    samples = samples_of(5, heat_power=9 * DAY, auxiliary_power=3 * DAY, electric_power=2 * DAY)
    summary = summary_of(samples, rest=TARIFF + GAS)
    assert (summary["cop"], summary["heat_kwh"]) == approx((3, 144))
    # 144 kWh / 0.9 x 0.08 - 48 kWh x 0.25
    assert summary["savings"]["money"] == approx(0.8)
    hybrid = summary["hybrid"]
    assert (hybrid["heat_kwh"], hybrid["heat_pump_share"]) == approx((216, 2 / 3))
    # As the baseline's boiler: 72 kWh / 0.9 x 0.08
    assert (hybrid["priced_as"], hybrid["boiler"]["cost"]) == ("Gas", approx(6.4))
    # A class 2 meter at 5 K is within 5.42 % of 216 kWh, and the boiler's within 5 % of 72.
    assert summary["heat_uncertainty_kwh"] == approx(12.25, abs=0.01)
    assert codes(summary) == {"boiler_place_unstated"}


def test_a_boiler_after_the_heat_meter_adds_to_it():
    samples = samples_of(5, heat_power=6 * DAY, auxiliary_power=3 * DAY, electric_power=2 * DAY)
    summary = summary_of(samples, rest=TARIFF + BOILER + 'place = "after-heat-meter"')
    hybrid = summary["hybrid"]
    assert (summary["cop"], hybrid["heat_pump_share"]) == approx((3, 2 / 3))
    # 48 kWh of electricity, and 80 kWh of gas
    assert (hybrid["cost"], hybrid["co2_kg"]) == approx((12 + 7.2, 14.4 + 16))
    assert (hybrid["heat_pump"]["heat_price"], hybrid["boiler"]["heat_price"]) == approx(
        (1 / 12, 0.1)
    )
    assert codes(summary) == set()


@pytest.mark.parametrize(
    ("options", "in_a_day"),
    [('unit = "m3", kwh_per_unit = 10', 8), ('unit = "l", kwh_per_unit = 8', 10), ("", 80)],
)
def test_a_fuel_meter_gives_the_boilers_heat(options, in_a_day):
    fuel = np.linspace(500, 500 + in_a_day, 289)
    samples = samples_of(5, heat_power=9 * DAY, fuel_energy=fuel, electric_power=2 * DAY)
    boiler = '[boiler]\nefficiency = 0.9\nunit = "m3"\nkwh_per_unit = 10\nprice = 0.7'
    summary = summary_of(samples, {"fuel_energy": options}, rest=TARIFF + boiler)
    assert summary["cop"] == approx(3)
    burnt = summary["hybrid"]["boiler"]
    assert (burnt["bought_kwh"], burnt["heat_kwh"], burnt["cost"]) == approx((80, 72, 5.6))


def taking_turns(seen_kw, boiler_kw=8):
    """Six hours of the heat pump at a COP of 3, then six of the boiler."""
    return samples_of(
        1,
        heat_power=held((360, 6), (360, seen_kw)),
        auxiliary_power=held((360, 0), (360, boiler_kw)),
        electric_power=held((360, 2), (360, 0)),
    )


def test_two_meters_difference_is_no_heat_of_a_standing_compressor():
    summary = summary_of(taking_turns(seen_kw=8.8))
    assert (summary["cop"], codes(summary)) == (approx(3, abs=0.015), set())


def test_a_boiler_on_the_wrong_side_of_the_meter_withholds_the_cop():
    summary = summary_of(taking_turns(seen_kw=8), rest='[boiler]\nplace = "after-heat-meter"')
    assert finding(summary, "boiler_misplaced")["severity"] == "critical"
    assert (summary["cop"], summary["hybrid"]["heat_pump_share"]) == (None, None)


def test_the_cop_leaves_out_a_gap_in_the_boilers_meter():
    boiler_kw = np.where(np.arange(289) > 144, np.nan, 3)
    samples = samples_of(5, heat_power=9 * DAY, auxiliary_power=boiler_kw, electric_power=2 * DAY)
    summary = summary_of(samples)
    assert (summary["cop"], summary["coverage"]) == approx((3, 0.5))


def test_fuel_in_the_wrong_unit_has_no_cost():
    meters = {"heat_power": 9, "auxiliary_power": 3, "fuel_power": 0.33, "electric_power": 2}
    samples = samples_of(5, **{name: kw * DAY for name, kw in meters.items()})
    summary = summary_of(samples, rest=TARIFF + BOILER)
    assert "boiler_meters_disagree" in codes(summary)
    assert (summary["cop"], summary["hybrid"]["cost"]) == (approx(3), None)


@pytest.mark.parametrize(
    ("takes_over_c", "cost"),
    [
        # 60 kWh at each of -4, -3 ... 1 °C, where the heat pump's kWh costs 0.25 / COP.
        (1.5, 60 * sum(0.1 - 0.25 / cop for cop in (2.6, 2.7, 2.8, 2.9, 3.0, 3.1))),
        (-8.5, 60 * sum(0.25 / cop - 0.1 for cop in (2.2, 2.3, 2.4))),
    ],
)
def test_the_boiler_becomes_cheaper_at_the_break_even_cop(takes_over_c, cost):
    """COP = 3 + 0.1 T. The boiler's heat costs 0.10, as does the heat pump's at 2.5, or -5 °C."""
    outdoor_c = np.append(np.repeat(np.arange(10.0, -13, -1), 120), -12)
    fires = outdoor_c < takes_over_c
    samples = samples_of(
        5,
        outdoor_temperature=outdoor_c,
        heat_power=6.0 + 0 * outdoor_c,
        auxiliary_power=6.0 * fires,
        electric_power=6 / (3 + 0.1 * outdoor_c) * ~fires,
    )
    analysis = analyse(plant_of(samples.columns, rest=TARIFF + BOILER), samples)
    switch = analysis.summary["hybrid"]["switch_over"]
    actions = [action.code for action in analysis.assessment.of(best_actions)]
    # The later switch-over wastes under 2 % of the whole cost.
    assert actions == (["lower_switch_over"] if takes_over_c > 0 else [])
    assert switch["break_even_cop"] == approx(2.5)
    assert switch["boiler_cheaper_below_c"] == approx(-5, abs=0.05)
    assert switch["boiler_takes_over_below_c"] == approx(takes_over_c, abs=0.05)
    assert switch["avoidable_cost"] == approx(cost, rel=0.02)


@pytest.mark.parametrize(
    ("channels", "rest", "says"),
    [
        ({"fuel_energy": 'unit = "m3"'}, "", "add kwh_per_unit"),
        ({"heat_energy": "kwh_per_unit = 10"}, "", "only a fuel meter"),
        (["fuel_energy"], "", "only with its efficiency"),
        (["heat_power"], "[boiler]\nefficiency = 0.9", "whose boiler has a meter"),
        (["auxiliary_power"], "[boiler]\nefficiency = 90", "Write 85 % as 0.85"),
        (["auxiliary_power"], "[boiler]\nprice = 0.1", "currency"),
    ],
)
def test_mistakes_are_named(channels, rest, says):
    with pytest.raises(InputError, match=says):
        analyse(plant_of(channels, rest=rest), samples_of(5, x=DAY))


def test_a_history_of_fuel_bills_is_credited_less_what_the_boiler_still_burns(tmp_path):
    """The old boiler took 200 - 8 T kWh a day: 160 at 5 °C. The new one takes 48."""
    days = pd.date_range("2024-01-01", periods=366)
    outdoor_c = 5 + 10 * np.sin(np.arange(366) / 20)
    pd.DataFrame({"use": 200 - 8 * outdoor_c, "t": outdoor_c}, days).to_csv(tmp_path / "old.csv")
    meters = {"outdoor_temperature": 5, "fuel_power": 2, "electric_power": 1}
    midnight = pd.Timestamp("2026-01-11T23:00Z")
    samples = samples_of(5, start=midnight, **{name: kw * DAY for name, kw in meters.items()})
    history = '[[baseline]]\ntype = "history"\nfile = "old.csv"\ncarrier = "fuel"\nprice = 0.09\n'
    text = plant_of(meters.keys(), rest=TARIFF + history + BOILER).text
    saved = analyse(parse_plant(text, tmp_path / "plant.toml"), samples).summary["savings"]
    assert saved["money"] == approx((160 - 48) * 0.09 - 24 * 0.25, abs=0.01)


@pytest.mark.parametrize("number", HOMES)
def test_the_line_finds_a_real_homes_cop_in_frost_that_it_was_not_shown(number):
    hours = grouped(home(number), "hour")
    heats = home(number).in_mode("space_heating", "defrost", "unknown")
    outdoor_c, (heat_kwh, used_kwh) = (
        hours.mean("outdoor_temperature"),
        hours.paired_kwh("cop", rows=heats),
    )
    ran = (heat_kwh > 0) & (used_kwh > 0)
    shown, cold = ran & (outdoor_c > 0), ran & (outdoor_c > -6) & (outdoor_c < -1)
    line = cop_line(Hours(outdoor_c[shown], heat_kwh[shown], used_kwh[shown], 0 * heat_kwh[shown]))
    found_c = line.reaches(heat_kwh[cold].sum() / used_kwh[cold].sum())
    assert found_c == approx(np.average(outdoor_c[cold], weights=used_kwh[cold]), abs=3)


def test_a_window_gives_the_same_rows_as_a_wider_one():
    random = np.random.default_rng(1)
    runs, fires = (np.repeat(random.random(30) < 0.5, 20) for _ in range(2))
    samples = samples_of(
        5,
        electric_power=2.0 * runs,
        heat_energy=np.floor(np.cumsum(6 * runs + 8 * fires) / 12),
        fuel_energy=np.round(np.cumsum(9 * fires) / 12, 1),
        grid_energy=np.round(900 + np.cumsum(2 * runs - 2 * np.sin(np.arange(600) / 46)) / 12, 1),
    )
    plant, source, at = (
        plant_of(samples.columns, rest=TARIFF + BOILER),
        FrameSource(samples),
        samples.index,
    )
    whole = analyse_window(plant, source, at[0], at[597]).between(at[243], at[399]).rollups
    part = analyse_window(plant, source, at[243], at[399]).rollups
    assert part["own_solar:kwh"].sum() > 0 < part["boiler:alone_kwh"].sum()
    pd.testing.assert_frame_equal(part, whole[part.columns], atol=1e-9)
