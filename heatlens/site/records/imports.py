"""The record of each import: which files it read, and whether it has been undone."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import sqlalchemy as sa

from heatlens.site.history.journal import JOURNAL
from heatlens.site.site import Site
from heatlens.store.blocks import utc_time
from heatlens.store.protocol import Span

#: "unfinished": it is still running, or it was interrupted.
Status = Literal["unfinished", "stored", "undone"]

IMPORTS = sa.Table(
    "imports",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("imported_s", sa.BigInteger, nullable=False),
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("files", sa.JSON, nullable=False),
    sa.Column("changed_values", sa.BigInteger, nullable=False),
)


@dataclass(frozen=True)
class ImportedFile:
    #: Without its folder.
    name: str
    sha256: str
    rows: int
    #: The times of the first and the last row that was stored; None if there was none.
    first_ns: int | None
    last_ns: int | None

    @property
    def span(self) -> Span | None:
        if self.first_ns is None or self.last_ns is None:
            return None
        return utc_time(self.first_ns), utc_time(self.last_ns)

    def touches(self, start: pd.Timestamp, end: pd.Timestamp) -> bool:
        return self.span is not None and self.span[0] < end and self.span[1] >= start


@dataclass(frozen=True)
class Import:
    plant_id: str
    #: Counts from 1 for each plant.
    number: int
    imported_at: pd.Timestamp
    status: Status
    files: tuple[ImportedFile, ...]
    #: How many stored values it overwrote with different ones.
    changed_values: int

    @property
    def rows(self) -> int:
        return sum(file.rows for file in self.files)

    @property
    def span(self) -> Span | None:
        ends = [end for file in self.files for end in file.span or ()]
        return (min(ends), max(ends)) if ends else None


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def list_imports(site: Site, plant_id: str) -> list[Import]:
    """A plant's imports, oldest first, those that were undone included."""
    site.state.ensure(IMPORTS)
    query = IMPORTS.select().filter_by(plant_id=plant_id).order_by(IMPORTS.c.number)
    with site.state.transaction() as connection:
        return [_import(row) for row in connection.execute(query)]


def imports_in_force(site: Site, plant_id: str) -> list[Import]:
    return [one for one in list_imports(site, plant_id) if one.status != "undone"]


def last_imported_ns(site: Site) -> dict[str, int]:
    """By plant id, the time of the latest sample that came from a file."""
    site.state.ensure(IMPORTS)
    query = sa.select(IMPORTS.c.plant_id, IMPORTS.c.files).where(IMPORTS.c.status != "undone")
    latest: dict[str, int] = {}
    with site.state.transaction() as connection:
        for plant_id, files in connection.execute(query):
            ends_ns = (file["last_ns"] or 0 for file in files)
            latest[plant_id] = max([latest.get(plant_id, 0), *ends_ns])
    return latest


def imported_files(
    site: Site, plant_id: str, start: pd.Timestamp, end: pd.Timestamp
) -> list[ImportedFile]:
    """The files whose rows reach into a period, each once, leaving out undone imports."""
    files = (file for one in imports_in_force(site, plant_id) for file in one.files)
    return list(dict.fromkeys(file for file in files if file.touches(start, end)))


def begin_import(site: Site, plant_id: str, files: Sequence[ImportedFile]) -> int:
    """Record an import before its first write. Repeating an interrupted one continues it."""
    earlier = list_imports(site, plant_id)
    if earlier and earlier[-1].status == "unfinished" and earlier[-1].files == tuple(files):
        return earlier[-1].number
    number = earlier[-1].number + 1 if earlier else 1
    insert = IMPORTS.insert().values(
        plant_id=plant_id,
        number=number,
        imported_s=int(time.time()),
        status="unfinished",
        files=[asdict(file) for file in files],
        changed_values=0,
    )
    with site.state.transaction() as connection:
        connection.execute(insert)
    return number


def finish_import(site: Site, plant_id: str, number: int, changed_values: int) -> None:
    update = IMPORTS.update().filter_by(plant_id=plant_id, number=number)
    with site.state.transaction() as connection:
        connection.execute(update.values(status="stored", changed_values=changed_values))


def mark_undone(site: Site, plant_id: str, number: int) -> None:
    update = IMPORTS.update().filter_by(plant_id=plant_id, number=number)
    with site.state.transaction() as connection:
        connection.execute(update.values(status="undone"))


def withdraw_import(site: Site, plant_id: str, number: int) -> None:
    """Delete the record of an import that only repeated another."""
    with site.state.transaction() as connection:
        connection.execute(JOURNAL.delete().filter_by(plant_id=plant_id, import_number=number))
        connection.execute(IMPORTS.delete().filter_by(plant_id=plant_id, number=number))


def _import(row: Any) -> Import:
    return Import(
        row.plant_id,
        row.number,
        pd.Timestamp(row.imported_s, unit="s", tz="UTC"),
        row.status,
        tuple(ImportedFile(**file) for file in row.files),
        row.changed_values,
    )
