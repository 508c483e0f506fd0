"""Keep what analysis learns from a plant's early history, until that part of it changes."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import pandas as pd

from heatlens.analysis.period import Span
from heatlens.plant.model import Plant
from heatlens.site.history.storage import HistoryStorage

T = TypeVar("T")
#: By plant id and subject: how far it looked, the state of the history up to there, the result.
Lessons = dict[tuple[str, Hashable], tuple[pd.Timestamp | None, Hashable, Any]]


class StoredHistory:
    def __init__(
        self, site: HistoryStorage, plant: Plant, span: Callable[[], Span | None], kept: Lessons
    ) -> None:
        self._site, self._plant, self._span, self._kept = site, plant, span, kept

    def learn(
        self, subject: Hashable, compute: Callable[[Span], tuple[T | None, pd.Timestamp]]
    ) -> T | None:
        key, plant_id = (self._plant.id, subject), self._plant.id
        # Read before the work, so that a change during it makes the result out of date.
        dirty = self._site.dirty_ranges.of(plant_id)
        months = self._site.rollup_index.overview(plant_id)

        def state(until: pd.Timestamp | None) -> Hashable:
            def matters(start_ns: int) -> bool:
                return until is None or start_ns < until.value

            return (
                self._plant.text,
                tuple((one.start_ns, one.revision) for one in months if matters(one.start_ns)),
                tuple(one.id for one in dirty if matters(one.first_ns)),
            )

        if (known := self._kept.get(key)) and known[1] == state(known[0]):
            return cast(T | None, known[2])
        if (span := self._span()) is None:
            return None
        end = span[1].ceil("15min")
        result, looked_until = compute((span[0], end))
        # What read up to the last sample can change with any new one.
        until = looked_until if looked_until < end else None
        self._kept[key] = until, state(until), result
        return result
