"""Named figures, written once and shown both as a table and as JSON."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from heatlens.design.sheet import Cell, Chart, Table


class Figure(NamedTuple):
    key: str
    label: str
    value: float | None
    unit: str = ""


def plain(value: Any) -> Any:
    """A value that JSON can hold: NumPy numbers become floats, and NaN becomes None."""
    if value is None or isinstance(value, str | int):
        return value
    return float(value) if math.isfinite(value) else None


def figure_values(figures: Iterable[Figure]) -> dict[str, Any]:
    return {figure.key: plain(figure.value) for figure in figures}


def figure_table(title: str, figures: Iterable[Figure], note: str = "") -> Table:
    """One row for each figure that has a value."""
    rows: list[tuple[Cell, ...]] = [
        (figure.label, plain(figure.value), figure.unit)
        for figure in figures
        if plain(figure.value) is not None
    ]
    return Table(title, ("Figure", "Value", "Unit"), rows, note)


def record_table(
    title: str,
    headings: Mapping[str, str],
    records: Sequence[Mapping[str, Any]],
    note: str = "",
    chart: Chart | None = None,
) -> Table:
    """One row for each record, with the keys that `headings` names."""
    rows = [tuple(plain(record[key]) for key in headings) for record in records]
    return Table(title, tuple(headings.values()), rows, note, chart)


def format_cell(cell: Cell) -> str:
    """Four significant digits, but never an exponent or a rounded-off thousand."""
    if cell is None or isinstance(cell, str):
        return "-" if cell is None else cell
    if not math.isfinite(cell):
        return "-"
    if abs(cell - round(cell)) < 1e-9:
        return f"{round(cell):,}"
    digits_before_point = math.floor(math.log10(abs(float(f"{cell:.4g}")))) + 1
    return f"{cell:,.{min(max(4 - digits_before_point, 0), 6)}f}"
