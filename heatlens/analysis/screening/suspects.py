"""For a lead, find each meter's likeliest wrong scale: its size, its span and its evidence.

The lead is judged by the habits of the time outside it, so that a long fault does not pass for
the plant's habit.
"""

from dataclasses import dataclass
from math import nan

import numpy as np

from heatlens.analysis.screening.innocence import evidence_of_yield, oddness
from heatlens.analysis.screening.leads import Lead
from heatlens.analysis.screening.series import Gauge
from heatlens.analysis.screening.witnesses import Witnesses
from heatlens.analysis.tracks import Flags, Floats

#: Lost phases, wrong clamps and mistaken units. A lead's own size is tried beside them.
_STEPS = np.log([1.5, 1.75, 2, 2.4, 3, 3.6, 5, 10, 1000])
#: A power and a standby also change of themselves, so each counts for no more than this.
_MOST_BY_POWER, _MOST_BY_PUMP, _MOST_BY_STANDBY_RISE, _MOST_BY_STANDBY_FALL = 2.5, 7.0, 7.0, 12.0
#: A meter's own power varies with the demand, which the temperatures tell only in part.
_POWER_WEIGHT = 0.5
#: A span reaches as far as the evidence against it stays below this.
_EDGE = 4.0
_DAY = 24


@dataclass(frozen=True, eq=False)
class Suspect:
    gauge: Gauge
    #: The logarithm of what the meter shows over what it should.
    step: float
    #: In hours: where the evidence is, and how far the fault may reach.
    core: slice
    reach: slice
    #: The evidence for this fault over the likeliest innocent cause.
    score: float
    #: The parts of that score which the yield and the standby give.
    by_yield: float
    by_standby: float
    #: The median yield in the core, and that with the fault corrected. NaN without work.
    level: float
    corrected_level: float

    @property
    def hours(self) -> int:
        return int(self.core.stop - self.core.start)

    @property
    def lowers_the_yield(self) -> bool:
        return (self.step > 0) == (self.gauge.meter == "electric")


def suspects_of(witnesses: Witnesses, lead: Lead, sound: Flags) -> list[Suspect]:
    """The likeliest comes first. One that outgrows the lead is heard again without its hours."""
    core, found = lead.hours, list[Suspect]()
    for _ in range(3):
        hearing = _Hearing(witnesses, lead, sound, core)
        found = sorted(filter(None, map(hearing.of, witnesses.gauges)), key=lambda one: -one.score)
        if not found or found[0].hours < 1.2 * (core.stop - core.start) + _DAY:
            break
        core = found[0].core
    return found


class _Hearing:
    """Of a window around `core`, by the habits of the sound hours outside that core."""

    def __init__(self, witnesses: Witnesses, lead: Lead, sound: Flags, core: slice) -> None:
        self.witnesses, self.lead, self.usable = witnesses, lead, sound.copy()
        self.usable[core] = False
        margin = max(3 * _DAY, 2 * (core.stop - core.start))
        self.window = slice(max(core.start - margin, 0), min(core.stop + margin, witnesses.hours))
        self.yields = witnesses.yields.departures(self.usable)

    def of(self, gauge: Gauge) -> Suspect | None:
        witnesses, spells, first = self.witnesses, self.witnesses.spells, self.window.start
        steps = self._steps(gauge)
        evidence = self._evidence(gauge, steps)
        sums = np.zeros((len(steps), evidence.shape[2] + 1))
        np.cumsum(evidence.sum(axis=0), axis=1, out=sums[:, 1:])
        if (best := _best_span(sums, self.lead.hours, first)) is None:
            return None
        row, span = best
        inside = witnesses.spells_in(slice(first + span.start, first + span.stop))
        step, moves = float(steps[row, 0]), witnesses.yield_moves(gauge, steps, inside)
        by_yield = evidence_of_yield(witnesses, self.yields, inside, moves, row)
        by_power, by_standby = map(float, evidence[1:, row, span].sum(axis=1))
        by_standby = min(by_standby, _MOST_BY_STANDBY_RISE if step > 0 else _MOST_BY_STANDBY_FALL)
        is_pump = witnesses.is_pump(gauge)
        score = by_yield + by_standby + min(by_power, _MOST_BY_PUMP if is_pump else _MOST_BY_POWER)
        level = corrected = nan
        if len(shown := spells.yields[inside]):
            level, corrected = float(np.median(shown)), float(np.median(shown - moves[row]))
            gain = (oddness(level) - oddness(corrected)) * witnesses.is_heat_pump
            if by_standby < _MOST_BY_STANDBY_FALL or step < -_STEPS[2]:  # else the standby knows
                score += min(gain, 0)
            if level > corrected:  # no heat pump is that good, whatever the other witnesses say
                score = max(score, min(by_yield, gain))
        core = slice(first + span.start, self._to_end_of_spell(first + span.stop))
        reach = self._reach(sums[row], span)
        return Suspect(gauge, step, core, reach, score, by_yield, by_standby, level, corrected)

    def _steps(self, gauge: Gauge) -> Floats:
        """A column of the wrong scales that would move the yield in the lead's direction."""
        size, sign = abs(self.lead.moved), np.sign(self.lead.moved)
        if self.lead.is_of_standby:  # a load that comes on in standby can have any size
            size = min(size, _STEPS[-2])
        sizes = np.append(_STEPS, max(size, _STEPS[0]))[:, None]
        return np.asarray(sizes * (sign if gauge is self.witnesses.output else -sign))

    def _evidence(self, gauge: Gauge, steps: Floats) -> Floats:
        """Of the yield, the power and the standby, for each step and each hour of the window."""
        witnesses, window = self.witnesses, self.window
        own = witnesses.spells_in(window)
        at, weights = witnesses.spells.starts[own] - window.start, witnesses.weights[own]
        found = np.zeros((3, len(steps), window.stop - window.start))
        moves = witnesses.yield_moves(gauge, steps, own)
        found[0][:, at] = weights * self.yields[own].evidence(moves, heaters=True)
        if gauge in witnesses.powers:
            powers = witnesses.powers[gauge].departures(self.usable)[own]
            weights = weights * (1 if witnesses.is_pump(gauge) else _POWER_WEIGHT)
            found[1][:, at] = weights * powers.evidence(steps).clip(-3, 3)
        if standby := witnesses.standbys.get(gauge):
            idle = slice(*standby.at.searchsorted([window.start, window.stop]))
            found[2][:, standby.at[idle] - window.start] = standby.evidence(
                steps, self.usable, idle
            )
        return found

    def _reach(self, sums: Floats, span: slice) -> slice:
        """Out to the first hours that were surely sound. A spell there may be so only in part."""
        too_early = np.flatnonzero(sums[: span.start] > sums[span.start] + _EDGE)
        too_late = np.flatnonzero(sums[span.stop :] < sums[span.stop] - _EDGE)
        start = self.window.start + int(too_early.max(initial=0))
        stop = span.stop + int(too_late.min(initial=len(sums) - 1 - span.stop))
        stop = self._to_end_of_spell(self.window.start + stop)
        spells, is_usual = self.witnesses.spells, np.abs(self.yields.off) < self.yields.scatter
        if len(too_early):
            start = int(spells.stops[is_usual & (spells.starts == start)].max(initial=start))
        if len(too_late):
            stop = int(spells.starts[is_usual & (spells.stops == stop)].min(initial=stop))
        first = self.window.start
        return slice(min(start, first + span.start), max(stop, first + span.stop))

    def _to_end_of_spell(self, hour: int) -> int:
        spells = self.witnesses.spells
        return int(spells.stops[: spells.starts.searchsorted(hour)].max(initial=hour))


def _best_span(sums: Floats, lead: slice, first_hour: int) -> tuple[int, slice] | None:
    """The row and the span with the highest sum, of those that overlap the lead."""
    first, stop = max(lead.start - first_hour, 0), max(lead.stop - first_hour, 1)
    lowest = np.minimum.accumulate(sums, axis=1)
    lowest[:, stop:] = lowest[:, stop - 1 : stop]
    gains = (sums - lowest)[:, first + 1 :]
    if not gains.size or gains.max() <= 0:
        return None
    row, end = (int(at) for at in np.unravel_index(gains.argmax(), gains.shape))
    end += first + 1
    last_start = min(end, stop) - 1
    return row, slice(last_start - int(sums[row, last_start::-1].argmin()), end)
