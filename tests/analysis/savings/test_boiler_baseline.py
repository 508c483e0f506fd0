"""Boiler figures are those of tests/design/en15316/test_boiler.py, which gives their sources."""

import re

import numpy as np
import pytest
from pytest import approx

from heatlens.analysis.savings import check
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.quarters import Quarters
from heatlens.analysis.savings.savings import Savings
from heatlens.errors import InputError
from heatlens.plant.load import parse_plant
from tests.support.metered import hourly, metered_period, plant_text

BOILER = """
[[baseline]]
type = "en15316-boiler"
boiler = { kind = "standard", rated_kw = 30, summer_room_c = 13 }
billed_on = "net"
"""


def savings_of(text=BOILER, start="2026-01-01", end="2026-02-01", kind="air-to-water", **columns):
    samples = hourly(start, end, **{"heat_power": 20, "electric_power": 6} | columns)
    period = metered_period(text, samples, kind)
    return Savings(Quarters(period), baselines_of(period.plant)[0])


def test_a_winter_month_on_either_calorific_value():
    net = savings_of()
    assert net.fuel_kwh.sum() == approx(16924.0, rel=1e-4)
    assert net.baseline_electricity_kwh.sum() == approx(81.67, rel=1e-3)
    assert "standby_loss_kw = 0.6542 kW" in net.comparison.notes[0]["defaults"]
    gross = savings_of(BOILER.replace('"net"', '"gross"\ngross_per_net = 1.11'))
    assert gross.fuel_kwh.sum() == approx(1.11 * 16924.0, rel=1e-4)


def test_warm_days_get_the_published_summer_efficiency():
    summer = {"heat_power": 2709 / 3960, "electric_power": 0.25, "outdoor_temperature": 22}
    found = savings_of(start="2026-07-01", end="2026-07-11", **summer)
    assert found.fuel_kwh.sum() == approx((4761 + 8) * 240 / 3960, rel=1e-3)


def test_a_day_without_heat_burns_nothing_and_days_add_up():
    def heat_kw(times):
        return np.select([times.day == 1, times.day == 2], [0.01, 20], 5)

    def fuel_kwh(start, end):
        found = savings_of(
            start=start, end=end, heat_power=heat_kw, electric_power=lambda t: heat_kw(t) / 3
        )
        return found.quarters.by_day(found.fuel_kwh)

    by_day = fuel_kwh("2026-01-01", "2026-01-04")
    assert by_day[0] < 0.3
    assert by_day[1] == approx(16924.0 / 31, rel=1e-4)
    assert by_day[2] == approx(fuel_kwh("2026-01-03", "2026-01-04")[0])
    assert 120 / by_day[2] < 480 / by_day[1] - 0.05


def test_weather_compensation_gives_the_water_of_the_day():
    def fuel_kwh(settings):
        text = BOILER.replace('"standard"', '"condensing"') + settings
        return savings_of(text, end="2026-01-03", outdoor_temperature=5).fuel_kwh.sum()

    halfway = fuel_kwh("supply_c = 45\nreturn_c = 37.5")
    assert fuel_kwh("design_outdoor_c = -10") == approx(halfway)
    assert halfway < 0.99 * fuel_kwh("")


def test_old_tanks_and_old_bills_adjust_the_fuel():
    adjusted = savings_of(BOILER + "tank_loss_kwh_per_day = 24\ncalibration = 1.1", heat_power=19)
    assert adjusted.fuel_kwh.sum() == approx(1.1 * 16924.0, rel=1e-4)


def test_heat_beyond_the_boiler_s_output_is_counted_and_noted():
    found = savings_of(end="2026-01-03", heat_power=45, electric_power=15)
    assert found.fuel_kwh.sum() == approx(2160 / 0.88254 - 0.75 * 0.23027 * 72, rel=1e-4)
    assert found.comparison.notes[-1] == {"code": "boiler_too_small", "days": 2}


def test_solar_heat_saves_no_standby_loss():
    found = savings_of(end="2026-01-03", kind="solar", heat_power=1, electric_power=0.05)
    assert found.fuel_kwh.sum() == approx(48 / 0.88254 - 0.75 * 0.23027 * 1.6, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('billed_on = "net"', "", "billed_on: this key is required"),
        ('"net"', '"gross"', "Add the fuel's gross_per_net"),
        ("rated_kw = 30, ", "", "baseline.boiler.rated_kw: this key is required"),
        ("rated_kw", "rated", "baseline.boiler.rated: unknown key"),
        ('"standard"', '"standart"', 'baseline.boiler.kind: "standart" is not one of'),
        ('"net"', '"net"\nsupply_c = 50', "add a return_c below it"),
        ('"net"', '"net"\ndesign_outdoor_c = -10', "Map outdoor_temperature"),
        (
            "summer_room_c = 13",
            "efficiency_coefficients = [0.9, 0, 0.9, 0]",
            "Write them in percent",
        ),
    ],
)
def test_a_mistake_names_its_key(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        check(parse_plant(plant_text(BOILER.replace(old, new))))
