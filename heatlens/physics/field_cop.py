"""How a real heat pump's COP follows its temperatures."""

import numpy as np

from heatlens.physics.arrays import KELVIN_AT_0_C, Array


def electricity_ratio(source_c: Array, supply_c: Array, other_supply_c: Array) -> Array:
    """The electricity for the same heat at another supply temperature, over that at `supply_c`.

    By Carnot, condensing 2 K above the supply and evaporating 6 K below the source. The homes of
    HeatpumpMonitor.org reach a share of that COP which does not depend on the lift.
    """

    def per_heat(water_c: Array) -> Array:
        return np.maximum(water_c - source_c + 8, 15) / (water_c + 2 + KELVIN_AT_0_C)

    return per_heat(other_supply_c) / per_heat(supply_c)
