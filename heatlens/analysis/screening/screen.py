"""Screen a period's meters against the time around it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from heatlens.analysis.past.days import changes_of
from heatlens.analysis.period import QUIET_KINDS, MeterFault, Period
from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.screening.catch_ups import find_catch_ups
from heatlens.analysis.screening.dead import find_dead, find_zeros
from heatlens.analysis.screening.edges import find_skipped_steps, widen_over_gaps
from heatlens.analysis.screening.excesses import find_excesses, find_oversizes, find_spikes
from heatlens.analysis.screening.frozen import find_companions, find_frozen, find_holds
from heatlens.analysis.screening.missed_runs import find_missed_runs
from heatlens.analysis.screening.repair import Repair
from heatlens.analysis.screening.scales import Scales
from heatlens.analysis.screening.series import HOUR, Series, is_gauged, wanted_columns

#: How far a period is compared with the plant's past, and how long a catch-up is waited for.
PAST, AHEAD = pd.Timedelta(days=183), pd.Timedelta(days=35)
#: Live pages and alerts read a day again and again. They look around only if it seems odd.
_SHORT = pd.Timedelta(days=2)
#: Gives at least some columns of the plant's rollups, as the meters gave them, from start to end.
Reader = Callable[[pd.Timestamp, pd.Timestamp, Sequence[str]], pd.DataFrame]


def screened(period: Period, read: Reader) -> Period:
    """Return the period with its meters' faults named, and repaired or left out."""
    plant, rollups = period.plant, period.rollups
    if not len(rollups) or not is_gauged(plant):
        return period
    frames, columns = [rollups], wanted_columns(plant)
    is_short = period.end - period.start <= _SHORT
    if looks_around := not is_short or _seems_odd(Series(plant, frames)):
        first = (period.start - (AHEAD if is_short else PAST)).floor(QUARTER)
        # A quarter hour that an edge cuts is the period's own. Its other part would replace it.
        before = read(first, period.start.floor(QUARTER), columns)
        after = read(period.end.ceil(QUARTER), (period.end + AHEAD).ceil(QUARTER), columns)
        frames = [frame for frame in (before, rollups, after) if len(frame)]
    faults = [
        fault
        for fault in _faults(period, frames, looks_around)
        if fault.start < period.end and fault.end > period.start
    ]
    if not faults:
        return period
    named = tuple(fault for fault in faults if fault.kind not in QUIET_KINDS)
    return replace(period, rollups=Repair(plant, rollups).applied(faults), faults=named)


def _faults(period: Period, frames: Sequence[pd.DataFrame], has_habits: bool) -> list[MeterFault]:
    """From the plainest fault to the vaguest: each would also set off the checks after it."""
    series = Series(period.plant, frames, [change.time for change in changes_of(period)])
    scales = Scales(series.span_of(period))
    for find in (
        find_catch_ups,
        find_frozen,
        find_zeros,
        find_spikes,
        *([scales.find_sure] if has_habits else []),
        find_excesses,
        find_oversizes,
        find_dead,
        find_companions,
        find_missed_runs,
        scales.find_possible,
        find_holds,
        widen_over_gaps,
        find_skipped_steps,
    ):
        find(series)
    return series.faults


def _seems_odd(series: Series) -> bool:
    """Whether a meter stands, jumps, is held at an edge, or does not follow its partner."""
    for gauge in series.gauges.values():
        kw, partner = gauge.kw[~np.isnan(gauge.kw)], series.partner(gauge)
        if not len(kw):
            continue
        if np.ptp(kw) <= 1e-6 * abs(kw[0]) and (kw[0] or gauge.meter == "electric"):
            return True
        if gauge.is_counter and kw.max() > 4 * np.quantile(kw[kw > 0] if kw.max() > 0 else kw, 0.9):
            return True
        unread = gauge.works & ~gauge.has_reading
        if not gauge.is_counter and (
            unread[HOUR : 2 * HOUR].all() or unread[-2 * HOUR : -HOUR].all()
        ):
            return True
        is_due = gauge.meter in ("electric", series.plant.traits.main_output)
        if is_due and partner and (partner.works & (gauge.kw == 0)).sum() >= 2 * HOUR:
            return True
    return False
