"""The embedded store behind the `Store` protocol."""

import json
import logging
import shutil
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.source import Direction
from heatlens.plant.glossary import column_key
from heatlens.plant.samples import merge_samples
from heatlens.store.blocks import Block, block_of
from heatlens.store.embedded import samples
from heatlens.store.embedded.index import OVERLAPS, Index, Kind, append_tail
from heatlens.store.embedded.parquet_files import ParquetFiles, Witness
from heatlens.store.errors import Damaged, StoreRejected, StoreUnavailable
from heatlens.store.rollup_rows import GENERATION, rollups_of
from heatlens.store.sqlite import is_corruption, refuse_vanished, remember_made

_log = logging.getLogger(__name__)

#: Writes of more rows than this go straight to a file.
_LARGEST_TAIL_ENTRY = 200
#: A plant's tail moves to the files once it holds this many rows, or up to twice as many.
_TAIL_ROWS = 300


class EmbeddedStore:
    def __init__(self, folder: Path, witness: Witness | None = None) -> None:
        self._folder, self._witness = folder, witness
        self._spellings: dict[str, dict[str, str]] = {}
        with self._failures():
            folder.mkdir(parents=True, exist_ok=True)
            refuse_vanished_index(folder)
            self._index = Index(folder / "index.sqlite")
            remember_made(folder.parent, folder / "index.sqlite")

    def write_samples(self, batches: Mapping[str, pd.DataFrame]) -> None:
        with self._failures():
            blocks = {
                plant_id: self._respelt(plant_id, frame)
                for plant_id, frame in batches.items()
                if len(frame)
            }
            small = {i: b for i, b in blocks.items() if len(b.times_ns) <= _LARGEST_TAIL_ENTRY}
            for plant_id in blocks.keys() - small.keys():
                samples.fold(self._parquet_files(plant_id, "samples"), blocks[plant_id])
            with self._index.writing() as database:
                for plant_id, block in small.items():
                    append_tail(database, plant_id, "samples", block)
                due = [plant_id for plant_id in small if _tail_is_long(database, plant_id)]
        for plant_id in due:
            try:
                with self._failures():
                    samples.fold(self._parquet_files(plant_id, "samples"))
            except StoreUnavailable as error:
                _log.warning("%s: new samples stay in the tail for now. %s", plant_id, error)

    def read_samples(
        self,
        plant_id: str,
        start: pd.Timestamp,
        end: pd.Timestamp,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        with self._failures():
            names = None if columns is None else self._stored_names(plant_id, columns)
            parquet = self._parquet_files(plant_id, "samples")
            return samples.read_samples(parquet, start.value, max(start, end).value, names)

    def nearest_samples(
        self,
        plant_id: str,
        time: pd.Timestamp,
        direction: Direction,
        count: int,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        with self._failures():
            names = self._stored_names(plant_id, columns)
            parquet = self._parquet_files(plant_id, "samples")
            return samples.nearest_samples(parquet, time, direction, count, names)

    def count_samples(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> int:
        count = 0
        with self._failures(), self._index.reading() as database:
            for table in ("files", "tail"):
                for first_ns, last_ns, rows in database.execute(
                    f"SELECT first_ns, last_ns, rows FROM {table} WHERE {OVERLAPS}",
                    (plant_id, "samples", start.value, end.value),
                ):
                    inside_ns = min(last_ns + 1, end.value) - max(first_ns, start.value)
                    count += max(1, rows * inside_ns // (last_ns + 1 - first_ns))
        return count

    def drop_samples(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> None:
        parquet = self._parquet_files(plant_id, "samples")
        with self._failures():
            parquet.around_damage(lambda: samples.drop_samples(parquet, start.value, end.value))

    def drop_plant(self, plant_id: str) -> None:
        with self._failures():
            for kind in ("samples", "rollups"):
                parquet = self._parquet_files(plant_id, kind)
                with parquet.lock():
                    with self._index.writing() as database:
                        for table in ("files", "tail"):
                            delete = f"DELETE FROM {table} WHERE plant = ? AND kind = ?"
                            database.execute(delete, (plant_id, kind))
                    parquet.swap([])
                shutil.rmtree(parquet.folder, ignore_errors=True)
            with self._index.writing() as database:
                database.execute("DELETE FROM columns WHERE plant = ?", (plant_id,))
                for table in ("files", "tail"):
                    delete = f"DELETE FROM {table} WHERE plant = ? AND kind = 'damaged'"
                    database.execute(delete, (plant_id,))

    def check_deleting(self) -> None:
        """The embedded store always can."""

    def columns(self, plant_id: str) -> list[str]:
        return list(self._catalogue(plant_id).values())

    def plant_ids(self) -> list[str]:
        with self._failures(), self._index.reading() as database:
            rows = database.execute(
                "SELECT plant FROM files WHERE kind = 'samples' "
                "UNION SELECT plant FROM tail WHERE kind = 'samples' ORDER BY plant"
            )
            return [plant_id for (plant_id,) in rows]

    def write_rollups(self, plant_id: str, rollups: pd.DataFrame) -> None:
        if not len(rollups):
            return
        with self._failures():
            block = block_of(rollups.sort_index(kind="stable"))
            if len(rollups) > _LARGEST_TAIL_ENTRY:
                parquet = self._parquet_files(plant_id, "rollups")
                with parquet.lock():
                    parquet.swap([block])
                return
            with self._index.writing() as database:
                append_tail(database, plant_id, "rollups", block)

    def read_rollups(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        parquet = self._parquet_files(plant_id, "rollups")
        range_ns = start.value, max(start, end).value

        def read(database: sqlite3.Connection) -> list[Block]:
            blocks = [
                parquet.read(file.name, *range_ns) for file in parquet.files(database, *range_ns)
            ]
            return blocks + parquet.tail(database, *range_ns)[1]

        with self._failures():
            rows = rollups_of(parquet.snapshot(read))
        inside = (rows.index >= start) & (rows.index < end)
        return rows if inside.all() else rows[inside]

    def discard_rollups(self, plant_id: str, current: "pd.Series[int]") -> None:
        parquet = self._parquet_files(plant_id, "rollups")
        range_ns = current.index[0].value, (current.index[-1] + QUARTER).value

        def discard() -> None:
            with self._index.reading() as database:
                files = parquet.files(database, *range_ns)
                tail_ids, tail = parquet.tail(database, *range_ns)
            whole = [parquet.read(file.name, file.first_ns, file.last_ns + 1) for file in files]
            rows = rollups_of(whole + tail).sort_index(kind="stable")
            oldest_kept = current.abs().reindex(rows.index, fill_value=0).to_numpy()
            kept = rows[rows[GENERATION].to_numpy() >= oldest_kept]
            parquet.swap([block_of(kept)], files, tail_ids)

        with self._failures(), parquet.lock():
            parquet.around_damage(discard)

    def close(self) -> None:
        self._index.close()

    def _parquet_files(self, plant_id: str, kind: Kind) -> ParquetFiles:
        return ParquetFiles(
            self._index, self._folder / kind / plant_id, plant_id, kind, self._witness
        )

    def _catalogue(self, plant_id: str) -> dict[str, str]:
        with self._failures(), self._index.reading() as database:
            # As one row: Python gives up its interpreter lock for each, and a busy service waits.
            query = (
                "SELECT json_group_array(json_array(rowid, key, name)) FROM columns WHERE plant = ?"
            )
            (listed,) = database.execute(query, (plant_id,)).fetchone()
        return {key: name for _, key, name in sorted(json.loads(listed))}

    def _stored_names(self, plant_id: str, columns: Sequence[str] | None) -> set[str]:
        catalogue = self._catalogue(plant_id)
        keys = catalogue if columns is None else map(column_key, columns)
        return {catalogue[key] for key in keys if key in catalogue}

    def _respelt(self, plant_id: str, frame: pd.DataFrame) -> Block:
        """Convert a frame to a block, spelling each column as it was first stored."""
        given, spellings = frame.columns.tolist(), self._spellings.setdefault(plant_id, {})
        # Another process may have removed the plant, and with it the columns that are cached here.
        if not set(spellings.values()) <= set(self._catalogue(plant_id).values()):
            spellings = self._spellings[plant_id] = {}
        if new := [name for name in given if name not in spellings]:
            with self._index.writing() as database:
                database.executemany(
                    "INSERT OR IGNORE INTO columns VALUES (?, ?, ?)",
                    [(plant_id, column_key(name), name) for name in new],
                )
            catalogue = self._catalogue(plant_id)
            spellings |= {name: catalogue[column_key(name)] for name in new}
        if len({spellings[name] for name in given}) < len(given):
            frame = merge_samples([frame])
        return block_of(frame).renamed(spellings)

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (UnicodeError, sqlite3.DataError) as error:
            raise StoreRejected(f"The store cannot hold this text: {error}.") from error
        except (OSError, sqlite3.Error) as error:
            if is_corruption(error):
                raise Damaged(self._folder / "index.sqlite", f"is damaged ({error})") from error
            raise StoreUnavailable(
                f"{self._folder}: the store cannot be used ({error}). "
                "Check the free space on its disk, and the folder's permissions."
            ) from error


def refuse_vanished_index(folder: Path) -> None:
    """An empty index would have every file deleted as unlisted."""
    refuse_vanished(folder.parent, folder / "index.sqlite", any(folder.glob("*/*/*.parquet")))


def _tail_is_long(database: sqlite3.Connection, plant_id: str) -> bool:
    query = "SELECT total(rows) FROM tail WHERE plant = ? AND kind = 'samples'"
    rows: float = database.execute(query, (plant_id,)).fetchone()[0]
    # Each plant has a limit of its own, so that a fleet does not fold all at once.
    return rows >= _TAIL_ROWS + zlib.crc32(plant_id.encode()) % _TAIL_ROWS
