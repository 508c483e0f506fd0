"""Published figures are from chapter 12 of Dović et al. 2021, with the inputs that it implies.

"Recomputed" ones come from a separate calculation of its equations, made before this code.
"""

import numpy as np
import pytest
from pytest import approx

from heatlens.design.en15316.chain import iterate, solve
from heatlens.design.en15316.climate import reference_year
from heatlens.design.en15316.distribution import heating_water, load_factor
from heatlens.design.en15316.settings import inputs_of
from heatlens.design.en15316.solar import solar_fraction
from heatlens.design.en15316.steps import step
from tests.support.buildings import NO_LOSSES, building, steady_span, year_of

GAS = {"boiler__kind": "standard", "boiler__rated_kw": 30}
BOX = {"building__length_m": 10, "building__width_m": 8}
ONE_MONTH = GAS | BOX | {
    "boiler__location": "outdoors",
    "hot_water__use": "none",
    "building__heating_need_kwh": [4000] + [0] * 11,
    "building__design_load_kw": 12,
    "emission__output_kw": 12,
    "emission__balancing": "static",
    "distribution__mains_location": "unheated",
    "distribution__pump": "constant-pressure",
}  # fmt: skip
SOLAR = NO_LOSSES | GAS | {
    "hot_water__need_kwh": 3650,
    "hot_water__tank_l": 300,
    "solar__aperture_m2": 4,
}  # fmt: skip


def test_the_recomputed_passes_of_the_iteration():
    inputs = inputs_of(building(**ONE_MONTH))
    passes = solve(inputs, reference_year(inputs)).passes
    assert [each[0] for each in passes] == approx([4000, 3493.9, 3542.7, 3537.9], abs=0.1)


def test_the_recomputed_month_fully_converged():
    inputs = inputs_of(building(**ONE_MONTH, tolerance=1e-8))
    balance = solve(inputs, reference_year(inputs))
    emitters, pipes = balance.steps["emission"], balance.steps["distribution"]
    found = [
        emitters.output_kwh,
        emitters.loss_kwh,
        load_factor(inputs, balance.demand, emitters.input_kwh),
        heating_water(inputs, balance.demand, emitters.input_kwh).mean_c,
        pipes.loss_kwh,
        pipes.recoverable_kwh - 0.5 * 0.25 * pipes.auxiliary_kwh,
        pipes.auxiliary_kwh,
        pipes.input_kwh,
    ]
    expected = [3538.35, 499.97, 0.4523, 43.09, 639.19, 575.17, 15.07, 4666.21]
    assert [each[0] for each in found] == approx(expected, rel=1e-3)


def test_an_iteration_that_would_swing_for_ever_finds_its_answer():
    passes = iterate(
        lambda kwh: np.maximum(110 - 10 * np.sqrt(10 * kwh), 0), np.array([110.0]), 1e-4
    )
    assert passes[-1] == approx(10, rel=1e-3)


def test_the_published_emission_loss_hot_water_need_and_charging_pump():
    year = year_of(
        **GAS,
        building__heating_need_kwh=19485,
        recovery_factor=0,
        emission__control="reference-room",
        emission__setback="room-by-room",
    )
    assert year["steps"]["emission"]["loss_kwh"] == approx(3483, rel=0.002)
    assert year["hot_water_need_kwh"] == approx(1875)
    charged = year_of(**GAS, hot_water__need_kwh=5264, hot_water__tap_loss_share=0)
    assert charged["steps"]["primary_circuit"]["auxiliary_kwh"] == approx(23, abs=0.5)


@pytest.mark.parametrize(
    ("output", "loss", "to_water", "published"),
    [(19485, 3483, 0, 22967), (22967, 7573, 166, 30374), (30374, 6799, 115, 37058)],
)
def test_the_published_balances_close(output, loss, to_water, published):
    link = step(np.array([float(output)]), loss, to_water_kwh=to_water)
    assert link.input_kwh == approx(published, abs=2)


def test_the_published_totals_follow_from_the_published_fuel_and_auxiliaries():
    year = year_of(
        primary_factor__gas=1.1,
        primary_factor__electricity=3.0,
        co2_kg_per_kwh__gas=0.2,
        co2_kg_per_kwh__electricity=0.5,
        building__heating_need_kwh=28875,
        hot_water__use="none",
        stove__kind="room-heater",
        stove__fuel="gas",
        stove__rated_kw=28.875,
        stove__efficiency=28875 / 45155,
        stove__auxiliary_w=520,
    )
    assert [year["delivered_kwh"], year["primary_kwh"]] == approx([45674, 51229], abs=2)
    assert year["expenditure_factor"] == approx(1.77, abs=0.01)
    assert year["co2_kg"] == approx(0.2 * 45155 + 0.5 * 520)


@pytest.mark.parametrize(
    ("keys", "factor"),
    [
        ({"emission__emitter": "floor"}, 4 - (1 + 0.93 + 0.94)),
        ({"emission__emitter": "ceiling", "emission__control": "pi"}, 4 - (0.93 + 0.95 + 0.94)),
        ({"emission__emitter": "fan-coil"}, 1 / 0.93),
        ({"building__storey_height_m": 7}, 4 - (0.91 + 0.93 + 1)),
        ({"building__storey_height_m": 8, "emission__emitter": "floor"}, 0.85 * (4 - 2.85)),
    ],
)
def test_emission_by_hand(keys, factor):
    emitters = year_of(**keys, emission__balancing="dynamic")["steps"]["emission"]
    assert emitters["loss_kwh"] / emitters["output_kwh"] == approx(factor - 1)


def test_weather_compensation_by_hand():
    inputs = inputs_of(building(**ONE_MONTH, distribution__control="weather"))
    balance = solve(inputs, steady_span(-0.6, 744))
    mean_c = 20 + 42.5 * 20.6 / 30
    loss_w = 28.6 * 0.2 * (mean_c - 13) + (11.2 + 88) * 0.3 * (mean_c - 20)
    assert balance.steps["distribution"].loss_kwh == approx(0.744 * loss_w)


def test_a_hotel_s_loop_by_hand():
    keys = {"hot_water__use": "hotel-2-star", "hot_water__units": 10}
    year = year_of(**GAS, **BOX, **keys, hot_water__circulation="continuous")
    need_kwh = 4.182 * 76 * 10 * 46.5 * 365 / 3600
    # 21 m of mains at 0.2 and 33.6 m of risers at 0.3 W/(m K); 12 m of branches, and a large draw.
    loop_kwh = 14.28e-3 * 24 * (40 * 212 + 38 * 153)
    pipes = year["steps"]["hot_water_distribution"]
    assert pipes["output_kwh"] == approx(need_kwh)
    assert pipes["loss_kwh"] == approx((0.1 + 0.03 - 0.05) * need_kwh + loop_kwh)


@pytest.mark.parametrize(
    ("heater", "carrier", "loss_kwh"),
    [
        ("electric", "electricity", 40 / 45 * (0.29 + 0.019 * 80) * 365),
        ("gas", "gas", 40 / 50 * 0.8 * (11 * 80**0.67 + 120) * 8.76 + 0.16 * 1875),
    ],
)
def test_directly_heated_tanks_by_hand(heater, carrier, loss_kwh):
    keys = {"stove__kind": "room-heater", "hot_water__tank_l": 80, "hot_water__heater": heater}
    year = year_of(**NO_LOSSES, **keys)
    assert year["delivered_by_carrier_kwh"][carrier] == approx(1875 + loss_kwh)


def test_the_recomputed_solar_year():
    sun = year_of(**SOLAR)["solar"]
    months = [33.4, 85.8, 173.6, 208.5, 250.8, 258.1, 276.6, 261.8, 230.0, 166.7, 52.7, 6.9]
    assert sun["monthly_yield_kwh"] == approx(months, abs=0.1)
    assert [sun["yield_kwh"], sun["solar_fraction"]] == approx([2005.0, 0.549], rel=1e-3)
    assert sun["pump_kwh"] == approx(33 * 2)


def test_what_the_sun_leaves_for_the_boiler_by_hand():
    steps = year_of(**SOLAR | {"hot_water__location": "outdoors", "hot_water__room_c": 20})["steps"]
    tank_kwh, solar_part_kwh = (
        0.16 * 300**0.5 * 40 * 8.76,
        0.16 * 200**0.5 * 40 * 8.76 * 2005 / 3650,
    )
    left_kwh = 3650 - 2005 + tank_kwh - solar_part_kwh + 0.02 * 2005 - 0.75 * 66
    assert steps["primary_circuit"]["output_kwh"] - 12000 == approx(left_kwh, abs=1)


def test_an_oversized_field_stays_within_the_correlation():
    areas = np.geomspace(0.1, 100, 60)
    coefficients = np.array([1.029, -0.065, -0.245, 0.0018, 0.0215, 0])
    december = solar_fraction(4.8 * areas, 0.305 * areas, coefficients)
    assert december.max() < 0.35
    july = solar_fraction(2.43 * areas, 1.44 * areas, coefficients)
    assert (np.diff(july) >= 0).all() and july[-1] == 1
