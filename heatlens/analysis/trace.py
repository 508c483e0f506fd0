"""One window of a plant's history, sample by sample, as the stages of analysis build it up."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.period import Event
from heatlens.analysis.rollups import MODES
from heatlens.analysis.tracks import (
    SECOND_NS,
    Flags,
    Floats,
    Positions,
    Stamps,
    Track,
    known_or_zero,
    stretches,
)
from heatlens.plant.model import Plant


@dataclass(frozen=True, eq=False)
class Meter:
    """The energy and power of one flow, such as heat, from its counter, power or flow rate."""

    #: The energy in each interval.
    kwh: Floats
    kw: Track
    #: Per interval, the time that `kw` is averaged over where it comes from a counter's step. 0
    #: where the power itself is measured.
    blur_s: Floats
    #: Per interval, the part of `kwh` that a counter's difference spread over a gap.
    spread_kwh: Floats | None = None


@dataclass(eq=False)
class Trace:
    """A plant's signals, energies and modes on one timeline. Each stage of analysis adds to it.

    It covers the requested window and a few hours more at each end. A stage's result at one point
    may depend on the hour before and after it, and on nothing further off. Otherwise the result
    would change with the window that was asked for.
    """

    plant: Plant
    #: Every sample's stamp and every quarter hour, in nanoseconds.
    time_ns: Stamps
    #: Cleaned channels and derived signals. Each is rolled up.
    signals: dict[str, Track] = field(default_factory=dict)
    #: Per interval, by rollup column: amounts that add up. NaN where unknown.
    sums: dict[str, Floats] = field(default_factory=dict)
    #: Per channel, the value at each point where it has an accepted sample; else NaN.
    readings: dict[str, Floats] = field(default_factory=dict)
    #: Energy flows as metered, before cooling is separated from heat. The keys are like "heat", or
    #: "NAME.heat" for a component.
    meters: dict[str, Meter] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    #: The electric power above which the compressor counts as running.
    running_above_kw: float = field(init=False)
    #: Per interval, a position in `MODES`.
    mode: NDArray[np.int8] = field(init=False)
    #: Per interval, whether the compressor runs in steady state, outside defrost.
    steady: Flags = field(init=False)
    #: Per interval, whether the electricity counts towards cooling. Standby after cooling does.
    cools: Flags = field(init=False)

    def __post_init__(self) -> None:
        self.mode = np.zeros(len(self), dtype=np.int8)
        self.steady = np.zeros(len(self), dtype=bool)
        self.cools = np.zeros(len(self), dtype=bool)

    def __len__(self) -> int:
        return len(self.time_ns)

    @cached_property
    def seconds(self) -> Floats:
        """Each interval's length."""
        return np.diff(self.time_ns, append=self.time_ns[-1:]) / SECOND_NS

    @cached_property
    def hours(self) -> Floats:
        return self.seconds / 3600

    def mean(self, signal: str) -> Floats:
        """A signal's mean in each interval; all NaN if the plant has no such signal."""
        track = self.signals.get(signal)
        return track.mean if track else np.full(len(self), np.nan)

    def is_on(self, flag: str) -> Flags:
        track = self.signals.get(flag)
        return track.end > 0 if track else np.zeros(len(self), dtype=bool)

    def spacing_s(self, key: str) -> Floats:
        """Return the time between the channel's samples around each interval. Infinite if none."""
        spacing_s = np.full(len(self), np.inf)
        if len(sampled := np.flatnonzero(~np.isnan(self.readings[key]))) > 1:
            gaps_s = np.diff(self.time_ns[sampled]) / SECOND_NS
            spacing_s[sampled[0] : sampled[-1]] = np.repeat(gaps_s, np.diff(sampled))
        return spacing_s

    def count(self, column: str, positions: Positions) -> None:
        """Add one to the rollup column at each of the given points."""
        counts = self.sums.setdefault(column, np.full(len(self), np.nan))
        counts[positions] = np.nan_to_num(counts[positions]) + 1

    def in_modes(self, modes: Iterable[str]) -> Flags:
        found = np.zeros(len(self), dtype=bool)
        for mode in modes:
            found |= self.mode == MODES.index(mode)
        return found

    def stamp(self, position: int | np.integer) -> pd.Timestamp:
        return pd.Timestamp(int(self.time_ns[min(position, len(self) - 1)]), tz="UTC")

    def times_ns(self, positions: Positions) -> Stamps:
        """Return the times at some positions. A position past the end gives the last time."""
        return self.time_ns[np.minimum(positions, len(self) - 1)]

    def shifted(self, positions: Positions, by_ns: int) -> Positions:
        """The first point at or after each position's time plus `by_ns`."""
        return self.time_ns.searchsorted(self.times_ns(positions) + by_ns)

    def summed(self, amounts: Floats | Flags, starts: Positions, stops: Positions) -> Floats:
        """Sum per-interval amounts from each start up to its stop. NaN counts as zero."""
        if not len(starts):
            return np.zeros(0)
        running = np.zeros(len(amounts) + 1)
        np.cumsum(known_or_zero(amounts), out=running[1:])
        return running[stops] - running[starts]

    def bridged(self, flags: Flags, shorter_than_ns: int) -> tuple[Positions, Positions]:
        """Return where stretches of true values start and stop, ignoring short breaks."""
        starts, stops = stretches(flags)
        apart = self.times_ns(starts[1:]) - self.times_ns(stops[:-1]) >= shorter_than_ns
        return np.append(starts[:1], starts[1:][apart]), np.append(stops[:-1][apart], stops[-1:])
