"""How a real heat pump's COP follows its temperatures."""

from typing import TypeVar

import numpy as np

from heatlens.physics.arrays import KELVIN_AT_0_C, Array

T = TypeVar("T", float, Array)

_CONDENSER_K, _EVAPORATOR_K = 2.0, 6.0
#: A compressor needs some lift, however mild the day.
_LEAST_LIFT_K = 7.0


def ideal_cop(supply_c: T, source_c: T) -> T:
    """Carnot's COP, condensing a little above the supply and evaporating below the source.

    The homes of HeatpumpMonitor.org reach a share of it that does not depend on the lift.
    """
    condensing_c, evaporating_c = supply_c + _CONDENSER_K, source_c - _EVAPORATOR_K
    return (condensing_c + KELVIN_AT_0_C) / (condensing_c - evaporating_c)


def electricity_ratio(source_c: Array, supply_c: Array, other_supply_c: Array) -> Array:
    """The electricity for the same heat at another supply temperature, over that at `supply_c`."""
    now_c, other_c = (np.maximum(c, source_c + _LEAST_LIFT_K) for c in (supply_c, other_supply_c))
    return np.asarray(ideal_cop(now_c, source_c) / ideal_cop(other_c, source_c))
