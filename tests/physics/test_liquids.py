import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose

from heatlens.physics.liquids import heat_flow_kw, liquid
from heatlens.plant.fluid import Fluid


def named(value):
    return liquid(Fluid.model_validate(value))


@pytest.mark.parametrize(("fluid", "heat_kw"), [("water", 6.92), ("propylene-glycol 30%", 6.60)])
def test_glycol_carries_less_heat_than_water(fluid, heat_kw):
    assert heat_flow_kw(named(fluid), 20 / 60, 37.5, 32.5, 35) == pytest.approx(heat_kw, abs=0.005)


@pytest.mark.parametrize(
    ("fluid", "theirs", "coldest_c"),
    [
        ("water", "Water", 0.5),
        ("propylene-glycol 30%", "INCOMP::MPG[0.3]", -12),
        ("ethylene-glycol 35%", "INCOMP::MEG[0.35]", -18),
    ],
)
def test_properties_agree_with_coolprop(fluid, theirs, coldest_c):
    ours, celsius = named(fluid), np.linspace(coldest_c, 99, 57)
    for found, key, tolerance in [
        (ours.density_kg_m3(celsius), "D", 3e-4),
        (ours.heat_capacity_kj_kg_k(celsius) * 1000, "C", 4e-4),
        (ours.viscosity_pa_s(celsius), "V", 5e-3),
        (ours.conductivity_w_m_k(celsius), "L", 1e-3),
    ]:
        assert_allclose(
            found, PropsSI(key, "T", celsius + 273.15, "P", 2e5, theirs), rtol=tolerance
        )


def test_a_wide_spread_takes_the_enthalpy_difference_and_the_density_at_the_meter():
    hot, cold = (PropsSI("H", "T", kelvin, "P", 3e5, "Water") for kelvin in (363.15, 283.15))
    expected_kw = PropsSI("D", "T", 283.15, "P", 3e5, "Water") * (hot - cold) / 1e6
    assert heat_flow_kw(named("water"), 1, 90, 10, 10) == pytest.approx(expected_kw, rel=3e-4)
    assert heat_flow_kw(named("water"), 1, 10, 90, 10) == pytest.approx(-expected_kw, rel=3e-4)


def test_freezing_points():
    assert named("water").freezing_point_c == named("ethylene-glycol 0%").freezing_point_c == 0
    expected_c = PropsSI("T_freeze", "T", 300, "P", 1e5, "INCOMP::MEG[0.35]") - 273.15
    assert named("ethylene-glycol 35%").freezing_point_c == pytest.approx(expected_c, abs=0.01)


def test_a_bad_sample_is_missing_but_a_probe_just_below_freezing_is_not():
    densities = named("water").density_kg_m3(np.array([np.nan, np.inf, -127, 400, -0.4]))
    assert np.isnan(densities[:4]).all()
    assert densities[4] == pytest.approx(999.8, abs=0.1)


def test_a_solar_glycol_is_extended_beyond_its_data():
    glycol = named("propylene-glycol 40%")
    assert 0.96 < glycol.density_kg_m3(130) / glycol.density_kg_m3(100) < 0.99


def test_the_users_tables_in_any_order_or_as_one_point():
    fluid = named({"density_kg_m3": [[80, 1000], [20, 1030]], "heat_capacity_kj_kg_k": [[40, 3.7]]})
    assert_allclose(fluid.density_kg_m3([0, 50, 100]), [1040, 1015, 990])
    assert heat_flow_kw(fluid, 2, 60, 50, 50) == pytest.approx(2 * 1.015 * 3.7 * 10)
    assert np.isnan(fluid.viscosity_pa_s(50))
