"""A heat pump beside a boiler. Every expected value is worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from heatlens import analyse
from heatlens.errors import InputError
from tests.support.cases import codes, finding, held, plant_of, samples_of, summary_of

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
    switch = summary_of(samples, rest=TARIFF + BOILER)["hybrid"]["switch_over"]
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
