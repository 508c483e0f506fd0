"""Ten hours at the dairy's design point. Enthalpies are CoolProp's; the rest is by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens.analysis.assessment import assess
from heatlens.analysis.period import Period
from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.refrigeration.recovery import recovery_findings
from heatlens.analysis.rollups import empty_rollups
from heatlens.analysis.summary import summarise
from heatlens.figures import plain_json
from heatlens.reports.figures.sheets import sheet_figures
from heatlens.views.refrigeration import ICE_BANK, RECOVERY
from tests.support.designs import DAIRY, SISAK, dairy_samples, example

NO_SHELL_LOSS = 'boundary = "H1"', 'boundary = "H1"\nshell_loss = 0'
NO_COOLING_METER = "cooling_power =", "# cooling_power ="
NO_OIL_METER = "oil_cooling_power =", "# oil_cooling_power ="
NO_GAS_METER = 'heat_power = { column = "q_desuperheater_kW"', "# "
RAISES = "hours_per_day = 12", "hours_per_day = 12\ncondensing_without_recovery_c = 25"


def period_of(*edits, **changes):
    return analyse_samples(example(DAIRY, NO_SHELL_LOSS, *edits), dairy_samples(10, **changes))


def heat_recovery(period):
    return plain_json(assess(period).heat_recovery)


def test_each_exchanger_has_its_available_recovered_and_rejected_heat():
    found = summarise(period_of())["heat_recovery"]
    gas, oil = found["exchangers"]
    assert (gas["name"], gas["basis"], oil["name"]) == ("desuperheater", "measured", "oil_cooler")
    assert gas["available_kwh"] == approx(869, abs=1)
    assert gas["recovered_kwh"] == approx(600)
    assert gas["rejected_kwh"] == approx(269, abs=1)
    assert gas["expected_kwh"] == approx(869, abs=1)
    assert (oil["available_kwh"], oil["rejected_kwh"]) == approx((1009, 509))
    assert oil["recovered_share"] == approx(50 / 100.9)
    assert (found["recovered_kwh"], found["net_kwh"]) == approx((1100, 1100))
    assert found["rejected_kwh"] == approx(778, abs=1)
    json.dumps(found, allow_nan=False)


def test_the_design_figure_is_the_months_promise_for_the_time_with_data():
    assert heat_recovery(period_of())["design_kwh"] == approx(66_975 * 10 / 744, rel=1e-4)


def test_ua_and_effectiveness_stand_beside_the_designs():
    gas = heat_recovery(period_of())["exchangers"][0]
    assert gas["ua_kw_k"] == approx(60 / (15 / np.log(2)))
    assert gas["design_ua_kw_k"] == approx(110 / 13.95, rel=1e-3)
    assert (gas["effectiveness"], gas["design_effectiveness"]) == approx((25 / 40, 35 / 40))
    assert (gas["hours"], gas["mean_kw"]) == approx((10, 60))


@pytest.mark.parametrize(
    "edits",
    [[NO_COOLING_METER], [NO_OIL_METER], [NO_COOLING_METER, NO_OIL_METER]],
    ids=["compressor balance", "oil by balance", "design efficiency"],
)
def test_fewer_meters_give_the_same_available_heat(edits):
    gas, oil = heat_recovery(period_of(*edits))["exchangers"]
    assert (gas["available_kwh"], oil["available_kwh"]) == approx((869, 1009), rel=0.003)


def test_a_desuperheater_without_a_meter_is_estimated_from_its_gas():
    found = heat_recovery(period_of(NO_GAS_METER, t_desuperheater_gas_out_C=45))
    assert found["exchangers"][0]["recovered_kwh"] == approx(869, abs=1)
    assert found["exchangers"][0]["basis"] == found["basis"] == "estimated"
    assert found["recovered_kwh"] == approx(869 + 500, abs=1)


def test_two_probes_that_differ_a_little_recover_nothing():
    found = heat_recovery(period_of(NO_GAS_METER, t_desuperheater_gas_out_C=79.5))
    assert found["exchangers"][0]["recovered_kwh"] == 0


def test_an_oil_cooler_without_a_meter_has_no_figure_and_says_why():
    found = heat_recovery(period_of(('heat_power = { column = "q_oil_cooler_kW"', "# ")))
    oil = found["exchangers"][1]
    assert (oil["recovered_kwh"], oil["rejected_kwh"], found["rejected_kwh"]) == (None,) * 3
    assert oil["available_kwh"] == approx(1009)
    assert "oil_cooler: the recovered heat needs" in " ".join(found["notes"])


def test_a_silent_meter_is_not_counted_as_rejected_heat():
    period = period_of(q_desuperheater_kW=lambda hour: np.where(hour <= 5, 60, np.nan))
    gas = heat_recovery(period)["exchangers"][0]
    assert (gas["recovered_kwh"], gas["coverage"]) == approx((300, 0.5), rel=1e-3)
    assert gas["rejected_kwh"] == approx(134.5, abs=1)


def test_more_heat_than_was_on_offer_is_a_finding_and_has_no_rejected_heat():
    period = period_of(q_desuperheater_kW=200)
    assert heat_recovery(period)["exchangers"][0]["rejected_kwh"] is None
    assert [finding.code for finding in recovery_findings(period)] == ["recovery_exceeds_available"]
    assert recovery_findings(period_of()) == []


def test_raised_condensing_counts_against_the_recovery():
    # On a cold day the plant could condense at 25 °C. Saturated to saturated, ammonia from
    # -10 °C has an isentropic EER of 6.520 to 25 °C and of 4.736 to 36 °C.
    found = heat_recovery(period_of(RAISES, t_wet_bulb_C=-5))
    extra_kwh = 2467 * (1 - 4.736 / 6.520)
    assert found["extra_electricity_kwh"] == approx(extra_kwh, rel=0.002)
    assert found["net_kwh"] == approx(1100 - extra_kwh, rel=0.01)


def test_condensing_that_the_weather_forces_costs_the_recovery_nothing():
    assert heat_recovery(period_of(RAISES))["extra_electricity_kwh"] == approx(0, abs=1)


def test_condensing_that_rises_only_with_recovery_is_pointed_out():
    def from_five(then, before):
        return lambda hour: np.where(hour >= 5, then, before)

    period = period_of(
        t_wet_bulb_C=-5,
        p_cond_bar=from_five(13.892, 10.03),
        t_liquid_C=20,
        q_desuperheater_kW=from_five(60, 0),
        q_oil_cooler_kW=0,
    )
    (finding,) = recovery_findings(period)
    assert finding.code == "condensing_raised_for_recovery"
    assert finding.evidence["rise_k"].value == approx(11, abs=0.3)


def test_the_sheets_days_add_up_to_the_period():
    period = analyse_samples(example(DAIRY), dairy_samples(30))
    by_day = sheet_figures(assess(period))[0]["tables"][1]
    assert by_day["rows"][:2] == [
        ["2026-07-01", approx(1440), approx(1200)],
        ["2026-07-02", approx(360), approx(300)],
    ]


def test_a_reversed_clamp_withholds_what_the_refrigerant_side_estimates():
    backwards = {"p_el_1_kW": -128.5, "p_el_2_kW": -118.2}
    metered = assess(period_of(**backwards)).heat_recovery
    assert metered.recovered_kwh == approx(1100)
    assert metered.available_kwh is metered.rejected_kwh is metered.net_kwh is None
    bank = assess(period_of(**backwards)).ice_bank
    assert bank.low_tariff_kwh is None and bank.why_withheld("low_tariff_kwh")


def test_a_plant_without_data_keeps_its_sheets_and_one_without_the_parts_has_none():
    start = pd.Timestamp("2026-07-01", tz="UTC")
    dairy, office = (
        Period(example(name), start, start, empty_rollups()) for name in (DAIRY, SISAK)
    )
    for topic in (RECOVERY, ICE_BANK):
        assert topic.lay_out(assess(dairy))[-1].text == "There is no data in this period."
        assert topic.applies_to(dairy.plant) and not topic.applies_to(office.plant)
