"""Keep what analysis learns from a plant's history, until that part of the history changes."""

import pickle
from collections.abc import Callable, Hashable
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar, cast

import pandas as pd

from heatlens.analysis.context import MARGIN
from heatlens.analysis.period import Learner, Period, Span
from heatlens.analysis.rollups import QUARTER, local_starts
from heatlens.plant.model import Plant
from heatlens.site.history.cache import SizedCache
from heatlens.site.history.storage import HistoryStorage
from heatlens.store.dirty_ranges import DirtyRange
from heatlens.store.months import month_of
from heatlens.store.rollup_index import MonthStatus

T = TypeVar("T")
#: After this long, new samples leave a quarter hour's rollups as they are.
_SETTLED_AFTER = MARGIN + pd.Timedelta(hours=2)
#: A shorter history is learnt from up to its last sample: that is quick, and each hour counts.
_FIRST_WEEK = pd.Timedelta(days=7)
_SMALL_BYTES = 2048


class _Lesson(NamedTuple):
    #: How far into the history the learning looked, and the state of the history up to there.
    looked_until: pd.Timestamp
    state: Hashable
    result: Any


class Lessons:
    """Small lessons take the longest to learn, so large ones may not push them out."""

    def __init__(self) -> None:
        self._small: SizedCache[_Lesson] = SizedCache(16 * 2**20)
        self._large: SizedCache[_Lesson] = SizedCache(24 * 2**20)

    def find(self, key: Hashable, holds: Callable[[_Lesson], bool]) -> _Lesson | None:
        kept = (cache.get(key, None) for cache in (self._small, self._large))
        return next((lesson for lesson in kept if lesson and holds(lesson)), None)

    def keep(self, key: Hashable, lesson: _Lesson) -> None:
        size_bytes = len(pickle.dumps(lesson.result))
        cache = self._small if size_bytes < _SMALL_BYTES else self._large
        cache.put(key, None, lesson, size_bytes + _SMALL_BYTES)


class StoredHistory:
    """A plant that is running is learnt from in whole days, and so at most once a day."""

    def __init__(
        self,
        site: HistoryStorage,
        plant: Plant,
        span: Span | None,
        read: Callable[[pd.Timestamp, pd.Timestamp, pd.Timestamp], Period],
        lessons: Lessons,
    ) -> None:
        """`read` gives a period from a start, an end, and the time up to which data may be used."""
        self._site, self._plant, self._read, self._lessons = site, plant, read, lessons
        self._span = span and (span[0], span[1].ceil(QUARTER))

    def learn(self, subject: Hashable, viewed: Period, compute: Learner[T]) -> T | None:
        if self._span is None:
            return None
        key, whole = (self._plant.id, subject), (self._span[0], self._horizon(*self._span))
        # Read before the work, so that a change during it makes the result out of date.
        state = partial(self._state, viewed.noted_changes and viewed.noted_changes(), *self._index)
        generations = self._generations(whole[1]) if whole != self._span else None

        def holds(lesson: _Lesson) -> bool:
            return lesson.state == state(whole, generations, lesson.looked_until)

        if (lesson := self._lessons.find(key, holds)) is None:
            result, until = compute(partial(self._period, whole[1]), whole)
            lesson = _Lesson(until, state(whole, generations, until), result)
            self._lessons.keep(key, lesson)
        return cast(T | None, lesson.result)

    def _period(self, horizon: pd.Timestamp, start: pd.Timestamp, end: pd.Timestamp) -> Period:
        return self._read(
            start.tz_convert("UTC").as_unit("ns"), end.tz_convert("UTC").as_unit("ns"), horizon
        )

    def _horizon(self, first: pd.Timestamp, end: pd.Timestamp) -> pd.Timestamp:
        settled = pd.DatetimeIndex([pd.Timestamp.now("UTC") - _SETTLED_AFTER])
        midnight = local_starts(settled, self._plant.timezone, "day")[0].tz_convert("UTC")
        return midnight if first + _FIRST_WEEK <= midnight < end else end

    @cached_property
    def _index(self) -> tuple[list[DirtyRange], list[MonthStatus]]:
        plant_id = self._plant.id
        return self._site.dirty_ranges.of(plant_id), self._site.rollup_index.overview(plant_id)

    def _generations(self, horizon: pd.Timestamp) -> bytes:
        """The horizon's month changes with every sample, but its quarter hours before it do not."""
        months = self._site.rollup_index.months(self._plant.id, horizon, horizon)
        return b"".join(month.current[: month.position(horizon)].tobytes() for month in months)

    def _state(
        self,
        changes: Hashable,
        dirty: list[DirtyRange],
        months: list[MonthStatus],
        whole: Span,
        generations: bytes | None,
        looked_until: pd.Timestamp,
    ) -> Hashable:
        from heatlens.analysis.screening.screen import AHEAD

        first, horizon = whole
        until = max(looked_until, min(looked_until + AHEAD, horizon))
        by_quarter = generations is not None and month_of(horizon) < until <= horizon
        months_until = month_of(horizon) if by_quarter else until
        return (
            self._plant.text,
            changes,
            first,
            min(until, horizon),
            hash(generations) if by_quarter else None,
            tuple(month for month in months if month.start_ns < months_until.value),
            tuple(one.id for one in dirty if one.first_ns < (until + MARGIN).value),
        )
