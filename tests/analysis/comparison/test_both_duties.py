"""A reversible plant that heats as designed and cools a fifth short. Figures are by hand."""

from math import isfinite

import pytest

from heatlens.analysis.actions import best_actions
from heatlens.analysis.assessment import assess
from heatlens.analysis.comparison import what_if
from heatlens.analysis.pipeline import analyse_samples
from heatlens.plant.load import parse_plant
from heatlens.text import Wording, plain_text
from heatlens.views import design, verdict
from heatlens.views import what_if as what_if_view
from heatlens.views.blocks import Bars, Beside, Tiles
from tests.support.broken_demo import plant_and_samples
from tests.support.steady_plant import compare, held, quantities, steps

SHEET = """
[design.datasheet]
interpolation = "linear"
heating = { "A7/W35" = 5.0, "A7/W45" = 4.0 }
cooling = { "A35/W7" = { capacity_kw = 9, eer = 3 } }
"""
HEATING = {"outdoor": 7, "supply": 45, "heat": 10, "cold": 0, "power": 2.5}
COOLING = {"outdoor": 35, "supply": 7, "heat": 0, "cold": 6, "power": 2.5}


@pytest.fixture(scope="module")
def period():
    return held([(18, HEATING), (6, COOLING)], SHEET, 'boundary = "H2"')


def say(text):
    return plain_text(Wording()(text))


def titled(blocks):
    return {say(one.title): one for row in blocks if isinstance(row, Beside) for one in row.blocks}


def tiles_of(blocks):
    return {say(t.label): t for block in blocks if isinstance(block, Tiles) for t in block.tiles}


def test_each_duty_has_its_own_verdict_and_waterfall(period):
    found = compare(period)
    heating, cooling = found["duties"]
    assert (found["duty"], found["verdict"]) == ("heating", "as designed")
    assert (cooling["duty"], cooling["verdict"]) == ("cooling", "below design")
    assert [steps(one)["measured"] for one in (heating, cooling, found)] == pytest.approx(
        [45, 15, 60]
    )
    # 36 kWh of cooling at an EER of 3 should take 12 kWh.
    assert [steps(one)["machine"] for one in (heating, cooling)] == pytest.approx([0, 3], abs=1e-6)


def test_the_page_and_the_first_page_name_both(period):
    blocks = design.lay_out(assess(period))
    assert {label: say(tile.value) for label, tile in tiles_of(blocks).items()} == {
        "Heating: against design": "0 %", "Measured COP": "4.00", "Expected COP": "4.00",
        "Cooling: against design": "-20 %", "Measured EER": "2.40", "Expected EER": "3.00",
    }  # fmt: skip
    assert [title for title, block in titled(blocks).items() if isinstance(block, Bars)] == [
        "Heating: where the difference went",
        "Cooling: where the difference went",
    ]
    titles = [say(banner.title) for banner in verdict.against_design(assess(period))]
    assert titles == ["Heating: as designed.", "Cooling: below design."]


def test_the_what_if_says_whose_electricity_its_share_is(period):
    heating, cooling = what_if(period, supply_change_k=-5).duties
    # 45 kWh x (1 - 4 / 4.5). Colder water costs in cooling.
    assert heating.saving_kwh == pytest.approx(5)
    assert cooling.saving_kwh < 0
    shown = tiles_of(what_if_view.lay_out(assess(period), -5, 0))
    note = say(shown["Heating: electricity it would save"].note)
    assert note == "modelled; 11.1 % of the electricity for heating"
    assert "for cooling" in say(shown["Cooling: electricity it would save"].note)


def test_the_what_if_answers_for_the_duty_whose_meters_are_sound():
    # An EER of 80 puts the cooling in doubt, and leaves the heating's 45 kWh x (1 - 4 / 4.5).
    period = held(
        [(18, HEATING), (6, COOLING | {"cold": 40, "power": 0.5})], SHEET, 'boundary = "H2"'
    )
    result = assess(period).of(what_if, -5)
    assert [(one.duty, one.saving_kwh) for one in result.duties] == [("heating", pytest.approx(5))]
    assert "an EER of 80" in result.notes[-1]


def test_the_advice_to_lower_the_supply_counts_the_heating_where_cooling_takes_more():
    period = held([(48, HEATING), (96, COOLING)], SHEET, 'boundary = "H2"')
    (action,) = (one for one in assess(period).of(best_actions) if one.code == "lower_supply")
    # 120 kWh x (1 - 4 / 4.2) in 6 days.
    assert action.kwh_per_month == pytest.approx(120 * (1 - 4 / 4.2) * 30.4 / 6, rel=0.02)


def test_a_summer_of_cooling_does_not_hide_the_fouling_in_heating():
    text, samples = plant_and_samples("groundwater-both-duties")
    period = analyse_samples(parse_plant(text), samples)
    found = quantities(compare(period))
    assert found["evaporator_ua"]["duty"] == "cooling"
    assert (
        found["heating_evaporator_ua"]["measured"]
        < 0.8 * found["heating_evaporator_ua"]["expected"]
    )
    chart = titled(design.lay_out(assess(period)))["Heating: UA of the heat exchangers"]
    (series,) = (one for one in chart.series if say(one.name) == "Evaporator, measured")
    ua_kw_k = [value for value in series.values if isfinite(value)]
    assert ua_kw_k[-1] < 0.5 * ua_kw_k[0]


def test_with_a_meter_in_doubt_nothing_is_compared_or_replayed():
    assessment = assess(held([(6, HEATING | {"heat": 100})], SHEET, 'boundary = "H2"'))
    (banner,) = design.lay_out(assessment)
    assert "a meter is in doubt" in say(banner.title)
    assert not tiles_of(what_if_view.lay_out(assessment, -5, 0))
