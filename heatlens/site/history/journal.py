"""The journal of overwritten samples, from which any import can be undone.

Each write of an import is an entry: which cells it wrote, and what they held before. Live data
gets an entry only where it writes over an import, so that undoing the import leaves it standing.
"""

import io
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa
from numpy.typing import NDArray

from heatlens.plant.glossary import column_key
from heatlens.plant.samples import empty_samples, merge_samples
from heatlens.store.blocks import block_of, frame_of
from heatlens.store.parquet import BlockFile, write_block
from heatlens.store.protocol import EARLIEST, LATEST
from heatlens.store.state import State

#: What a write did to a cell. A cell that it did not write is NaN.
SAME, CHANGED = 1.0, 2.0

JOURNAL = sa.Table(
    "import_journal",
    sa.MetaData(),
    sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("plant_id", sa.String(64), nullable=False),
    #: None for live data.
    sa.Column("import_number", sa.Integer),
    sa.Column("first_ns", sa.BigInteger, nullable=False),
    sa.Column("last_ns", sa.BigInteger, nullable=False),
    sa.Column("marks", sa.LargeBinary, nullable=False),
    sa.Column("earlier", sa.LargeBinary, nullable=False),
    sa.Index("import_journal_by_plant", "plant_id", "last_ns"),
    sqlite_autoincrement=True,
)


@dataclass(frozen=True)
class Write:
    """What one write did. Columns go by their `column_key`."""

    #: `SAME` or `CHANGED` for each cell, in every row that was written.
    marks: pd.DataFrame
    #: The rows that were there already, with the values that were changed.
    earlier: pd.DataFrame

    @property
    def overwritten(self) -> int:
        return int(self.earlier.count().sum())

    @property
    def changes_anything(self) -> bool:
        return len(self.earlier) < len(self.marks) or CHANGED in self.marks.to_numpy()


def compare(stored: pd.DataFrame, samples: pd.DataFrame) -> Write:
    """Work out what writing `samples` over `stored` does."""
    new = by_key(merge_samples([samples]))
    is_known = new.index.isin(stored.index)
    old = laid_out_as(new[is_known], by_key(stored))
    marks = np.full(new.shape, CHANGED, order="F")
    marks[new.isna().to_numpy(dtype=bool)] = np.nan
    marks[is_known] = np.where(new[is_known].to_numpy() == old.to_numpy(), SAME, marks[is_known])
    earlier = keep_cells(old, marks[is_known] == CHANGED).dropna(axis=1, how="all")
    return Write(pd.DataFrame(marks, new.index, new.columns, copy=False), earlier)


def by_key(samples: pd.DataFrame) -> pd.DataFrame:
    return samples.set_axis(list(map(column_key, samples.columns)), axis=1)


def laid_out_as(model: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    return samples.reindex(index=model.index, columns=model.columns)


def keep_cells(samples: pd.DataFrame, kept: NDArray[np.bool_]) -> pd.DataFrame:
    return samples.where(kept, np.nan) if samples.size else samples


class Journal:
    def __init__(self, state: State, plant_id: str) -> None:
        state.ensure(JOURNAL)
        self._state, self._plant_id = state, plant_id

    def add(self, import_number: int | None, write: Write) -> None:
        row = _packed(write) | {"plant_id": self._plant_id, "import_number": import_number}
        with self._state.transaction() as connection:
            connection.execute(JOURNAL.insert(), row)

    def entries_of(self, import_number: int) -> list[int]:
        return self._ids(JOURNAL.c.import_number == import_number)

    def entries_between(self, first: pd.Timestamp, last: pd.Timestamp) -> list[int]:
        """The entries that reach into a span, both ends included, oldest first."""
        return self._ids(JOURNAL.c.last_ns >= first.value, JOURNAL.c.first_ns <= last.value)

    def read(self, entries: Collection[int]) -> Iterator[tuple[int, Write]]:
        for entry in entries:
            with self._state.transaction() as connection:
                row = connection.execute(JOURNAL.select().filter_by(id=entry)).first()
            if row:
                yield entry, Write(unpack_samples(row.marks), unpack_samples(row.earlier))

    def replace(self, writes: dict[int, Write | None]) -> None:
        """Change some entries and delete others, all at once."""
        with self._state.transaction() as connection:
            for entry, write in writes.items():
                if write is None or not len(write.marks):
                    connection.execute(JOURNAL.delete().filter_by(id=entry))
                else:
                    connection.execute(JOURNAL.update().filter_by(id=entry).values(_packed(write)))

    def forget(self, start: pd.Timestamp, end: pd.Timestamp, keys: Collection[str] = ()) -> None:
        """Forget a range, or some columns in it, so that no undo brings its values back."""
        for entry, write in self.read(self.entries_between(start, end)):
            parts = (without(part, start, end, keys) for part in (write.marks, write.earlier))
            self.replace({entry: Write(*parts)})

    def _ids(self, *conditions: sa.ColumnElement[bool]) -> list[int]:
        query = sa.select(JOURNAL.c.id).where(JOURNAL.c.plant_id == self._plant_id, *conditions)
        with self._state.transaction() as connection:
            return sorted(connection.scalars(query))


def without(
    samples: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp, keys: Collection[str] = ()
) -> pd.DataFrame:
    """Take a range's rows out, or only some columns' values and the rows that held no other."""
    inside = (samples.index >= start) & (samples.index < end)
    if not keys:
        return samples[~inside]
    chosen = np.array([column_key(name) in keys for name in samples.columns], dtype=bool)
    filled = samples.notna().to_numpy(dtype=bool)
    emptied = inside & filled[:, chosen].any(axis=1) & ~filled[:, ~chosen].any(axis=1)
    return keep_cells(samples, ~np.outer(inside, chosen))[~emptied]


def pack_samples(samples: pd.DataFrame, dictionary: bool = True) -> bytes:
    file = io.BytesIO()
    if len(samples):
        write_block(block_of(samples), file, len(samples), dictionary)
    return file.getvalue()


def unpack_samples(packed: bytes) -> pd.DataFrame:
    if not packed:
        return empty_samples()
    return frame_of([BlockFile(pa.BufferReader(packed)).read(EARLIEST.value, LATEST.value)])


def _packed(write: Write) -> dict[str, Any]:
    return {
        "first_ns": write.marks.index[0].value,
        "last_ns": write.marks.index[-1].value,
        "marks": pack_samples(write.marks, dictionary=False),
        "earlier": pack_samples(write.earlier),
    }
