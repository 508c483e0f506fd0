"""Turn a counter's readings into the energy between them, despite resets, dropouts and spikes."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from heatlens.analysis.cleaning.outliers import LONGEST_DROPOUT_NS, NEIGHBOURS, neighbours_of
from heatlens.analysis.cleaning.readings import Readings, Reason
from heatlens.analysis.tracks import (
    DAY_NS,
    HOUR_NS,
    SECOND_NS,
    Flags,
    Floats,
    Positions,
    Stamps,
    stretches,
)

#: A difference is spread over a gap up to this long: yearly readings, of which one was missed.
#: A reading that lies further off more likely has a wrong date.
LONGEST_GAP_NS = 800 * DAY_NS
#: The longest interval that is inferred for a column of energies per interval.
LONGEST_INTERVAL_NS = 400 * DAY_NS
#: A spike has at most this many different readings. A repeated value counts once.
_LONGEST_SPIKE = 3
#: A house's roof gives less. A larger one's export is judged by the steps around it.
_FASTEST_EXPORT_KW = 30.0
#: A cloud service can give yesterday's total for this long after midnight.
_LATEST_RESTART_NS = 2 * HOUR_NS
#: A total below this may be one day's.
_LARGEST_DAY_KWH = 1000
_WORD = 2**16


@dataclass(frozen=True)
class CounterRules:
    timezone: str
    #: A heat counter runs backwards in defrost.
    can_fall: bool
    rollover_kwh: float | None = None
    #: The fastest believable rate. Without it, a step is judged by its neighbours.
    max_kw: float | None = None
    #: A building's net counter runs backwards for as long as it exports, and through zero.
    two_way: bool = False
    #: What one unit of the column is worth.
    unit_kwh: float = 1.0


@dataclass(frozen=True, eq=False)
class Steps:
    """Energy between each two of `edges_ns`: NaN where it is unknown."""

    edges_ns: Stamps
    kwh: Floats
    #: By what happened ("resets", "jumps" and so on), the stamps at which it did.
    incidents: dict[str, Stamps]
    #: For each of the "restarts" of a daily or monthly total, the total that it had reached.
    restarted_kwh: Floats = field(default_factory=lambda: np.zeros(0))


def counted_steps(readings: Readings, rules: CounterRules) -> Steps:
    """Reject a running total's false readings, and take the differences of the rest."""
    for find, reason in ((_dropouts, Reason.DROPOUT), (_spikes, Reason.SPIKE)):
        kept = np.flatnonzero(readings.accepted)
        readings.reject(kept[find(readings.time_ns[kept], readings.value[kept], rules)], reason)
    kept = np.flatnonzero(readings.accepted)
    time_ns, total = readings.time_ns[kept], readings.value[kept]
    kwh = np.diff(total)
    if rules.rollover_kwh:
        kwh -= np.round(kwh / rules.rollover_kwh).clip(-1, 1 if rules.can_fall else 0) * (
            rules.rollover_kwh
        )
    too_long = np.diff(time_ns) > LONGEST_GAP_NS
    kwh[too_long] = np.nan

    falls = np.flatnonzero(_breaks(time_ns, total, kwh, rules, smallest_kwh=2.0))
    usual_kwh = _usual_step(kwh, falls)
    kwh[falls] = np.nan
    hours = np.diff(time_ns) / HOUR_NS
    nearby_kw = neighbours_of(np.nan_to_num(np.abs(kwh)) / hours, falls).max(axis=1)
    resets, restarts = [], []
    for fall, usual, rate_kw in zip(falls, usual_kwh, nearby_kw, strict=True):
        old, new = total[fall], total[fall + 1]
        if old - new <= min(0.01 * old, 100):
            kwh[fall] = new - old  # a correction: the counter will climb through it again
        elif 0 <= new < old and _restarts_by_calendar(time_ns, fall, old, rules.timezone):
            if new <= max(3 * usual, min(old / 2, 2 + 3 * rate_kw * hours[fall])):
                kwh[fall] = new
                restarts.append(fall)
            elif old >= _LARGEST_DAY_KWH:
                resets.append(fall + 1)
        elif 0 <= new < old / 2 and _is_yesterdays(time_ns, total, fall, rules.timezone):
            kwh[fall] = new
            restarts.append(fall)
        else:
            resets.append(fall + 1)
            kwh[fall] = new if 0 <= new <= max(3 * usual, 0.1) and new < old / 2 else np.nan

    jumps = np.flatnonzero(_too_fast(time_ns, total, kwh, rules))
    kwh[jumps] = np.nan
    readings.reject(kept[jumps[jumps == len(kwh) - 1] + 1], Reason.SPIKE)
    incidents = {"resets": time_ns[np.array(resets, dtype=int)], "jumps": time_ns[jumps + 1]}
    restarted = np.array(restarts, dtype=int)
    incidents["restarts"] = time_ns[restarted + 1]
    incidents["long_gaps"] = time_ns[1:][too_long]
    incidents["swapped_words"] = time_ns[1:][_steps_by_words(total / rules.unit_kwh)]
    return Steps(time_ns, kwh, incidents, total[restarted])


def without_carry_over(steps: Steps, others: list[Steps]) -> Steps:
    """Take from a lifetime total what it takes over from a daily total as that restarts.

    The two are mapped together, and the daily one has already counted that energy.
    """
    kwh, ends_ns = steps.kwh.copy(), steps.edges_ns[1:]
    for other in (other for other in others if len(other.restarted_kwh)):
        for at_ns, day_kwh in zip(other.incidents["restarts"], other.restarted_kwh, strict=True):
            first, stop = ends_ns.searchsorted([at_ns - HOUR_NS, at_ns + HOUR_NS + 1])
            moves = first + np.flatnonzero(kwh[first:stop] != 0)
            # A second meter would count through the hours around, not in one step.
            if len(moves) == 1 and 0.9 * day_kwh <= kwh[moves[0]] <= 1.25 * day_kwh + 1:
                kwh[moves[0]] -= day_kwh
    return replace(steps, kwh=kwh)


def _steps_by_words(raw: Floats) -> Flags:
    """Mark steps that move only the upper 16 bits, as when a register's words are swapped."""
    steps = np.diff(raw)
    rest = np.abs(steps - _WORD * np.round(steps / _WORD))
    return (np.abs(steps) >= _WORD - 1) & (rest < 1.001)


def _is_yesterdays(time_ns: Stamps, total: Floats, fall: np.integer, timezone: str) -> bool:
    """Whether the total before a fall may be a day's that has stood still since midnight."""
    first = int(fall)
    while first and total[first - 1] == total[fall]:
        first -= 1
        if time_ns[fall] - time_ns[first] > _LATEST_RESTART_NS:
            break
    since_ns = np.array([time_ns[max(first - 1, 0)], time_ns[fall + 1]])
    since_ns[0] = max(since_ns[0], since_ns[1] - _LATEST_RESTART_NS)
    is_day = total[fall] < _LARGEST_DAY_KWH and first < fall
    return bool(is_day) and _spans_midnight(since_ns, 0, timezone)


def interval_steps(
    readings: Readings, interval_ns: int | None, stamped_at_start: bool, rules: CounterRules
) -> Steps:
    """Return the steps of a column whose values are each one interval's energy, not a total."""
    # Mirrored in time, stamps at the start become stamps at the end.
    order = slice(None, None, -1 if stamped_at_start else 1)
    sign = -1 if stamped_at_start else 1
    ends_ns, kwh = sign * readings.time_ns[order], readings.value[order]
    if not len(ends_ns):
        return Steps(ends_ns, kwh, {})
    lengths_ns = _interval_lengths(ends_ns, interval_ns)
    edges_ns = np.union1d(ends_ns - lengths_ns, ends_ns)
    place = edges_ns.searchsorted(ends_ns) - 1

    believed = np.where(readings.accepted[order], kwh, np.nan)
    wild = _outruns_neighbours(believed, lengths_ns / HOUR_NS, np.full(len(kwh), 200.0), rules)
    readings.reject(wild[order], Reason.SPIKE)
    steps = np.full(len(edges_ns) - 1, np.nan)
    steps[place] = np.where(wild, np.nan, believed)
    return Steps(sign * edges_ns[order], steps[order], {})


def _interval_lengths(ends_ns: Stamps, interval_ns: int | None) -> Stamps:
    """Return the time each value covers: since the last, or the usual time after a gap."""
    since_ns = np.diff(ends_ns, prepend=ends_ns[0] - LONGEST_INTERVAL_NS)
    if interval_ns:
        usual_ns = np.full(len(ends_ns), interval_ns)
    else:
        around = neighbours_of(since_ns.astype(float), np.arange(len(ends_ns)))
        around = np.column_stack([around, since_ns])
        around[(around == 0) | (around >= since_ns[0])] = np.nan
        around[np.isnan(around).all(axis=1)] = 900 * SECOND_NS  # a value with none near it
        usual_ns = np.nanquantile(around, 0.5, axis=1, method="lower").astype(np.int64)
    return np.where(since_ns <= 1.5 * usual_ns, since_ns, usual_ns)


def _dropouts(time_ns: Stamps, total: Floats, rules: CounterRules) -> Flags:
    """Mark false zeros: the counter then resumes at its old total, or the data ends with them."""
    found = np.zeros(len(total), dtype=bool)
    for first, stop in zip(*stretches(total == 0), strict=True):
        if first == 0 or total[first - 1] < 0:
            continue
        if time_ns[stop - 1] - time_ns[first] > LONGEST_DROPOUT_NS:
            continue
        earlier = total[max(first - 2, 0) : first]
        before = earlier[earlier > 0].min()
        if (rules.can_fall and before < 1) or (rules.two_way and before < _FASTEST_EXPORT_KW):
            continue
        at_midnight = _spans_midnight(time_ns, first - 1, rules.timezone)
        if stop == len(total):
            wrapped = rules.rollover_kwh and total[first - 1] > 0.99 * rules.rollover_kwh
            found[first:stop] = not wrapped and not (at_midnight and before < 1000)
        elif at_midnight:
            # A daily total in whole kWh can well reach yesterday's value with its first tick.
            may_be_new = before <= 10 and time_ns[stop] - time_ns[first] > _LATEST_RESTART_NS
            found[first:stop] = 0.99 * before <= total[stop] <= 1.25 * before and not may_be_new
        else:
            found[first:stop] = total[stop] >= 0.9 * before
    return found


def _spikes(time_ns: Stamps, total: Floats, rules: CounterRules) -> Flags:
    """Mark brief readings far above or below the total to which the counter then returns."""
    found = np.zeros(len(total), dtype=bool)
    steps = np.diff(total)
    smallest_kwh = 2.0 if rules.can_fall else 0.05
    changes = np.flatnonzero(steps)
    for fall in np.flatnonzero(_breaks(time_ns, total, steps, rules, smallest_kwh)):
        if found[fall] or found[fall + 1]:
            continue
        size = -steps[fall]
        slack = 0.01 * size
        daily = _spans_midnight(time_ns, fall, rules.timezone)
        here = int(changes.searchsorted(fall))
        for rise in changes[max(here - _LONGEST_SPIKE, 0) : here][::-1]:
            on_line = total[rise] <= total[fall + 1] + slack and not found[rise]
            brief = time_ns[fall] - time_ns[rise + 1] <= HOUR_NS or fall - rise <= _LONGEST_SPIKE
            if steps[rise] >= 0.8 * size and on_line and brief and not (daily and total[rise] == 0):
                found[rise + 1 : fall + 1] = True
                break
        if found[fall] or (daily and total[fall] < 1000):
            continue
        for rise in changes[here + 1 : here + 1 + _LONGEST_SPIKE]:
            brief = time_ns[rise] - time_ns[fall + 1] <= HOUR_NS or rise - fall <= _LONGEST_SPIKE
            if steps[rise] >= 0.8 * size and total[rise + 1] >= total[fall] - slack and brief:
                found[fall + 1 : rise + 1] = True
                break
    return found


def _breaks(
    time_ns: Stamps, total: Floats, steps: Floats, rules: CounterRules, smallest_kwh: float
) -> Flags:
    """Mark the steps in which a counter falls by more than rounding or a defrost can explain."""
    found = np.zeros(len(steps), dtype=bool)
    falls = np.flatnonzero(steps < 0)
    size = -steps[falls]
    if rules.two_way:
        hours = (time_ns[falls + 1] - time_ns[falls]) / HOUR_NS
        usual_kwh = _usual_step(steps, falls)
        found[falls] = size > np.maximum(np.maximum(_FASTEST_EXPORT_KW * hours, 1), 3 * usual_kwh)
        return found
    explained_kwh = np.maximum(smallest_kwh, 2 * rules.can_fall * _usual_step(steps, falls))
    found[falls] = size > explained_kwh
    for fall in falls[(size > total[falls] / 2) & (total[falls + 1] >= 0)]:
        near_zero = rules.can_fall and total[fall] < smallest_kwh
        found[fall] |= not near_zero or _spans_midnight(time_ns, fall, rules.timezone)
    return found


def _usual_step(steps: Floats, positions: Positions) -> Floats:
    """Return the size of a normal step near each position.

    That is the largest step nearby, or the second largest if the largest is so big that it may be
    the other side of the same spike.
    """
    around = np.sort(np.abs(neighbours_of(steps, positions)), axis=1)
    largest, second = around[:, -1], around[:, -2]
    return np.where(largest < np.abs(steps[positions]) / 2, largest, second)


def _too_fast(time_ns: Stamps, total: Floats, kwh: Floats, rules: CounterRules) -> Flags:
    """Mark rises too fast to be real: a replaced meter, or a spike at the end of the data."""
    # After standing still, a counter may be coarse, or catching up.
    stood_still = np.append(False, kwh[:-1] == 0)[: len(kwh)]
    smallest_kwh = np.where(stood_still, np.where(total[:-1] == 0, 500.0, 1010.0), 50.0)
    return _outruns_neighbours(kwh, np.diff(time_ns) / HOUR_NS, smallest_kwh, rules)


def _outruns_neighbours(
    kwh: Floats, hours: Floats, smallest_kwh: Floats, rules: CounterRules
) -> Flags:
    """Mark steps faster than `max_kw` or, without it, large ones far above their neighbours."""
    rate_kw = np.nan_to_num(np.abs(kwh) / hours)
    if rules.max_kw:
        return rate_kw > rules.max_kw
    found = np.zeros(len(kwh), dtype=bool)
    large = np.flatnonzero((np.abs(kwh) > smallest_kwh) & (rate_kw > 100))
    around_kw = neighbours_of(rate_kw, large).max(axis=1)
    found[large] = rate_kw[large] > np.where(around_kw > 0, 100 * around_kw, 2000)
    return found


def _restarts_by_calendar(time_ns: Stamps, fall: np.integer, old_kwh: float, timezone: str) -> bool:
    """Whether a fall may be the regular restart of a daily or monthly total."""
    if fall < NEIGHBOURS and old_kwh >= 100:
        return False  # too few earlier readings to show that this much is one day's total
    if np.diff(time_ns[max(fall - 1, 0) : fall + 3]).min() < 20 * HOUR_NS:
        return _spans_midnight(time_ns, fall, timezone)
    # Readings a day apart can only be a monthly total. Allow three hours around the month's end.
    ends = pd.to_datetime(time_ns[fall : fall + 2] + np.array([-3, 3]) * HOUR_NS, utc=True)
    return len(set(ends.tz_convert(timezone).month)) > 1


def _spans_midnight(time_ns: Stamps, step: int | np.integer, timezone: str) -> bool:
    """Whether a step crosses local or UTC midnight, when daily and monthly totals restart.

    A short step also counts if it starts within five minutes after midnight.
    """
    first_ns, last_ns = int(time_ns[step]), int(time_ns[step + 1])
    if last_ns - first_ns <= 900 * SECOND_NS:
        first_ns -= 300 * SECOND_NS
    ends = pd.to_datetime([first_ns, last_ns], utc=True)
    return any(days[0] != days[1] for days in (ends.date, ends.tz_convert(timezone).date))
