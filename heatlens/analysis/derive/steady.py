"""Mark steady-state running, in which pressures and temperatures can be judged."""

import numpy as np

from heatlens.analysis.derive.running import compressor_kw, heater_is_on
from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import MINUTE_NS, Floats, Positions, marked

_SETTLING_NS = 10 * MINUTE_NS
_BEFORE_CHANGE_NS = 1 * MINUTE_NS
#: The means over this time before and after an interval are compared.
_HALF_WINDOW_NS = 5 * MINUTE_NS
_POWER_DRIFT = 0.15
_SUPPLY_DRIFT_K = 2.0


def mark_steady(trace: Trace) -> None:
    steady = trace.in_modes(RUNNING_MODES) & ~heater_is_on(trace)
    if not steady.any():
        return
    # The edge of a data gap (mode 0) is not a change of mode: the machine may have run through it.
    mode = trace.mode
    changes = np.flatnonzero((mode[1:] != mode[:-1]) & (mode[1:] != 0) & (mode[:-1] != 0)) + 1
    unsettled = trace.shifted(changes, -_BEFORE_CHANGE_NS), trace.shifted(changes, _SETTLING_NS)
    steady &= ~marked(*unsettled, len(trace))

    points = np.flatnonzero(steady)
    window = trace.shifted(points, -_HALF_WINDOW_NS), trace.shifted(points, _HALF_WINDOW_NS)
    if power := compressor_kw(trace):
        # Without its sign, or a reversed clamp would leave only odd moments to judge sensors by.
        before, after = _means_around(trace, np.abs(power.mean), points, *window)
        steady[points[np.abs(after - before) > _POWER_DRIFT * np.fmax(before, after)]] = False
    if supply := trace.signals.get("supply_temperature"):
        before, after = _means_around(trace, supply.mean, points, *window)
        steady[points[np.abs(after - before) > _SUPPLY_DRIFT_K]] = False
    trace.steady = steady


def _means_around(
    trace: Trace, means: Floats, points: Positions, starts: Positions, stops: Positions
) -> tuple[Floats, Floats]:
    """Return a signal's mean before and after each point.

    Only running time counts, so that a stop does not make the minutes before it look unsteady.
    """
    seconds = np.where(np.isnan(means) | ~trace.in_modes(RUNNING_MODES), 0.0, trace.seconds)
    time_s, area = (
        np.concatenate([[0.0], np.cumsum(amounts)])
        for amounts in (seconds, np.nan_to_num(means) * seconds)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        before = (area[points] - area[starts]) / (time_s[points] - time_s[starts])
        after = (area[stops] - area[points]) / (time_s[stops] - time_s[points])
    # Rounded, because the sums' last digits depend on where the window starts.
    return before.round(6), after.round(6)
