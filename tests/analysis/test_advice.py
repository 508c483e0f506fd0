"""Findings that need no design, the actions that follow, and tariffs side by side."""

import numpy as np
import pytest
from pytest import approx

from heatlens import analyse, load_plant, read_files
from heatlens.analysis.actions import best_actions
from heatlens.errors import InputError
from heatlens.plant.load import parse_plant
from heatlens.reports.pages.overview import first_page
from heatlens.text import Wording
from heatlens.views.blocks import Banner, Items, Tiles
from tests.support.cases import START, codes, finding, plant_of, samples_of, summary_of
from tests.support.environment import shared_path

TARIFF = '[tariff]\ncurrency = "EUR"\nprice = 0.25\n'
MIDNIGHT = START.tz_convert("Europe/Berlin").normalize().tz_convert("UTC")
STEPS = np.arange(20 * 144 + 1)
DAY, HOUR = STEPS // 144, STEPS % 144 // 6
OUTDOOR_C = 2.0 + DAY % 5 * 2 + np.sin(STEPS / 7) / 10


def twenty_days(rest=TARIFF, **columns):
    usual = {"heat_power": 3.0 + 0 * DAY, "electric_power": 1.0, "outdoor_temperature": OUTDOOR_C}
    return summary_of(samples_of(10, start=MIDNIGHT, **usual | columns), rest=rest)


def wavering(celsius):
    return celsius + np.sin(STEPS) / 10


@pytest.mark.parametrize(
    ("supply_c", "is_found"), [(55, True), (33, False), (55 - 0.9 * OUTDOOR_C, False)]
)
def test_only_a_hot_and_flat_supply_lacks_weather_compensation(supply_c, is_found):
    summary = twenty_days(supply_temperature=wavering(supply_c))
    assert ("no_weather_compensation" in codes(summary)) == is_found


def test_a_fixed_supply_that_the_design_asks_for_is_no_warning():
    summary = twenty_days("[design.heating_curve]\nsupply_c = 45", supply_temperature=wavering(45))
    assert finding(summary, "no_weather_compensation")["severity"] == "info"


def test_a_supply_that_was_raised_late_is_priced_since_then():
    summary = twenty_days(supply_temperature=wavering(np.where(DAY >= 10, 55, 35)))
    found = finding(summary, "no_weather_compensation")
    assert found["since"][:10] == "2026-01-22"
    # At 6 °C outside EN 14825's curve gives 37 °C: 1 - (39 / 312) / (57 / 330) of 720 kWh.
    assert found["excess_kwh_per_month"] == approx(0.276 * 720, rel=0.05)
    assert found["cost_in_period"] == approx(found["cost_per_month"] / 3)


@pytest.mark.parametrize(("tank_c", "is_found"), [(60, True), (np.where(DAY % 7, 48, 65), False)])
def test_a_hot_tank_is_told_from_a_weekly_disinfection(tank_c, is_found):
    charges = HOUR == 13
    summary = twenty_days(
        hot_water=charges * 1.0,
        hot_water_temperature=wavering(tank_c),
        supply_temperature=wavering(np.where(charges, tank_c + 5, 35)),
    )
    assert [
        one["cost_per_month"] > 0 for one in summary["findings"] if one["code"] == "tank_too_hot"
    ] == [True] * is_found


def test_a_pump_is_priced_beyond_its_usual_share():
    assert "high_pump_energy" not in codes(twenty_days(pump_power=0.07))
    found = finding(twenty_days(pump_power=0.26), "high_pump_energy")
    assert found["cost_per_month"] == approx((0.26 - 0.02 * 3) * 720 * 0.25, rel=0.01)


def test_standby_is_priced_since_it_rose():
    runs, idle_kw = HOUR < 12, np.where(DAY >= 15, 0.26, 0.02)
    summary = twenty_days(
        compressor=runs * 1.0, heat_power=runs * 6.0, electric_power=np.where(runs, 2, idle_kw)
    )
    found = finding(summary, "high_standby")
    assert found["since"][:10] == "2026-01-27"
    assert found["excess_kwh_per_month"] == approx(0.2 * 360, rel=0.1)


def test_tariffs_stand_side_by_side():
    night = '[[tariff.alternative]]\nname = "Night"\nprice = 0.3\nstanding_charge_per_month = 31\n'
    night += 'rates = [{ price = 0.1, hours = "01:00-05:00" }]'
    own, other = twenty_days(TARIFF + night, hot_water=(HOUR == 13) * 1.0)["tariffs"]
    assert (own["total"], own["timer"]) == (approx(480 * 0.25), None)
    # Each day: 4 kWh at 0.1, 20 kWh at 0.3, and 1 of standing charge. The tank takes 1 kWh.
    assert (other["total"], other["difference"]) == approx((20 * 7.4, 20 * 1.4))
    assert (other["total_with_timer"], other["timer"]) == (approx(20 * 7.2), "01:00–03:00")


def test_a_cheaper_tariff_is_an_action_and_summer_hot_water_is_no_heating_curve():
    charges = (HOUR == 13) * 1.0
    samples = samples_of(
        10,
        heat_power=6 * charges,
        electric_power=2 * charges,
        supply_temperature=wavering(48),
        outdoor_temperature=wavering(18),
    )
    cheap = TARIFF + '[[tariff.alternative]]\nname = "Cheap"\nprice = 0.15'
    (action,) = analyse(plant_of(samples.columns, rest=cheap), samples).assessment.of(best_actions)
    assert (action.tariff, action.money_per_month) == ("Cheap", approx(60 * 0.1, rel=0.01))


def test_an_alternative_needs_a_price():
    with pytest.raises(InputError, match=r"tariff.alternative\[1\].price"):
        twenty_days(TARIFF + '[[tariff.alternative]]\nname = "Empty"')


def case(name, data=None, without=None):
    plant = load_plant(shared_path(f"cases/advice/{name}/plant.toml"))
    if without:
        first, last = (plant.text.index(mark) for mark in without)
        plant = parse_plant(plant.text[:first] + plant.text[last:])
    samples = read_files(plant, shared_path(data or f"cases/advice/{name}/in.csv.gz"))
    assessment = analyse(plant, samples).assessment
    return assessment, {action.code: action for action in assessment.of(best_actions)}


@pytest.mark.parametrize("without", [None, ("[design", "[tariff]")])
def test_a_flat_supply_and_a_large_machine_reach_page_one(without):
    _, actions = case("hot-curve", without=without)
    assert list(actions) == ["no_weather_compensation", "tank_too_hot"]
    assert actions["no_weather_compensation"].money_per_month == approx(36, rel=0.2)
    assert case("oversized", without=without)[1]["oversized"].money_per_month > 0


def test_recovery_is_priced_by_the_heat_that_was_rejected():
    assessment, actions = case("dairy")
    assert next(iter(actions)) == "recovery_below_design"
    assert actions["recovery_below_design"].money_per_month == approx(
        2100 * 0.063 * 30 / 7, rel=0.01
    )
    assert assessment.heat_recovery.recovered_money == approx(291.06)


def test_the_real_week_leads_with_its_dearest_and_gives_one_cop():
    assessment, actions = case("daikin", "data/daikin-2024/measured.csv")
    assert list(actions)[:2] == ["below_design", "hot_water_on_low_tariff"]
    timer = actions["hot_water_on_low_tariff"]
    assert (timer.hours, timer.money_per_month) == ("02:00–04:00", approx(6.8, rel=0.05))
    texts = []
    for block in first_page(assessment, None, None):
        if isinstance(block, Tiles):
            texts += [text for tile in block.tiles for text in (tile.label, tile.note)]
        elif isinstance(block, Banner | Items):
            texts += [line for one in getattr(block, "items", [block]) for line in one.lines]
    page = " ".join(Wording()(text) for text in texts if text)
    assert (page.count("COP"), "H2" in page, "H3" in page) == (1, False, False)
