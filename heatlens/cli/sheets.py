"""Sheets as tables in a terminal."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as TerminalTable

from heatlens.design.figures import format_cell
from heatlens.design.sheet import Sheet, Table


def print_sheets(heading: str, sheets: Iterable[Sheet]) -> None:
    # Names from the plant file must not be read as Rich's markup.
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, 120)
    console.print(heading, style="bold")
    for sheet in sheets:
        console.print()
        console.rule(style="dim")
        console.print(sheet.title, style="bold")
        for table in sheet.tables:
            if table.rows and not (table.chart and table.chart.replaces_table):
                console.print(f"\n{table.title}", style="italic")
                console.print(_terminal_table(table))
                if table.note:
                    console.print(table.note, style="dim")
        for note in sheet.notes:
            console.print(f"\nNote: {note}")


def _terminal_table(table: Table) -> TerminalTable:
    shown = TerminalTable(box=box.SIMPLE_HEAD, show_edge=False)
    for position, heading in enumerate(table.columns):
        numeric = table.has_numbers(position)
        shown.add_column(heading, justify="right" if numeric else "left", overflow="fold")
    for row in table.rows:
        shown.add_row(*map(format_cell, row))
    return shown
