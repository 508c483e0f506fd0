"""A range of one plant's rollups and events: all that an assessment works from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Literal, NamedTuple, Protocol, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.tracks import Floats
from heatlens.plant.changes import Change
from heatlens.plant.model import Plant

T = TypeVar("T")
Span = tuple[pd.Timestamp, pd.Timestamp]
#: Gives any period of a plant, from a start and an end.
PeriodReader = Callable[[pd.Timestamp, pd.Timestamp], "Period"]
#: Takes the span of the data to learn from. Returns the lesson, and how far into it it looked.
Learner = Callable[[PeriodReader, Span], tuple[T | None, pd.Timestamp]]


class PlantHistory(Protocol):
    """Keeps what is learnt from a plant's whole history, whichever period is being viewed."""

    def learn(self, subject: Hashable, viewed: "Period", compute: Learner[T]) -> T | None: ...


@dataclass(frozen=True)
class FixedHistory:
    """The history of samples in memory, which never change."""

    span: Span
    _learnt: dict[Hashable, Any] = field(default_factory=dict)

    def learn(self, subject: Hashable, viewed: "Period", compute: Learner[T]) -> T | None:
        if subject not in self._learnt:
            self._learnt[subject] = compute(viewed.other, self.span)[0]
        return cast(T | None, self._learnt[subject])


@dataclass(frozen=True)
class Event:
    """Something with a start and an end, such as a defrost. It belongs to its start's period."""

    kind: str
    start: pd.Timestamp
    end: pd.Timestamp
    #: Plain JSON values, with the unit in each name.
    values: dict[str, Any] = field(default_factory=dict)


class LostSpan(NamedTuple):
    """Time whose stored measurements are gone, and the damaged file that held them."""

    start: pd.Timestamp
    end: pd.Timestamp
    file: str


@dataclass(frozen=True)
class Contradiction:
    """Stored values of one column that live data replaced with different ones."""

    column_key: str
    first: pd.Timestamp
    last: pd.Timestamp
    samples: int


#: A "disputed" meter has changed its scale, unless the machine has failed. An "unconfirmed" one
#: may have been wrong.
FaultKind = Literal[
    "held",
    "off",
    "skipped",
    "caught_up",
    "frozen",
    "dead",
    "rescaled",
    "disputed",
    "unconfirmed",
    "excessive",
    "oversized",
]
#: These keep their time, and widen the bands.
KEPT_KINDS = ("disputed", "unconfirmed", "off", "skipped")
#: These get no finding: an on-change power that is held for hours, a meter without standby in a
#: plant that seems switched off, and readings that cleaning has dropped.
QUIET_KINDS = ("held", "off", "skipped")
LONGEST_SPIKE = pd.Timedelta(hours=3)


@dataclass(frozen=True, eq=False)
class MeterFault:
    """A span in which a meter was wrong. It can reach beyond the period."""

    kind: FaultKind
    channel: str
    meter: str
    start: pd.Timestamp
    end: pd.Timestamp
    #: The figure that shows it: an energy, a power or a factor, by its kind.
    value: float
    #: For each meter that it touches, by quarter hour: the energy that it should have counted, or
    #: for a span that is kept, by how much it may be off.
    kwh: dict[str, Floats]

    @property
    def is_spike(self) -> bool:
        """A reading or two, for which the other meter can stand in."""
        return self.kind == "excessive" and self.end - self.start <= LONGEST_SPIKE


@dataclass(frozen=True, eq=False)
class Period:
    """One plant's rollups and events from `start` up to `end`, both in UTC."""

    plant: Plant
    start: pd.Timestamp
    end: pd.Timestamp
    #: Laid out as `heatlens.analysis.rollups` describes.
    rollups: pd.DataFrame
    events: list[Event] = field(default_factory=list)
    #: The plant's healthy reference period, where the plant file names one.
    reference: "Period | None" = None
    elsewhere: PeriodReader | None = None
    lost: tuple[LostSpan, ...] = ()
    #: When the plant's samples begin, and the present. Time outside these lacks nothing.
    first_sample: pd.Timestamp | None = None
    now: pd.Timestamp | None = None
    #: Gives the notes that are marked as changes, whenever they were.
    noted_changes: Callable[[], tuple[Change, ...]] | None = None
    contradictions: tuple[Contradiction, ...] = ()
    history: PlantHistory | None = None
    #: What screening found. The rollups are already repaired.
    faults: tuple[MeterFault, ...] = ()
    _memo: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def seconds(self) -> float:
        return (self.end - self.start).total_seconds()

    @property
    def expected(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The part of the period that could have data. Coverage and gaps are of this part."""
        first = min([self.first_sample or self.start, *(span.start for span in self.lost)])
        start = min(max(self.start, first), self.end)
        end = min(self.end, self.now or self.end)
        if len(self.rollups) and self.rollups.index[-1] > end:  # a logger's clock runs ahead
            end = self.end
        return start, max(start, end)

    @property
    def expected_seconds(self) -> float:
        start, end = self.expected
        return (end - start).total_seconds()

    def share_of_expected(self, seconds: float) -> float:
        return min(seconds / self.expected_seconds, 1.0) if self.expected_seconds else 0.0

    def events_of(self, kind: str) -> list[Event]:
        return [event for event in self.events if event.kind == kind]

    def in_mode(self, *modes: str) -> NDArray[np.bool_]:
        """Which rollup rows are of these modes. It is much faster than comparing their text."""
        codes, names = self.remember("modes", self._mode_codes)
        return np.array([name in modes for name in names], dtype=bool).take(codes)

    def _mode_codes(self) -> tuple[NDArray[np.intp], list[str]]:
        codes, names = self.rollups["mode"].array.factorize()
        return codes, list(names)

    def remember(self, key: Any, compute: Callable[[], T]) -> T:
        """Keep a result with this period. Callers share it, so they must not change it."""
        if key not in self._memo:
            self._memo[key] = compute()
        return cast(T, self._memo[key])

    def other(self, start: pd.Timestamp, end: pd.Timestamp) -> "Period":
        """Any period of this plant, taken from this one where that holds it."""
        if self.elsewhere is None or self.start <= start <= end <= self.end:
            return self.between(start, end)
        return replace(self.elsewhere(start, end), reference=self.reference)

    def between(self, start: pd.Timestamp, end: pd.Timestamp) -> "Period":
        """A part of this period. Its edges should fall on quarter hours."""
        start, end = max(start, self.start), min(end, self.end)
        first, last = self.rollups.index.searchsorted([start.floor("15min"), end])
        events = [event for event in self.events if start <= event.start < end]
        faults = tuple(fault for fault in self.faults if fault.start < end and fault.end > start)
        rollups = self.rollups.iloc[first:last]
        return replace(self, start=start, end=end, rollups=rollups, events=events, faults=faults)


def once_per_period(compute: Callable[[Period], T]) -> Callable[[Period], T]:
    """`Period.remember` for a function of the period alone."""

    @wraps(compute)
    def kept(period: Period) -> T:
        return period.remember(compute, lambda: compute(period))

    return kept
