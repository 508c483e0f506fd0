"""The state of a refrigerant circuit from its two pressures and three temperatures."""

from typing import NamedTuple

import numpy as np

from heatlens.physics.arrays import Array, Values
from heatlens.physics.refrigerants.lookup import Isobars, elementwise
from heatlens.physics.refrigerants.properties import Refrigerant


class CircuitStates(NamedTuple):
    suction_dew_c: Values
    liquid_bubble_c: Values
    suction_enthalpy_kj_kg: Values
    suction_entropy_kj_kg_k: Values
    discharge_enthalpy_kj_kg: Values
    isentropic_enthalpy_kj_kg: Values
    liquid_enthalpy_kj_kg: Values


def circuit_states(
    fluid: Refrigerant,
    suction_bara: Values,
    discharge_bara: Values,
    suction_c: Values,
    discharge_c: Values,
    liquid_c: Values,
    liquid_bara: Values | None = None,
    saturated_within_k: float = 0.0,
) -> CircuitStates:
    """Compute a circuit's saturation temperatures, enthalpies and suction entropy from its sensors.

    Suction gas or liquid that reads on the wrong side of saturation by `saturated_within_k` or less
    is taken as saturated. Further inside the dome its state is unknown, and NaN.
    """

    def compute(*row: Array) -> tuple[Array, ...]:
        suction_c, discharge_c, liquid_c, *pressures = row
        low, high, *own = (Isobars(fluid.tables, pressure) for pressure in pressures)
        liquid_line = own[0] if own else high
        dew_c, bubble_c = low.dew_point_c(), liquid_line.bubble_point_c()
        if saturated_within_k:
            wet_k, flash_k = dew_c - suction_c, liquid_c - bubble_c
            suction_c = np.where((wet_k > 0) & (wet_k <= saturated_within_k), dew_c, suction_c)
            liquid_c = np.where((flash_k > 0) & (flash_k <= saturated_within_k), bubble_c, liquid_c)
        suction_enthalpy, entropy = low.vapour(suction_c, "enthalpy", "entropy")
        return (
            dew_c,
            bubble_c,
            suction_enthalpy,
            entropy,
            *high.vapour(discharge_c, "enthalpy"),
            high.enthalpy_at_entropy(entropy),
            *liquid_line.liquid(liquid_c, "enthalpy"),
        )

    pressures = [suction_bara, discharge_bara, *([] if liquid_bara is None else [liquid_bara])]
    return CircuitStates(*elementwise(compute, suction_c, discharge_c, liquid_c, *pressures))
