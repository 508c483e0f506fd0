"""Distribute the energy between a counter's readings over the intervals of a timeline."""

import numpy as np

from heatlens.analysis.cleaning.counters import Steps
from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.trace import Meter, Trace
from heatlens.analysis.tracks import (
    HOUR_NS,
    MINUTE_NS,
    SECOND_NS,
    Floats,
    Positions,
    Stamps,
    stepped,
)

#: The longest step that follows the power's shape: a daily reading, even on a 25-hour day.
LONGEST_SHAPED_NS = 26 * HOUR_NS
#: A coarse counter's tick is taken to have built up over at most this time.
_LONGEST_TICK_NS = 2 * HOUR_NS
#: Readings further apart than this leave the timing of their difference to an estimate.
_LONGEST_TIMED_NS = 75 * MINUTE_NS


def spread_steps(
    trace: Trace,
    steps: Steps,
    max_gap_ns: int,
    own_kwh: Floats | None = None,
    driving_kwh: Floats | None = None,
    meter: str | None = None,
) -> Meter:
    """Distribute each counter step's energy over the intervals that it covers.

    The distribution follows the same meter's power (`own_kwh`), else the electricity that drives
    the output (`driving_kwh`), else it is even in time. A `meter` gets the sums that tell how
    much of a period is estimated.
    """
    kwh, blur_s, spread_kwh = (np.full(len(trace), fill) for fill in (np.nan, 0.0, 0.0))
    if len(steps.kwh):
        edges_ns, step_kwh, longest_ns = _whole_ticks(steps, own_kwh is not None)
        edges = trace.time_ns.searchsorted(edges_ns)
        inside, starts, lengths = slice(edges[0], edges[-1]), edges[:-1] - edges[0], np.diff(edges)
        step_ns = np.diff(edges_ns)
        shares = trace.seconds[inside] / np.repeat(step_ns / SECOND_NS, lengths)
        known_kwh = np.zeros(len(shares))
        is_gap = longest_ns > max_gap_ns
        is_untimed = is_gap | (longest_ns > _LONGEST_TIMED_NS)
        for guide, is_own in ((driving_kwh, False), (own_kwh, True)):
            if guide is None:
                continue
            size = np.abs(guide[inside])
            step_size = np.add.reduceat(size, starts)
            shaped = (step_size > 0) & (step_ns <= (LONGEST_SHAPED_NS if is_own else 3 * HOUR_NS))
            take = np.repeat(shaped, lengths)
            np.divide(size, np.repeat(step_size, lengths), out=shares, where=take)
            if is_own:
                # The power is kept and only the disagreement is shared: scaling would blow up
                # where heat and defrost cancel.
                known_kwh = np.where(take, guide[inside], 0.0)
                step_kwh = step_kwh - np.add.reduceat(known_kwh, starts)
                is_gap &= ~shaped
                is_untimed &= ~shaped
        kwh[inside] = known_kwh + shares * np.repeat(step_kwh, lengths)
        blur_s[inside] = np.repeat(step_ns / SECOND_NS, lengths)
        spread_kwh[inside] = np.where(np.repeat(is_gap, lengths), kwh[inside], 0.0)
        if meter and is_untimed.any():
            _add_open_ends(trace, meter, kwh, edges[:-1][is_untimed], edges[1:][is_untimed])
    with np.errstate(invalid="ignore"):
        return Meter(kwh, stepped(kwh / trace.hours), blur_s, spread_kwh)


def _add_open_ends(
    trace: Trace, meter: str, kwh: Floats, starts: Positions, stops: Positions
) -> None:
    """At each quarter hour inside a step, note the step's energy ahead of it and behind it."""
    marks = np.flatnonzero(trace.time_ns % QUARTER.value == 0)
    step = np.maximum(starts.searchsorted(marks) - 1, 0)
    inside = (starts[step] < marks) & (marks < stops[step])
    marks, step = marks[inside], step[inside]
    for side, at, ends in (
        ("ahead", marks, (marks, stops[step])),
        ("behind", marks - 1, (starts[step], marks)),
    ):
        sums = trace.sums.setdefault(f"{meter}:{side}_kwh", np.full(len(trace), np.nan))
        known = ~np.isnan(kwh[at])
        sums[at[known]] = (np.nan_to_num(sums[at]) + trace.summed(np.abs(kwh), *ends))[known]


def _whole_ticks(steps: Steps, has_power: bool) -> tuple[Stamps, Floats, Stamps]:
    """Merge a coarse counter's unchanged readings into the rise ("tick") that follows them.

    Returns the merged steps' edges, their energy, and the longest time between readings in each.
    """
    edges_ns, kwh = steps.edges_ns, steps.kwh
    step_ns = np.diff(edges_ns)
    ticks = np.flatnonzero(kwh != 0)
    if len(ticks) in (0, len(kwh)):
        return edges_ns, kwh, step_ns
    # A fine counter that starts to move keeps moving, and then its readings need no joining.
    alone = np.append(kwh[1:] == 0, False)[ticks]
    joinable = np.isfinite(kwh[ticks]) & (step_ns[ticks] <= 15 * MINUTE_NS) & (alone | has_power)
    tick_ns = np.where(joinable, edges_ns[ticks + 1], np.iinfo(np.int64).max)
    lengths = np.diff(ticks, prepend=-1)
    next_tick_ns = np.repeat(tick_ns, lengths)
    opens_step = np.ones(len(kwh), dtype=bool)
    flat = np.flatnonzero(kwh[: ticks[-1]] == 0)
    opens_step[flat + 1] = next_tick_ns[flat] - _LONGEST_TICK_NS > edges_ns[flat]
    starts = np.flatnonzero(opens_step)
    return (
        np.append(edges_ns[starts], edges_ns[-1]),
        np.add.reduceat(kwh, starts),
        np.maximum.reduceat(step_ns, starts),
    )
