"""Ratings from each thesis's own inputs: Pokas, Matić 2019 and Grubišić 2024 (FSB Zagreb)."""

from dataclasses import replace

import pytest
from pytest import approx

from heatlens.errors import InputError
from heatlens.physics.exchangers.evaporative import EvaporativeCondenser, SprayedTubes
from heatlens.physics.exchangers.ice import IceTubes
from heatlens.physics.exchangers.plate_rating import Condensation, rate_condenser, rate_single_phase
from heatlens.physics.exchangers.plates import CondenserPlates, Plates
from heatlens.physics.exchangers.properties import Properties, Saturation, Stream

ZAGREB_PLATES = CondenserPlates(
    count=30, length_m=0.3, width_m=0.15, gap_mm=2, thickness_mm=1, conductivity_w_mk=209,
    chevron_deg=60, enlargement=1.31, condensation="boiling-number",
)  # fmt: skip
ZAGREB_WATER = Stream(Properties(991.22, 4.1787, 624.53e-6, 0.634), 0.4786, 40, 45)
R410A_VAPOUR = Properties(131.77, 2.17, 16.15e-6, 0.0252)
R410A = Saturation(Properties(926.67, 2.15, 85.3e-6, 0.0818), R410A_VAPOUR, 142.5)
ZAGREB_GAS = Condensation(0.0434, R410A_VAPOUR, R410A, 105, 48, 48, 45, 3.554, 6.186, 0.2605)


def test_the_zagreb_condenser_needs_the_recomputed_area():
    rating = rate_condenser(ZAGREB_PLATES, ZAGREB_WATER, ZAGREB_GAS)
    hot, _, cold = rating.zones
    assert [zone.lmtd_k for zone in rating.zones] == approx([21.82, 6.20, 6.33], abs=0.01)
    assert (hot.hot_film_w_m2k, cold.hot_film_w_m2k) == approx((260.3, 318.9), rel=0.002)
    assert sum(zone.ua_kw_k for zone in rating.zones) == approx(1.20, abs=0.005)
    assert hot.cold_film_w_m2k == approx(3791, rel=0.002)  # published 2363, without Pr^(1/3)
    # Published 1.511. The 1.32 keeps the condensing film of the published flux.
    condensing_m2 = 6186 / 6.20 / ZAGREB_PLATES.u_w_m2k(4124, hot.cold_film_w_m2k)
    assert hot.area_m2 + condensing_m2 + cold.area_m2 == approx(1.32, abs=0.005)


def test_the_condensing_film_is_that_of_the_flux_it_passes():
    side = ZAGREB_PLATES.channel(0.0434, "other")

    def film_at(flux_w_m2):
        return sum(side.boiling_number_film(R410A, flux_w_m2, x / 5) for x in range(6)) / 6

    assert film_at(9250) == approx(4124, rel=0.002)
    zone = rate_condenser(ZAGREB_PLATES, ZAGREB_WATER, ZAGREB_GAS).zones[1]
    assert zone.hot_film_w_m2k == approx(film_at(1000 * zone.duty_kw / zone.area_m2))


def test_water_that_would_leave_above_the_condensing_zone_is_refused():
    with pytest.raises(InputError, match="cross"):
        rate_condenser(ZAGREB_PLATES, replace(ZAGREB_WATER, out_c=55), ZAGREB_GAS)


def test_the_dairys_desuperheater_has_its_published_films_and_area():
    plates = Plates(
        count=145, length_m=0.424, width_m=0.206, gap_mm=1.5, hydraulic_diameter_mm=3.6,
        thickness_mm=0.6, chevron_deg=60, single_phase="kumar",
    )  # fmt: skip
    gas = Stream(Properties(9.42, 2.864, 11.3e-6, 0.0303), 0.86, 80, 45)
    water = Stream(Properties(990.2, 4.179, 596.1e-6, 0.63735), 2.632, 40, 50)
    (zone,) = rate_single_phase(plates, 110, gas, water).zones
    assert (zone.hot_film_w_m2k, zone.cold_film_w_m2k) == approx((697.7, 3056), rel=0.005)
    assert (zone.u_w_m2k, zone.area_m2) == approx((556.5, 14.17), rel=0.005)


SPRAYED = SprayedTubes(
    outer_mm=42.4, inner_mm=35.9, area_m2=448.3, air_c=34, air_flow_kg_s=37.73,
    evaporation_kg_m2s=0.06546, fouling_m2k_w=0.0007,
)  # fmt: skip


def test_the_evaporative_condenser_meets_the_theses_two_trial_points():
    condenser = EvaporativeCondenser(SPRAYED, 1100, 36, 24.2, 1.01325)
    assert (condenser.air_in_kj_kg, condenser.air_out_kj_kg) == approx((72.8, 101.96), abs=0.3)
    # The thesis's 324.3 m² takes the wall as 35.2 °C. Its two equations meet at 35.245 °C.
    assert condenser.tube_side_area_m2(32.2) == approx(340.4, rel=0.005)
    # With CoolProp's moist air. The thesis's chart gives 532.8 and 324.4 m².
    assert condenser.air_side_area_m2(32.2) == approx(518.6, rel=0.01)
    assert condenser.air_side_area_m2(34.2) == approx(320.8, rel=0.01)
    # Straight lines between the trial points give 448.3 m², above both true curves.
    assert condenser.spray_c() == approx(33, abs=0.1)
    assert 400 < condenser.tube_side_area_m2(condenser.spray_c()) < 448.3


def test_too_little_air_cannot_be_made_up_by_area():
    starved = SPRAYED.model_copy(update={"air_flow_kg_s": 10})
    with pytest.raises(InputError, match="air flow cannot carry"):
        EvaporativeCondenser(starved, 1100, 36, 24.2, 1.01325).spray_c()


ICE = IceTubes(
    outer_mm=42.4, inner_mm=35.9, tube_length_m=1478,
    refrigerant_film_w_m2k=3067, water_film_w_m2k=961.4,
)  # fmt: skip


def test_ice_grows_to_the_recomputed_thickness():
    thickness_mm = ICE.thickness_mm(8, 11.5)
    assert thickness_mm == approx(52.6, abs=0.15)  # published 46.8
    assert ICE.ice_kg(thickness_mm) == approx(21_300, abs=60)  # published 25,970
    assert ICE.ua_kw_k(thickness_mm) * 11.5 == approx(178, abs=0.5)
    assert ICE.ice_kg(46.8) == approx(17_800, abs=50)


def test_the_growth_is_the_integral_of_the_duty():
    hours = ICE.hours_to_grow(30.01, 11.5) - ICE.hours_to_grow(29.99, 11.5)
    frozen_kwh = (ICE.ice_kg(30.01) - ICE.ice_kg(29.99)) * 333.5 / 3600
    assert frozen_kwh / hours == approx(ICE.ua_kw_k(30) * 11.5, rel=1e-5)
