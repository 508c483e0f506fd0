"""Import measurement files into a site: read them all, then store, then analyse."""

import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from heatlens.ingest.files import FileReport, check_columns, stream_files
from heatlens.ingest.files.report import counted
from heatlens.ingest.rows import FUTURE_TOLERANCE_NS
from heatlens.ingest.shifted import shifted_copy_warning
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples
from heatlens.site.corrections.writing import effect_of
from heatlens.site.history.journal import Journal, Write
from heatlens.site.history.refresh import refresh
from heatlens.site.maintenance.adopting import adopt_plant
from heatlens.site.progress import Progress, unwatched
from heatlens.site.records.imports import (
    ImportedFile,
    begin_import,
    file_sha256,
    finish_import,
    imports_in_force,
    withdraw_import,
)
from heatlens.site.site import Site
from heatlens.site.transfer.staging import Staged, staging
from heatlens.store.blocks import utc_time
from heatlens.store.errors import KEEP_FOREVER, StoreRejected, StoreUnavailable
from heatlens.store.months import next_month
from heatlens.store.parallel import ahead

#: Small frames are stored together, up to this size.
_CELLS_PER_WRITE = 1_300_000


@dataclass(frozen=True)
class Imported:
    #: The site's own plant, which the samples were analysed with.
    plant: Plant
    reports: list[FileReport]
    rows: int
    #: How many quarter hours have other figures than before.
    changed_quarters: int
    notes: list[str]

    def describe(self) -> str:
        outcome = f"The figures of {self.changed_quarters:,} quarter hours are new or changed."
        stored = f"Stored {self.rows:,} rows for {self.plant.id}. "
        stored += outcome if self.changed_quarters else "No figure changed."
        return "\n".join([*(report.describe() for report in self.reports), *self.notes, stored])


def import_files(
    site: Site, plant: Plant, paths: Iterable[str | Path], progress: Progress | None = None
) -> Imported:
    """Store and analyse files, in bounded memory. If one cannot be read, none is stored.

    A plant file from outside the site is copied into it.
    """
    progress = progress or unwatched
    with staging(site.data_folder) as staged:
        with ThreadPoolExecutor(1) as hashing:
            reports, files = _read(plant, list(map(Path, paths)), staged, progress, hashing)
        plant, note = adopt_plant(site, plant)
        # While this is held, a running service neither analyses nor expires half an import.
        with site.refresh_lock(plant):
            site.refuse_unfinished(plant)
            try:
                notes = _record_and_store(site, plant, staged, files, progress)
                progress("Analysing", 0, 1)
                changed = refresh(site, plant, partial(progress, "Analysing"), threaded=True)
            except (StoreUnavailable, StoreRejected) as error:
                remedy = "The import is not complete. Repeating it stores nothing twice."
                raise type(error)(f"{error} {remedy}") from None
    notes = [note, _frozen_note(site, plant, reports), *notes]
    return Imported(plant, reports, staged.rows, changed, list(filter(None, notes)))


def _read(
    plant: Plant, paths: Sequence[Path], staged: Staged, progress: Progress, hashing: Executor
) -> tuple[list[FileReport], list[ImportedFile]]:
    reports, files = [], []
    latest = utc_time(time.time_ns() + FUTURE_TOLERANCE_NS)
    progress("Reading", 0, 1)
    for stream in stream_files(paths, plant, partial(progress, "Reading")):
        report, rows_before, future_rows = stream.report, staged.rows, 0
        ends_ns: list[int] = []
        sha256 = None
        for frame in ahead(stream):
            # Not before the reader has accepted the file: a pipe could be read only once.
            sha256 = sha256 or hashing.submit(file_sha256, report.path)
            past = frame if frame.index.max() <= latest else frame[frame.index <= latest]
            future_rows += len(frame) - len(past)
            ends_ns += [past.index.min().value, past.index.max().value] if len(past) else []
            staged.add(past)
        if future_rows:
            report.warn(
                f"left out {counted(future_rows, 'row')} stamped in the future, up to "
                f"{report.last:%Y-%m-%d %H:%M} UTC. Check the logger's clock and the time zone."
            )
        reports.append(report)
        span_ns = min(ends_ns, default=None), max(ends_ns, default=None)
        rows = staged.rows - rows_before
        digest = sha256.result() if sha256 else file_sha256(report.path)
        files.append(ImportedFile(report.path.name, digest, rows, *span_ns))
    if not staged.rows:
        raise reports[0].error(
            "every stamp lies in the future, so all rows were left out. Check the logger's clock, "
            "the time zone and the order of day and month."
        )
    reports[-1].warnings += check_columns(plant, reports)
    return reports, files


def _record_and_store(
    site: Site, plant: Plant, staged: Staged, files: list[ImportedFile], progress: Progress
) -> list[str | None]:
    """Returns notes for the user."""
    earlier = imports_in_force(site, plant.id)
    warning = shifted_copy_warning(site, plant, merge_samples(islice(staged, 1)), files, earlier)
    number = begin_import(site, plant.id, files)
    overwritten, has_changed = 0, False
    for write in _store(site, plant, number, staged, progress):
        overwritten += write.overwritten
        has_changed |= write.changes_anything
    changed = f"changed {counted(overwritten, 'stored value')}"
    same = [one.number for one in earlier if one.files == tuple(files) and one.status == "stored"]
    if same and not has_changed and same[-1] == number - 1:
        withdraw_import(site, plant.id, number)
        return [warning, f"This repeats import {same[-1]}, and {changed}."]
    finish_import(site, plant.id, number, overwritten)
    what = f"Import {number} {changed}" if overwritten else f"This is import {number}"
    return [warning, f"{what}. `heatlens undo {plant.id}` takes it back."]


def _store(
    site: Site, plant: Plant, number: int, staged: Staged, progress: Progress
) -> Iterator[Write]:
    done, journal = 0, Journal(site.state, plant.id)
    groups = ((sum(map(len, frames)), merge_samples(frames)) for frames in _in_groups(staged))
    for rows, samples in ahead(groups):
        progress("Storing", done, staged.rows)
        write = effect_of(site, plant.id, samples)
        journal.add(number, write)
        site.add_samples(plant, samples)
        # A server may acknowledge points that are older than it keeps, and never show them.
        first = samples.index[0]
        if not site.store.count_samples(plant.id, first, first + pd.Timedelta(1, "ns")):
            raise StoreRejected(
                f"The store has not kept the samples of {first:%Y-%m-%d}. {KEEP_FOREVER}"
            )
        done += rows
        yield write


def _in_groups(frames: Iterable[pd.DataFrame]) -> Iterator[list[pd.DataFrame]]:
    group: list[pd.DataFrame] = []
    names: set[str] = set()
    rows = 0
    for frame in frames:
        group.append(frame)
        rows += len(frame)
        names.update(frame.columns)
        if rows * max(1, len(names)) >= _CELLS_PER_WRITE:
            yield group
            group, rows, names = [], 0, set()
    if group:
        yield group


def _frozen_note(site: Site, plant: Plant, reports: Sequence[FileReport]) -> str | None:
    frozen = (utc_time(h.start_ns) for h in site.rollup_index.overview(plant.id) if h.frozen)
    spans = [(report.first, report.last) for report in reports if report.first and report.last]
    touched = [
        f"{month:%Y-%m}"
        for month in frozen
        if any(first < next_month(month) and last >= month for first, last in spans)
    ]
    if not touched:
        return None
    return (
        f"The raw samples of {', '.join(touched)} have expired (keep_raw), so the figures there "
        "are final. The rows for that time change nothing, and will expire too."
    )
