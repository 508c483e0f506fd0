"""Accept samples into the spool, and move them from there to the store in order of arrival."""

import logging
import threading
import time
from collections.abc import Callable, Sequence

import pandas as pd

from heatlens.ingest.rows import Row, to_rows, to_samples
from heatlens.ingest.set_aside import SetAside
from heatlens.ingest.spool import Batch, Spool, SpoolError
from heatlens.service.attempts import back_off_s
from heatlens.service.column_limit import ColumnLimit
from heatlens.service.health_board import HealthBoard
from heatlens.service.precedence import Precedence
from heatlens.site.corrections.writing import LiveWriter
from heatlens.site.site import Site
from heatlens.store.errors import StoreRejected, StoreUnavailable

log = logging.getLogger("heatlens")

_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.25, 5.0
#: How long a plant's batches wait in the spool after storing them raised an unexpected error.
_HOLD_S = 30.0
#: A busy fleet waits up to this long between two writes, so that its plants share commits.
_LONGEST_GATHERING_S = 0.4
_MOST_WAITING = 2


class Intake:
    def __init__(
        self, site: Site, spool: Spool, board: HealthBoard, precedence: Precedence
    ) -> None:
        self.spool, self.set_aside = spool, SetAside(site.data_folder)
        self.column_limit = ColumnLimit(site)
        self.rows_accepted = 0
        #: Told of each plant's samples once they have left the spool for the store.
        self.on_stored: Callable[[str, Sequence[Row]], None] = lambda plant_id, rows: None
        self.store_available = True
        self._writer, self._board, self._precedence = LiveWriter(site), board, precedence
        self._held_until: dict[str, float] = {}
        self._arrived, self._finishing, self._abandoned = (threading.Event() for _ in range(3))
        self._progress, self._waiting = threading.Condition(), threading.Semaphore(_MOST_WAITING)
        self._stored_id = 0
        self._thread = threading.Thread(target=self._drain, name="drain", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self, wait_s: float) -> None:
        """Store what is left, if the store takes it in time. The rest waits for the next start."""
        self._finishing.set()
        self._arrived.set()
        self._thread.join(wait_s)
        self._abandoned.set()

    def accept(
        self, plant_id: str, rows: Sequence[Row], memo: tuple[str, str] | None = None
    ) -> int:
        """Append rows to the spool. Returns their batch's id once they are on disk."""
        batch_id = self.spool.append(plant_id, rows, memo)
        self._count(len(rows))
        self._arrived.set()
        return batch_id

    def adopt(self, batches: Sequence[Batch]) -> None:
        """Copy batches from another worker's spool into this one."""
        for plant_id, rows in _by_plant(batches).items():
            self.spool.append(plant_id, rows)
        self._arrived.set()

    def wait_until_stored(self, batch_id: int, wait_s: float) -> None:
        """Wait until a batch is in the store, for at most `wait_s`.

        Returns at once if others are waiting already, so that pushes cannot occupy every web
        thread.
        """
        if self._waiting.acquire(blocking=False):
            with self._progress:
                self._progress.wait_for(
                    lambda: not self.store_available or self._stored_id >= batch_id, wait_s
                )
            self._waiting.release()

    def store_now(self, plant_id: str, samples: pd.DataFrame) -> None:
        """Store samples directly, without the spool, for a source that can read them again."""
        try:
            self._writer.store([(plant_id, samples)])
        except StoreRejected as error:
            self._reject(plant_id, to_rows(samples), error)
        self._count(len(samples))

    def _count(self, rows: int) -> None:
        with self._progress:
            self.rows_accepted += rows

    def _drain(self) -> None:
        failures = 0
        while not self._abandoned.is_set():
            self._arrived.clear()
            is_last_round, began_s = self._finishing.is_set(), time.thread_time()
            try:
                held = [i for i, until in self._held_until.items() if until > time.monotonic()]
                with self._precedence.urgent():
                    if batches := self.spool.oldest(but_not=held):
                        self._store(batches)
                        self._stored_id = max(self._stored_id, batches[-1].id)
            except (StoreUnavailable, SpoolError, OSError) as error:
                failures += 1
                self._set_available(False, f"Samples wait in the spool. {error}")
                if is_last_round:
                    return
                self._finishing.wait(back_off_s(failures, _FIRST_RETRY_S, _LONGEST_RETRY_S))
                continue
            failures = 0
            self._set_available(True, None)
            if batches:
                self._finishing.wait(min(10 * (time.thread_time() - began_s), _LONGEST_GATHERING_S))
            elif is_last_round:
                return
            else:
                self._arrived.wait(1.0)

    def _set_available(self, available: bool, problem: str | None) -> None:
        if available and not self.store_available:
            log.info("The store takes samples again.")
        self._board.report("store", problem)
        with self._progress:
            self.store_available = available
            self._progress.notify_all()

    def _store(self, batches: list[Batch]) -> None:
        """Store batches in one write. If that fails, halve them to isolate the failing one."""
        batches = [b for b in batches if self._held_until.get(b.plant_id, 0) <= time.monotonic()]
        try:
            by_plant = _by_plant(batches)
            self._writer.store([(i, to_samples(rows)) for i, rows in by_plant.items()])
        except (StoreUnavailable, OSError):
            raise
        except Exception as error:
            plant_ids = {batch.plant_id for batch in batches}
            is_final = isinstance(error, StoreRejected)
            if len(batches if is_final else plant_ids) > 1:
                self._store(batches[: len(batches) // 2])
                self._store(batches[len(batches) // 2 :])
                return
            plant_id = batches[0].plant_id
            if not is_final:
                self._held_until[plant_id] = time.monotonic() + _HOLD_S
                problem = f"Samples of {plant_id} wait in the spool. {error}"
                self._board.report(f"store {plant_id}", problem, error)
                return
            self._reject(plant_id, batches[0].rows, error)
        else:
            for plant_id, rows in by_plant.items():
                self.on_stored(plant_id, rows)
        self.spool.remove(batches)
        for plant_id in self._held_until.keys() & {batch.plant_id for batch in batches}:
            del self._held_until[plant_id]
            self._board.report(f"store {plant_id}", None)

    def _reject(self, plant_id: str, rows: Sequence[Row], error: Exception) -> None:
        path = self.set_aside.keep_rejected(plant_id, rows, str(error))
        log.error("The store rejects a batch of %s. It is kept in %s. %s", plant_id, path, error)


def _by_plant(batches: Sequence[Batch]) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {}
    for batch in batches:
        rows.setdefault(batch.plant_id, []).extend(batch.rows)
    return rows
