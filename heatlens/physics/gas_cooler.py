"""The high pressure at which a transcritical cycle is most efficient.

Above the critical pressure, more pressure takes more work but leaves less enthalpy in the gas at
the cooler's outlet. The compressor's efficiency is taken to be the same at every pressure.
"""

import numpy as np

from heatlens.physics.arrays import Array
from heatlens.physics.refrigerants import Refrigerant, circuit_states

#: Of the critical pressure: for R744, 74.5 to 130 bar in steps of half a bar.
_TRIED = np.linspace(1.01, 1.76, 112)


def ideal_eer(
    fluid: Refrigerant, high_bara: Array, outlet_c: Array, low_bara: Array, superheat_k: Array
) -> Array:
    suction_c = fluid.dew_point_c(low_bara) + np.maximum(superheat_k, 0.1)
    states = circuit_states(fluid, low_bara, high_bara, suction_c, outlet_c, outlet_c)
    suction = states.suction_enthalpy_kj_kg
    work = states.isentropic_enthalpy_kj_kg - suction
    return np.asarray((suction - states.liquid_enthalpy_kj_kg) / work)


def best_pressure_bara(
    fluid: Refrigerant, outlet_c: Array, low_bara: Array, superheat_k: Array
) -> Array:
    """The best of the pressures above the critical one. NaN where a reading is missing."""
    # Like states are solved once.
    states = np.column_stack([outlet_c.round(1), low_bara.round(0), superheat_k.round(0)])
    known = ~np.isnan(states).any(axis=1)
    best = np.full(len(states), np.nan)
    if known.any():
        distinct, which = np.unique(states[known], axis=0, return_inverse=True)
        tried = _TRIED * fluid.critical_pressure_bara
        each = (np.repeat(column, len(tried)) for column in distinct.T)
        ratios = ideal_eer(fluid, np.tile(tried, len(distinct)), *each).reshape(-1, len(tried))
        found = tried[np.nan_to_num(ratios, nan=-np.inf).argmax(axis=1)]
        best[known] = np.where(np.isnan(ratios).all(axis=1), np.nan, found)[which.ravel()]
    return best
