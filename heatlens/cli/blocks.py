"""Draw a view's blocks in a terminal. Charts are left out."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as Grid

from heatlens.text import Number, Text, Wording, joined, plain_text
from heatlens.views import blocks as b

_PIPED_WIDTH = 120
_wording = Wording()


def print_blocks(blocks: Iterable[b.Block], title: Text = "") -> None:
    # Names from the plant file must not be read as Rich's markup.
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, _PIPED_WIDTH)
    with console.capture() as drawn:
        _line(console, title, "bold")
        for block in blocks:
            _draw(console, block)
    print("\n".join(line.rstrip() for line in drawn.get().strip("\n").split("\n")))


def _draw(console: Console, block: b.Block) -> None:
    match block:
        case b.Heading():
            console.print()
            console.rule(style="dim")
            _line(console, block.text, "bold")
        case b.Paragraph():
            console.print()
            _line(console, block.text, "dim" if block.small else "")
        case b.Banner():
            _item(console, block.title, block.lines)
        case b.Empty():
            _item(console, block.title, [block.advice, block.example])
        case b.Hero():
            title = joined(block.label, joined(block.value, block.band), by=": ")
            _item(console, title, [block.text])
        case b.Items():
            for item in block.items:
                aside = joined(item.aside, item.aside_note)
                _item(console, joined(item.title, *item.tags, aside, by=" · "), item.lines)
        case b.Tiles():
            _table(console, "", [], [(tile.label, tile.value, tile.note) for tile in block.tiles])
        case b.Facts():
            _table(console, block.title, [], block.pairs, block.note)
        case b.Table():
            _table(console, block.title, block.columns, block.rows, block.note)
        case b.Bars():
            rows = [(bar.label, *bar.figures) for bar in block.bars]
            _table(console, block.title, [], rows, block.note)
        case b.Beside():
            for one in block.blocks:
                _draw(console, one)


def _say(text: Text) -> str:
    return plain_text(_wording(text))


def _line(console: Console, text: Text, style: str = "", indent: int = 0) -> None:
    if text:
        console.print(Padding.indent(_say(text), indent), style=style)


def _item(console: Console, title: Text, lines: Sequence[Text]) -> None:
    console.print()
    _line(console, title, "bold")
    for line in lines:
        _line(console, line, indent=2)


def _table(
    console: Console,
    title: Text,
    columns: Sequence[Text],
    rows: Sequence[Sequence[Text]],
    note: Text = "",
) -> None:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, show_header=bool(columns), pad_edge=False)
    for at, heading in enumerate(columns):
        is_numeric = any(isinstance(row[at], Number) for row in rows)
        grid.add_column(_say(heading), justify="right" if is_numeric else "left")
    for row in rows:
        grid.add_row(*map(_say, row))
    for column in grid.columns:
        column.overflow = "fold"
    console.print()
    _line(console, title, "italic")
    console.print(grid)
    _line(console, note, "dim")
