"""Tell an air-to-air unit's cooling from its heating, where no meter's sign does."""

import numpy as np

from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Flags

#: Between these outdoor temperatures, some people heat and others cool.
_HEATS_BELOW_C, _COOLS_ABOVE_C = 14.0, 19.0
_CLEAR_K = 2.0


def cools_and_heats(trace: Trace) -> tuple[Flags, Flags]:
    """Where a running unit cools, and where it heats. Where neither is true, nothing tells.

    The evidence, best first: the controller's flag, the air's change across the indoor unit, the
    outdoor coil against the outdoor air, and the weather.
    """
    flag, outdoor_c = trace.mean("cooling"), trace.mean("outdoor_temperature")
    rise_k = trace.mean("supply_temperature") - trace.mean("return_temperature")
    coil_k = trace.mean("coil_temperature") - outdoor_c
    # On a cold day, a cycle that runs in reverse is a defrost.
    mild = ~(outdoor_c < _HEATS_BELOW_C)
    cools, heats = np.zeros(len(trace), dtype=bool), np.zeros(len(trace), dtype=bool)
    for says_cools, says_heats in (
        (flag > 0, flag == 0),
        (mild & (rise_k < -_CLEAR_K), rise_k > _CLEAR_K),
        (mild & (coil_k > _CLEAR_K), coil_k < -_CLEAR_K),
        (outdoor_c > _COOLS_ABOVE_C, ~mild),
    ):
        open_ = ~(cools | heats)
        cools, heats = cools | (open_ & says_cools), heats | (open_ & says_heats)
    return cools, heats
