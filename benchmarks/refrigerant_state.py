"""The refrigerant state of a row of sensors, against PropsSI and CoolProp's SVDSBTL tables.

A row is both saturation temperatures, three enthalpies, the suction entropy and the isentropic
discharge enthalpy. Rows are in random order, which is the hardest case for a table. SVDSBTL builds
its own tables on the first run, which takes minutes.
"""

import os
import tempfile
import time
import timeit
from collections.abc import Callable
from unittest.mock import patch

import numpy as np
from CoolProp import CoolProp

from heatlens.physics.arrays import KELVIN_AT_0_C, Array, Values
from heatlens.physics.refrigerants import Refrigerant, circuit_states, refrigerant

ROWS, PROPSSI_ROWS = 1_000_000, 2_000
#: SVDSBTL takes pure fluids only.
FLUIDS, SLOWEST_TO_BUILD = ("R32", "R290"), "R448A"
#: Suction and discharge pressure, then suction, discharge and liquid temperature.
Readings = tuple[Array, Array, Array, Array, Array]


def sensor_rows(fluid: Refrigerant, count: int) -> Readings:
    uniform = np.random.default_rng(1).uniform
    evaporating_c, condensing_c = uniform(-25, 12, count), uniform(28, 62, count)
    return (
        fluid.dew_pressure_bara(evaporating_c),
        fluid.dew_pressure_bara(condensing_c),
        evaporating_c + uniform(1, 12, count),
        condensing_c + uniform(15, 50, count),
        condensing_c - uniform(1, 8, count),
    )


def in_si(rows: Readings) -> list[Array]:
    return [bara * 1e5 for bara in rows[:2]] + [celsius + KELVIN_AT_0_C for celsius in rows[2:]]


def with_propssi(name: str, si_rows: list[Array]) -> tuple[Array, ...]:
    low, high, suction, discharge, liquid = si_rows

    def props(*arguments: str | float | Array) -> Values:
        return CoolProp.PropsSI(*arguments, name)

    entropy = props("S", "P", low, "T", suction)
    return (
        props("T", "P", low, "Q", 1) - KELVIN_AT_0_C,
        props("T", "P", high, "Q", 0) - KELVIN_AT_0_C,
        props("H", "P", low, "T", suction) / 1000,
        entropy / 1000,
        props("H", "P", high, "T", discharge) / 1000,
        props("H", "P", high, "S", entropy) / 1000,
        props("H", "P", high, "T", liquid) / 1000,
    )


def with_svdsbtl(state: CoolProp.AbstractState, si_rows: list[Array]) -> None:
    """Only the three pressure-temperature calls: less than a whole row, in SVDSBTL's favour."""
    low, high, suction, discharge, liquid = si_rows
    status = np.empty(len(low), dtype=np.int32)
    for pressure, temperature, keys in (
        (low, suction, [CoolProp.iHmass, CoolProp.iSmass]),
        (high, discharge, [CoolProp.iHmass]),
        (high, liquid, [CoolProp.iHmass]),
    ):
        results = np.empty((len(low), len(keys)))
        outputs = np.array(keys, dtype=np.int32)
        state.fast_evaluate(CoolProp.PT_INPUTS, pressure, temperature, outputs, results, status)
        assert not status.any(), "SVDSBTL refused some rows"


def nanoseconds_a_row(compute: Callable[[], object], count: int) -> float:
    """In CPU time, which other work on the machine disturbs least. The best of three."""
    return min(timeit.repeat(compute, timer=time.process_time, number=1, repeat=3)) / count * 1e9


def compare(name: str) -> None:
    fluid = refrigerant(name)
    rows = sensor_rows(fluid, ROWS)
    si_rows = in_si(rows)
    few = [column[:PROPSSI_ROWS] for column in si_rows]
    ours = nanoseconds_a_row(lambda: circuit_states(fluid, *rows), ROWS)
    propssi = nanoseconds_a_row(lambda: with_propssi(fluid.coolprop_name, few), PROPSSI_ROWS)
    state = CoolProp.AbstractState("SVDSBTL&HEOS", fluid.coolprop_name)
    svdsbtl = nanoseconds_a_row(lambda: with_svdsbtl(state, si_rows), ROWS)
    found = np.array(circuit_states(fluid, *rows))[:, :PROPSSI_ROWS]
    errors = np.abs(found - with_propssi(fluid.coolprop_name, few)).max(axis=1)
    print(f"{name}: {ours:.0f} ns of CPU a row")
    print(f"  PropsSI on arrays: {propssi:.0f} ns, {propssi / ours:.0f} times ours (target 200)")
    print(
        f"  SVDSBTL, 4 of 7 figures: {svdsbtl:.0f} ns, {svdsbtl / ours:.1f} times ours (target 1)"
    )
    print(
        f"  largest error: {errors[:2].max():.4f} K (target 0.02), "
        f"{errors[[2, 4, 5, 6]].max():.4f} kJ/kg (target 0.1)"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, HEATLENS_CACHE=empty):
        wall, cpu = time.perf_counter(), time.process_time()
        refrigerant(SLOWEST_TO_BUILD)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"First use of {SLOWEST_TO_BUILD}: {wall:.1f} s, {cpu:.1f} s of CPU (target 5)")
    for name in FLUIDS:
        compare(name)


if __name__ == "__main__":
    main()
