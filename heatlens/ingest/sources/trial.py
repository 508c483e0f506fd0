"""Reading a source once, and storing nothing."""

import threading
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from heatlens.ingest.rows import Row, Value, to_rows
from heatlens.ingest.sources.base import Source


@dataclass
class Trial:
    """The result of reading a source once. It serves as the source's `Outlet` meanwhile."""

    source: Source[Any]
    #: Each column's newest value, with its time in nanoseconds.
    newest: dict[str, tuple[int, Value]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    stopping: threading.Event = field(default_factory=threading.Event)

    def run(self) -> None:
        try:
            with closing(self.source):
                self.remarks += self.source.trial(self)
        except Exception as error:
            self.problems.append(self.source.explain(error))

    def spool(self, rows: Sequence[Row], memo: str | None = None) -> None:
        for time_ns, values in rows:
            for column, value in values.items():
                if column not in self.newest or time_ns >= self.newest[column][0]:
                    self.newest[column] = (time_ns, value)

    def store(self, samples: pd.DataFrame) -> None:
        last_stamps = {samples[column].last_valid_index() for column in samples.columns}
        self.spool(to_rows(samples[samples.index.isin(last_stamps - {None})]))

    def warn(self, problem: str) -> None:
        if (explained := self.source.explain(problem)) not in self.problems:
            self.problems.append(explained)

    def memo(self) -> str | None:
        return None

    def bookmarks(self) -> dict[str, Any]:
        return {}

    def move_bookmark(self, key: str, value: Any) -> None:
        """A trial leaves the service's bookmarks where they are."""

    def keep_untimed(self, rows: Sequence[Row]) -> None:
        self.spool(rows)

    def connected(self) -> None:
        self.remarks.append("connected")


def try_sources(sources: Sequence[Source[Any]]) -> list[Trial]:
    """Try them all at once, so that the wait is that of the slowest."""
    trials = [Trial(source) for source in sources]
    threads = [threading.Thread(target=trial.run, daemon=True) for trial in trials]
    for thread in threads:
        thread.start()
    for trial, thread in zip(trials, threads, strict=True):
        thread.join(wait_s := max(60, 10 * trial.source.timeout_s))
        if thread.is_alive():
            trial.warn(f"no result after {wait_s:g} s.")
    return trials
