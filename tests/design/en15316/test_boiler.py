"""Published figures are from Table 12.1 of Dović et al. 2021, with the inputs that it implies.

"Recomputed" ones come from a separate calculation of its equations, made before this code.
"""

import numpy as np
import pytest
from pytest import approx

from heatlens.design.en15316.boiler import Boiler
from heatlens.design.en15316.distribution import Water
from heatlens.design.en15316.inputs import Inputs
from heatlens.errors import InputError
from tests.support.buildings import NO_LOSSES, year_of


def boiler(**keys):
    return Boiler(Inputs({f"boiler.{key}": value for key, value in keys.items()}, InputError))


def water(mean_c, return_c=0):
    return Water(np.array([float(mean_c)]), np.array([float(return_c)]))


def fired(model, heat_kwh, hours, *water_c):
    return model.heating(
        np.array([float(heat_kwh)]), np.array([hours]), water(*water_c), np.zeros(1)
    )


def test_the_published_heating_season():
    season = fired(boiler(kind="standard", rated_kw=30), 33721, 4800, 70)
    assert season.loss_kwh == approx(6799, rel=0.002)
    assert season.input_kwh - 10 == approx(40394, rel=0.002)  # 10 kWh are the charging pump's


def test_the_published_summer():
    model = boiler(kind="standard", rated_kw=30, summer_room_c=13)
    summer = model.hot_water_only(np.array([2709.0]), np.array([3960.0]))
    assert summer.loss_kwh == approx(2105, abs=1)
    assert summer.auxiliary_kwh == approx(60, abs=0.5)
    assert summer.input_kwh - 8 == approx(4761, abs=2)
    assert summer.recoverable_kwh == 0


@pytest.mark.parametrize(
    ("keys", "load", "usable", "recomputed"),
    [
        (
            {"kind": "standard", "rated_kw": 30},
            (14880, 744, 62.5),
            0.7,
            [88.254, 85.306, 2105.2, 81.67, 252.3, 16924.0],
        ),
        (
            {"kind": "condensing-improved", "rated_kw": 24, "location": "heated"},
            (7440, 744, 50, 45),
            1.0,
            [99.380, 101.380, -42.21, 35.01, 111.6, 7371.5],
        ),
        (
            {"kind": "biomass", "rated_kw": 25, "en303_class": "class-3"},
            (7200, 720, 60),
            0.7,
            [75.788, 76.888, 2242.5, 23.55, 205.2, 9424.8],
        ),
    ],
)
def test_recomputed_months(keys, load, usable, recomputed):
    model = boiler(**keys)
    step = fired(model, *load)
    casing_kwh = step.recoverable_kwh - 0.25 * usable * step.auxiliary_kwh
    percents = [100 * each for each in model.efficiencies(water(*load[2:]))]
    found = [*percents, step.loss_kwh, step.auxiliary_kwh, casing_kwh, step.input_kwh]
    assert np.ravel(found) == approx(recomputed, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "water_c", "percents"),
    [
        ({"kind": "standard", "built": 1977}, (70,), (80 + 2, 75 + 3 - 1)),
        ({"kind": "standard", "built": 1978}, (70,), (82 + 2, 77.5 + 3 - 1)),
        ({"kind": "low-temperature", "built": 1994}, (40,), (86 + 1.5 + 1.2, 86 + 1.5)),
        ({"kind": "condensing", "fuel": "oil"}, (70, 60), (92 + 1, (98 + 1) / 1.05 - 3)),
        ({"kind": "condensing-combi"}, (50, 45), (92 + 1 + 3, 98 + 1 - 3)),
        ({"kind": "condensing"}, (25, 22), (93 + 1, 98 + 1)),
    ],
)
def test_table_rows_by_hand_at_10_kw(keys, water_c, percents):
    found = boiler(rated_kw=10, **keys).efficiencies(water(*water_c))
    assert 100 * np.ravel(found) == approx(percents)


def test_a_declared_efficiency_is_the_full_load_s_without_a_credit_for_the_fan():
    model = boiler(kind="standard", rated_kw=20, full_load_efficiency=0.8)
    assert fired(model, 2000, 100, 70).input_kwh == approx(2500)


def test_a_boiler_gives_no_more_than_its_output_and_nothing_when_it_is_off():
    model = boiler(kind="standard", rated_kw=20)
    assert fired(model, 5000, 100, 70).output_kwh == 2000
    assert fired(model, 5000, 0, 70).input_kwh == 0


@pytest.mark.parametrize(
    ("staging", "each_kwh"),
    [("together", [1000] * 3), ("in-turn", [2000, 1000, 0]), ("in-turn-isolated", [2000, 1000])],
)
def test_a_cascade_is_the_sum_of_its_boilers(staging, each_kwh):
    one, three = (boiler(kind="standard", rated_kw=20, count=n, staging=staging) for n in (1, 3))
    apart_kwh = sum(fired(one, kwh, 100, 70).input_kwh for kwh in each_kwh)
    assert fired(three, 3000, 100, 70).input_kwh == approx(apart_kwh)


def test_a_pellet_stove_has_no_pipes():
    year = year_of(stove__kind="pellet", stove__rated_kw=10, hot_water__use="none")
    assert year["delivered_by_carrier_kwh"] == approx(
        {"biomass": 12000 / 0.75, "electricity": 0.26 * 1200}
    )


def test_a_biomass_boiler_s_buffer():
    keys = {"boiler__kind": "biomass", "boiler__rated_kw": 20, "hot_water__use": "none"}
    year = year_of(**NO_LOSSES, **keys, buffer__volume_l=900, buffer__pump_w=100)
    buffer = year["steps"]["primary_circuit"]
    # 4.8 W/K x 40 K for October to April, and 4 m of pipe at 14 W/m for 600 h.
    assert buffer["loss_kwh"] == approx(0.192 * 212 * 24 + 0.056 * 600)
    assert buffer["auxiliary_kwh"] == approx(0.12 * 0.1 * 600)
