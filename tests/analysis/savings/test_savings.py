import numpy as np
import pytest

from heatlens.analysis.assessment import assess
from heatlens.analysis.savings import (
    check,
    mean_electricity_price,
)
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.last_year import against_last_year
from heatlens.analysis.savings.quarters import Quarters
from heatlens.analysis.savings.savings import Savings
from heatlens.errors import InputError
from heatlens.figures import plain_json
from heatlens.plant.load import parse_plant
from tests.support.metered import GAS, hourly, metered_period, plant_text

EUR = '[tariff]\ncurrency = "EUR"\n'
NIGHT = EUR + 'price = 0.20\nrates = [{ price = 0.10, hours = "22:00-06:00" }]\n'


def one_day(heat_kw=9, electric_kw=3):
    return hourly("2026-01-05", "2026-01-06", heat_power=heat_kw, electric_power=electric_kw)


def saved(sections, samples, kind="air-to-water"):
    return plain_json(assess(metered_period(sections, samples, kind)).savings)


def savings_of(sections, samples, kind="air-to-water"):
    period = metered_period(sections, samples, kind)
    return Savings(Quarters(period), baselines_of(period.plant)[0])


def test_a_day_against_gas_by_hand():
    # 216 kWh of heat would take 240 kWh = 24 m3 of gas for 21.60; 72 kWh of electricity cost 14.40.
    headline = saved(GAS, one_day())
    assert headline["money"] == pytest.approx(7.20)
    assert headline["kwh"] == pytest.approx(168)
    assert headline["co2_kg"] == pytest.approx(240 * 0.2 - 72 * 0.25)
    assert headline["primary_kwh"] is None
    # A class 2 heat meter at 5 K (5.42 %), the efficiency (5 %), and the electricity meter (1 %).
    band = np.sqrt((21.6 * 0.0542) ** 2 + (21.6 * 0.05) ** 2 + (14.4 * 0.01) ** 2)
    assert headline["money_uncertainty"] == pytest.approx(band)


def test_a_loss_is_negative():
    assert saved(GAS, one_day(electric_kw=6))["money"] == pytest.approx(21.6 - 28.8)


@pytest.mark.parametrize(
    ("baseline", "cost"),
    [
        ('type = "electric"', 216 * 0.2),
        ('type = "heat-pump"\ncop = 2', 108 * 0.2),
        ('type = "district-heat"\nunit = "GJ"\nprice = 10', 216 * 0.0036 * 10),
        ('type = "fuel"\nefficiency = 0.8\nunit = "kg"\nkwh_per_unit = 5\nprice = 1', 54),
        (
            'type = "fuel"\nefficiency = 1\nbilled_on = "gross"\ngross_per_net = 1.11\nprice = 1',
            239.76,
        ),
        (
            'type = "fuel"\nefficiency = 0.9\nefficiency_on = "gross"\nbilled_on = "net"\n'
            "gross_per_net = 1.2\nprice = 1",
            200,
        ),
    ],
)
def test_each_kind_of_baseline(baseline, cost):
    savings = savings_of(f"{EUR}price = 0.2\n[baseline]\n{baseline}", one_day())
    assert savings.total("baseline_money") == pytest.approx(cost)


def test_heat_is_not_credited_while_electricity_is_missing():
    samples = one_day()
    excluded = "[[exclude]]\nfrom = 2026-01-05T06:00:00\nto = 2026-01-05T18:00:00\n"
    savings = savings_of(f'{GAS}{excluded}channels = "electric_power"', samples)
    assert savings.coverage == pytest.approx(0.5, abs=1 / 24 + 1e-9)
    assert savings.total("money") == pytest.approx(7.20 * savings.coverage)


@pytest.mark.parametrize(
    "sections",
    [
        '[baseline]\ntype = "fuel"\nefficiency = 0.9',
        EUR + '[baseline]\ntype = "fuel"\nefficiency = 0.9\nprice = 0.09',
        GAS.replace("price = 0.90", ""),
        GAS.replace("price = 0.20", "price = [{ from = 2026-01-05T12:00:00, value = 0.2 }]"),
    ],
)
def test_without_a_price_there_is_energy_alone(sections):
    headline = saved(sections, one_day())
    assert (headline["money"], headline["money_uncertainty"]) == (None, None)
    assert headline["kwh"] == pytest.approx(168)


def test_nothing_is_saved_without_a_baseline_or_a_heat_meter():
    assert saved(NIGHT, one_day()) is None
    assert saved(GAS, one_day()[["electric_power"]]) is None


@pytest.mark.parametrize(
    ("day", "next_day", "night_h"), [("03-29", "03-30", 7), ("10-25", "10-26", 9)]
)
def test_the_night_rate_through_the_clock_changes(day, next_day, night_h):
    period = metered_period(NIGHT, hourly(f"2026-{day}", f"2026-{next_day}", electric_power=1))
    cost = plain_json(assess(period).electricity_cost)["total"]
    assert cost == pytest.approx(night_h * 0.1 + 16 * 0.2)
    assert mean_electricity_price(period) == pytest.approx(cost / (night_h + 16))


def test_fixed_and_demand_charges_stand_apart():
    charges = "standing_charge_per_month = 6\ndemand_charge_per_kw = 2\nmaintenance_per_year = 120"
    sections = GAS.replace("price = 0.20", f"price = 0.20\n{charges}") + "fixed_cost_per_year = 360"
    samples = hourly("2026-04-01", "2026-05-01", heat_power=9, electric_power=3)
    samples.iloc[100, 1] = 5
    savings = savings_of(sections, samples)
    assert savings.total("plant_demand") == pytest.approx(5 * 2)
    assert savings.total("energy_money") == pytest.approx(30 * 7.20 - 2 * 0.2 - 10)
    assert savings.total("fixed_money") == pytest.approx(30 - 10 - 6)

    # An electric baseline pays the same standing charge, and its own peak of 9 kW.
    electric = savings_of(f'{EUR}price = 0.2\n{charges}\n[baseline]\ntype = "electric"', samples)
    assert electric.total("fixed_money") == pytest.approx(-10)
    assert electric.total("baseline_demand") == pytest.approx(18)


@pytest.mark.parametrize(("eer", "cooling_saving"), [("", 0), ("eer = 2", 800 * 0.1)])
def test_the_ice_bank_shifts_electricity_to_the_night(eer, cooling_saving):
    def night(local):
        return (local.hour >= 22) | (local.hour < 6)

    samples = hourly(
        "2026-01-05",
        "2026-01-06",
        electric_power=lambda local: 100 * night(local),
        cooling_power=lambda local: 400 * night(local),
        demand_power=lambda local: 200 * ~night(local),
    )
    baseline = f'[baseline]\ntype = "chiller"\ntariff_shift = true\n{eer}\n'
    shifted_kwh = 1600 if eer else 800
    expected = cooling_saving + shifted_kwh * (0.2 - 0.1)
    metered = saved(NIGHT + baseline, samples, "refrigeration")
    assert (metered["money"], metered["kwh"]) == pytest.approx((expected, shifted_kwh - 800))
    by_hours = NIGHT + baseline + 'demand_hours = "06:00-22:00"'
    assumed = saved(by_hours, samples.drop(columns="demand_power"), "refrigeration")
    assert assumed["money"] == pytest.approx(expected)


def test_a_solar_field_saves_its_yield():
    samples = hourly("2026-06-01", "2026-06-02", heat_power=lambda local: 100 * (local.hour == 12))
    sections = EUR + '[baseline]\ntype = "district-heat"\nunit = "MWh"\nprice = 45'
    assert saved(sections, samples, "solar")["money"] == pytest.approx(4.5)


def test_last_year_is_carried_to_this_years_degree_days():
    def january(year, outdoor_c, electric_kw):
        samples = hourly(
            f"{year}-01-01",
            f"{year}-02-01",
            heat_power=9,
            electric_power=electric_kw,
            outdoor_temperature=outdoor_c,
        )
        return Quarters(metered_period("", samples))

    compared = against_last_year(january(2026, 0.5, 2.7), january(2025, 5.5, 2))
    assert compared.last_year_kwh == pytest.approx(2 * 744)
    assert compared.corrected_kwh == pytest.approx(2 * 744 * 15 / 10)
    assert compared.change == pytest.approx(-0.1)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ('[baseline]\ntype = "feul"', 'Did you mean "fuel"'),
        ('[baseline]\ntype = "fuel"\nefficiency = 85', "Write 85 % as 0.85"),
        ('[baseline]\ntype = "fuel"\nefficiency = 0.9\nunit = "m3"', "add kwh_per_unit"),
        ('[baseline]\ntype = "fuel"\nefficiency = 0.9\nbilled_on = "gross"', "gross_per_net"),
        ('[baseline]\ntype = "fuel"\nefficiency = 0.9\nprice = 1', "money needs its currency"),
        ('[baseline]\ntype = "chiller"\ntariff_shift = true', "demand_hours"),
        ('[baseline]\ntype = "history"', '"from" and "to"'),
        (GAS + '[[baseline]]\ntype = "fuel"\nefficiency = 0', r"line 32: baseline\[2\].efficiency"),
    ],
)
def test_a_bad_baseline_is_named(sections, message):
    with pytest.raises(InputError, match=message):
        check(parse_plant(plant_text(sections)))
