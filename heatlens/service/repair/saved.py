"""A backup, as a source of what a site has lost."""

import json
import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path

import pandas as pd
import pyarrow as pa

from heatlens.ingest.rows import Row, to_samples
from heatlens.site.transfer.backup import MANIFEST, checked_backup
from heatlens.store.blocks import Block, samples_of
from heatlens.store.parquet import BlockFile
from heatlens.store.protocol import EARLIEST, LATEST
from heatlens.store.rollup_rows import rollups_of


class Saved:
    def __init__(self, archive: zipfile.ZipFile, scratch: Path) -> None:
        self._archive, self._scratch = archive, scratch
        self._names = sorted(archive.namelist())
        self._spans_ns: dict[str, tuple[int, int]] = {}
        self.made = pd.Timestamp(json.loads(archive.read(MANIFEST))["made"])

    def __str__(self) -> str:
        return f"the backup of {self.made:%Y-%m-%d %H:%M} UTC"

    def file(self, name: str) -> Path | None:
        """Unpack one entry, if the backup has it."""
        return Path(self._archive.extract(name, self._scratch)) if name in self._names else None

    def samples(self, plant_id: str, first_ns: int, last_ns: int) -> Iterator[pd.DataFrame]:
        """A span's samples. Those that were still in the spool come first, as the newest."""
        if rows := [r for r in self.spooled.get(plant_id, ()) if first_ns <= r.time_ns <= last_ns]:
            yield to_samples(rows)
        for block in self._blocks(f"samples/{plant_id}/", first_ns, last_ns):
            yield samples_of([block])

    def rollups(self, plant_id: str, month: pd.Timestamp) -> pd.DataFrame:
        name = f"rollups/{plant_id}/{month:%Y-%m}."
        return rollups_of(list(self._blocks(name, EARLIEST.value, LATEST.value)))

    @cached_property
    def spooled(self) -> dict[str, list[Row]]:
        rows: dict[str, list[Row]] = {}
        for name in self._names:
            if name.startswith("site/data/spool/") and name.endswith(".sqlite"):
                with closing(sqlite3.connect(str(self.file(name)))) as spool:
                    query = "SELECT plant_id, rows FROM batches ORDER BY id"
                    for plant_id, text in spool.execute(query):
                        rows.setdefault(plant_id, []).extend(Row(*row) for row in json.loads(text))
        return rows

    def _blocks(self, prefix: str, first_ns: int, last_ns: int) -> Iterator[Block]:
        for name in self._names:
            begins_ns, ends_ns = self._spans_ns.get(name, (first_ns, last_ns))
            if name.startswith(prefix) and begins_ns <= last_ns and ends_ns >= first_ns:
                file = BlockFile(pa.BufferReader(self._archive.read(name)))
                if len(times_ns := file.read(EARLIEST.value, LATEST.value, []).times_ns):
                    self._spans_ns[name] = times_ns[0], times_ns[-1]
                if len((block := file.read(first_ns, last_ns + 1)).times_ns):
                    yield block


@contextmanager
def opened_backup(path: Path | None, scratch: Path) -> Iterator[Saved | None]:
    if path is None:
        yield None
        return
    with checked_backup(path) as archive:
        yield Saved(archive, scratch)
