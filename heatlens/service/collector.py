"""Run one live source on its own thread, so that a slow one cannot delay the others."""

import logging
import threading
import time
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd
from apscheduler.jobstores.base import JobLookupError

from heatlens.errors import HeatlensError
from heatlens.ingest.rows import EARLIEST_NS, Row
from heatlens.ingest.sources.base import Source, SourceError
from heatlens.ingest.sources.pushed import PushedSource
from heatlens.service.attempts import back_off_s
from heatlens.service.column_limit import refusal
from heatlens.service.health_board import HealthBoard
from heatlens.service.intake import Intake
from heatlens.service.precedence import wake_politely
from heatlens.service.scheduler import Every
from heatlens.site.records.bookmarks import move_bookmark, read_bookmarks
from heatlens.site.site import Site

log = logging.getLogger("heatlens")

_LONGEST_POLL_PAUSE_S, _LONGEST_RECONNECT_PAUSE_S = 60.0, 30.0
#: A poll that shows no progress for this many timeouts, and at least a minute, is reported.
_TIMEOUTS_UNTIL_HUNG = 10


class Collector:
    """Polls or listens to one source, retries after failures, and serves as its `Outlet`."""

    def __init__(self, source: Source[Any], site: Site, intake: Intake, board: HealthBoard) -> None:
        self.source, self.stopping = source, threading.Event()
        self._site, self._intake, self._board = site, intake, board
        self._who = (source.plant.id, source.name)
        self._due = threading.Event()
        self._busy_since: float | None = None
        self._has_warned = False
        self._job: Any = None
        self._thread = threading.Thread(target=self._run, name="/".join(self._who), daemon=True)
        self._predecessor: Collector | None = None

    def start(self, scheduler: Any, predecessor: "Collector | None" = None) -> None:
        """Start collecting, once `predecessor`, the collector being replaced, has ended."""
        self._predecessor = predecessor
        self._board.started(*self._who, self.source.silent_after.total_seconds())
        if isinstance(self.source, PushedSource):  # it has nothing to fetch, and needs no thread
            return
        if not self.source.listens:
            interval = self.source.settings.interval
            # Give each source a fixed offset within its interval, to spread a fleet's load.
            phase = zlib.crc32("/".join(self._who).encode()) / 2**32
            self._job = scheduler.add_job(self._tick, Every(interval, phase))
        self._due.set()
        self._thread.start()

    def stop(self) -> None:
        if self._job:
            with suppress(JobLookupError):
                self._job.remove()
        self.stopping.set()
        self._due.set()
        self._board.forget(*self._who)

    def join(self, wait_s: float) -> bool:
        """True once the source has let go of its connection."""
        if self._thread.is_alive():
            self._thread.join(max(wait_s, 0))
        return not self._thread.is_alive()

    def _tick(self) -> None:
        self._due.set()
        limit_s = max(60.0, _TIMEOUTS_UNTIL_HUNG * self.source.timeout_s)
        if (since := self._busy_since) and time.monotonic() - since > limit_s:
            self.warn(f"a reading has hung for {time.monotonic() - since:.0f} s.")

    def _run(self) -> None:
        wake_politely()
        if self._predecessor:
            self._predecessor.join(self.source.timeout_s + 2)
            self._predecessor = None
        failures = 0
        while self._due.wait() and not self.stopping.is_set():
            self._due.clear()
            began = time.monotonic()
            has_worked = self._collect()
            has_lasted = self.source.listens and time.monotonic() - began > 10
            failures = 0 if has_worked else 1 if has_lasted else failures + 1
            if self.source.listens:
                self.stopping.wait(back_off_s(failures, 0.5, _LONGEST_RECONNECT_PAUSE_S))
                self._due.set()
            elif failures:
                # A source that is polled seldom is tried again before its next turn.
                first_s = min(self.source.settings.interval.total_seconds(), 15)
                self.stopping.wait(back_off_s(failures, first_s, _LONGEST_POLL_PAUSE_S))
                self._due.set()
            elif self.stopping.is_set():
                break
        with suppress(Exception):
            self.source.close()

    def _collect(self) -> bool:
        self._has_warned, self._busy_since = False, time.monotonic()
        try:
            self.source.collect(self)
        except Exception as error:
            if not isinstance(error, HeatlensError | OSError):
                log.debug("%s, source %s", *self._who, exc_info=True)
            self.warn(self.source.explain(error))
            return False
        finally:
            self._busy_since = None
        if not self._has_warned:
            self._board.recovered(*self._who)
        return True

    def spool(self, rows: Sequence[Row], memo: str | None = None) -> None:
        if time.time_ns() < EARLIEST_NS:
            raise SourceError("this machine's clock is not set, so no reading can be stamped.")
        keyed_memo = None if memo is None else ("/".join(self._who), memo)
        names = dict.fromkeys(name for row in rows for name in row.values)
        if refused := set(self._refused(names)):
            rows = [
                Row(row.time_ns, {n: v for n, v in row.values.items() if n not in refused})
                for row in rows
            ]
        self._intake.accept(self._who[0], rows, keyed_memo)
        self._board.sampled(*self._who, max(row.time_ns for row in rows))
        if self.source.listens and not refused:
            self._board.recovered(*self._who)

    def _refused(self, names: Iterable[str]) -> list[str]:
        if refused := self._intake.column_limit.refused(self._who[0], names):
            self.warn(refusal(self._who[0], refused))
        return refused

    def memo(self) -> str | None:
        return self._intake.spool.memo("/".join(self._who))

    def store(self, samples: pd.DataFrame) -> None:
        if len(samples):
            samples = samples.drop(columns=self._refused(samples.columns))
            self._intake.store_now(self._who[0], samples)
            self._board.sampled(*self._who, samples.index[-1].value)
        self._busy_since = time.monotonic()

    def bookmarks(self) -> dict[str, Any]:
        return read_bookmarks(self._site, *self._who)

    def move_bookmark(self, key: str, value: Any) -> None:
        move_bookmark(self._site, *self._who, key, value)

    def keep_untimed(self, rows: Sequence[Row]) -> None:
        self._intake.set_aside.keep_untimed(self._who[0], rows)

    def connected(self) -> None:
        self._board.recovered(*self._who)

    def warn(self, problem: str) -> None:
        self._has_warned = True
        if not self.stopping.is_set():
            self._board.failed(*self._who, self.source.explain(problem))
