"""Signals on a shared timeline.

A timeline has n points. Interval i runs from point i to point i + 1, and the last has no length.
Every array here and in a trace has n values.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Stamps = NDArray[np.int64]
Positions = NDArray[np.intp]

SECOND_NS = 10**9
MINUTE_NS = 60 * SECOND_NS
HOUR_NS = 60 * MINUTE_NS
DAY_NS = 24 * HOUR_NS


@dataclass(frozen=True, eq=False)
class Track:
    """A signal that is linear within each interval, and may jump between them."""

    #: The value at each point. NaN where there is none.
    at: Floats
    #: The value at each interval's end. NaN where the interval is a gap.
    end: Floats

    @cached_property
    def mean(self) -> Floats:
        """Each interval's mean: NaN in a gap."""
        mean = self.at + self.end
        mean *= 0.5
        return mean

    def where(self, keep: Flags) -> "Track":
        return Track(np.where(keep, self.at, np.nan), np.where(keep, self.end, np.nan))

    def otherwise(self, fallback: "Track | None") -> "Track":
        """Return this track with its gaps filled from `fallback`."""
        if fallback is None:
            return self
        take = np.isnan(self.at) | (np.isnan(self.end) & ~np.isnan(fallback.end))
        return Track(np.where(take, fallback.at, self.at), np.where(take, fallback.end, self.end))


def stepped(values: Floats) -> Track:
    """A track that keeps one value through each interval."""
    return Track(values, values)


def derive(function: Callable[..., Any], *tracks: Track) -> Track:
    """Return the track that results from applying an element-wise function to some tracks.

    An interval's end is computed only where it differs from the next point, which saves time.
    """
    at = np.asarray(function(*(track.at for track in tracks)), dtype=float)
    end = following(at)
    jumps = np.zeros(len(at), dtype=bool)
    jumps[-1:] = True
    for track in tracks:
        jumps[:-1] |= track.end[:-1] != track.at[1:]
    if jumps.any():
        end[jumps] = function(*(track.end[jumps] for track in tracks))
    return Track(at, end)


def known_or_zero(values: Floats | Flags) -> Floats:
    """Replace NaN with zero. Quicker than `np.nan_to_num`, which also looks for infinities."""
    return np.where(np.isnan(values), 0.0, values)


def following(values: Floats) -> Floats:
    """Return the next point's value at each point, and NaN at the last."""
    shifted = np.empty(len(values))
    shifted[:-1], shifted[-1:] = values[1:], np.nan
    return shifted


def stretches(flags: Flags) -> tuple[Positions, Positions]:
    """Where each unbroken stretch of true values starts, and the position just after it."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def marked(starts: Positions, stops: Positions, length: int) -> Flags:
    """Return flags that are true from each start up to its stop. The ranges may overlap."""
    steps = np.zeros(length + 1, dtype=np.int32)
    np.add.at(steps, starts, 1)
    np.add.at(steps, stops, -1)
    return np.cumsum(steps[:-1], dtype=np.int32) > 0


def counts_in(values: Flags | Floats, starts: Positions, stops: Positions) -> Floats:
    """Sum the values, or count the flags, from each start up to its stop."""
    running = np.append(0.0, np.cumsum(values))
    return np.asarray(running[stops] - running[starts])
