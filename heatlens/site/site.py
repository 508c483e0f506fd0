"""A site: a folder with its settings, its plants and their stored history."""

import copy
import os
import sqlite3
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import TracebackType

import pandas as pd
from filelock import FileLock, Timeout

from heatlens.analysis.period import Event, Period
from heatlens.analysis.recorded import LONGEST_GAP, is_long, longest_span
from heatlens.analysis.rollups import empty_rollups
from heatlens.errors import HeatlensError, InputError
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples
from heatlens.site.config.settings import (
    FILE_NAME,
    Settings,
    StoreSettings,
    load_settings,
    refreshed,
)
from heatlens.site.history.cache import SizedCache
from heatlens.site.history.contradictions import read_contradictions
from heatlens.site.history.learnt import Lessons, StoredHistory
from heatlens.site.history.noted_changes import noted_changes
from heatlens.site.history.samples import StoredSamples
from heatlens.site.history.unfinished import unfinished_change
from heatlens.site.plant_files import PlantFiles
from heatlens.store import dirty_ranges, rollup_index, version
from heatlens.store.blocks import nanoseconds, utc_time
from heatlens.store.embedded.parquet_files import Witness
from heatlens.store.embedded.store import EmbeddedStore
from heatlens.store.errors import StoreUnavailable
from heatlens.store.losses import Losses, losses
from heatlens.store.months import next_month
from heatlens.store.protocol import LATEST, Span, Store
from heatlens.store.sqlite import refuse_vanished, remember_made
from heatlens.store.state import State, postgres_state, sqlite_state

#: This file exists from the start of a restore to its end.
RESTORING = "data/restoring"
#: This one exists while a repair replaces a database, and until all that rests on it is renewed.
REPAIRING = "data/repairing"
_CACHE_BYTES, _PASSING_CACHE_BYTES = 112 * 2**20, 48 * 2**20


class Site:
    """An open site. Safe to share between threads, and to open in several processes at once."""

    def __init__(self, folder: Path, settings: Settings, alone: bool = False) -> None:
        self.folder, self._settings = folder, settings
        self._settings_seen: tuple[int, ...] = ()
        self.data_folder = folder / "data"
        self.cache: SizedCache[tuple[pd.DataFrame, list[Event]]] = SizedCache(_CACHE_BYTES)
        self.stale_ranges: SizedCache[list[Span]] = SizedCache(4 * 2**20)
        self._lessons = Lessons()
        version.check_data_folder(self.data_folder)
        (self.data_folder / "locks").mkdir(exist_ok=True)
        with ExitStack() as opened:
            opened.enter_context(closing(announce(self.data_folder, alone)))
            refuse_vanished_state(self.data_folder, settings)
            self.state = open_state(self.data_folder, settings)
            opened.callback(self.state.close)
            self._check_state()
            self.dirty_ranges = dirty_ranges.DirtyRanges(self.state)
            self.rollup_index = rollup_index.RollupIndex(self.state)
            self.losses = Losses(self.state)
            self.store = open_store(self.data_folder, settings.store, self.losses.recording)
            opened.callback(self.store.close)
            self.plant_files = PlantFiles(folder, self.state)
            self._opened = opened.pop_all()

    @property
    def settings(self) -> Settings:
        with suppress(OSError):
            status = self._settings.path.stat()
            if (seen := (status.st_mtime_ns, status.st_size, status.st_ino)) != self._settings_seen:
                self._settings, self._settings_seen = refreshed(self._settings), seen
        return self._settings

    def with_own_cache(self) -> "Site":
        """The same open site, for work whose rollups nobody will ask for again. Do not close it."""
        passing = copy.copy(self)
        passing.cache = SizedCache(_PASSING_CACHE_BYTES)
        return passing

    def plants(self) -> dict[str, Plant]:
        """Return the plants by id, reloading edited files. A broken one keeps its last valid."""
        return dict(self.plant_files.scan().plants)

    def broken_plants(self) -> dict[Path, str]:
        return dict(self.plant_files.scan().broken)

    def plant(self, id_or_path: str | Path) -> Plant:
        """Find a plant by id or path. Text from a request must go to `plant_by_id` instead."""
        return self.plant_files.find(id_or_path)

    def plant_by_id(self, plant_id: str) -> Plant | None:
        return self.plant_files.get(plant_id)

    def add_samples(self, plant: Plant, samples: pd.DataFrame) -> None:
        """Store samples durably, and mark their range for `refresh`."""
        self.add_batches([(plant.id, samples)])

    def add_batches(self, batches: Iterable[tuple[str, pd.DataFrame]]) -> None:
        """Store (plant id, samples) pairs as `add_samples` does, sharing the commits among them."""
        frames: dict[str, list[pd.DataFrame]] = {}
        for plant_id, samples in batches:
            if len(samples):
                frames.setdefault(plant_id, []).append(samples)
        merged = {
            i: parts[0] if len(parts) == 1 else merge_samples(parts) for i, parts in frames.items()
        }
        times_ns = {plant_id: nanoseconds(samples.index) for plant_id, samples in merged.items()}
        if merged:
            ranges_ns = {i: (int(t.min()), int(t.max())) for i, t in times_ns.items()}
            with self.dirty_ranges.writing(ranges_ns):
                self.store.write_samples(merged)

    def refresh(
        self, plant: Plant, wait: bool = True, progress: Callable[[int, int], None] | None = None
    ) -> int:
        """Update the rollups that new samples or a changed plant file affect.

        Returns the number of quarter hours that changed. Without `wait`, does nothing if this
        machine is already refreshing the plant.
        """
        from heatlens.site.history.refresh import refresh

        try:
            with self.refresh_lock(plant).acquire(blocking=wait):
                return refresh(self, plant, progress)
        except Timeout:
            return 0

    def period(
        self,
        plant: Plant,
        start: pd.Timestamp,
        end: pd.Timestamp,
        columns: Sequence[str] | None = None,
        now: pd.Timestamp | None = None,
    ) -> Period:
        """Return the period's rollups and events, analysing any part that is out of date.

        With `columns`, only those rollup columns are returned, as stored, and no reference period.
        """
        from heatlens.site.history.periods import read_period

        start, end = (edge.tz_convert("UTC").as_unit("ns") for edge in (start, end))
        self.refuse_unfinished(plant)
        if columns is not None:
            return read_period(self, plant, start, end, columns)
        return self._screened(plant, start, end, now=now)

    def _screened(
        self,
        plant: Plant,
        start: pd.Timestamp,
        end: pd.Timestamp,
        known_until: pd.Timestamp = LATEST,
        now: pd.Timestamp | None = None,
    ) -> Period:
        """Screening does not look at the data after `known_until`."""
        from heatlens.analysis.diagnosis.settings import reference_range
        from heatlens.analysis.screening.parts import screened_in_parts
        from heatlens.site.history.periods import read_period

        def around(first: pd.Timestamp, last: pd.Timestamp, columns: Sequence[str]) -> pd.DataFrame:
            last = min(last, known_until)
            if last <= first:
                return empty_rollups()
            return read_period(self, plant, first, last, columns, with_events=False).rollups

        period, spans = read_period(self, plant, start, end), self.spans(plant)
        period = replace(period, noted_changes=partial(noted_changes, self.state, plant.id))
        period = screened_in_parts(period, around)
        healthy = reference_range(plant)
        reference = read_period(self, plant, *healthy) if healthy else None
        elsewhere = partial(self.period, plant, now=now)
        read = partial(self._screened, plant)
        history = StoredHistory(self, plant, longest_span(spans), read, self._lessons)
        return replace(
            period,
            reference=reference and replace(reference, elsewhere=elsewhere, history=history),
            elsewhere=elsewhere,
            history=history,
            contradictions=read_contradictions(self.state, plant.id, start, end),
            first_sample=_first_sample(period, spans[0]) if spans else None,
            now=now or pd.Timestamp.now("UTC"),
        )

    def refuse_unfinished(self, plant: Plant) -> None:
        """Halfway through an undo, an erasure or a rename, any figure could be wrong."""
        if change := unfinished_change(self.state, plant.id):
            raise change.error()

    def source(self, plant: Plant) -> StoredSamples:
        return StoredSamples(self.store, plant.id)

    def span(self, plant: Plant) -> Span | None:
        """Return the first and last sample's time. Where samples have expired, rollups give it."""
        ends = list(self.source(plant).span() or ())
        frozen = [status for status in self.rollup_index.overview(plant.id) if status.frozen]
        for status in frozen[:1] + frozen[-1:]:
            start = utc_time(status.start_ns)
            (month,) = self.rollup_index.months(plant.id, start, next_month(start))
            ends += list(month.quarters[month.current > 0][[0, -1]])
        return (min(ends), max(ends)) if ends else None

    def spans(self, plant: Plant) -> list[Span]:
        """As `StoredSamples.spans`. Where samples have expired, rollups give them."""
        from heatlens.site.history.stale import clip_ranges, join_ranges

        if (span := self.span(plant)) is None or not is_long(*span):
            return [span] if span else []
        parts = self.source(plant).spans()
        frozen = (utc_time(s.start_ns) for s in self.rollup_index.overview(plant.id) if s.frozen)
        parts += clip_ranges(((month, next_month(month)) for month in frozen), *span)
        return join_ranges(((first.value, last.value) for first, last in parts), LONGEST_GAP)

    def revision(self, plant: Plant) -> str:
        """Return a cache key that changes whenever any of the plant's figures may have changed."""
        from heatlens.site.history.periods import revision_of

        return revision_of(
            plant, self.dirty_ranges.of(plant.id), self.rollup_index.overview(plant.id)
        )

    def lock(self, name: str) -> FileLock:
        """A lock among this machine's threads and processes, which a crash releases."""
        return FileLock(self.data_folder / "locks" / f"{name}.lock")

    def refresh_lock(self, plant: Plant) -> FileLock:
        """Return the lock that avoids duplicate refreshes. Results are correct without it."""
        return self.lock(f"refresh-{plant.id}")

    def close(self) -> None:
        self._opened.close()

    def __enter__(self) -> "Site":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def _check_state(self) -> None:
        facts = version.read_facts(self.state)
        version.refuse_newer(int(facts.get("format", 0)), "The state database")
        self.state.ensure(dirty_ranges.dirty_marks, rollup_index.rollup_months, rollup_index.events)
        if "format" not in facts:
            version.write_fact(self.state, "format", str(version.FORMAT_VERSION))
        self.state.ensure(losses)
        if self.state.path:
            remember_made(self.data_folder, self.state.path)
        kind = store_kind(self.settings.store)
        if facts.get("store") == kind:
            return
        with self.state.transaction() as connection:
            tables = (dirty_ranges.dirty_marks, rollup_index.rollup_months)
            has_history = any(connection.execute(t.select().limit(1)).first() for t in tables)
        if has_history and "store" in facts:
            remedy = "Take this setting out, and run `heatlens move`."
            raise self.settings.error(
                "store.influxdb",
                f"this site's history is in the {facts['store']} store. "
                + (remedy if self.settings.store.influxdb else "Set the server's URL."),
            )
        version.write_fact(self.state, "store", kind)


def _first_sample(period: Period, span: Span) -> pd.Timestamp:
    # A value that is stamped at its interval's end has rollups before its stamp.
    earlier = period.rollups.index[:1]
    return earlier[0] if len(earlier) and earlier[0] < span[0].floor("15min") else span[0]


def open_site(folder: str | Path, alone: bool = False) -> Site:
    """Open a site, making it if need be. With `alone`, nobody else may have it open."""
    folder = Path(folder).absolute()
    if folder.is_file():
        raise InputError(f"{folder} is a file. A site is a folder.")
    if (folder / RESTORING).exists():
        raise InputError(f"{folder}: its restore has not finished. Run `heatlens restore` again.")
    if (folder / REPAIRING).exists():
        raise HeatlensError(f"{folder}: its repair has not finished. Run `heatlens repair` again.")
    return Site(folder, load_settings(folder), alone)


def open_existing_site(folder: str | Path, alone: bool = False) -> Site:
    """Open a site as `open_site` does, but refuse a folder that is not a site yet."""
    refuse_non_site(folder)
    return open_site(folder, alone)


def refuse_non_site(folder: str | Path) -> None:
    if not any(Path(folder, name).exists() for name in (FILE_NAME, "plants", "data/format.json")):
        raise InputError(f"{Path(folder).absolute()} is not a site. Give its folder with --site.")


def refuse_vanished_state(data_folder: Path, settings: Settings) -> None:
    """A new state would have no users and no reports, and would say nothing about it."""
    if not settings.store.state:
        has_store = any(data_folder.glob("store/*/*/*.parquet"))
        refuse_vanished(data_folder, data_folder / "state.sqlite", has_store)


def open_state(data_folder: Path, settings: Settings) -> State:
    if url := settings.store.state:
        return postgres_state(url, f"{settings.path}: store.state")
    return sqlite_state(data_folder / "state.sqlite")


def store_kind(settings: StoreSettings) -> str:
    return "InfluxDB" if settings.influxdb else "embedded"


def open_store(data_folder: Path, settings: StoreSettings, witness: Witness | None = None) -> Store:
    if settings.influxdb is None:
        return EmbeddedStore(data_folder / "store", witness)
    from heatlens.store.influx.client import InfluxClient
    from heatlens.store.influx.store import InfluxStore

    token, username, password = (
        os.environ.get(f"HEATLENS_INFLUXDB_{name}") for name in ("TOKEN", "USERNAME", "PASSWORD")
    )
    return InfluxStore(
        InfluxClient(settings.influxdb, settings.database, token, username, password)
    )


def announce(data_folder: Path, alone: bool) -> sqlite3.Connection:
    """Lock the site as open: shared, or exclusive with `alone`.

    The lock is a SQLite transaction, because SQLite offers both kinds on every operating system.
    """
    path = data_folder / "locks" / "open.lock"
    try:
        lock = sqlite3.connect(path, timeout=1, isolation_level=None, check_same_thread=False)
    except sqlite3.Error as error:
        raise StoreUnavailable(f"{path}: {error}. Check the folder's permissions.") from None
    try:
        lock.execute("PRAGMA journal_mode = OFF")  # nothing is written, so a full disk is no bar
        lock.execute("BEGIN EXCLUSIVE" if alone else "BEGIN")
        lock.execute("SELECT * FROM sqlite_master").fetchall()
    except sqlite3.OperationalError:
        lock.close()
        remedy = (
            "Stop `heatlens serve` first."
            if alone
            else "Wait for its move, restore or repair to end."
        )
        raise InputError(f"{data_folder.parent} is in use. {remedy}") from None
    return lock
