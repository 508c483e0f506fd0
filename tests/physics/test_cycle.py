import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from heatlens.physics.cycle import solve_cycle, solve_cycle_at_pressures
from heatlens.physics.refrigerants import refrigerant


def test_the_zagreb_design_cycle_recomputed_with_coolprop():
    cycle = solve_cycle_at_pressures(refrigerant("R410A"), 4.800, 29.33, -10, 45, 0.68)
    enthalpies = [point.enthalpy_kj_kg for point in cycle.points]
    assert enthalpies == pytest.approx([421.1, 499.2, 275.5, 275.5], abs=0.1)
    assert cycle.discharge.temperature_c == pytest.approx(102.0, abs=0.1)
    assert cycle.cop == pytest.approx(2.865, abs=0.002)


def test_a_flooded_ammonia_cycle_has_no_superheat():
    cycle = solve_cycle(refrigerant("R717"), -10, 36, 0, 6, 0.8)
    assert cycle.eer == pytest.approx(3.89, abs=0.005)
    assert cycle.pressure_ratio == pytest.approx(13.892 / 2.906, abs=0.002)


def test_a_blend_condenses_from_its_dew_point_and_subcools_from_its_bubble_point():
    cycle = solve_cycle(refrigerant("R407C"), 0, 45, 5, 3, 0.7)
    pascal = PropsSI("P", "T", 318.15, "Q", 1, "R407C")
    bubble_c = PropsSI("T", "P", pascal, "Q", 0, "R407C") - 273.15
    assert cycle.liquid.temperature_c == pytest.approx(bubble_c - 3, abs=0.02)
    assert -6 < cycle.evaporator_inlet.temperature_c < -3


def test_a_transcritical_cycle():
    h1, s1 = (PropsSI(key, "P", 35e5, "T", 278.15, "CO2") for key in "HS")
    work = (PropsSI("H", "P", 100e5, "S", s1, "CO2") - h1) / 0.7
    expected = (h1 + work - PropsSI("H", "P", 100e5, "T", 303.15, "CO2")) / work
    cycle = solve_cycle_at_pressures(refrigerant("R744"), 35, 100, 5, 30, 0.7)
    assert cycle.cop == pytest.approx(expected, rel=1e-3)


def test_points_that_cannot_exist_are_missing():
    cycle = solve_cycle(
        refrigerant("R410A"), np.array([0, 50, 0]), np.array([45, 45, 90]), 5, 3, 0.7
    )
    assert np.isnan(cycle.cop).tolist() == [False, True, True]
