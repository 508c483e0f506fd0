"""Types and constants for property functions, which take floats or arrays and return the same."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
#: A float, or an array of any shape that broadcasts with the other arguments.
Values = Any

KELVIN_AT_0_C = 273.15
