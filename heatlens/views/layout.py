"""Tiles, lists and tables from declared figures, so that each reads the same wherever it shows."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

from heatlens.analysis.assessment import Assessment
from heatlens.figures import BASES, COVERAGE, MONEY, Figure, Reading, Section
from heatlens.text import Number, Text, joined, msg
from heatlens.views.blocks import Beside, Block, Facts, Paragraph, Table, Tile, Tiles

WITHHELD = msg("Withheld")
_MOST_DAYS_IN_A_CHART = 62
IN_DOUBT = msg("A meter is in doubt: see the findings")


def is_shown(reading: Reading) -> bool:
    """A figure that was withheld keeps its place, so that nobody takes it for unmeasured."""
    return reading.value is not None or reading.withheld is not None


def value_of(reading: Reading) -> Text:
    return WITHHELD if reading.withheld else reading.number


def band(number: Number) -> Text:
    return msg("±\u00a0{band}", band=replace(number, signed=False)) if number.is_known else ""


def tile(section: Section, key: str, note: Text = "", **changes: Any) -> Tile:
    """A figure's tile. Its note starts with its basis, unless that is "measured"."""
    reading = section.reading(key)
    if reading.withheld:
        note = IN_DOUBT
    elif reading.value is not None and reading.basis != "measured":
        note = joined(BASES[reading.basis], note, by="; ")
    made = Tile(reading.figure.label, value_of(reading), reading.figure.help, note, reading=reading)
    return replace(made, **changes)


def tiles(*items: Tile | None, columns: int = 0) -> list[Block]:
    """A row of tiles without those that have no value; nothing if none is left."""
    kept = [one for one in items if one and (one.reading is None or is_shown(one.reading))]
    return [Tiles(kept, columns)] if kept else []


def pairs(section: Section | None, *keys: str) -> list[tuple[Text, Text]]:
    """The label and value of some figures, or of all, without those that have no value."""
    if section is None:
        return []
    readings = (section.reading(key) for key in keys or section.figure_keys())
    return [(one.figure.label, value_of(one)) for one in readings if is_shown(one)]


def facts(
    title: Text, listed: Sequence[tuple[Text, Text]], help: Text = "", note: Text = ""
) -> list[Block]:
    return [Facts(title, listed, help, note)] if listed else []


def heading_of(declared: Figure) -> Text:
    """A column's heading. Money and shares carry their units in the cells."""
    in_cells = declared.unit in ("", "%", MONEY, COVERAGE)
    return declared.label if in_cells else joined(declared.label, declared.unit, by=", ")


def cell_of(reading: Reading) -> Text:
    """A figure under `heading_of`, and so without its unit."""
    number = reading.number
    if reading.withheld or number.is_money or number.unit == "%":
        return value_of(reading)
    return replace(number, unit="", digits=number.decimals)


def table(
    title: Text, columns: Sequence[Text], rows: Sequence[Sequence[Text]], **more: Any
) -> list[Block]:
    """A table without its empty columns; nothing if no figures remain."""
    width = len(rows[0]) if rows else 0
    kept = [at for at in range(width) if not all(is_blank(row[at]) for row in rows)]
    if len(kept) < 2:
        return []
    headings = [columns[at] for at in kept] if columns else []
    more["totals"] = tuple(place % len(rows) for place in more.get("totals", ()))
    return [Table(title, headings, [[row[at] for at in kept] for row in rows], **more)]


def section_table(
    title: Text,
    first_heading: Text,
    rows: Iterable[tuple[Text, Section]],
    keys: Sequence[str] = (),
    **more: Any,
) -> list[Block]:
    """A row for each named section, and a column for some of their figures, or all."""
    if not (named := list(rows)):
        return []
    kind = type(named[0][1])
    keys = keys or kind.figure_keys()
    columns = [first_heading, *(heading_of(kind.declared(key)) for key in keys)]
    cells = [[name, *(cell_of(one.reading(key)) for key in keys)] for name, one in named]
    return table(title, columns, cells, **more)


def chart_step(assessment: Assessment) -> Literal["day", "month"]:
    return "day" if assessment.period.seconds < (_MOST_DAYS_IN_A_CHART + 0.5) * 86_400 else "month"


def beside(*blocks: Block) -> list[Block]:
    return [Beside(blocks)] if len(blocks) > 1 else list(blocks)


def notes(sentences: Iterable[Text]) -> list[Block]:
    text = joined(*dict.fromkeys(sentences))
    return [Paragraph(text, small=True)] if text else []


def is_blank(cell: Text) -> bool:
    return cell in (None, "") or (isinstance(cell, Number) and not cell.is_known)
