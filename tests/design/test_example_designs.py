"""The three example plants against their theses' figures, recomputed with CoolProp."""

from functools import cache

import pytest
from pytest import approx

from tests.support.designs import DAIRY, SISAK, ZAGREB, example, figures_of, notes_of

#: Figure, recomputed value and tolerance. A published value that differs is in the comment.
RECOMPUTED = {
    ZAGREB: [
        ("cycle.cop", 2.865, 0.001),  # 2.72, from a misread chart
        ("cycle.suction_bara", 4.800, 0.001),
        ("cycle.discharge_bara", 29.33, 0.01),
        ("cycle.discharge_c", 102.0, 0.1),
        ("cycle.refrigerant_flow_kg_s", 0.0447, 0.0001),
        ("cycle.evaporator_kw", 6.51, 0.01),
        ("cycle.compressor_kw", 3.49, 0.01),
        ("cycle.states.0.enthalpy_kj_kg", 421.1, 0.1),
        ("cycle.states.1.enthalpy_kj_kg", 474.2, 0.1),
        ("cycle.states.2.enthalpy_kj_kg", 499.2, 0.1),
        ("cycle.states.3.enthalpy_kj_kg", 275.5, 0.1),
        ("exchangers.condenser.zones.0.cold_film_w_m2k", 3791, 20),  # 2363
        ("exchangers.condenser.zoned_ua_kw_k", 1.20, 0.03),
        ("exchangers.evaporator.ua_kw_k", 6.51 / 14.36, 0.001),  # 0.441 with 6.33 kW
        ("exchangers.evaporator.outer_area_m2", 56.5, 0.1),
        ("exchangers.evaporator.installed_area_m2", 0.843, 0.001),
        ("defrost.ice_kg", 15.47, 0.015),
        ("defrost.melt_kj", 5160, 3),
        ("defrost.duration_s", 719, 0.5),
        ("defrost.heat_drawn_kwh", 4128 / 3600, 0.001),
        ("defrost.lowest_water_c", 35.02, 0.015),
    ],
    SISAK: [
        ("cycle.cop", 4.135, 0.001),  # 4.15
        ("cycle.refrigerant_flow_kg_s", 0.6815, 0.0002),  # 0.7
        ("cycle.evaporator_kw", 103.87, 0.02),
        ("cycle.compressor_kw", 33.13, 0.02),
        ("cycle.pressure_ratio", 3.334, 0.001),
        ("cycle.discharge_c", 83.15, 0.05),
        ("cycle.suction_m3_h", 75.55, 0.1),
        ("cycle.evaporating_percent_per_k", 2.3, 0.1),
        ("cycle.condensing_percent_per_k", 2.5, 0.1),
        ("exchangers.condenser.ua_kw_k", 26.875, 0.01),
        ("exchangers.condenser.zoned_ua_kw_k", 19.18, 0.15),
        ("exchangers.condenser.zones.0.cold_film_w_m2k", 10_577, 160),  # 8939
        ("exchangers.condenser.zones.0.u_w_m2k", 531.4, 8),
        ("exchangers.condenser.zones.1.u_w_m2k", 1384, 21),  # 1235
        ("exchangers.condenser.required_area_m2", 16.59, 0.25),  # 18.06
        ("exchangers.condenser.installed_area_m2", 18.556, 0.02),
        ("exchangers.condenser.cold_drop_kpa", 19.08, 0.29),
        ("exchangers.evaporator.ua_kw_k", 19.39, 0.1),
        ("exchangers.evaporator.zones.0.cold_film_w_m2k", 5316, 80),  # 4852
        ("exchangers.evaporator.required_area_m2", 7.065, 0.05),  # 7.41
        ("exchangers.evaporator.installed_area_m2", 7.801, 0.02),  # 7.67
        ("exchangers.evaporator.hot_drop_kpa", 19.79, 0.1),
        ("exchangers.evaporator.freeze_margin_k", 7, 0),
        ("exchangers.intermediate.ua_kw_k", 42.15, 0.1),
        ("exchangers.intermediate.effectiveness", 0.6667, 0.001),
        ("exchangers.intermediate.zones.0.u_w_m2k", 3334, 10),
        ("exchangers.intermediate.area_ratio", 0.9927, 0.005),  # 1.05
        ("exchangers.intermediate.hot_drop_kpa", 19.13, 0.1),
        ("exchangers.intermediate.cold_drop_kpa", 32.53, 0.1),
        ("lines.suction.velocity_m_s", 10.65, 0.05),
        ("lines.discharge.velocity_m_s", 9.18, 0.02),
        ("lines.liquid.velocity_m_s", 0.896, 0.005),
        ("lines.water.velocity_m_s", 0.877, 0.005),
        ("lines.loop.velocity_m_s", 0.502, 0.005),
        ("lines.source.velocity_m_s", 0.574, 0.005),
        ("well.head_m", 7.623, 0.03),
        ("well.power_kw", 0.772, 0.004),
        ("well.rated_kw", 0.9652, 0.005),
        ("buffer.stored_kwh", 8.632, 0.02),
        ("cooling.passive.supply_c", 15.232, 0.01),
        ("cooling.passive.return_c", 17.464, 0.01),
    ],
    DAIRY: [
        ("cycle.compressor_kw", 246.7, 0.05),  # 190.1, without the efficiency
        ("cycle.isentropic_kw", 197.4, 0.05),
        ("cycle.eer", 3.89, 0.005),  # 4.99
        ("cycle.refrigerant_flow_kg_s", 0.866, 0.0005),
        ("cycle.discharge_bara", 13.892, 0.002),
        ("cycle.condenser_kw", 1105.8, 0.1),
        ("cycle.oil_kw", 100.9, 0.1),
        ("cycle.condenser_approach_k", 11.8, 0.001),
        ("exchangers.condenser.spray_c", 33, 0.1),
        ("ice_bank.thickness_mm", 52.6, 0.15),  # 46.8
        ("ice_bank.full_load_hours", 5.2, 0.01),
        ("recovery.exchangers.desuperheater.available_kw", 86.9, 0.05),  # 98.47
        ("recovery.exchangers.oil_cooler.zones.0.hot_film_w_m2k", 379.1, 2),
        ("recovery.exchangers.oil_cooler.zones.0.cold_film_w_m2k", 4877, 25),
        ("recovery.exchangers.oil_cooler.required_area_m2", 16.55, 0.2),
        ("recovery.exchangers.desuperheater.recovered_kwh", 337_283, 33),
        ("recovery.exchangers.oil_cooler.recovered_kwh", 177_099, 17),
        ("recovery.recovered_kwh", 514_382, 51),
        ("recovery.value", 32_406.05, 3.2),
    ],
}


@cache
def figures(name):
    return figures_of(example(name))


@pytest.mark.parametrize(
    ("name", "path", "expected", "tolerance"),
    [(name, *row) for name, rows in RECOMPUTED.items() for row in rows],
)
def test_a_figure_has_its_recomputed_value(name, path, expected, tolerance):
    found = figures(name)
    for step in path.split("."):
        found = found[int(step) if step.isdigit() else step]
    assert found == approx(expected, abs=tolerance)


def test_the_defrost_follows_from_the_cycle_where_no_duties_are_stated():
    defrost = figures_of(example(ZAGREB, ("coil_kw", "# "), ("water_kw", "# ")))["defrost"]
    # CoolProp gives 166.5 and 133.4 kJ/kg at 25 and 60 °C, where the thesis read 165.4 and 132.3.
    assert defrost["duration_s"] == approx(5160 / (0.0447 * 166.5), abs=1)
    assert defrost["lowest_water_c"] == approx(45 - 5160 * 133.4 / 166.5 / 413.8, abs=0.02)


@pytest.mark.parametrize(
    ("name", "edits", "note"),
    [
        (SISAK, [], "Intermediate exchanger: the area is 0.6 % short"),
        (SISAK, [], "45.4 kg/(m² s) is outside the correlation's 50 to 150"),
        (SISAK, [("chevron_deg = 60", "chevron_deg = 70")], "chevron angle is outside"),
        (DAIRY, [], "sized for 110 kW, but the design cycle offers 86.9 kW"),
        (DAIRY, [], "5.2 h of full load"),
        (DAIRY, [("liquid_mm = 50", "water_mm = 40")], "The water line is too narrow"),
        (DAIRY, [("= 37.73", "= 5")], "its air flow cannot carry the duty"),
        (ZAGREB, [("volume_l = 100", "volume_l = 25")], "The buffer is too small"),
    ],
)
def test_a_weak_point_of_the_design_is_a_note(name, edits, note):
    assert note in notes_of(example(name, *edits))
