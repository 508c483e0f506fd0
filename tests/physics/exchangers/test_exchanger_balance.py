import numpy as np
from ht import LMTD, effectiveness_from_NTU
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from heatlens.physics.exchangers import moist_air
from heatlens.physics.exchangers.balance import approach_k, counterflow_effectiveness, lmtd_k
from heatlens.physics.hydraulics import friction_factor, pipe_drop_kpa

positive = st.floats(0.5, 50)


def test_the_log_mean_is_that_of_ht_and_of_equal_ends_their_difference():
    assert lmtd_k(30, 5) == approx(LMTD(80, 45, 40, 50))
    assert lmtd_k(4, 4) == 4


def test_crossed_or_touching_temperatures_have_no_log_mean():
    assert np.isnan(lmtd_k([5, 0, -2, np.nan], [-1, 3, -4, 1])).all()


@given(positive, positive)
def test_the_approach_carries_its_duty(approach, spread):
    assert approach_k(2 * lmtd_k(approach + spread, approach), 2, spread) == approx(approach)


def test_without_a_spread_the_approach_is_duty_over_ua():
    assert approach_k(10, 2, 0) == approx(5)


@given(positive, positive, positive)
def test_the_effectiveness_is_that_of_ht(ua, one, other):
    smaller, larger = sorted((one, other))
    expected = effectiveness_from_NTU(ua / smaller, smaller / larger, "counterflow")
    assert counterflow_effectiveness(ua, one, other) == approx(expected, rel=1e-5)


def test_the_dairys_design_air_has_its_published_wet_bulb():
    assert moist_air.wet_bulb_c(34, 45, 1.01325) == approx(24.2, abs=0.1)
    assert moist_air.wet_bulb_c(12, 100, 1.01325) == approx(12, abs=0.01)
    assert moist_air.saturated_enthalpy_kj_kg(32.2, 1.01325) == approx(111.67, rel=0.005)


def test_the_sisak_well_pipes_lose_their_recomputed_pressure():
    flow_m3_s = 0.56 * np.pi / 4 * 0.1188**2
    assert friction_factor(52_363, 0.007 / 118.8) == approx(0.020182, abs=2e-5)
    assert pipe_drop_kpa(flow_m3_s, 118.8, 36.5, 15.8, 0.007, 999.6, 0.00127) == approx(
        3.4483, 1e-3
    )
    assert pipe_drop_kpa(flow_m3_s, 118.8, 58, 9.1, 0.007, 999.6, 0.00127) == approx(2.9707, 1e-3)


def test_slow_flow_is_laminar_and_no_flow_loses_nothing():
    assert friction_factor(1000, 0.001) == 0.064
    assert pipe_drop_kpa(0, 100, 10, 5, 0.007, 1000, 0.001) == 0
