"""Figures and tables, in the one shape that the command, the dashboard and the report show."""

from dataclasses import dataclass, field
from typing import Any, Literal

Cell = float | int | str | None

MONTH_LABELS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Chart:
    """How to plot a table: some of its columns, by heading, against the first."""

    kind: Literal["bar", "stacked", "line", "scatter"]
    columns: tuple[str, ...]
    unit: str
    #: True where the rows are too many to be worth printing.
    replaces_table: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    #: Headings, with their units.
    columns: tuple[str, ...]
    rows: list[tuple[Cell, ...]]
    note: str = ""
    chart: Chart | None = None

    def has_numbers(self, position: int) -> bool:
        return any(isinstance(row[position], int | float) for row in self.rows)


@dataclass(frozen=True)
class Sheet:
    #: The key under which `heatlens design --json` prints `figures`.
    key: str
    title: str
    tables: list[Table]
    #: Plain JSON values, with the unit in each name.
    figures: dict[str, Any]
    notes: list[str] = field(default_factory=list)
