"""One file as a stream of sample frames."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from heatlens.analysis.tracks import Flags, Stamps
from heatlens.errors import InputError
from heatlens.ingest.files.dialects import GENERAL
from heatlens.ingest.files.formats import Progress, read_batches
from heatlens.ingest.files.frames import RepeatedHours, Repeats, Series, build_frames
from heatlens.ingest.files.header_units import split_unit
from heatlens.ingest.files.layout import Batch, Group, Layout
from heatlens.ingest.files.naming import Namer, row_labels
from heatlens.ingest.files.report import FileReport, NoRows, counted, printable
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.survey import DateOrder, NumberReader
from heatlens.ingest.files.time_columns import time_text
from heatlens.ingest.files.timing import TimeReader
from heatlens.ingest.files.untimed import account_for_untimed
from heatlens.ingest.files.values import ValueMaker
from heatlens.ingest.files.zones import local_to_utc
from heatlens.plant.file_settings import FileSettings
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant

_BAD_QUALITY = r"(?i)^\W*(bad|invalid|fault|down|ungültig|schlecht|ongeldig)"
_SKIPPED_TIME = (
    "the clock skipped these times when summer time began. If the logger ignores summer time, "
    'set timezone under [file], such as "Etc/GMT-1" for UTC+1; otherwise its summer stamps are '
    "an hour off."
)


class FileStream:
    """Iterate once for frames, then see `report`. Where frames overlap, the later one wins."""

    def __init__(
        self,
        request: Request,
        plant: Plant | None,
        progress: Progress | None,
        wanted: Iterable[str] | None,
        siblings: Sequence[Path],
    ) -> None:
        self.report = request.report
        self.may_be_empty = False
        self._request, self._progress = request, progress
        self._plant_zone = plant.timezone if plant else "UTC"
        self._wanted = None if wanted is None else {column_key(name) for name in wanted}
        self._date_order, self._numbers = DateOrder(request, siblings), NumberReader(request)
        self._namer, self._maker = Namer(request), ValueMaker(plant, self.report)
        self._repeats, self._repeated_hours = Repeats(), RepeatedHours()
        self._layout: Layout | None = None
        self._names: dict[int, str] = {}
        self._time_readers: list[TimeReader] = []

    def __iter__(self) -> Iterator[pd.DataFrame]:
        for batch in read_batches(self._request, self._progress):
            if batch.layout is not self._layout:
                self._begin(batch.layout)
            yield from self._counted(self._frames(batch))
        if held := list(self._repeated_hours.release(self.report)):
            series = [one for one in held if one.name]
            yield from self._counted(build_frames([one.ns for one in held], series, self._repeats))
        self._conclude()

    def _begin(self, layout: Layout) -> None:
        self._layout, dialect = layout, layout.dialect
        if dialect is not GENERAL:
            self.report.format, self.report.on_change = dialect.name, dialect.on_change
        self.report.preamble = self.report.preamble or layout.preamble
        self._time_readers = [
            TimeReader(
                layout, group, self._request, self._plant_zone, self._date_order, self._numbers
            )
            for group in layout.groups
        ]
        self._names = {} if layout.keys else self._namer.wide(layout)
        for column, name in self._names.items():
            self._maker.state_unit(name, _unit_of(layout, column))
        layout.unwanted = {
            column for column, name in self._names.items() if not self._is_wanted(name)
        }

    def _is_wanted(self, name: str) -> bool:
        return self._wanted is None or column_key(name) in self._wanted

    def _frames(self, batch: Batch) -> Iterator[pd.DataFrame]:
        stamps, series = [], []
        new = batch.lines > self._request.after_line
        read = np.zeros(len(new), bool)
        for group, reader in zip(batch.layout.groups, self._time_readers, strict=True):
            ns, shift_ns, readable = self._utc(batch, group, reader, new)
            read |= readable & new
            repeated, usual = readable & (shift_ns > 0), readable & (shift_ns == 0) & new
            stamps.append(ns if usual.all() else ns[usual])
            for name, rows, values in self._signals(batch, group, readable):
                if rows is None and stamps[-1] is ns:
                    series += [Series(name, ns, values)] if name else []
                    continue
                rows = np.arange(len(ns)) if rows is None else rows
                one = Series(name, ns[rows], values)
                series += [one.take(usual[rows])] if name else []
                if (again := repeated[rows]).any():
                    self._repeated_hours.hold(
                        one.take(again), shift_ns[rows][again], new[rows][again]
                    )
        self.report.rows += int(read.sum())
        return build_frames(stamps, series, self._repeats)

    def _utc(
        self, batch: Batch, group: Group, reader: TimeReader, new: Flags
    ) -> tuple[Stamps, Stamps, Flags]:
        """Each row's time; how much later it is if the clock showed it twice; and if it has one."""
        times = reader.read(batch)
        ns, shift_ns, readable = times.ns, np.zeros(len(new), np.int64), times.readable
        if (unreadable := ~readable & new).any():
            account_for_untimed(batch, group, np.flatnonzero(unreadable), self.report)
        local = np.flatnonzero(times.local & readable)
        if len(local):
            self.report.uses_plant_zone |= not reader.zone_is_stated
            stated = ", as the header says" if reader.zone_is_stated else ""
            self.report.detected["zone"] = f"stamps in {reader.zone}{stated}"
            earlier, later, skipped = local_to_utc(ns[local], reader.zone)
            self._repeated_hours.watch(ns[local], earlier, later > earlier)
            ns[local], shift_ns[local], readable[local] = earlier, later - earlier, ~skipped
            if len(rows := local[skipped & new[local]]):
                written = time_text(batch, group)[int(rows[0])].as_py()
                self.report.reject(
                    f"a time that {reader.zone} never had",
                    batch.lines[rows[0]],
                    str(written),
                    len(rows),
                )
                self.report.warn(_SKIPPED_TIME)
        return ns, shift_ns, readable

    def _signals(
        self, batch: Batch, group: Group, readable: Flags
    ) -> Iterator[tuple[str, Stamps | None, NDArray[Any]]]:
        """Each signal's name, its rows (None for all) and its values. If unwanted, no name."""
        layout = batch.layout
        columns = [column for column in group.values if column not in layout.unwanted]
        if not columns:
            yield "", None, np.full(len(readable), np.nan)
        if layout.quality_column is not None:
            marks = batch.columns[layout.quality_column].cast(pa.string()).fill_null("")
            bad = pc.match_substring_regex(marks, _BAD_QUALITY).to_numpy(zero_copy_only=False)
            self.report.skip("values marked as bad", (bad & readable).sum())
            readable = readable & ~bad
        by_labels = list(_rows_by_labels(batch, readable)) if layout.keys else []
        row_units = None
        if layout.unit_column is not None:
            written = batch.columns[layout.unit_column].cast(pa.string()).fill_null("")
            row_units = pc.utf8_trim(written, " -").to_numpy(zero_copy_only=False)
        for column in columns:
            cells = self._numbers(batch, column)
            if layout.state_column is not None and column == group.values[0]:
                cells = cells.filled_from(self._numbers(batch, layout.state_column))
            self.report.skip("cells marked as missing", cells.missing_marks)
            if cells.text is not None:
                cells.text[~readable] = None
            if not layout.keys:
                name = self._names[column]
                if column in layout.divisors:
                    cells = self._maker.divided(name, cells, layout.divisors[column])
                units = np.array([_unit_of(layout, column)], object)
                yield name, None, self._maker.values(name, cells, layout.dialect, units)
                continue
            for labels, rows in by_labels:
                if len(columns) > 1 and cells.take(rows).is_blank:
                    continue
                if (
                    not any(labels)
                    and len(layout.keys) == 1
                    and layout.names[layout.keys[0]] != "tags"
                ):
                    self.report.reject("no signal name", batch.lines[rows[0]], "", len(rows))
                    continue
                name = self._namer.long(layout, labels, column)
                own = None if row_units is None or column != columns[0] else row_units[rows]
                self._maker.state_unit(name, "" if own is None else next(filter(None, own), ""))
                if self._is_wanted(name):
                    yield (
                        name,
                        rows,
                        self._maker.values(name, cells.take(rows), layout.dialect, own),
                    )

    def _counted(self, frames: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        report = self.report
        for frame in frames:
            first, last = frame.index[0], frame.index[-1]
            report.first = first if report.first is None else min(report.first, first)
            report.last = last if report.last is None else max(report.last, last)
            yield frame

    def _conclude(self) -> None:
        report, repeats = self.report, self._repeats
        report.skip("repeated values", repeats.same)
        if repeats.different:
            report.warn(
                f"{counted(repeats.different, 'value')} gave way to another for the same time, "
                f"first {printable(repeats.example)}. Check that the stamps have kept their "
                "seconds, and that the file holds one plant."
            )
        if (
            report.rejected_rows > report.rows
            and not (self._request.growing and report.rejected_rows < 20)
            and not self._request.after_line
        ):
            reason, worst = max(report.rejected.items(), key=lambda item: item[1].count)
            raise report.error(
                f'most rows have {reason}, such as "{worst.example}". Check that the file is one '
                "table, and check time_column and date_order under [file].",
                worst.line,
            )
        if not report.rows and not self._request.growing and not self._request.after_line:
            if not self.may_be_empty:
                raise _no_rows(report)
            report.warn("the file holds no rows.")


def _unit_of(layout: Layout, column: int) -> str:
    return layout.units[column] or split_unit(layout.names[column])[1]


def _no_rows(report: FileReport) -> NoRows:
    return NoRows(f"{report.path}: holds no rows of data. Export it again.")


def _rows_by_labels(batch: Batch, readable: Flags) -> Iterator[tuple[tuple[str, ...], Stamps]]:
    codes, labels = row_labels(batch)
    rows = np.flatnonzero(readable)
    rows = rows[np.argsort(codes[rows], kind="stable")]
    for part in np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1):
        if len(part):
            yield labels[codes[part[0]]], part


def stream_file(
    path: str | Path,
    plant: Plant | None = None,
    progress: Progress | None = None,
    *,
    columns: Iterable[str] | None = None,
    siblings: Sequence[str | Path] = (),
    growing: bool = False,
    after_line: int = 0,
) -> FileStream:
    """Read one file in bounded memory. `progress` is given the bytes done and in all.

    `siblings` are the other files of an import, which may settle the date order. A `growing`
    file's last line counts once it has a line end, and rows up to `after_line` are left out.
    """
    wanted = None if columns is None else tuple(columns)
    expected = (*(plant.columns if plant else ()), *(wanted or ()))
    settings = plant.file if plant else FileSettings()
    request = Request(FileReport(Path(path)), settings, expected, growing, after_line)
    return FileStream(request, plant, progress, wanted, [Path(other) for other in siblings])


def stream_files(
    paths: Sequence[Path],
    plant: Plant | None = None,
    progress: Progress | None = None,
    *,
    columns: Sequence[str] | None = None,
) -> Iterator[FileStream]:
    """A stream for each file, to be read in turn. Some may hold no rows, but not all."""
    if not paths:
        raise InputError("no file was given. Name at least one measurement file.")
    sizes = [path.stat().st_size if path.is_file() else 0 for path in paths]
    reports: list[FileReport] = []

    def advance(done_bytes: int, _: int) -> None:
        if progress:
            progress(sum(sizes[: len(reports)]) + done_bytes, sum(sizes))

    for path in paths:
        stream = stream_file(path, plant, advance, columns=columns, siblings=paths)
        stream.may_be_empty = True
        yield stream
        reports.append(stream.report)
    if not any(report.rows for report in reports):
        raise _no_rows(reports[0])
