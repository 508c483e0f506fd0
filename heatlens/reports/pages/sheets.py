"""Any registered sheet, such as heat recovery or the ice bank, with its charts."""

import re
from math import floor, log10

from heatlens.reports import charts
from heatlens.reports.document import Block, Figure, Figures, Heading, Paragraph, Shown, Tile, Tiles
from heatlens.reports.model import Json
from heatlens.reports.pages.common import filled_table, month_label, month_name
from heatlens.reports.wording import NOTHING, Wording

_MOST_TILES, _LONGEST_TILE = 8, 20
_LOCAL_TIME = re.compile(r"(\d{4}-\d\d)(-\d\d)?(?:[ T](\d\d:\d\d)(?::\d\d)?)?")


def sheet_pages(say: Wording, data: Json) -> list[Block]:
    blocks: list[Block] = []
    for sheet in data["sheets"]:
        blocks.append(Heading(say.label(sheet["title"])))
        for table in filter(lambda table: table["rows"], sheet["tables"]):
            title = "" if table["title"] == sheet["title"] else say.label(table["title"])
            chart = table["chart"]
            if chart:
                note = say.label(table["note"]) if chart["replaces_table"] else ""
                blocks.append(Figures([Figure(title, _chart(say, table), note)]))
            if not (chart and chart["replaces_table"]):
                blocks += _table(say, "" if chart else title, table)
        if sheet["notes"]:
            blocks.append(Paragraph(" ".join(map(say.label, sheet["notes"])), small=True))
    return blocks


def _text(say: Wording, cell: str, short: bool = False) -> str:
    if not (time := _LOCAL_TIME.fullmatch(cell)):
        return say.label(cell)
    if not time[2]:
        return month_label(say, time[1]) if short else month_name(say, time[1])
    day = (say.day_and_month if short else say.day)(time[1] + time[2])
    return f"{day} {time[3]}" if time[3] else day


def _table(say: Wording, title: str, table: Json) -> list[Block]:
    columns = list(zip(*table["rows"], strict=True))
    is_text = [any(isinstance(cell, str) for cell in column) for column in columns]
    has_mixed_units = "Unit" in table["columns"]

    def shown(row: list[float | str | None], place: int) -> str:
        cell = row[place]
        if isinstance(cell, str):
            return _text(say, cell)
        if cell is None:
            return NOTHING
        stands_alone = has_mixed_units or is_text[place]
        peers = [cell] if stands_alone else [c for c in columns[place] if c is not None]
        if all(peer == round(peer) for peer in peers):
            return say.number(cell, 0)
        is_percent = "%" in row or table["columns"][place].endswith("%")
        significant = max(2 - floor(log10(max(map(abs, peers)))), 0)
        return say.number(cell, min(significant, 1 if is_percent else 4))

    rows = [[shown(row, place) for place in range(len(row))] for row in table["rows"]]
    if list(table["columns"]) == ["Figure", "Value", "Unit"]:
        known = [row for row in rows if row[1] != NOTHING]
        if (
            len(known) <= _MOST_TILES
            and not title
            and all(len(row[1]) < _LONGEST_TILE for row in known)
        ):
            return _tiles(known, say.label(table["note"]))
        rows = [[label, _with_unit(value, unit)] for label, value, unit in known]
        return filled_table(title, [], rows, say.label(table["note"]))
    if has_mixed_units:
        at = table["columns"].index("Unit")
        for row in rows:
            row[0] += f", {row[at]}" if row[at] not in ("", NOTHING) else ""
            row[at] = ""
    headings = [say.label(heading) for heading in table["columns"]]
    text_columns = tuple(place for place, text in enumerate(is_text) if text or not place)
    return filled_table(title, headings, rows, say.label(table["note"]), text_columns=text_columns)


def _with_unit(value: str, unit: str) -> str:
    if unit in ("", NOTHING):
        return value
    if isinstance(value, Shown):
        return value.with_unit(unit)
    return f"{value} {unit}"


def _tiles(rows: list[list[str]], note: str) -> list[Block]:
    tiles = [Tile(label, _with_unit(value, unit)) for label, value, unit in rows]
    columns = 3 if len(tiles) in (5, 6) else 4
    return [Tiles(tiles, columns), *([Paragraph(note, small=True)] if note else [])] if rows else []


def _chart(say: Wording, table: Json) -> str:
    chart, rows = table["chart"], table["rows"]
    along = [row[0] for row in rows]
    is_numeric = chart["kind"] in ("line", "scatter") and not any(isinstance(x, str) for x in along)
    series = [
        charts.Series(
            say.label(heading.removesuffix(f" {chart['unit']}")),
            [_number(row[table["columns"].index(heading)]) for row in rows],
            charts.PALETTE[number % len(charts.PALETTE)],
            "line" if chart["kind"] == "line" else "dot" if chart["kind"] == "scatter" else "bar",
            along if is_numeric else None,
        )
        for number, heading in enumerate(chart["columns"])
    ]
    if is_numeric:
        return charts.by_number(say, series, say.label(table["columns"][0]), chart["unit"])
    labels = [_text(say, x, short=True) if isinstance(x, str) else say.exact(x) for x in along]
    stacked = chart["kind"] == "stacked"
    return charts.by_category(say, labels, series, chart["unit"], stacked, height=165)


def _number(cell: float | str | None) -> float | None:
    return None if isinstance(cell, str) else cell
