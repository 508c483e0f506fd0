"""Read and write raw samples in the embedded store.

A plant's files do not overlap in time. Rows in the tail were written later, and override them.
"""

import sqlite3
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from heatlens.analysis.source import Direction, FrameSource
from heatlens.plant.samples import merge_samples
from heatlens.store.blocks import Block, block_of, frame_of, nanoseconds, samples_of
from heatlens.store.embedded.parquet_files import Listed, ParquetFiles, filled_cells
from heatlens.store.protocol import EARLIEST, LATEST

#: A file is rewritten whole, so it is kept small: a week of 10-second data.
ROWS_PER_FILE = 65_536
CELLS_PER_FILE = 2_000_000


def read_samples(
    parquet: ParquetFiles, start_ns: int, end_ns: int, names: Collection[str] | None
) -> pd.DataFrame:
    def read(database: sqlite3.Connection) -> list[Block]:
        files = parquet.files(database, start_ns, end_ns)
        blocks = [parquet.read(file.name, start_ns, end_ns, names) for file in files]
        return blocks + _tail(parquet, database, start_ns, end_ns, names)

    return samples_of(parquet.snapshot(read))


def nearest_samples(
    parquet: ParquetFiles,
    time: pd.Timestamp,
    direction: Direction,
    count: int,
    names: Collection[str],
) -> pd.DataFrame:
    blocks = parquet.snapshot(
        lambda database: _Search(parquet, database, time.value, direction, count, names).run()
    )
    return FrameSource(samples_of(blocks)).nearest(time, direction, count)


def fold(parquet: ParquetFiles, newer: Block | None = None) -> None:
    """Merge the tail, and then the `newer` block, into the Parquet files."""
    parquet.around_damage(lambda: _fold(parquet, newer))


def _fold(parquet: ParquetFiles, newer: Block | None) -> None:
    with parquet.lock():
        with parquet.index.reading() as database:
            tail_ids, blocks = parquet.tail(database, EARLIEST.value, LATEST.value)
            files = parquet.files(database, EARLIEST.value, LATEST.value)
        rows = samples_of([*blocks, newer] if newer else blocks)
        replaced: list[Listed] = []

        def rewritten() -> Iterator[Block]:
            for file, part in _share_out(rows, files):
                if file is not None:
                    old = frame_of([parquet.read(file.name, EARLIEST.value, LATEST.value)])
                    part = merge_samples([old, part])
                    if len(part) == len(old) and part.equals(old):
                        continue
                    replaced.append(file)
                yield from _file_sized(part)

        parquet.swap(rewritten(), replaced, tail_ids)


def drop_samples(parquet: ParquetFiles, start_ns: int, end_ns: int) -> None:
    fold(parquet)
    with parquet.lock():
        with parquet.index.reading() as database:
            files = parquet.files(database, start_ns, end_ns)
        kept = (
            parquet.read(file.name, first_ns, last_ns)
            for file in files
            for first_ns, last_ns in ((file.first_ns, start_ns), (end_ns, file.last_ns + 1))
            if first_ns < last_ns
        )
        parquet.swap(kept, files)


def _share_out(
    rows: pd.DataFrame, files: list[Listed]
) -> Iterator[tuple[Listed | None, pd.DataFrame]]:
    """Assign rows to the file that covers their time, or to the file before if it has room.

    Rows that need a new file are yielded with None.
    """
    times_ns, done = nanoseconds(rows.index), 0
    for position, file in enumerate(files):
        following_ns = files[position + 1].first_ns if position + 1 < len(files) else LATEST.value
        has_room = file.rows < _rows_per_file(rows) // 2
        reach_ns = following_ns if has_room else file.last_ns + 1
        first, last = times_ns.searchsorted([file.first_ns, reach_ns])
        if done < first:
            yield None, rows.iloc[done:first]
        if first < last:
            yield file, rows.iloc[first:last]
        done = last
    if done < len(rows):
        yield None, rows.iloc[done:]


def _rows_per_file(rows: pd.DataFrame) -> int:
    return max(1024, min(ROWS_PER_FILE, CELLS_PER_FILE // max(1, len(rows.columns))))


def _file_sized(rows: pd.DataFrame) -> Iterator[Block]:
    """Split rows into equal file-sized blocks, so that no tiny file needs rewriting soon."""
    parts = -(-len(rows) // _rows_per_file(rows))
    size = -(-len(rows) // parts)
    for first in range(0, len(rows), size):
        yield block_of(rows.iloc[first : first + size])


def _tail(
    parquet: ParquetFiles,
    database: sqlite3.Connection,
    start_ns: int,
    end_ns: int,
    names: Collection[str] | None,
) -> list[Block]:
    _, blocks = parquet.tail(database, start_ns, end_ns)
    return [
        _part(block, (block.times_ns >= start_ns) & (block.times_ns < end_ns), names)
        for block in blocks
    ]


def _part(
    block: Block, rows: "np.typing.NDArray[np.bool_]", names: Collection[str] | None = None
) -> Block:
    kept = [place for place, name in enumerate(block.names) if names is None or name in names]
    chosen = tuple(block.names[place] for place in kept)
    texts = {name: cells[rows] for name, cells in block.texts.items() if name in chosen}
    return Block(block.times_ns[rows], chosen, block.numbers[kept][:, rows], texts)


class _Search:
    """A search outwards from a time for `count` samples of each column.

    Files that hold no sample of a column that is still lacking are skipped.
    """

    def __init__(
        self,
        parquet: ParquetFiles,
        database: sqlite3.Connection,
        time_ns: int,
        direction: Direction,
        count: int,
        names: Collection[str],
    ) -> None:
        self._parquet_files, self._database = parquet, database
        self._backwards = direction == "before"
        self._range_ns = (EARLIEST.value, time_ns) if self._backwards else (time_ns, LATEST.value)
        self._lacking = dict.fromkeys(names, count)
        self._found: list[Block] = []

    def run(self) -> list[Block]:
        tail = _tail(self._parquet_files, self._database, *self._range_ns, self._lacking)
        cursor_ns = self._range_ns[self._backwards]
        file = self._next_file("files", "kind", "samples", cursor_ns)
        if file and self._is_enough(tail, file):
            return tail
        while file:
            self._take_from(file[0])
            cursor_ns = file[1] if self._backwards else file[2] + 1
            held = [self._next_file("holdings", "name", n, cursor_ns) for n in self._lacking]
            nearest = max if self._backwards else min
            file = nearest(filter(None, held), key=lambda file: file[1], default=None)
        return self._found + tail

    def _next_file(
        self, table: str, key: str, value: str, cursor_ns: int
    ) -> tuple[str, int, int] | None:
        """The name, first and last time of the nearest file beyond the cursor."""
        beyond = "first_ns < ? ORDER BY first_ns DESC"
        if not self._backwards:
            beyond = "last_ns >= ? ORDER BY last_ns"
        file: tuple[str, int, int] | None = self._database.execute(
            f"SELECT name, first_ns, last_ns FROM files WHERE name = (SELECT "
            f"{'name' if table == 'files' else 'file'} FROM {table} "
            f"WHERE plant = ? AND {key} = ? AND {beyond} LIMIT 1)",
            (self._parquet_files.plant_id, value, cursor_ns),
        ).fetchone()
        return file

    def _is_enough(self, tail: list[Block], file: tuple[str, int, int]) -> bool:
        """Return whether the tail alone holds enough samples, as is usual for a live plant."""
        if not tail or not self._backwards:
            return False
        rows = samples_of(tail)
        rows = rows[nanoseconds(rows.index) > file[2]]
        counts = dict(zip(rows.columns, pd.notna(rows.to_numpy()).sum(axis=0), strict=True))
        return len(rows) > 0 and all(counts.get(n, 0) >= c for n, c in self._lacking.items())

    def _take_from(self, name: str) -> None:
        with self._parquet_files.open(name) as file:
            groups = file.groups(*self._range_ns)
            for group in reversed(groups) if self._backwards else groups:
                if self._found and not self._lacking:
                    return
                self._take(file.read(*self._range_ns, self._lacking, [group]))

    def _take(self, block: Block) -> None:
        outwards = np.arange(len(block.times_ns))[:: -1 if self._backwards else 1]
        wanted = np.zeros(len(outwards), dtype=bool)
        wanted[outwards[:1]] = True
        for name, filled in zip(block.names, filled_cells(block), strict=True):
            rows = outwards[filled[outwards]][: self._lacking[name]]
            wanted[rows] = True
            self._lacking[name] -= len(rows)
        self._lacking = {name: count for name, count in self._lacking.items() if count}
        self._found.append(_part(block, wanted))
