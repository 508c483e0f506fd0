"""Draw a view's blocks as a page's content, and make a page of a topic."""

import zlib
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import assert_never

import pandas as pd
from dash import dcc, html

from heatlens.dashboard.charts.blocks import bars_figure, chart_figure
from heatlens.dashboard.data.ranges import range_query
from heatlens.dashboard.data.signals import evidence_signals
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.checklist import setting_link
from heatlens.dashboard.pages.evidence import evidence, evidence_range
from heatlens.dashboard.pages.range_bar import RANGE_BAR, has_data, no_data
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.text import Number, Time, joined, msg
from heatlens.views import blocks as b
from heatlens.views.topic import Topic

_TONES = {"plain": "info", "good": "good", "bad": "critical", "warning": "warning"}
#: Items with their evidence plotted. The others are a click away, on History.
_MOST_PLOTTED = 3
_FITS_A_PHONE, _WIDE_TABLE = 4, 6
#: Shown before and after a span that a table links to.
_CONTEXT = pd.Timedelta(minutes=45)

Part = Panel | Callable[[View], Content]


def topic_page(
    topic: Topic, *after: Part, before: Sequence[Part] = (), default_range: str = "30d"
) -> Page:
    """The range bar and the topic's blocks, with the page's own parts before and after them."""

    def content(view: View) -> Content:
        return draw(topic.lay_out(view.data.assessment), view) if has_data(view) else no_data(view)

    parts = (*before, RANGE_BAR, Panel(content), *after)
    return Page(topic.slug, topic.title, parts, default_range, topic.applies_to)


def draw(blocks: Sequence[b.Block], view: View) -> Content:
    """Cards that follow one another share a row where there is room."""
    drawn = []
    for are_cards, run in groupby(enumerate(blocks), lambda numbered: _is_card(numbered[1])):
        parts = [_block(block, view, str(position)) for position, block in run]
        drawn += [ui.box("pairs", *parts)] if are_cards else parts
    return [part for part in drawn if part is not None]


def _is_card(block: b.Block) -> bool:
    return isinstance(block, b.Facts | b.Table | b.Chart | b.Bars)


def _block(block: b.Block, view: View, place: str) -> Content:
    match block:
        case b.Heading():
            return html.H2(say(block.text), className="section")
        case b.Paragraph():
            return html.P(say(block.text), className="muted small" if block.small else "")
        case b.Banner():
            lines = (html.P(say(line)) for line in block.lines)
            title = block.title and html.Strong(say(block.title))
            return ui.box(f"notice {_TONES[block.tone]}", title, *lines, role="status")
        case b.Empty():
            if button := setting_link(view, block.setting, "button primary"):
                return ui.empty_card(block.title, say(block.advice, remedies=False), button)
            return ui.empty_card(
                block.title, block.advice, block.example and html.Pre(block.example)
            )
        case b.Hero():
            return _hero(block)
        case b.Tiles():
            return ui.tiles(*(draw_tile(tile, view=view) for tile in block.tiles))
        case b.Facts():
            return _card(block, ui.facts(block.pairs, "figures"))
        case b.Table():
            return _card(block, _table(block, view), len(block.columns) >= _WIDE_TABLE)
        case b.Chart():
            return _card(block, ui.graph(_key(block, place), block.title, chart_figure(block), 300))
        case b.Bars():
            figure, height_px = bars_figure(block), 70 + 46 * len(block.bars)
            return _card(block, ui.graph(_key(block, place), block.title, figure, height_px))
        case b.Items():
            return _items(block, view, place)
        case b.Beside():
            inner = enumerate(block.blocks)
            return ui.columns(*(_block(one, view, f"{place}-{at}") for at, one in inner))
    assert_never(block)


def draw_tile(tile: b.Tile, trend: Content = None, view: View | None = None) -> Content:
    """`trend` stands beside the value. In a plant's `view`, an empty tile links to its setting."""
    trend = trend or (view and setting_link(view, tile.setting, "small"))
    beside = trend if tile.progress is None else ui.gauge(tile.progress)
    drawn = ui.tile(tile.label, tile.value, "", tile.help, tile.note, tile.lead, beside)
    is_withheld = tile.reading is not None and tile.reading.withheld
    drawn.className += " absent" if is_withheld else "" if tile.tone == "plain" else f" {tile.tone}"
    return drawn


def _key(block: b.Chart | b.Bars, place: str) -> str:
    """Tells a chart from those of the page's other panels, and stays the same through a refresh."""
    return f"chart-{place}-{zlib.crc32(str(block.title).encode()):x}"


def _card(
    block: b.Facts | b.Table | b.Chart | b.Bars, body: Content, wide: bool = False
) -> Content:
    card = ui.card(block.title, block.help, body, ui.muted(block.note))
    card.className += " wide" * wide
    return card


def _hero(hero: b.Hero) -> Content:
    bars = (
        ui.box("row", ui.gauge(size), joined(name, value, by=": "))
        for name, value, size in hero.bars
    )
    tile = b.Tile(hero.label, hero.value, "", hero.band, hero.tone, True, reading=hero.reading)
    return ui.box("card", ui.tiles(draw_tile(tile)), hero.text and html.P(say(hero.text)), *bars)


def _table(table: b.Table, view: View) -> Content:
    width = max(map(len, table.rows), default=0)
    numbers = [
        position
        for position in range(1, width if table.layout == "figures" else 0)
        if any(isinstance(cell, Number) for row in table.rows for cell in row[position:][:1])
    ]
    rows: list[list[Content]] = [[say(cell) for cell in row] for row in table.rows]
    for row, span in zip(rows, table.spans, strict=False):
        row[0] = dcc.Link(row[0], href=_close_up(view, *span))
    cards = len(table.columns) > _FITS_A_PHONE
    return ui.table(table.columns, rows, numbers, cards=cards, totals=table.totals)


def _close_up(view: View, start: Time, end: Time) -> str:
    first, last = pd.Timestamp(start.local) - _CONTEXT, pd.Timestamp(end.local) + _CONTEXT
    return view.tab("history", range_query(first, last, view.zone))


def _on_history(view: View, item: b.Item, signals: Sequence[str]) -> str:
    shown = evidence_range(view, item)
    edges = range_query(shown.start, shown.end, view.zone)
    return view.tab("history", {**edges, "signals": "|".join(signals)})


def _items(block: b.Items, view: View, place: str) -> Content:
    signals = [
        item.signals and evidence_signals(view.plant, item.signals, None) for item in block.items
    ]
    plottable = (at for at, names in enumerate(signals) if names and not block.items[at].charts)
    plotted = list(plottable)[:_MOST_PLOTTED]
    cards = []
    for position, (item, names) in enumerate(zip(block.items, signals, strict=True)):
        tone, key = _TONES[item.tone], f"finding-{place}-{position}"
        title = html.H2(f"{position + 1}. " * block.numbered + say(item.title))
        # The first tag says in words what the card's colour says.
        tags = (ui.badge(tag, "" if at else tone) for at, tag in enumerate(item.tags))
        link = names and ui.link_button(
            msg("Open in History"), _on_history(view, item, names), "small"
        )
        aside = item.aside and html.Strong(say(item.aside))
        right = ui.box("row", aside, ui.muted(item.aside_note), link or None)
        cards.append(
            ui.box(
                f"card finding {tone}",
                ui.box("row apart", ui.box("row", title, *tags), right),
                *(html.P(say(line)) for line in item.lines if line),
                ui.facts(item.facts),
                evidence(view, item, names, key) if item.charts or position in plotted else None,
            )
        )
    return ui.box("stack", *cards) if cards else None
