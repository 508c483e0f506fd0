"""Wrong scales that are too short, or fall in too quiet a time, to show as a step in the COP.

Every hour gives evidence for or against "this meter reads k times too much": an hour of work by
its twins, and an idle hour by the plant's usual standby. Evidence is a logarithm of a likelihood
ratio, so it adds up, and the span with the highest sum is the suspect.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import exp, log

import numpy as np

from heatlens.analysis.screening.series import HOUR, Gauge, Series
from heatlens.analysis.screening.spells import hourly
from heatlens.analysis.screening.twins import Twins, hours_of, twins_of
from heatlens.analysis.tracks import Flags, Floats, stretches

#: Lost phases, wrong clamps and mistaken units, and enough between them to come near any other.
_FACTORS = (1.5, 1.75, 2, 2.4, 3, 3.6, 5, 7, 10, 1000)
_STEPS = np.log([*_FACTORS, *(1 / factor for factor in _FACTORS)])[:, None]
_INNOCENT_STEPS = np.log([0.7, 0.78, 0.87, 1.0, 1.15, 1.28])[:, None]
#: The evidence that a span needs. A COP that falls has innocent causes, and one that rises has few.
_ENOUGH, _ENOUGH_FOR_A_FALL = 9.0, 16.0
#: And how many times the evidence for an innocent change.
_ODDS = 1.35
#: A span reaches as far as the evidence against stays below this.
_EDGE = 3.0
#: The most that an hour counts. Idle hours are much like the one before, so they tell less.
_MOST_AT_WORK, _MOST_IDLE = 3.0, 0.7
#: A heater that nothing reports lowers the COP of some hours by any amount.
_HEATER_DENSITY = 0.04
_BIN, _BINS = 0.02, 1500
_WEEK, _MONTH = 7 * 24, 31 * 24
_MOST_SPANS = 3
#: A factor is known only roughly, so the energy in doubt is widened.
_MARGIN = 1.2


@dataclass(frozen=True)
class _Suspect:
    gauge: Gauge
    #: The logarithm of what the meter shows over what it should.
    step: float
    #: In hours: where the evidence is, and how far the fault may reach.
    core: slice
    reach: slice
    #: The evidence of the hours of work and of the idle ones.
    at_work: float
    idle: float
    #: That for a change no larger than weather, wear or repair can bring.
    innocent: float
    #: Whether its hours are off by about one factor, as a meter's are and a heater's are not.
    is_even: bool

    @property
    def evidence(self) -> float:
        return self.at_work + self.idle


def find_wrong_scales(series: Series, period: slice) -> None:
    output = series.gauges.get(series.plant.traits.main_output)
    if output is None or output.spacing > HOUR:
        return
    first, stop = period.start // HOUR, -(-period.stop // HOUR)
    edges = np.linspace(first, stop, max(round((stop - first) / _MONTH), 1) + 1).astype(int)
    for start, end in pairwise(edges):
        for _ in range(_MOST_SPANS):
            if not _Search(series, output, slice(int(start), int(end))).reports():
                break


class _Search:
    """For the likeliest wrong scale in about a month."""

    def __init__(self, series: Series, output: Gauge, month: slice) -> None:
        self.series, self.output, self.month = series, output, month
        self.hour = np.arange(len(series) // HOUR)
        self.judged = slice(max(month.start - _WEEK, 0), min(month.stop + _WEEK, len(self.hour)))
        self.eras = np.searchsorted(series.changes, self.hour * HOUR, side="right")
        self.electric = series.gauges.get("electric")
        self.drives = series.plant.traits.has_compressor
        self.twins: Twins | None = None
        if not self.drives or (self.electric and self.electric.spacing <= HOUR):
            self.twins = twins_of(hours_of(series, output, self.electric), self.judged, self.eras)
        electrics = [gauge for gauge in series.gauges.values() if gauge.meter == "electric"]
        self.gauges = [output, *(electrics if self.drives else [])]

    def reports(self) -> bool:
        if self.twins is None:
            return False
        # A long fault is its own twin, so the time before the month is asked apart.
        befores = (len(self.hour), self.month.start, self.month.start - _MONTH)
        leads = [one for before in befores for one in self._suspects(self.hour < before)[:1]]
        found = []
        for core in {(one.core.start, one.core.stop) for one in leads if one.evidence > _EDGE}:
            outside = (self.hour < core[0]) | (self.hour >= core[1])
            if core[1] == self.judged.stop or not outside[self.twins.at[-1]]:
                outside &= self.hour < core[0]  # it may go on
            suspects = self._suspects(outside)
            found += [suspects] if suspects and self._is_clear(suspects[0]) else []
        if found:
            self._report(max(found, key=lambda suspects: suspects[0].evidence))
        return bool(found)

    def _suspects(self, usable: Flags) -> list[_Suspect]:
        """Each meter's likeliest fault, by the `usable` hours. The likeliest comes first."""
        assert self.twins
        twins, found = self.twins, []
        by_yield = twins.departures(twins.hours.yields, usable)
        by_flow = twins.departures(twins.hours.flows, usable)
        innocents = _evidence(*by_yield, _INNOCENT_STEPS, _HEATER_DENSITY)
        for gauge in self.gauges:
            at_work = np.zeros((len(_STEPS), len(self.hour)))
            moved = self._moves_the_yield(gauge, _STEPS)
            flows = _evidence(*by_flow, moved, heater_density=0.0)
            # The water's spread tells which meter moved. Alone it is only a change of flow.
            flows = flows.clip(-2, 0.5) if gauge is self.output else (-flows).clip(-1, 0)
            yields = _evidence(*by_yield, moved, _HEATER_DENSITY)
            at_work[:, twins.at] = yields + flows
            at_work = at_work[:, self.judged]
            evidence = at_work + (0 if gauge is self.output else self._of_standby(gauge, usable))
            sums = np.pad(evidence.cumsum(axis=1), ((0, 0), (1, 0)))
            gains = sums - np.minimum.accumulate(sums, axis=1)
            row, stop = (int(at) for at in np.unravel_index(gains.argmax(), gains.shape))
            start = stop - int(sums[row, stop::-1].argmin())
            if start < stop:
                too_early = np.flatnonzero(sums[row, :start] > sums[row, start] + _EDGE)
                too_late = np.flatnonzero(sums[row, stop:] < sums[row, stop] - _EDGE)
                ends = too_early.max(initial=0), stop + too_late.min(initial=len(sums[row]) - stop)
                core, reach = (
                    slice(self.judged.start + a, min(self.judged.start + b, self.judged.stop))
                    for a, b in ((start, stop), ends)
                )
                worked = float(at_work[row, start:stop].sum())
                inside = (twins.at >= core.start) & (twins.at < core.stop)
                innocent = float(innocents[:, inside].sum(axis=1).max())
                is_even = _is_even(*(values[inside] for values in by_yield))
                step, idle = float(_STEPS[row, 0]), float(gains[row, stop]) - worked
                found.append(_Suspect(gauge, step, core, reach, worked, idle, innocent, is_even))
        return sorted(found, key=lambda suspect: -suspect.evidence)

    def _moves_the_yield(self, gauge: Gauge, steps: Floats) -> Floats:
        """By what logarithm each wrong scale would move each hour's yield."""
        assert self.twins
        if gauge is self.output or gauge is self.electric or self.electric is None:
            return steps if gauge is self.output else -steps
        share = hourly(gauge.kwh)[self.twins.at] / hourly(self.electric.kwh)[self.twins.at]
        return np.asarray(np.log1p(np.nan_to_num(share).clip(0, 1) * np.expm1(-steps)))

    def _of_standby(self, gauge: Gauge, usable: Flags) -> Floats:
        """The evidence of the idle hours, by how often the plant's standby has had each level."""
        series, evidence = self.series, np.zeros((len(_STEPS), len(self.hour)))
        kwh, busy = hourly(gauge.kwh), gauge.is_spread | series.heater_is_on | series.cools
        idle = (hourly(np.abs(self.output.kw)) < 0.04) & (hourly(busy) == 0) & (kwh > 0)
        bins = np.zeros(len(kwh), dtype=int)
        bins[idle] = (np.log(kwh[idle]) / _BIN + _BINS / 2).clip(0, _BINS - 1)
        for era in np.unique(self.eras[self.judged]):
            own = idle & (self.eras == era)
            if (own & usable).sum() < 48:
                continue
            counts = np.bincount(bins[own & usable], minlength=_BINS) / (own & usable).sum()
            kernel = np.exp(-0.5 * (np.arange(-8, 9) / 2) ** 2)
            density = np.convolve(counts, kernel / kernel.sum(), "same") / _BIN
            # Pumps and heaters raise standby to any level. Little lowers it.
            is_above = counts.cumsum() > 0.25
            likelihood = np.log(density + np.where(is_above, 0.15, 0.03))
            at = np.flatnonzero(own[self.judged]) + self.judged.start
            corrected = (bins[at] - np.rint(_STEPS / _BIN).astype(int)).clip(0, _BINS - 1)
            ratios = np.log(density[corrected] + 0.03) - likelihood[bins[at]]
            evidence[:, at] = _MOST_IDLE * (ratios / 3).clip(-2, 1)
        return evidence[:, self.judged]

    def _may_be_real(self, suspect: _Suspect) -> bool:
        """A heater or a failing machine lowers the COP too, but leaves the standby as it was."""
        falls = (suspect.step < 0) == (suspect.gauge is self.output)
        return falls and suspect.idle < _EDGE

    def _is_clear(self, suspect: _Suspect) -> bool:
        if suspect.reach.stop <= self.month.start or suspect.reach.start >= self.month.stop:
            return False
        # A record's first days have no past to differ from, and are often those of commissioning.
        if suspect.reach.start < 24 and abs(suspect.step) < log(3):
            return False
        enough = _ENOUGH_FOR_A_FALL if self._may_be_real(suspect) else _ENOUGH
        # Standby has levels of its own, so the work must agree, unless the step is beyond any.
        agree = suspect.at_work > 1 and suspect.idle > (-_EDGE if suspect.is_even else _EDGE)
        is_beyond = suspect.evidence > max(enough, _ODDS * suspect.innocent)
        return is_beyond and (agree or abs(suspect.step) > log(100))

    def _report(self, suspects: list[_Suspect]) -> None:
        series, best = self.series, suspects[0]
        span = slice(best.reach.start * HOUR, best.reach.stop * HOUR)
        may_be_real, kwh = self._may_be_real(best), dict[str, Floats]()
        for one in suspects:
            overlaps = one.core.start < best.core.stop and best.core.start < one.core.stop
            is_likely = overlaps and one.evidence > min(best.evidence - _EDGE, 0.8 * best.evidence)
            if is_likely and one.gauge.meter not in kwh:
                total_kwh = np.abs(np.nan_to_num(series.gauges[one.gauge.meter].kwh))
                off_kwh = np.abs(np.nan_to_num(one.gauge.kwh)) * (exp(-one.step) - 1)
                due_kwh = np.abs(off_kwh) if may_be_real else total_kwh + off_kwh
                if not may_be_real and (one is not best or one.step > 0):
                    # Outside the core, the meter may have been right.
                    unsure = np.ones(len(series), dtype=bool)
                    unsure[one.core.start * HOUR : one.core.stop * HOUR] = one is not best
                    due_kwh = np.where(unsure, np.maximum(due_kwh, total_kwh), due_kwh)
                kwh[one.gauge.meter] = _MARGIN * due_kwh
        factor = exp(best.step if best.gauge is self.output else -best.step)
        fresh = np.zeros(len(series), dtype=bool)
        fresh[span] = True
        for fault in series.faults:
            fresh[series.span_of(fault)] &= best.gauge.meter not in fault.kwh
        for start, stop in zip(*stretches(fresh), strict=True):
            part = slice(int(start), int(stop))
            due = {meter: values[part] for meter, values in kwh.items()}
            series.report("disputed" if may_be_real else "rescaled", best.gauge, part, factor, due)


def _is_even(departures: Floats, scatter: Floats) -> bool:
    if not len(departures):
        return False
    return bool(np.ptp(np.quantile(departures, [0.2, 0.8])) < 0.5 and np.median(scatter) < 0.3)


def _evidence(departures: Floats, scatter: Floats, moved: Floats, heater_density: float) -> Floats:
    """For each step and hour. The scatter has heavy tails: Student's, with 4 degrees of freedom."""

    def density(off: Floats) -> Floats:
        base = 1 + (off / scatter) ** 2 / 4
        usual = 0.375 / (scatter * base * base * np.sqrt(base))
        return np.asarray(usual + heater_density * ((off < 0) & (off > -2.5)) + 0.002)

    ratios = np.log(density(departures - moved) / density(departures))
    return np.where(scatter < 1, ratios.clip(-_MOST_AT_WORK, _MOST_AT_WORK), 0.0)
