"""The tables against CoolProp itself, to 0.02 K and 0.1 kJ/kg."""

import numpy as np
import pytest
from CoolProp import CoolProp
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from heatlens.physics.refrigerants import circuit_states, refrigerant, subcooling_k, superheat_k
from heatlens.plant.refrigerants import COOLPROP_NAMES

COMMON = {
    "R410A": "R410A", "R32": "R32", "R290": "Propane", "R134a": "R134a", "R717": "Ammonia",
    "R744": "CO2", "R407C": "R407C", "R454B": "R454B.mix", "R454C": "R454C.mix",
    "R448A": "R448A.mix", "R449A": "R449A.mix", "R513A": "R513A.mix", "R1234ze": "R1234ze(E)",
}  # fmt: skip


def reference_states(theirs, pressures_bara, quality):
    """Rows of bar, saturation °C, °C, h, s and density, from saturation outwards."""
    state, rows = CoolProp.AbstractState("HEOS", theirs), []
    for bara in pressures_bara:
        state.unspecify_phase()
        try:
            state.update(CoolProp.PQ_INPUTS, bara * 1e5, quality)
        except ValueError:
            continue
        if state.saturated_liquid_keyed_output(CoolProp.iDmass) < 1.05 * (
            state.saturated_vapor_keyed_output(CoolProp.iDmass)
        ):
            continue  # CoolProp's false solution, with two equal phases
        saturation_k = state.T()
        state.specify_phase(CoolProp.iphase_gas if quality else CoolProp.iphase_liquid)
        for away_k in (0, 0.03, 1, 7, 45, 130) if quality else (0, -0.03, -1, -7, -30):
            if saturation_k + away_k < 220:
                continue
            if away_k:
                try:
                    state.update(CoolProp.PT_INPUTS, bara * 1e5, saturation_k + away_k)
                except ValueError:
                    continue
            properties = state.hmass() / 1000, state.smass() / 1000, state.rhomass()
            rows.append((bara, saturation_k - 273.15, state.T() - 273.15, *properties))
    assert len(rows) > 2 * len(pressures_bara)
    return np.array(rows).T


@pytest.mark.parametrize("name", COMMON)
def test_agrees_with_coolprop_right_up_to_the_saturation_line(name):
    fluid = refrigerant(name)
    highest = 0.97 * fluid.critical_pressure_bara
    lowest = 5.6 if name == "R744" else 0.6
    pressures = np.r_[np.geomspace(lowest, highest, 23), np.linspace(highest / 2, highest, 9)]

    bara, dew_c, celsius, enthalpy, entropy, density = reference_states(COMMON[name], pressures, 1)
    assert_allclose(fluid.dew_point_c(bara), dew_c, atol=0.02)
    assert_allclose(fluid.dew_pressure_bara(dew_c), bara, rtol=2e-4)
    assert_allclose(fluid.vapour_enthalpy_kj_kg(bara, celsius), enthalpy, atol=0.1)
    assert_allclose(fluid.vapour_entropy_kj_kg_k(bara, celsius), entropy, atol=3e-4)
    assert_allclose(fluid.vapour_density_kg_m3(bara, celsius), density, rtol=5e-4)
    assert_allclose(fluid.isentropic_enthalpy_kj_kg(bara, entropy), enthalpy, atol=0.1)
    assert_allclose(fluid.vapour_temperature_c(bara, enthalpy), celsius, atol=0.02)

    bara, bubble_c, celsius, enthalpy, _, density = reference_states(COMMON[name], pressures, 0)
    assert_allclose(fluid.bubble_point_c(bara), bubble_c, atol=0.02)
    assert_allclose(fluid.bubble_pressure_bara(bubble_c), bara, rtol=2e-4)
    assert_allclose(fluid.liquid_enthalpy_kj_kg(bara, celsius), enthalpy, atol=0.1)
    assert_allclose(fluid.liquid_density_kg_m3(bara, celsius), density, rtol=5e-4)
    assert_allclose(fluid.vapour_temperature_c(bara, enthalpy), celsius, atol=0.02)


def test_coolprop_knows_every_name_that_the_plant_file_takes():
    masses = [CoolProp.AbstractState("HEOS", n).molar_mass() for n in COOLPROP_NAMES.values()]
    assert min(masses) > 0.017


def test_transcritical_carbon_dioxide_through_the_pseudocritical_peak():
    fluid = refrigerant("CO2")
    grid = np.meshgrid([74.5, 76, 80, 90, 110, 140], np.r_[-10, 20, 29:42:0.13, 60, 150])
    bara, celsius = (values.ravel() for values in grid)
    enthalpy, entropy = (PropsSI(k, "P", bara * 1e5, "T", celsius + 273.15, "CO2") for k in "HS")
    assert_allclose(fluid.liquid_enthalpy_kj_kg(bara, celsius), enthalpy / 1000, atol=0.1)
    assert_allclose(fluid.vapour_enthalpy_kj_kg(bara, celsius), enthalpy / 1000, atol=0.1)
    assert_allclose(
        fluid.isentropic_enthalpy_kj_kg(bara, entropy / 1000), enthalpy / 1000, atol=0.1
    )
    assert_allclose(fluid.vapour_temperature_c(bara, enthalpy / 1000), celsius, atol=0.02)
    assert np.isnan(subcooling_k(fluid, bara, celsius)).all()


def test_a_blends_bubble_line_is_whole_where_coolprop_fails():
    """CoolProp converges at every one of these pressures once it has its phase envelope."""
    state, pressures = CoolProp.AbstractState("HEOS", "R454B.mix"), np.arange(30.0, 50.0, 0.5)
    state.build_phase_envelope("")
    expected_c = []
    for bara in pressures:
        state.update(CoolProp.PQ_INPUTS, bara * 1e5, 0)
        expected_c.append(state.T() - 273.15)
    assert_allclose(refrigerant("R454B").bubble_point_c(pressures), expected_c, atol=0.02)


def test_compression_that_ends_inside_the_dome():
    entropy = PropsSI("S", "T", 263.15, "Q", 1, "R1234ze(E)")
    assert PropsSI("Q", "P", 15e5, "S", entropy, "R1234ze(E)") < 1
    expected = PropsSI("H", "P", 15e5, "S", entropy, "R1234ze(E)") / 1000
    found = refrigerant("R1234ze").isentropic_enthalpy_kj_kg(15, entropy / 1000)
    assert found == pytest.approx(expected, abs=0.02)


def test_superheat_of_a_blend_counts_from_the_dew_point_and_wet_suction_is_missing():
    fluid, suction_c = refrigerant("R407C"), np.array([8.0, 0.0])
    assert_allclose(superheat_k(fluid, 5, suction_c), [5.6, -2.4], atol=0.05)
    assert np.isnan(fluid.vapour_enthalpy_kj_kg(5, suction_c)).tolist() == [False, True]


def test_gauge_and_absolute_pressure_give_different_superheat():
    assert_allclose(superheat_k(refrigerant("R290"), [4.01325, 3], 0), [5.4, 14.2], atol=0.05)


@pytest.mark.filterwarnings("error")
@given(st.floats(), st.floats())
def test_no_sample_raises_warns_or_gives_infinity(first, second):
    fluid = refrigerant("R744")
    for bara, value in ((first, second), (30, second), (90, second), (first, 40)):
        states = circuit_states(fluid, 30, bara, value, value, value)
        assert not np.isinf([*states, fluid.vapour_temperature_c(bara, value)]).any()


def test_impossible_states_are_missing():
    fluid = refrigerant("R32")
    assert np.isnan(fluid.dew_point_c([0, -1, 1e-4, 58, 1e9, np.nan, np.inf])).all()
    assert np.isnan(fluid.dew_pressure_bara([-200, 79, np.nan])).all()
    assert np.isnan(fluid.vapour_enthalpy_kj_kg([10, 10, 10, 500], [-20, 900, np.nan, 100])).all()
    assert np.isnan(fluid.liquid_enthalpy_kj_kg(10, [30, -127])).all()


def test_shapes_are_kept_and_long_arrays_equal_short_ones():
    fluid, bara = refrigerant("R32"), np.linspace(3, 30, 20_000)
    assert isinstance(fluid.dew_point_c(10), float)
    assert fluid.dew_point_c([]).shape == (0,)
    whole = fluid.vapour_enthalpy_kj_kg(bara, [[70], [90]])
    assert_array_equal(whole[1, ::997], fluid.vapour_enthalpy_kj_kg(bara[::997], 90))


def test_readings_just_inside_the_dome_count_as_saturated_when_asked():
    fluid = refrigerant("R717")
    dew_c, bubble_c = PropsSI("T", "P", [3e5, 14e5], "Q", 1, "Ammonia") - 273.15
    inside_k = np.array([0.4, 3])
    states = circuit_states(fluid, 3, 14, dew_c - inside_k, 80, bubble_c + inside_k, None, 1)
    vapour = PropsSI("H", "P", 3e5, "Q", 1, "Ammonia") / 1000
    liquid = PropsSI("H", "P", 14e5, "Q", 0, "Ammonia") / 1000
    assert_allclose(states.suction_enthalpy_kj_kg, [vapour, np.nan], atol=0.1)
    assert_allclose(states.liquid_enthalpy_kj_kg, [liquid, np.nan], atol=0.1)


def test_the_dome_closes_at_the_critical_point():
    bara, bubble, dew = refrigerant("R290").saturation_dome()
    assert bara[-1] == pytest.approx(42.512, abs=0.001)
    assert dew[-1] == pytest.approx(bubble[-1], abs=0.01)
    assert dew[40] == pytest.approx(
        PropsSI("H", "P", bara[40] * 1e5, "Q", 1, "R290") / 1e3, abs=0.1
    )
