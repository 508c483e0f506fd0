import numpy as np
import pytest
from ht import LMTD
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from heatlens.design import recovery
from heatlens.design.machine import design_cycle, machine_of
from tests.support.designs import DAIRY, SISAK, ZAGREB, example


@pytest.fixture(scope="module")
def sisak():
    return machine_of(example(SISAK))


@pytest.mark.parametrize("name", [ZAGREB, SISAK, DAIRY])
def test_full_speed_at_the_design_conditions_is_the_design_point(name):
    machine = machine_of(example(name))
    given = machine.settings
    point = machine.expected(given.source_in_c, given.supply_c, given.return_c)
    assert point.load_kw == approx(given.load_kw, rel=1e-3)
    assert point.evaporating_c == approx(given.evaporating_c, abs=0.01)
    assert point.condensing_c == approx(machine.design.condensing_c, abs=0.01)
    assert not point.extrapolated


def test_other_saturation_temperatures_give_the_recomputed_cops(sisak):
    point = sisak.at([0, 3, 3], [48, 38, 53])
    assert point.cop == approx([3.868, 5.415, 3.669], abs=0.003)
    assert point.discharge_c == approx([85.69, 67.36, 90.90], abs=0.05)


@given(st.floats(8, 16), st.floats(32, 55), st.floats(1, 8), st.floats(30, 140))
def test_each_exchanger_carries_its_duty_and_energy_is_conserved(sisak, well, supply, spread, load):
    point = sisak.expected(well, supply, supply - spread, load)
    assert point.condenser_kw == approx(load)
    assert point.evaporator_kw + point.electric_kw == approx(load)
    condensing = point.condensing_c
    if condensing - supply > 0.5:
        mean_k = LMTD(condensing, condensing, supply - spread, supply)
        assert 26.875 * mean_k == approx(load, rel=0.005)
    # At constant flows the design's 10 K from well to evaporation scale with the duty.
    # The valve's least lift holds it lower still.
    by_duty_c = well - 10 * point.evaporator_kw / 103.87
    by_lift_c = condensing - sisak.settings.minimum_lift_k
    assert point.evaporating_c == approx(min(by_duty_c, by_lift_c), abs=0.01)


def test_a_fouled_condenser_condenses_higher_and_costs_cop(sisak):
    point = sisak.expected(13, 45, 40, 137, condenser_ua_factor=0.5)
    assert point.condensing_c == approx(45 + 5 / (np.sqrt(8 / 3) - 1), abs=0.01)
    assert point.cop == approx(3.68, abs=0.03)


def test_a_stated_ua_replaces_the_design_points():
    stated = (
        "[design.condenser.plates]",
        "[design.condenser]\nua_kw_k = 13.437\n\n[design.condenser.plates]",
    )
    point = machine_of(example(SISAK, stated)).expected(13, 45, 40, 137)
    assert point.condensing_c == approx(45 + 5 / (np.sqrt(8 / 3) - 1), abs=0.01)


def test_a_point_that_cannot_exist_is_nan_and_leaves_its_neighbours_alone(sisak):
    point = sisak.expected(
        [13, np.nan, 13, 13, 13], [45, 45, 75, 45, 45], None, [137, 137, 137, 0, -5]
    )
    assert point.cop[0] == approx(4.135, abs=0.001)
    assert np.isnan(point.cop[1:]).all() and np.isnan(point.evaporating_c[1:]).all()


def test_no_points_give_no_results(sisak):
    assert sisak.expected([], [], [], []).cop.shape == (0,)


def test_a_warm_source_keeps_the_least_lift_and_is_flagged(sisak):
    point = sisak.expected(30, 25, 22, 50)
    assert point.condensing_c - point.evaporating_c == approx(20, abs=0.01)
    assert point.extrapolated


def test_a_load_beyond_the_compressors_is_flagged(sisak):
    assert list(sisak.expected(13, 45, 40, [137, 170]).extrapolated) == [False, True]


def test_reversed_the_source_takes_the_load_and_the_work(sisak):
    point = sisak.expected(25, 7, 12, 77.3, cooling=True)
    assert point.evaporator_kw == approx(77.3)
    assert point.condensing_c == approx(25 + 10 * (77.3 + point.electric_kw) / 103.87, abs=0.01)


def test_the_evaporative_condenser_follows_the_wet_bulb_down_to_its_limit():
    point = machine_of(example(DAIRY)).expected([24.2, 15, -10], 1, 6, 960)
    # Saturated air has 42.1, 73.3 and 136.2 kJ/kg at 15, 24.2 and 36 °C (ASHRAE). The duty falls
    # by 0.3 %, so it needs 42.1 + 62.7 kJ/kg, which is 31.0 °C.
    assert point.condensing_c == approx([36, 31.0, 25], abs=0.15)


def test_the_dairy_offers_the_recomputed_heat_at_each_condensing_temperature():
    plant = example(DAIRY)
    point = machine_of(plant).at(-10, [25, 30, 35, 40])
    at_published_flow = 0.86 / point.refrigerant_flow_kg_s
    gas_kw, oil_kw = (
        recovery.available_kw(plant, name, point) * at_published_flow
        for name in ("desuperheater", "oil_cooler")
    )
    assert gas_kw == approx([78.9, 81.9, 85.5, 90.0], abs=0.1)
    assert oil_kw == approx([28.9, 60.9, 93.6, 127.1], abs=0.1)


def test_the_design_cycle_shows_the_discharge_after_oil_cooling():
    assert design_cycle(example(DAIRY)).discharge.temperature_c == approx(80)
