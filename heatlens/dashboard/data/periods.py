"""Periods and what follows from them, worked out once for all the panels that ask."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar

from heatlens.analysis.assessment import Assessment, assess
from heatlens.analysis.period import Period
from heatlens.analysis.summary import summarise
from heatlens.dashboard.backend import backend
from heatlens.dashboard.data.ranges import DAY, TimeRange
from heatlens.plant.model import Plant
from heatlens.site.history.noted_changes import noted_changes

T = TypeVar("T")
#: Of longer periods few are kept, and their summaries are worked out one at a time.
_LONG = 45 * DAY
_LARGE_BYTES = 48 * 2**20
_LONG_SUMMARY = Lock()


class PlantRange:
    """One plant over one range, as its data stood when this was made."""

    def __init__(self, plant: Plant, shown: TimeRange, revision: str | None = None) -> None:
        self._plant, self._shown = plant, shown
        self._key = (plant.id, shown.start.value, shown.end.value)
        # Prices, the design and notes can change without changing a rollup.
        site = backend().site
        noted = noted_changes(site.state, plant.id)
        self.version = (revision or site.revision(plant), plant.text, noted)

    @property
    def period(self) -> Period:
        def read() -> Period:
            return backend().site.period(self._plant, self._shown.start, self._shown.end)

        is_long = self._shown.length > _LONG
        return (backend().long_periods if is_long else backend().periods).get(
            self._key, self.version, read
        )

    @property
    def assessment(self) -> Assessment:
        return assess(self.period)

    def of(self, compute: Callable[..., T], *arguments: Hashable) -> T:
        """`compute(period, *arguments)`, kept until the data changes. Do not alter the result."""
        key = (self._key, compute, arguments)
        return backend().results.get(key, self.version, lambda: compute(self.period, *arguments))

    @property
    def summary(self) -> dict[str, Any]:
        if self._shown.length <= _LONG:
            return self.of(summarise)
        return backend().results.get((self._key, summarise, ()), self.version, self._long_summary)

    def _long_summary(self) -> dict[str, Any]:
        with _LONG_SUMMARY:
            period, months = self.period, backend().site.cache
            # The period is a copy of its months, and a summary needs the room that they take.
            if 8 * period.rollups.size > _LARGE_BYTES:
                months.clear()
            return summarise(period)
