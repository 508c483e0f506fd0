"""Blocks in the reader's language, as the plain data that each format's template draws."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

from heatlens.reports.formats.charts import FULL_WIDTH, HALF_WIDTH, draw_bars, draw_chart
from heatlens.reports.model import Json
from heatlens.text import Number, Text, Time, Wording
from heatlens.views.blocks import Bars, Beside, Block, Chart, Empty, Facts, Paragraph, Table, Tiles
from heatlens.views.layout import WITHHELD

_DASHBOARD_ONLY = {"help", "reading", "spans", "tags", "facts", "signals"}
_DASHBOARD_ONLY |= {"since", "until", "marks", "recorded", "charts"}
_MOST_TILES_IN_A_ROW = 5
#: A table with more columns takes the page's whole width.
_MOST_COLUMNS_BESIDE = 3
_MOST_FACTS_IN_A_COLUMN = 10
#: A short message that is a figure, such as "± 3 %" or "12 days".
_A_FIGURE = re.compile(r"[±+−<>≥≤\d].{0,20}")


def is_printed(block: Block) -> bool:
    match block:
        case Beside():
            return any(map(is_printed, block.blocks))
        case Table():
            return block.on_paper and bool(block.rows)
        case Facts():
            return bool(block.pairs)
        case Bars():
            return bool(block.bars)
    return not isinstance(block, Empty)


def worded(say: Wording, blocks: Sequence[Block], width: int = FULL_WIDTH) -> Iterator[Json]:
    """Each block's fields under their names, and its kind under "block"."""
    for block in filter(is_printed, blocks):
        match block:
            case Beside():
                yield from _in_pairs(say, list(filter(is_printed, block.blocks)))
            case Facts() if width == FULL_WIDTH and len(block.pairs) > _MOST_FACTS_IN_A_COLUMN:
                yield from worded(say, _in_two_columns(block))
            case Facts():
                yield from worded(say, [Table(block.title, [], block.pairs, note=block.note)])
            case Chart() | Bars():
                yield {
                    "block": "chart",
                    "title": say(block.title),
                    "note": say(block.note),
                    "optional": isinstance(block, Chart) and block.optional,
                    "svg": _svg(say, block, width),
                    # A phone shows this one, where the other would be too small to read.
                    "narrow_svg": _svg(say, block, HALF_WIDTH) if width == FULL_WIDTH else "",
                }
            case _:
                content = {"block": type(block).__name__.lower()} | _words(say, block)
                if isinstance(block, Table):
                    content["text_columns"] = _text_columns(say, block)
                if isinstance(block, Tiles):
                    content["columns"] = block.columns or _tiles_in_a_row(len(block.tiles))
                # A paragraph that was all remedy is empty in a customer's report.
                if content["block"] != "paragraph" or content["text"]:
                    yield content


def _svg(say: Wording, block: Chart | Bars, width: int) -> str:
    if isinstance(block, Chart):
        return draw_chart(say, block, width)
    return draw_bars(say, block, width)


def _words(say: Wording, value: Any) -> Any:
    if isinstance(value, str | Number | Time):
        return say(value)
    if isinstance(value, list | tuple):
        return [say(None) if item is None else _words(say, item) for item in value]
    if is_dataclass(value):
        named = {f.name: getattr(value, f.name) for f in fields(value)}
        return {
            name: say(None) if item is None and name == "value" else _words(say, item)
            for name, item in named.items()
            if name not in _DASHBOARD_ONLY
        }
    return value


def _in_pairs(say: Wording, blocks: list[Block]) -> Iterator[Json]:
    """Two narrow blocks abreast, and any other on its own."""
    while blocks:
        if len(blocks) > 1 and all(map(_is_narrow, blocks[:2])):
            yield {"block": "beside", "blocks": list(worded(say, blocks[:2], HALF_WIDTH))}
            blocks = blocks[2:]
        else:
            yield from worded(say, blocks[:1])
            blocks = blocks[1:]


def _in_two_columns(facts: Facts) -> list[Block]:
    half = -(-len(facts.pairs) // 2)
    # A blank title keeps the second column's rows level with the first's.
    sides = Facts(facts.title, facts.pairs[:half]), Facts("\u00a0", facts.pairs[half:])
    return [Beside(sides), Paragraph(facts.note, small=True)]


def _is_narrow(block: Block) -> bool:
    if isinstance(block, Table):
        return len(block.rows[0]) <= _MOST_COLUMNS_BESIDE and len(block.rows) <= 12
    return isinstance(block, Chart | Facts)


def _tiles_in_a_row(count: int) -> int:
    if count > _MOST_TILES_IN_A_ROW:
        return {6: 3, 9: 5, 10: 5}.get(count, 4)
    return max(count, 4)


def _text_columns(say: Wording, table: Table) -> list[int]:
    """The columns that are set to the left: the first, and those without a figure."""

    def is_figure(cell: Text) -> bool:
        if isinstance(cell, str):
            return cell == WITHHELD or bool(_A_FIGURE.fullmatch(say(cell)))
        return isinstance(cell, Number)

    is_list = not table.columns and len(table.rows[0]) == 2
    return [
        at
        for at, cells in enumerate(zip(*table.rows, strict=True))
        if not at or table.layout == "pairs" or not (is_list or any(map(is_figure, cells)))
    ]
