"""A watched folder: files that grow, rotate or simply appear, read as `heatlens import` would."""

import hashlib
import os
import stat
import time
from collections.abc import Iterator
from datetime import timedelta
from fnmatch import fnmatch
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd
from pydantic import Field

from heatlens.errors import InputError
from heatlens.ingest.files import FileStream, NoRows, stream_file
from heatlens.ingest.rows import EARLIEST_NS, FUTURE_TOLERANCE_NS, utc
from heatlens.ingest.sources.base import (
    ColumnName,
    Outlet,
    Source,
    SourceError,
    SourceSettings,
    bookmark_key,
)
from heatlens.plant.file_settings import FileSettings
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant

_LOG_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".log", ".lvm", ".jsonl", ".ndjson"}
#: These are written as a whole, and read as a whole again when they change.
_WHOLE_SUFFIXES = {".xlsx", ".parquet", ".json", ".gz"}
#: A file that has not changed for this long is finished, and its unended last line is read too.
_FINISHED_AFTER = timedelta(minutes=10)
_BEING_WRITTEN_S = 2
_EDGE_BYTES = 4096


class FolderSettings(SourceSettings):
    type: Literal["folder"]
    #: A folder, or one file.
    path: str
    #: Such as "log_*.csv". The default takes every kind of file that can be read.
    pattern: str | None = None
    subfolders: bool = False
    #: In place of the plant's own `[file]`.
    file: FileSettings | None = None
    #: Each column's header in the files. Without any, all are stored under their own names.
    columns: dict[ColumnName, str] = Field(default_factory=dict)


class _Mark(NamedTuple):
    """A file's bookmark: its identity and size when last read, and the last line that was read."""

    inode: int
    size: int
    modified_ns: int
    edges: str
    line: int
    is_finished: bool


class FolderSource(Source[FolderSettings]):
    schema = FolderSettings

    def __init__(self, plant: Plant, name: str, settings: FolderSettings) -> None:
        super().__init__(plant, name, settings)
        self._reader_plant = plant.model_copy(update={"file": settings.file or plant.file})
        self._prefix = (
            bookmark_key(
                self._reader_plant.file.model_dump(exclude_unset=True),
                plant.timezone,
                settings.path,
                settings.columns,
            )
            + ":"
        )
        self._marks: dict[str, _Mark] | None = None
        #: By file: the size and time at which it failed, and why. It is tried again on a change.
        self._problems: dict[str, tuple[tuple[int, int], str]] = {}

    def collect(self, outlet: Outlet) -> None:
        if self._marks is None:
            self._marks = self._load_marks(outlet)
        marks, files = self._marks, self._files()
        by_inode = {mark.inode: mark for mark in marks.values()}
        for name, (path, status) in files.items():
            version = (status.st_size, status.st_mtime_ns)
            if outlet.stopping.is_set():
                return
            if self._problems.get(name, (None,))[0] == version or _is_read(status, marks.get(name)):
                continue
            self._problems.pop(name, None)
            try:
                # A rotated file keeps its inode under its new name.
                known = filter(None, [marks.get(name), by_inode.get(status.st_ino)])
                after = next((m.line for m in known if _has_only_grown(path, status, m)), 0)
                mark, refusal = self._read(
                    path, status, after, [p for p, _ in files.values()], outlet
                )
            except InputError as error:
                self._problems[name] = (version, str(error))
            except OSError as error:  # locked by its writer, or rotated away just now
                self._problems[name] = ((-1, -1), f"{path}: {error.strerror}.")
            else:
                if mark:
                    outlet.move_bookmark(self._prefix + name, mark)
                    marks[name] = mark
                if refusal:
                    self._problems[name] = (version, refusal)
        # An empty folder may be a share that is not mounted: its bookmarks are worth keeping.
        for name in marks.keys() - files.keys() if files else ():
            outlet.move_bookmark(self._prefix + name, None)
            del marks[name]
        self._problems = {name: self._problems[name] for name in self._problems.keys() & files}
        if self._problems:
            first, *others = (problem for _, problem in self._problems.values())
            outlet.warn(first + (f" {len(others)} more files fail." if others else ""))

    def trial(self, outlet: Outlet) -> list[str]:
        paths = [path for path, _ in self._files().values()]
        if not paths:
            return ["no file matches yet"]
        stream = self._stream(paths[-1], paths, growing=True, after_line=0)
        for samples in stream:
            outlet.store(self._renamed(samples))
        return [f"{len(paths)} files match. The newest:", *stream.report.describe().splitlines()]

    def _load_marks(self, outlet: Outlet) -> dict[str, _Mark]:
        marks = {}
        for key, value in outlet.bookmarks().items():
            if key.startswith(self._prefix):
                marks[key.removeprefix(self._prefix)] = _Mark(*value)
            else:
                outlet.move_bookmark(key, None)
        return marks

    def _files(self) -> dict[str, tuple[Path, os.stat_result]]:
        """By name inside the folder, the oldest first."""
        root = self.plant.resolve(self.settings.path)
        if root.is_file():
            return {root.name: (root, root.stat())}
        try:
            os.scandir(root).close()
        except OSError as error:
            raise SourceError(f"{root}: {error.strerror}. Check path, and any mount.") from None
        found = {}
        for path in filter(self._matches, root.glob("**/*" if self.settings.subfolders else "*")):
            try:
                if stat.S_ISREG((status := path.stat()).st_mode):
                    found[ascii(path.relative_to(root).as_posix())[1:-1]] = (path, status)
            except FileNotFoundError:
                continue
        return dict(sorted(found.items(), key=lambda item: (item[1][1].st_mtime_ns, item[0])))

    def _matches(self, path: Path) -> bool:
        name = path.name.lower()
        if name.startswith((".", "~$")):
            return False
        if self.settings.pattern:
            return fnmatch(name, self.settings.pattern.lower())
        unnumbered = Path(name.rstrip("0123456789").removesuffix("."))  # log.csv.1
        return unnumbered.suffix in _LOG_SUFFIXES | _WHOLE_SUFFIXES

    def _read(
        self, path: Path, status: os.stat_result, after: int, siblings: list[Path], outlet: Outlet
    ) -> tuple[_Mark | None, str]:
        """Store the rows after a line. Gives the new bookmark, and why any rows were refused."""
        is_whole = path.suffix.lower() in _WHOLE_SUFFIXES
        if is_whole and 0 <= time.time() - status.st_mtime < _BEING_WRITTEN_S:
            return None, ""
        is_finished, edges = is_whole or _is_finished(status), _edges(path, status.st_size)
        stream = self._stream(path, siblings, not is_finished, 0 if is_whole else after)
        latest, refused = utc(time.time_ns() + FUTURE_TOLERANCE_NS), 0
        for samples in _frames(stream):
            believable = (samples.index >= utc(EARLIEST_NS)) & (samples.index <= latest)
            refused += int((~believable).sum())
            outlet.store(self._renamed(samples[believable]))
            if outlet.stopping.is_set():
                return None, ""
        if path.stat().st_ino != status.st_ino:
            return None, ""
        # Should a finished file grow after all, its last line may turn out longer.
        line = max(stream.report.last_line - is_finished, 0)
        refusal = (
            f"{path}: {refused} rows lie in the future or before 1990 and were refused. Check the "
            "logger's clock, and the time zone and date order of its files."
        )
        mark = _Mark(status.st_ino, status.st_size, status.st_mtime_ns, edges, line, is_finished)
        return mark, refusal if refused else ""

    def _stream(
        self, path: Path, siblings: list[Path], growing: bool, after_line: int
    ) -> FileStream:
        return stream_file(
            path,
            self._reader_plant,
            columns=list(self.settings.columns.values()) or None,
            siblings=siblings,
            growing=growing,
            after_line=after_line,
        )

    def _renamed(self, samples: pd.DataFrame) -> pd.DataFrame:
        if not self.settings.columns:
            return samples
        headers = {column_key(name): name for name in samples.columns}
        wanted = {n: headers.get(column_key(h)) for n, h in self.settings.columns.items()}
        renamed = pd.DataFrame({n: samples[h] for n, h in wanted.items() if h}, index=samples.index)
        return renamed if len(renamed.columns) else renamed.iloc[:0]


def _frames(stream: FileStream) -> Iterator[pd.DataFrame]:
    try:
        yield from stream
    except NoRows:
        return


def _is_finished(status: os.stat_result) -> bool:
    return time.time() - status.st_mtime > _FINISHED_AFTER.total_seconds()


def _is_read(status: os.stat_result, mark: _Mark | None) -> bool:
    if mark is None or (mark.size, mark.modified_ns) != (status.st_size, status.st_mtime_ns):
        return False
    return mark.is_finished or not _is_finished(status)


def _has_only_grown(path: Path, status: os.stat_result, mark: _Mark) -> bool:
    is_rewritten = status.st_size == mark.size and status.st_mtime_ns != mark.modified_ns
    return (
        status.st_size >= mark.size and not is_rewritten and _edges(path, mark.size) == mark.edges
    )


def _edges(path: Path, size: int) -> str:
    """Hash the start and the end of a file's first `size` bytes, to detect a rewritten file."""
    with path.open("rb") as file:
        head = file.read(min(size, _EDGE_BYTES))
        file.seek(max(size - _EDGE_BYTES, 0))
        return hashlib.sha256(head + file.read(min(size, _EDGE_BYTES))).hexdigest()[:16]
