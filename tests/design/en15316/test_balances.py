"""Energy is kept, for any building and any system."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from heatlens.design.en15316.parameters import parameter
from heatlens.design.en15316.year import reference_year
from tests.support.buildings import building


def any_of(key):
    return st.sampled_from(parameter(key.replace("__", ".")).choices)


def keys_of(*chosen, **ranges):
    return st.fixed_dictionaries({key: any_of(key) for key in chosen} | ranges)


U_VALUES = {
    f"building__{part}_u_w_m2k": st.floats(0.2, 2) for part in ("wall", "roof", "floor", "window")
}
NEEDS = keys_of(building__heating_need_kwh=st.floats(100, 60000)) | keys_of(
    "building__mass", building__heating_need_kwh=st.none(), **U_VALUES
)
SYSTEMS = keys_of(
    "emission__emitter",
    "distribution__control",
    "distribution__layout",
    "distribution__mains_location",
    "hot_water__circulation",
    "hot_water__location",
    climate__site=st.sampled_from(["zagreb", "split"]),
    building__floor_area_m2=st.floats(40, 900),
    building__storeys=st.integers(1, 4),
    building__hours_per_day=st.sampled_from([24, 17, 8]),
    buffer__volume_l=st.sampled_from([0, 500]),
    tolerance=st.just(1e-6),
)
GENERATORS = st.one_of(
    keys_of(
        "heat_pump__source",
        "heat_pump__backup",
        "heat_pump__backup_mode",
        "hot_water__heater",
        heat_pump__rated_kw=st.floats(2, 40),
        heat_pump__blocked_hours_per_day=st.floats(0, 6),
        distribution__supply_c=st.floats(30, 70),
        boiler__kind=st.just("condensing"),
    ),
    keys_of(
        "boiler__kind",
        "boiler__location",
        "boiler__staging",
        "boiler__feed",
        "hot_water__heater",
        boiler__built=st.integers(1960, 2025),
        boiler__count=st.integers(1, 3),
        boiler__rated_kw=st.floats(5, 60),
    ),
    keys_of("stove__kind"),
)
SUN = st.just({}) | keys_of(
    "solar__serves", "solar__collector", solar__aperture_m2=st.floats(1, 60)
)


@given(NEEDS, SYSTEMS, GENERATORS, SUN)
def test_every_month_s_energy_is_accounted_for(need, system, generator, sun):
    balance = reference_year(building(**need, **system, **generator, **sun)).balance
    made = balance.generation
    supplied_kwh = sum(made.bought_kwh.values()) + made.unmet_kwh
    supplied_kwh += balance.total("gain_kwh") + balance.total("to_water_kwh")
    used_kwh = balance.emitted_kwh + balance.steps["hot_water_distribution"].output_kwh
    assert supplied_kwh == approx(used_kwh + balance.total("loss_kwh"), rel=1e-6, abs=1e-5)

    for name, step in balance.steps.items():
        amounts = [step.output_kwh, step.input_kwh, step.auxiliary_kwh, step.recoverable_kwh]
        assert np.min([*amounts, step.gain_kwh, made.unmet_kwh]) > -1e-6, name
        assert (step.to_water_kwh <= step.auxiliary_kwh + 1e-9).all(), name

    need_kwh = balance.demand.need_kwh
    left_kwh = np.maximum(need_kwh - 0.8 * balance.total("recoverable_kwh"), 0)
    assert (np.abs(balance.emitted_kwh - left_kwh) <= 0.002 * need_kwh + 0.01).all()


@given(st.floats(0.15, 1.5), st.floats(0.05, 1))
def test_a_worse_wall_never_lowers_the_need(u_w_m2k, worse_by):
    def need_kwh(wall):
        keys = dict.fromkeys(U_VALUES, 0.5) | {"building__wall_u_w_m2k": wall}
        plant = building(**keys, building__heating_need_kwh=None, stove__kind="pellet")
        return reference_year(plant).balance.demand.need_kwh

    assert (need_kwh(u_w_m2k + worse_by) >= need_kwh(u_w_m2k)).all()
