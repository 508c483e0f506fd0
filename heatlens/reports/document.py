"""A report laid out as blocks of finished text, which each format draws in its own way."""

from dataclasses import dataclass, field
from typing import Literal

Tone = Literal["plain", "good", "bad", "warning"]


class Shown(str):
    """A number as the reader sees it, which a spreadsheet can still have as a number."""

    value: float
    spreadsheet_format: str

    def __new__(cls, text: str, value: float = 0.0, spreadsheet_format: str = "") -> "Shown":
        shown = super().__new__(cls, text)
        shown.value, shown.spreadsheet_format = value, spreadsheet_format
        return shown

    def with_unit(self, unit: str) -> "Shown":
        quoted = unit.replace('"', "")
        return Shown(f"{self}\u00a0{unit}", self.value, f'{self.spreadsheet_format} "{quoted}"')


@dataclass(frozen=True)
class Heading:
    text: str
    new_page: bool = False
    block: str = "heading"


@dataclass(frozen=True)
class Paragraph:
    text: str
    small: bool = False
    block: str = "paragraph"


@dataclass(frozen=True)
class Banner:
    title: str
    lines: list[str]
    tone: Tone = "warning"
    block: str = "banner"


@dataclass(frozen=True)
class Hero:
    """The one figure that the report is about."""

    label: str
    value: str
    band: str
    text: str
    tone: Tone
    #: Label, value and length from 0 to 1, of bars that show what is compared.
    bars: list[tuple[str, str, float]] = field(default_factory=list)
    block: str = "hero"


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    note: str = ""
    tone: Tone = "plain"
    #: From 0 to 1, for a bar of progress.
    progress: float | None = None


@dataclass(frozen=True)
class Tiles:
    tiles: list[Tile]
    #: How many stand in a row; 0 for all of them.
    columns: int = 0
    block: str = "tiles"


@dataclass(frozen=True)
class Item:
    title: str
    lines: list[str]
    #: Stands to the right, such as what an action is worth.
    aside: str = ""
    aside_note: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Items:
    items: list[Item]
    numbered: bool = False
    block: str = "items"


@dataclass(frozen=True)
class Table:
    title: str
    #: Empty for a table without a heading row.
    columns: list[str]
    rows: list[list[str]]
    note: str = ""
    #: Positions of the rows that are sums, and of the columns that are text.
    totals: tuple[int, ...] = ()
    text_columns: tuple[int, ...] = (0,)
    #: "pairs" is a label and its text, in columns of the same width in every such table.
    layout: Literal["figures", "pairs"] = "figures"
    #: Stays on the page of the block that follows it.
    with_next: bool = False
    block: str = "table"


@dataclass(frozen=True)
class Figure:
    title: str
    svg: str
    note: str = ""


@dataclass(frozen=True)
class Figures:
    """One chart, or two side by side."""

    figures: list[Figure]
    #: Says nothing new, and only fills what room is left on a page of the PDF.
    optional: bool = False
    block: str = "figures"


Block = Heading | Paragraph | Banner | Hero | Tiles | Items | Table | Figures
