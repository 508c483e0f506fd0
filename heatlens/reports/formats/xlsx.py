"""A workbook: the report's figures as numbers, then the rows that they add up from."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from math import isfinite
from typing import Any

from heatlens.reports.model import Json

_REFERENCE = re.compile(r"\{(?:(\w+)!)?(\w+)(?:@(\d+):(\d+))?\}")
#: Below the headings and the totals.
_FIRST_ROW = 2
_LONGEST_TEXT = 32_767
_HEADING_ROW = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"}


@dataclass(frozen=True)
class Formula:
    """`{key}` is that column's cell in the same row, and `{sheet!key}` the same on another sheet.

    `{sheet!key@0:95}` is a range of its values. No text of a user's may be part of a formula.
    """

    text: str
    #: For programs that do not recalculate.
    result: float


Value = float | str | date | Formula | None


@dataclass(frozen=True)
class Column:
    heading: str
    values: Sequence[Value]
    number_format: str = "#,##0.00"
    adds_up: bool = True
    #: Its name in formulas.
    key: str = ""


@dataclass(frozen=True)
class DataSheet:
    name: str
    total_label: str
    columns: list[Column]
    key: str = ""


class _Writer:
    """Writes text only with `write_string`, which never makes a formula or a link of it."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self._formats: dict[str, Any] = {}

    def style(self, **properties: Any) -> Any:
        key = repr(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def row(self, sheet: Any, number: int, cells: Sequence[Any], **style: Any) -> None:
        for place, cell in enumerate(cells):
            if hasattr(cell, "spreadsheet_format"):
                as_number = self.style(**style, num_format=cell.spreadsheet_format)
                sheet.write_number(number, place, cell.value, as_number)
            elif cell:
                sheet.write_string(number, place, cell[:_LONGEST_TEXT], self.style(**style))


def render_xlsx(document: Json, report_sheet: str, sheets: list[DataSheet]) -> bytes:
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties(
            {"title": document["title"], "author": "".join(document["operator"][:1])}
        )
        writer = _Writer(book)
        _write_document(writer, book.add_worksheet(report_sheet), document)
        for sheet in sheets:
            _write_data(writer, book.add_worksheet(sheet.name), sheet, sheets)
    return output.getvalue()


def _write_document(writer: _Writer, sheet: Any, document: Json) -> None:
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 48)
    sheet.set_column(1, 12, 20)
    rows: list[tuple[Sequence[str], dict[str, Any]]] = [
        ([document["title"]], {"bold": True, "font_size": 16}),
        ([f"{document['kicker']}: {document['subtitle']}"], {}),
        ([", ".join(document["operator"])], {}),
    ]
    for block in document["blocks"]:
        rows += _rows(block)
    for number, (cells, style) in enumerate([*rows, ([], {}), ([document["footer"]], {})]):
        writer.row(sheet, number, cells, **style)


def _rows(block: Json) -> list[tuple[Sequence[str], dict[str, Any]]]:
    bold: dict[str, Any] = {"bold": True}
    match block:
        case {"block": "heading", "text": text}:
            return [([], {}), ([text], bold | {"font_size": 13, "font_color": "#1f5f99"})]
        case {"block": "paragraph", "text": text}:
            return [([text], {})]
        case {"block": "banner", "title": title, "lines": lines}:
            return [([title, " ".join(lines)], bold | {"font_color": "#8a5a00"})]
        case {"block": "hero", "label": label, "value": value, "band": band, "text": text}:
            return [([], {}), ([label, value, band], bold), ([text], {})]
        case {"block": "tiles", "tiles": tiles}:
            return [([tile["label"], tile["value"], tile["note"]], {}) for tile in tiles]
        case {"block": "items", "items": items}:
            return [
                ([item["title"], item["aside"], item["aside_note"], " ".join(item["lines"])], {})
                for item in items
            ]
        case {"block": "table", "title": title, "columns": columns, "rows": rows, "note": note}:
            body = [(row, bold if at in block["totals"] else {}) for at, row in enumerate(rows)]
            head = [([title], bold), (columns, _HEADING_ROW), *body, ([note], {})]
            return [([], {}), *(row for row in head if any(row[0]))]
        case {"block": "beside", "blocks": blocks}:
            return [row for one in blocks for row in _rows(one)]
    return []


def _resolved(formula: Formula, row: int, own: DataSheet, sheets: list[DataSheet]) -> str:
    from xlsxwriter.utility import quote_sheetname, xl_range

    def cells(match: re.Match[str]) -> str:
        sheet_key, key, first, last = match.groups()
        sheet = next(one for one in sheets if one.key == sheet_key) if sheet_key else own
        place = [column.key for column in sheet.columns].index(key)
        rows = (int(first) + _FIRST_ROW, int(last) + _FIRST_ROW) if first else (row, row)
        prefix = f"{quote_sheetname(sheet.name)}!" if sheet_key else ""
        return f"{prefix}{xl_range(rows[0], place, rows[1], place)}"

    return "=" + _REFERENCE.sub(cells, formula.text)


def _write_data(writer: _Writer, sheet: Any, data: DataSheet, sheets: list[DataSheet]) -> None:
    from xlsxwriter.utility import xl_range

    sheet.freeze_panes(2, 1)
    sheet.set_row(0, 62)
    sheet.set_column(0, len(data.columns), 17)
    writer.row(sheet, 0, [column.heading for column in data.columns], **_HEADING_ROW)
    writer.row(sheet, 1, [data.total_label], bold=True)
    for place, column in enumerate(data.columns):
        style = writer.style(num_format=column.number_format)
        numbers, is_whole = [], True
        for row, value in enumerate(column.values, _FIRST_ROW):
            if isinstance(value, str):
                sheet.write_string(row, place, value)
                is_whole = False
            elif isinstance(value, Formula):
                text = _resolved(value, row, data, sheets)
                sheet.write_formula(row, place, text, style, value.result)
                numbers.append(value.result)
            elif isinstance(value, date | datetime):
                sheet.write_datetime(row, place, value, style)
            elif value is not None and isfinite(value):
                sheet.write_number(row, place, value, style)
                numbers.append(value)
        # Text among numbers marks a missing price, and the sum would then be too small.
        if column.adds_up and numbers and is_whole:
            cells = xl_range(_FIRST_ROW, place, len(column.values) + 1, place)
            total_style = writer.style(bold=True, num_format=column.number_format)
            sheet.write_formula(1, place, f"=SUM({cells})", total_style, sum(numbers))
