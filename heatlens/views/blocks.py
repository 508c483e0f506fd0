"""What a topic is laid out in. Blocks are data: their text is translated when they are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from heatlens.figures import Reading
from heatlens.text import Text, Time

Tone = Literal["plain", "good", "bad", "warning"]
#: The part of a plant's settings that would fill an empty tile or card.
Setting = Literal["channels", "model", "prices"]
#: What a series shows. Each back end has its own colours, and takes the next for None.
Colour = Literal["heat", "cooling", "electricity", "recovered", "saving", "loss", "neutral"]


@dataclass(frozen=True)
class Heading:
    text: Text
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: Text
    small: bool = False


@dataclass(frozen=True)
class Banner:
    title: Text
    lines: Sequence[Text]
    tone: Tone = "warning"


@dataclass(frozen=True)
class Empty:
    """Says why there is nothing to show, and what to do about it. A report leaves it out."""

    title: Text
    advice: Text
    #: Lines to copy into the plant file.
    example: str = ""
    setting: Setting | None = None


@dataclass(frozen=True)
class Hero:
    """The one figure that a report is about."""

    label: Text
    value: Text
    band: Text
    text: Text
    tone: Tone = "plain"
    #: Label, value and length from 0 to 1, of bars that show what is compared.
    bars: Sequence[tuple[Text, Text, float]] = ()
    reading: Reading | None = None


@dataclass(frozen=True)
class Tile:
    label: Text
    value: Text
    help: Text
    note: Text = ""
    tone: Tone = "plain"
    #: The first thing to look at.
    lead: bool = False
    #: From 0 to 1, for a bar of progress.
    progress: float | None = None
    #: The declared figure that it shows.
    reading: Reading | None = None
    setting: Setting | None = None


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]
    #: How many stand in a row on paper; 0 leaves that to the page.
    columns: int = 0


@dataclass(frozen=True)
class Facts:
    """Labels with one figure each."""

    title: Text
    pairs: Sequence[tuple[Text, Text]]
    help: Text = ""
    note: Text = ""


@dataclass(frozen=True)
class Table:
    title: Text
    #: Empty for a table without a heading row.
    columns: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    help: Text = ""
    note: Text = ""
    #: Positions of the rows that are sums.
    totals: tuple[int, ...] = ()
    #: "pairs" is a label and its text, in columns of the same width in every such table.
    layout: Literal["figures", "pairs"] = "figures"
    #: Stays on the page of the block that follows it.
    with_next: bool = False
    #: For each row, the start and end of a time that the dashboard can open on its charts.
    spans: Sequence[tuple[Time, Time]] = ()
    #: False for a list that only the dashboard needs.
    on_paper: bool = True


@dataclass(frozen=True)
class Series:
    name: Text
    values: Sequence[float | None]
    mark: Literal["bar", "line", "dashed", "dot"] = "bar"
    colour: Colour | None = None
    #: Its own places along a numeric axis, in place of the chart's `x`.
    x: Sequence[float | None] | None = None


@dataclass(frozen=True)
class Chart:
    title: Text
    #: Times make an axis of dates, floats a numeric one, and other text categories.
    x: Sequence[Text] | Sequence[float]
    series: Sequence[Series]
    unit: Text = ""
    x_label: Text = ""
    help: Text = ""
    note: Text = ""
    stacked: bool = False
    #: Says nothing new, and only fills what room is left on a page of the PDF.
    optional: bool = False


@dataclass(frozen=True)
class Bar:
    label: Text
    value: float
    #: The figures that stand beside it.
    figures: Sequence[Text]
    #: In a waterfall it starts from zero, where other steps start from the one before.
    is_total: bool = False


@dataclass(frozen=True)
class Bars:
    """Named bars that lie on their sides."""

    title: Text
    bars: Sequence[Bar]
    style: Literal["waterfall", "ranking"]
    unit: Text = ""
    help: Text = ""
    note: Text = ""


@dataclass(frozen=True)
class Item:
    title: Text
    lines: Sequence[Text]
    #: Stands to the right, such as what an action is worth.
    aside: Text = ""
    aside_note: Text = ""
    tone: Tone = "plain"
    #: The rest shows on the dashboard alone: badges, evidence, and the signals to plot.
    tags: Sequence[Text] = ()
    facts: Sequence[tuple[Text, Text]] = ()
    signals: tuple[str, ...] = ()
    #: The time to plot them over, the events to mark, and a channel to show as it was recorded.
    since: pd.Timestamp | None = None
    until: pd.Timestamp | None = None
    marks: Sequence[tuple[pd.Timestamp, pd.Timestamp]] = ()
    recorded: str | None = None
    #: Drawn in place of the signals.
    charts: Sequence[Chart] = ()


@dataclass(frozen=True)
class Items:
    items: Sequence[Item]
    numbered: bool = False


@dataclass(frozen=True)
class Beside:
    """Blocks that stand side by side where there is room."""

    blocks: Sequence["Block"]


Block = (
    Heading | Paragraph | Banner | Empty | Hero | Tiles | Facts | Table | Chart | Bars | Items
    | Beside
)  # fmt: skip
