"""Hand calculations. With linear interpolation, SHEET's COP at 7 °C is 5 at W35 and 4 at W45."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from heatlens.analysis.comparison import deviation
from heatlens.analysis.comparison.findings import design_findings
from heatlens.analysis.comparison.trends import trends
from tests.support.steady_plant import compare, held, quantities, steps

SHEET = """
[design.datasheet]
interpolation = "linear"
heating = { "A7/W35" = 5.0, "A7/W45" = 4.0, "A7/W55" = 3.0, "A2/W35" = 4.0 }
[design.heating_curve]
supply_c = 35
"""
H2 = 'boundary = "H2"'
ON_DESIGN = {"outdoor": 7, "supply": 35, "heat": 10, "power": 2}


def nonzero(design):
    return {key: round(kwh, 3) for key, kwh in steps(design).items() if abs(kwh) > 5e-4}


def test_a_plant_on_its_design_has_no_steps():
    design = compare(held([(10, ON_DESIGN)], SHEET, H2))
    assert nonzero(design) == {"design": 20, "measured": 20}
    assert design["deviation"] == pytest.approx(0)
    assert design["verdict"] == "as designed"
    assert steps(design, "money")["measured"] is None


def test_each_cause_gets_its_own_kilowatt_hours():
    states = [
        (4, ON_DESIGN | {"heater": 0, "pump": 0.1, "tank": 0}),
        (4, {"outdoor": 2, "power": 2.5}),  # 40 kWh at 4 instead of 5
        (4, {"outdoor": 7, "supply": 45}),  # likewise
        (3, {"supply": 55, "tank": 1, "heat": 9, "power": 3}),  # 27 kWh at 3 instead of 5
        (2, {"supply": 35, "tank": 0, "heat": 13, "power": 2, "heater": 3}),  # 6 kWh at 1
        (7, {"heat": 0, "power": 0.05, "heater": 0}),
    ]
    sheet = SHEET.replace("interpolation", "defrost_allowance = 0\ninterpolation")
    design = compare(held(states, sheet, f'{H2}\nbackup_heater = "before-heat-meter"'))
    assert nonzero(design) == {
        "design": 34.6,
        "weather_load": 2,
        "supply_temperature": 2,
        "hot_water": 3.6,
        "cycling_standby": 0.35,
        "backup": 4.8,
        "auxiliaries": 2.4,
        "measured": 49.75,
    }


def test_a_heater_after_the_heat_meter_costs_the_same():
    states = [(2, ON_DESIGN | {"heater": 3})]
    design = compare(held(states, SHEET, f'{H2}\nbackup_heater = "after-heat-meter"'))
    assert nonzero(design) == {"design": 5.2, "backup": 4.8, "measured": 10}


def test_a_heater_known_only_by_its_flag_is_not_the_machines_fault():
    states = [(4, ON_DESIGN | {"heater_on": 0}), (2, {"heater_on": 1, "heat": 13, "power": 5})]
    design = compare(held(states, SHEET, 'boundary = "H3"'))
    assert nonzero(design) == {"design": 13.2, "backup": 4.8, "measured": 18}
    assert design["deviation"] == pytest.approx(0)


def test_the_defrost_inside_a_rating_point_is_not_counted_twice():
    """An hour gives 10 kWh net for 2.5 kWh: A2/W35 exactly, with defrosting taking its 8 %."""
    running = {"outdoor": 2, "supply": 35, "defrost": 0, "heat": 11.5, "power": 11.5 * 0.23}
    defrost = {"defrost": 1, "heat": -3.5, "power": (2.5 - 0.9 * running["power"]) / 0.1}
    design = compare(held([(0.9, running), (0.1, defrost)] * 6, SHEET, H2))
    assert nonzero(design) == {"design": 12, "weather_load": 3, "measured": 15}
    assert design["deviation"] == pytest.approx(0, abs=1e-9)

    dearer = defrost | {"power": defrost["power"] + 2}
    design = compare(held([(0.9, running), (0.1, dearer)] * 6, SHEET, H2))
    assert nonzero(design) == {"design": 12, "weather_load": 3, "defrost": 1.2, "measured": 16.2}


def test_start_up_losses_are_cycling_and_a_poor_machine_is_the_machine():
    poor = ON_DESIGN | {"power": 2.2}
    starting, off = poor | {"heat": 5}, poor | {"heat": 0, "power": 0}
    design = compare(held([(0.5, off), (0.1, starting), (0.9, poor)] * 4, SHEET, H2))
    # Each start makes 0.5 kWh too little, worth 0.11 kWh. The rest is 10 % on 7.6 kWh.
    assert nonzero(design) == {
        "design": 7.6, "cycling_standby": 0.44, "machine": 0.76, "measured": 8.8,
    }  # fmt: skip


def test_the_design_need_starts_the_waterfall():
    loads = f"[design.loads]\nheating_kwh = {[31 * 200] + [0] * 11}\nseasonal_cop = 4"
    design = compare(held([(24, ON_DESIGN)], SHEET + loads, H2))
    assert nonzero(design) == {"design": 50, "weather_load": -2, "measured": 48}
    need = quantities(design)["heat_need"]
    assert (need["expected"], need["measured"]) == pytest.approx((200, 240))


def test_money_follows_the_hour_of_each_step():
    tariff = (
        '[tariff]\ncurrency = "EUR"\nprice = 0.3\nrates = [{ price = 0.1, hours = "00:00-04:00" }]'
    )
    states = [(4, ON_DESIGN), (4, {"supply": 45, "power": 2.5})]
    money = steps(compare(held(states, SHEET + tariff, H2)), "money")
    assert money["supply_temperature"] == pytest.approx(0.6)
    assert (money["design"], money["measured"]) == pytest.approx((3.2, 3.8))


STATE = st.fixed_dictionaries(
    {
        "outdoor": st.integers(-15, 25),
        "supply": st.integers(25, 60),
        "heat": st.sampled_from([-4, 0, 4, 9]),
        "power": st.sampled_from([0.02, 1.5, 3]),
        "heater": st.sampled_from([0, 0, 3]),
        "fan": st.sampled_from([0, 0.1]),
        "tank": st.booleans(),
        "defrost": st.sampled_from([0, 0, 0, 1]),
    }
)


@settings(max_examples=12, phases=[Phase.generate])
@given(st.lists(st.tuples(st.sampled_from([0.1, 0.5, 1]), STATE), min_size=2, max_size=6))
def test_the_steps_always_add_up_to_the_meters(states):
    states = [(24, states[0][1] | ON_DESIGN | {"defrost": 0}), *states]
    period = held(states, f'{SHEET}[tariff]\ncurrency = "EUR"\nprice = 0.2', 'boundary = "H1"')
    design = compare(period)
    if design["waterfall"]:
        measured_kwh = steps(design)["measured"]
        for amount in ("kwh", "money"):
            *parts, measured = steps(design, amount).values()
            assert sum(parts) == pytest.approx(measured, rel=1e-8)
        whole = measured_kwh == pytest.approx(period.rollups["paired:electricity_kwh"].sum())
        assert whole != any("left out: a temperature" in note for note in design["notes"])


@pytest.mark.parametrize(
    ("boundary", "state", "sheet", "like", "auxiliaries_kwh", "cop"),
    [
        ("H1", {"power": 1.9, "fan": 0.1}, "", True, 0, 5),
        ("H1", {"power": 1.9}, "source_kw = 0.1", True, -1, 5),
        ("H1", {"power": 1.9}, "", False, 0, 10 / 1.9),
        ("H2", {"power": 2.1}, 'boundary = "H1"\nsource_kw = 0.1', True, 1, 5),
        ("H4", {"power": 2.1, "pump": 0.1, "heater": 0}, "", True, 1, 5),
        ("H4", {"power": 2.1}, "", False, 0, 10 / 2.1),
        ("unstated", {}, "", False, 0, 5),
    ],
)
def test_only_like_boundaries_are_compared(boundary, state, sheet, like, auxiliaries_kwh, cop):
    text = SHEET.replace("interpolation", f"{sheet}\ninterpolation")
    design = compare(held([(10, ON_DESIGN | state)], text, f'boundary = "{boundary}"'))
    assert design["like_boundaries"] is like
    assert like or any("meter" in note for note in design["notes"])
    assert steps(design)["auxiliaries"] == pytest.approx(auxiliaries_kwh)
    assert quantities(design)["cop"]["measured"] == pytest.approx(cop)


def test_cooling_is_compared_by_its_own_points():
    sheet = '[design.datasheet.cooling]\n"A35/W7" = { capacity_kw = 9, eer = 3 }'
    period = held([(5, {"outdoor": 35, "supply": 7, "cold": 6, "power": 2.5})], sheet, H2)
    design = compare(period)
    assert (design["duty"], design["deviation"]) == ("cooling", pytest.approx(-0.2))
    assert nonzero(design) == {"design": 10, "machine": 2.5, "measured": 12.5}
    assert trends(period)["cooling"].measured.tolist() == pytest.approx([2.4])


def test_extrapolation_is_flagged_with_its_share():
    design = compare(held([(3, ON_DESIGN), (3, {"outdoor": -12, "power": 4})], SHEET, H2))
    assert 0.6 < design["extrapolated_share"] < 0.7
    assert any("extrapolated" in note for note in design["notes"])


def test_without_a_design_there_is_no_comparison():
    period = held([(1, ON_DESIGN)])
    assert compare(period) is None
    assert deviation(period) is None
    assert trends(period)["heating"].measured is None


def test_a_missing_sensor_is_named():
    design = compare(held([(1, {"supply": 35, "heat": 10, "power": 2})], SHEET, H2))
    assert (design["deviation"], design["waterfall"]) == (None, [])
    assert "needs the outdoor temperature" in design["notes"][0]
    assert design["notes"][0].endswith("Map outdoor_temperature.")


def test_an_impossible_cop_is_not_compared():
    period = held([(6, ON_DESIGN | {"heat": 100})], SHEET, H2)
    assert deviation(period) is None
    assert trends(period)["heating"].measured is None


def test_a_lasting_shortfall_is_found_with_its_start_and_cost():
    period = held([(72, ON_DESIGN), (96, {"power": 2.6})], SHEET, H2)
    (finding,) = design_findings(period)
    assert (finding.code, finding.since.isoformat()[:10]) == ("below_design", "2026-01-08")
    assert finding.excess_kwh_per_month == pytest.approx(0.6 * 720, rel=0.01)


@pytest.mark.parametrize(
    "states",
    [
        [(96, ON_DESIGN | {"power": 2.1})],
        [(72, ON_DESIGN), (12, {"power": 3})],
        [(96, ON_DESIGN | {"power": 3}), (120, {"power": 2})],
    ],
    ids=["within the margin", "too short", "repaired"],
)
def test_no_finding_without_a_lasting_shortfall(states):
    assert design_findings(held(states, SHEET, H2)) == []
