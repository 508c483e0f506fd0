"""How a refrigerant's tables are laid out.

A row is a pressure. Rows are evenly spaced in sqrt(|ln(p / p_critical)|), in which the saturation
line is smooth right up to the critical point. The critical pressure has two rows, the last of the
subcritical ones and the first of the supercritical ones.

Each row has a hot side and a cold side. The hot side starts at the dew point and the cold side at
the bubble point; above the critical pressure both start at the critical density. So no cell lies
across the saturation line. Columns are evenly spaced in the fourth root of the share of the way
from there to the hottest or coldest temperature, which crowds them where properties bend.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heatlens.physics.arrays import Array

#: Part of the cache file's name. Raise it with any change to the tables.
TABLE_VERSION = 1

Grid = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class PropertyTables:
    critical_pressure_bara: float
    critical_temperature_c: float
    hottest_c: float
    coldest_c: float
    #: The spacing of the rows, and the number of the last subcritical one.
    row_step: float
    critical_row: float
    #: One value for each pressure.
    dew_c: Array
    bubble_c: Array
    dew_enthalpy: Array
    bubble_enthalpy: Array
    dew_entropy: Array
    bubble_entropy: Array
    hottest_enthalpy: Array
    hottest_entropy: Array
    #: One value for each pressure and temperature.
    hot_enthalpy: Grid
    hot_entropy: Grid
    hot_log_density: Grid
    cold_enthalpy: Grid
    cold_entropy: Grid
    cold_log_density: Grid
    #: The hot side inverted. Columns are evenly spaced in the square root of the share of the way
    #: from the dew point's entropy, or enthalpy, to the hottest.
    enthalpy_by_entropy: Grid
    temperature_by_enthalpy: Grid
