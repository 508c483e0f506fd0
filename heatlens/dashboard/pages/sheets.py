"""Pages made from sheets: the design model's figures, and the views that only some plants have."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from heatlens.analysis import registry
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import empty_rollups
from heatlens.dashboard import wording
from heatlens.dashboard.charts.tables import table_chart
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import has_data, no_data, range_bar
from heatlens.dashboard.pages.sheet_help import tile_help
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.design.figures import format_cell
from heatlens.design.sheet import Cell, Sheet, Table
from heatlens.errors import InputError
from heatlens.plant.model import Plant

_FIGURE_COLUMNS = ("Figure", "Value", "Unit")
_MOST_TILES = 8
_FITS_A_PHONE, _WIDE_TABLE = 4, 6


def sheet_pages(plant: Plant) -> tuple[Page, ...]:
    """One for each registered sheet that this plant has."""

    def find() -> tuple[Page, ...]:
        start = pd.Timestamp("2000-01-01", tz="UTC").as_unit("ns")
        nothing = Period(plant, start, start + pd.Timedelta(days=1), empty_rollups())
        pages = []
        for name in registry.SHEETS:
            try:
                sheet = registry.load(name)(nothing)
            except InputError:  # the Data page reports the mistake, and the other pages work
                continue
            if sheet:
                parts = (Panel(range_bar), Panel(partial(_period_sheet, name)))
                pages.append(Page(sheet.key.replace("_", "-"), sheet.title, parts, "30d"))
        return tuple(pages)

    return plant.remember("dashboard sheets", find)


def _period_sheet(name: str, view: View) -> Content:
    if not has_data(view):
        return no_data(view)
    sheet: Sheet | None = view.data.of(registry.load(name))
    if sheet is None or not any(table.rows for table in sheet.tables):
        advice = " ".join(sheet.notes if sheet else []) or "Choose a longer range."
        return ui.empty_card("Nothing to show for this range", advice)
    return _sheet_content(sheet, _measured_text)


def _sheet_content(sheet: Sheet, text: Callable[[Cell], str]) -> Content:
    tables = [table for table in sheet.tables if table.rows]
    top = None
    if tables and tables[0].columns == _FIGURE_COLUMNS and len(tables[0].rows) <= _MOST_TILES:
        first = tables.pop(0)
        rows = [(str(name), value, str(unit or "")) for name, value, unit in first.rows]
        items = (
            ui.tile(name, text(value), unit, tile_help(sheet.key, name), lead=not position)
            for position, (name, value, unit) in enumerate(rows)
        )
        top = ui.box("stack tight", ui.tiles(*items), ui.muted(first.note))
    cards = [
        _table_card(f"{sheet.key}-{number}", table, text) for number, table in enumerate(tables)
    ]
    return ui.box("stack", top, ui.box("pairs", *cards), ui.remarks(sheet.notes))


def _text(cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return wording.ABSENT if cell is None else cell
    return format_cell(cell).replace("-", "−")


def _measured_text(cell: Cell) -> str:
    """With fewer digits than a model's figure."""
    if not isinstance(cell, float) or abs(cell) < 0.1:
        return _text(cell)
    is_rounded = abs(cell) < 10 and cell == round(cell, 1)
    return wording.number(cell, 1 if is_rounded else None)


def _table_card(key: str, table: Table, text: Callable[[Cell], str]) -> Content:
    chart = table.chart and ui.graph(key, table.title, table_chart(table, table.chart), 300)
    if table.chart and table.chart.replaces_table:
        listed = None
    elif table.columns == _FIGURE_COLUMNS:
        pairs = ((str(name), f"{text(value)} {unit or ''}") for name, value, unit in table.rows)
        listed = ui.facts(pairs, "figures")
    else:
        numbers = [
            position for position in range(1, len(table.columns)) if table.has_numbers(position)
        ]
        rows = ([*map(text, row)] for row in table.rows)
        listed = ui.table(table.columns, rows, numbers, cards=len(table.columns) > _FITS_A_PHONE)
    card = ui.card(table.title, "", chart, listed, ui.muted(table.note))
    if listed is not None and len(table.columns) >= _WIDE_TABLE:
        card.className += " wide"
    return card
