"""A table's columns and what each is for, and a batch of its rows."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from heatlens.ingest.files.dialects import GENERAL, Dialect

#: "whole": one column. "split": a date and a time of day. "parts": year, month, day and so on.
#: "date parts": year, month, day and a time of day. "clock parts": a date, hour and minute.
TimeForm = Literal["whole", "split", "parts", "date parts", "clock parts"]


@dataclass(frozen=True)
class Group:
    """Value columns, and the column or columns that hold their time."""

    time: tuple[int, ...]
    values: tuple[int, ...] = ()
    form: TimeForm = "whole"
    #: Each time is a period, like 10:00-10:15.
    is_period: bool = False
    #: Its dates have a day and a month only.
    lacks_year: bool = False
    #: Of a time of day that is written as a number.
    clock_unit: Literal["", "day", "hour", "hhmm", "hhmmss"] = ""


@dataclass(eq=False)
class Layout:
    names: list[str]
    units: list[str]
    #: The first rows of data.
    sample: list[list[str]]
    #: By column, its names in the header's other rows.
    other_names: dict[int, list[str]] = field(default_factory=dict)
    #: By column, what the file says its numbers are to be divided by.
    divisors: dict[int, int] = field(default_factory=dict)
    dialect: Dialect = GENERAL
    separator: str = ""
    #: Lines above the header that speak of a time zone.
    zone_remark: str = ""
    #: The lines above the data, without the header.
    preamble: list[str] = field(default_factory=list)
    #: How many names at the header's start have no cells below them, and were dropped.
    surplus_names: int = 0
    #: A short list of names and values stands beside the table, and is not read.
    has_side_table: bool = False
    #: Its name, where several sheets of a workbook are read.
    sheet: str = ""
    groups: list[Group] = field(default_factory=list)
    #: In a long table, the columns that name a row's signal, and the one with its unit.
    keys: tuple[int, ...] = ()
    unit_column: int | None = None
    #: In a long table, the column that has a row's text where its value is empty.
    state_column: int | None = None
    #: The column that calls a row's value good or bad.
    quality_column: int | None = None
    #: Set by whoever converts the batches, so that later ones are parsed with less work.
    unwanted: set[int] = field(default_factory=set)
    plain_numbers: set[int] = field(default_factory=set)
    decimal_mark: str = "."
    #: For a table that writes the date only on each day's first row.
    last_date: str | None = None

    @property
    def needed(self) -> list[int]:
        used = {column for group in self.groups for column in (*group.time, *group.values)}
        others = (*self.keys, self.unit_column, self.state_column, self.quality_column)
        used |= {column for column in others if column is not None}
        return sorted(used - self.unwanted)

    def cells(self, column: int) -> list[str]:
        """The column's filled cells in the sample."""
        return self._filled[column] if column < len(self._filled) else []

    @cached_property
    def _filled(self) -> list[list[str]]:
        return [list(filter(None, cells)) for cells in zip_longest(*self.sample)]


@dataclass
class Batch:
    """Some rows of a table. A column is text, numbers or timestamps; an empty cell is null."""

    layout: Layout
    columns: dict[int, pa.Array]
    lines: NDArray[np.int64]
