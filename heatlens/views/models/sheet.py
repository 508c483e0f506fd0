"""One design model's figures, written once and shown both as blocks and as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal, NamedTuple

from heatlens.figures import Reading, plain_json
from heatlens.text import Number, Text, Time
from heatlens.views.blocks import Block, Chart, Facts, Paragraph, Series, Table

#: Figures by their keys in JSON.
Figures = dict[str, Reading]
MONTHS = [Time(date(2001, month, 1), "short_month") for month in range(1, 13)]
#: A model has no measuring error, and engineers check it against their own calculation.
_SIGNIFICANT = 4


@dataclass
class Sheet:
    #: The key under which `heatlens design --json` prints `values`.
    key: str
    title: Text
    blocks: list[Block] = field(default_factory=list)
    #: Plain JSON values, with the unit in each name.
    values: dict[str, Any] = field(default_factory=dict)
    notes: list[Text] = field(default_factory=list)

    def with_notes(self) -> list[Block]:
        return [*self.blocks, *map(Paragraph, self.notes)]


class Plot(NamedTuple):
    """Some columns of a table, by key, against its first."""

    mark: Literal["bar", "line", "dot"]
    keys: Sequence[Any]
    unit: Text = ""
    stacked: bool = False


def values_of(figures: Figures) -> dict[str, Any]:
    """For JSON, where a share is in per cent."""
    return {
        key: plain_json(one.value and one.value * (100 if one.number.unit == "%" else 1))
        for key, one in figures.items()
    }


def figure_list(title: Text, figures: Figures, note: Text = "") -> Facts:
    known = [one for one in figures.values() if one.value is not None]
    return Facts(title, [(one.figure.label, _precise(one.number)) for one in known], note=note)


def cell(value: Any, unit: str = "") -> Text:
    is_text = isinstance(value, str | Time | Number)
    return value if is_text else _precise(Number(plain_json(value), unit))


def record_table(
    title: Text,
    headings: Mapping[Any, Text],
    records: Sequence[Mapping[Any, Any]],
    note: Text = "",
    plot: Plot | None = None,
) -> list[Block]:
    """One row for each record, with the keys that `headings` names."""
    rows = [[cell(record[key]) for key in headings] for record in records]
    table = Table(title, list(headings.values()), rows, note=note)
    if plot is None:
        return [table]
    first = next(iter(headings))
    x = [record[first] for record in records]
    series = [
        Series(headings[key], [plain_json(record[key]) for record in records], plot.mark)
        for key in plot.keys
    ]
    if isinstance(x[0], int | float):
        return [Chart(title, list(map(float, x)), series, plot.unit, headings[first]), table]
    return [Chart(title, x, series, plot.unit, stacked=plot.stacked), table]


def _precise(number: Number) -> Number:
    if number.value is None or not number.is_known or number.digits is not None:
        return number
    is_whole = abs(number.value - round(number.value)) < 1e-9
    return replace(number, digits=0 if is_whole else None, significant=_SIGNIFICANT)
