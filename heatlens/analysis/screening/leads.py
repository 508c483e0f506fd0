"""A cheap scan for the spans in which a plant departs from its habits."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heatlens.analysis.screening.witnesses import Witnesses
from heatlens.analysis.tracks import Flags, Floats, Positions

#: The scan adds up what departures exceed this step by, and a lead needs this sum.
_LEAD_STEP, _LEAST_STRENGTH = 0.2, 0.15
#: Spells that scatter by more than this count for less, and so do idle hours.
_TRUSTED_SCATTER, _IDLE_TRUST = 0.12, 0.2
#: A lead this strong is followed outside the period too, as its hours would spoil the habits.
_STRONG = 5.0
_MOST_LEADS = 12


@dataclass(frozen=True)
class Lead:
    hours: slice
    #: By what logarithm the yield is off, or would be if the standby is a wrong meter's.
    moved: float
    strength: float
    is_of_standby: bool

    def is_like(self, other: "Lead") -> bool:
        shared = min(self.hours.stop, other.hours.stop) - max(self.hours.start, other.hours.start)
        longer = max(one.hours.stop - one.hours.start for one in (self, other))
        return bool(self.moved * other.moved > 0 and shared > 0.6 * longer)


def leads_of(witnesses: Witnesses, usable: Flags, left_out: Flags, period: slice) -> Iterator[Lead]:
    """The leads that touch the `period`, by the habits of the `usable` hours."""
    spells = witnesses.spells
    # More electricity would be less yield.
    powers = [(one, -1) for gauge, one in witnesses.powers.items() if gauge is not witnesses.output]
    for habit, sign in [(witnesses.yields, 1), *powers]:
        apart = habit.departures(usable)
        off = sign * np.nan_to_num(apart.off) * ~left_out[spells.starts]
        trust = np.nan_to_num(np.minimum(_TRUSTED_SCATTER / apart.scatter, 1))
        for found in _scan(spells.starts, spells.stops, off, trust, period):
            yield Lead(*found, is_of_standby=False)
    for standby in witnesses.standbys.values():
        off = -standby.off(usable) * ~left_out[standby.at]
        for found in _scan(standby.at, standby.at + 1, off, _IDLE_TRUST, period):
            yield Lead(*found, is_of_standby=True)


def _scan(
    starts: Positions, stops: Positions, off: Floats, trust: Floats | float, period: slice
) -> Iterator[tuple[slice, float, float]]:
    wanted = slice(int(stops.searchsorted(period.start)), int(starts.searchsorted(period.stop)))
    for sign in (1, -1):
        excess = trust * (sign * off - _LEAD_STEP).clip(-0.5, 0.5)
        for run, strength in _runs_of_excess(excess, wanted):
            hours = slice(int(starts[run.start]), int(stops[run.stop - 1]))
            yield hours, float(np.sort(off[run])[(run.stop - run.start) // 2]), strength


def _runs_of_excess(excess: Floats, wanted: slice) -> Iterator[tuple[slice, float]]:
    """The runs with the highest sums (Page's cumulative sum) that touch the `wanted` places."""
    parts, count = [(0, len(excess))], 0
    while parts and count < _MOST_LEADS:
        left, right = parts.pop(0)
        if left >= wanted.stop or right <= wanted.start:
            continue
        sums = np.append(0, excess[left:right].cumsum())
        stop = int((sums - np.minimum.accumulate(sums)).argmax())
        start = stop - int(sums[stop::-1].argmin())
        if (strength := float(sums[stop] - sums[start])) >= _LEAST_STRENGTH:
            parts += [(left, left + start), (left + stop, right)]
            if strength >= _STRONG or (left + start < wanted.stop and left + stop > wanted.start):
                count += 1
                yield slice(left + start, left + stop), strength
