"""An electricity meter whose standby and whose working power change by the same factor.

Standby is so even that it dates such a change to the hour, even in a summer with one run a day.
"""

from math import exp, log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heatlens.analysis.screening.series import HOUR, Series
from heatlens.analysis.screening.spells import Spells, hourly, spells_of
from heatlens.analysis.tracks import stretches

#: Standby rarely falls below its usual level. Pumps and crankcase heaters often raise it.
_LEAST_FALL, _LEAST_RISE = log(1.38), log(1.8)
_LEAST_IDLE_HOURS = 3
#: The spells on each side that give the usual COP.
_NEARBY = 15


def find_standby_changes(series: Series) -> None:
    electric, heat = series.gauges.get("electric"), series.gauges.get("heat")
    if electric is None or heat is None or not series.plant.traits.is_heat_pump:
        return
    power_kw = hourly(electric.kw) / HOUR
    busy = hourly(electric.is_spread | series.cools | series.heater_is_on | electric.works) > 0
    idle = np.flatnonzero((hourly(np.abs(heat.kwh)) < 0.01) & (power_kw > 0) & ~busy)
    if len(idle) < 48:
        return
    level = np.log(power_kw[idle])
    days = np.flatnonzero(np.diff(idle // 24, prepend=-1))
    level -= np.median(np.minimum.reduceat(level, days))
    # Like the usual level, a fall is judged by the lowest of some hours.
    falls = sliding_window_view(np.pad(level, 3, mode="edge"), 7).min(axis=1) < -_LEAST_FALL
    kinds: list[Spells] = []
    for odd in (falls, level > _LEAST_RISE):
        for first, stop in zip(*stretches(odd), strict=True):
            is_odd = (level[first:stop] < -_LEAST_FALL) | (level[first:stop] > _LEAST_RISE)
            is_sparse = stop - first < (idle[stop - 1] - idle[first]) / 4 and odd is not falls
            if is_odd.sum() < _LEAST_IDLE_HOURS or is_sparse:
                continue
            if not kinds:
                none = np.zeros(len(power_kw), dtype=bool)
                kinds = [spells_of(series, heat, electric, brief, none) for brief in (False, True)]
            step = float(np.quantile(level[first:stop][is_odd], 0.25))
            start = int(idle[first - 1]) + 1 if first else 0
            end = int(idle[stop]) if stop < len(idle) else len(power_kw)
            span = slice(start * HOUR, end * HOUR)
            if _moves_the_cop(kinds, start, end, step) and not series.steps_at_a_change(span):
                due_kwh = np.nan_to_num(electric.kwh[span]) * max(exp(-step), 1)
                series.report("rescaled", electric, span, exp(-step), {"electric": due_kwh})


def _moves_the_cop(kinds: list[Spells], start: int, end: int, step: float) -> bool:
    """Whether the COP between two hours is off by just what the standby's step would make it."""
    rises: list[float] = []
    for spells in kinds:
        first, stop = spells.starts.searchsorted([start, end])
        others = np.r_[spells.level[max(first - _NEARBY, 0) : first], spells.level[stop:][:_NEARBY]]
        if len(others) >= _NEARBY / 2:
            rises += (spells.level[first:stop] - np.median(others)).tolist()
    if not rises:
        return False
    # Few spells are noisy. That excuses a fall in standby, which has hardly any other cause.
    tolerance = 0.7 if step < 0 and len(rises) < 6 else 0.25
    return bool(abs(np.median(rises) + step) < tolerance * abs(step))
