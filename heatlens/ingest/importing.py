"""Import measurement files into a site: read them all, then store, then analyse."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from heatlens.ingest.files import FileReport, check_columns, stream_files
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples
from heatlens.site.history.refresh import refresh
from heatlens.site.maintenance.adopting import adopt_plant
from heatlens.site.progress import Progress, unwatched
from heatlens.site.records.imports import ImportedFile, begin_import, file_sha256, finish_import
from heatlens.site.site import Site
from heatlens.site.transfer.staging import Staged, staging
from heatlens.store.blocks import utc_time
from heatlens.store.errors import KEEP_FOREVER, StoreRejected, StoreUnavailable
from heatlens.store.months import next_month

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
        reports = _read(plant, [Path(path) for path in paths], staged, progress)
        plant, note = adopt_plant(site, plant)
        # While this is held, a running service neither analyses nor expires half an import.
        with site.refresh_lock(plant):
            try:
                number = begin_import(site, plant.id, list(map(_as_recorded, reports)))
                _store(site, plant, staged, progress)
                finish_import(site, plant.id, number, 0)
                progress("Analysing", 0, 1)
                changed = refresh(site, plant, partial(progress, "Analysing"), threaded=True)
            except (StoreUnavailable, StoreRejected) as error:
                remedy = "The import is not complete. Repeating it stores nothing twice."
                raise type(error)(f"{error} {remedy}") from None
    notes = [note, _frozen_note(site, plant, reports)]
    return Imported(plant, reports, staged.rows, changed, list(filter(None, notes)))


def _read(
    plant: Plant, paths: Sequence[Path], staged: Staged, progress: Progress
) -> list[FileReport]:
    reports = []
    progress("Reading", 0, 1)
    for stream in stream_files(paths, plant, partial(progress, "Reading")):
        for frame in stream:
            staged.add(frame)
        reports.append(stream.report)
    reports[-1].warnings += check_columns(plant, reports)
    return reports


def _as_recorded(report: FileReport) -> ImportedFile:
    first_ns, last_ns = (end.value if end else None for end in (report.first, report.last))
    return ImportedFile(report.path.name, file_sha256(report.path), report.rows, first_ns, last_ns)


def _store(site: Site, plant: Plant, staged: Staged, progress: Progress) -> None:
    done = 0
    for frames in _in_groups(staged):
        progress("Storing", done, staged.rows)
        samples = merge_samples(frames)
        site.add_samples(plant, samples)
        # A server may acknowledge points that are older than it keeps, and never show them.
        first = samples.index[0]
        if not site.store.count_samples(plant.id, first, first + pd.Timedelta(1, "ns")):
            raise StoreRejected(
                f"The store has not kept the samples of {first:%Y-%m-%d}. {KEEP_FOREVER}"
            )
        done += sum(map(len, frames))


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
