"""The plant's share of the roof's power. Every expected value is worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from heatlens import analyse
from tests.support.cases import finding, held, plant_of, samples_of, summary_of

TARIFF = '[tariff]\ncurrency = "EUR"\nprice = 0.30\nexport_price = 0.10\n'
TEN_HOURS = np.ones(121)


def steady(**kw):
    meters = {"heat_power": 6, "electric_power": 2} | kw
    return samples_of(5, **{name: value * TEN_HOURS for name, value in meters.items()})


@pytest.mark.parametrize(
    ("meters", "solar_kw"),
    [
        ({"grid_power": 1.5}, 0.5),
        ({"grid_power": 2.4}, 0),
        ({"grid_power": -1}, 2),
        ({"grid_power": 0, "export_power": 1}, 2),
        ({"grid_power": 1.5, "pv_power": 0.8}, 0.5),
        ({"grid_power": 1.5, "pv_power": 0.2}, 0.2),
    ],
)
def test_the_plant_takes_from_the_roof_what_it_draws_beyond_the_import(meters, solar_kw):
    summary = summary_of(steady(**meters), rest=TARIFF)
    solar = summary["own_solar"]
    assert (solar["solar_kwh"], solar["solar_share"]) == approx((10 * solar_kw, solar_kw / 2))
    assert (solar["forgone_export"], solar["saved"]) == approx((solar_kw, 2 * solar_kw))
    assert summary["electricity_cost"]["total"] == approx(6 - 2 * solar_kw)
    assert (summary["cop"], summary["electricity_kwh"]) == approx((3, 20))


@pytest.mark.parametrize("first_kwh", [0, 3, 5000])
def test_a_net_counter_runs_backwards_in_export(first_kwh):
    # Four hours at 1.5 kW, three of exporting 5 kW, and three at 2.5 kW.
    counter = first_kwh + np.cumsum([0] + [1.5] * 4 + [-5] * 3 + [2.5] * 3)
    samples = steady().join(samples_of(60, grid_energy=counter))
    solar = summary_of(samples, {"grid_energy": 'interval = "1h"'}, rest=TARIFF)["own_solar"]
    assert (solar["solar_kwh"], solar["unknown_kwh"]) == approx((4 * 0.5 + 3 * 2, 0))


def test_cycling_beside_an_hourly_counter_is_no_solar_power():
    samples = samples_of(1, electric_power=held(*[(20, 3), (40, 0)] * 6))
    samples = samples.join(samples_of(60, grid_energy=100 + 1.2 * np.arange(7)))
    assert summary_of(samples, {"grid_energy": 'interval = "1h"'})["own_solar"]["solar_kwh"] == 0


def test_a_baseline_would_have_had_the_roof_too_and_the_bills_add_up():
    samples = steady(grid_power=-1)
    plant = plant_of(samples.columns, rest=TARIFF + '[[baseline]]\ntype = "electric"')
    (saving,) = analyse(plant, samples).assessment.baselines
    # Of a direct heater's 6 kW, 3 kW would have come from the roof.
    assert saving.money == approx(30 * 0.30 + 30 * 0.10 - 20 * 0.10)
    bills = [{i.item: i.money for i in bill} for bill in (saving.baseline_bill, saving.plant_bill)]
    assert bills == [approx({"electricity": 9, "solar": 3}), approx({"solar": 2})]


def test_without_the_buildings_readings_or_an_export_price_all_is_bought():
    samples = steady(grid_power=np.where(np.arange(121) > 60, np.nan, 1))
    summary = summary_of(samples, rest=TARIFF)
    assert summary["own_solar"]["solar_share"] == approx(0.5)
    assert summary["electricity_cost"]["total"] == approx(15 * 0.30 + 5 * 0.10)
    unpriced = summary_of(samples, rest=TARIFF.replace("export_price = 0.10", ""))
    assert unpriced["electricity_cost"]["total"] == approx(6)


def test_export_at_night_points_to_the_meters_sign():
    days = np.ones(3 * 96)
    samples = samples_of(15, electric_power=2 * days, grid_power=-2.3 * days)
    assert finding(summary_of(samples), "import_below_use")["severity"] == "warning"
