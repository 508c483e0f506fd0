"""The charts that show a finding: over its own span, with the events that it counts marked."""

from collections.abc import Sequence

import pandas as pd

from heatlens.analysis.period import Span
from heatlens.dashboard.charts.blocks import chart_figure
from heatlens.dashboard.data.periods import PlantRange
from heatlens.dashboard.data.ranges import TimeRange
from heatlens.dashboard.data.signals import COLUMN_PREFIX
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.timelines import evidence_block, history_of
from heatlens.dashboard.pages.view import Content, View
from heatlens.text import joined, msg
from heatlens.views.blocks import Item

_CONTEXT = pd.Timedelta(minutes=45)
#: Shown on either side of a finding, as a share of its length.
_MARGIN = 0.15
#: In a longer range one event is a hairline, so the latest also gets a chart of its own.
_LONGEST_WITHOUT_CLOSE_UP = pd.Timedelta(hours=12)
#: As many lines as a page of findings may hold, among which its points are shared.
_LINES_ON_A_PAGE = 20


def evidence_range(view: View, item: Item) -> TimeRange:
    """The finding's span with some of the time around it, within the range and the data."""
    start, end = view.range.start, view.range.end
    if view.span and view.span[0] < end and start < view.span[1]:
        start, end = max(start, view.span[0].floor("15min")), min(end, view.span[1].ceil("15min"))
    first, last = item.since or start, item.until or end
    margin = max((last - first) * _MARGIN, _CONTEXT)
    first, last = (first - margin).floor("15min"), (last + margin).ceil("15min")
    first, last = max(start, first.tz_convert("UTC")), min(end, last.tz_convert("UTC"))
    return TimeRange(first, last) if first < last else view.range


def evidence(view: View, item: Item, signals: Sequence[str], key: str) -> Content:
    if item.charts:
        return ui.box("pairs", *(_daily(item, at, key) for at in range(len(item.charts))))
    shown = evidence_range(view, item)
    is_long = bool(item.marks) and shown.length > _LONGEST_WITHOUT_CLOSE_UP
    # What was left out of a signal shows only in the column that it came from.
    mappings = view.plant.mappings.get(item.recorded or "", ())
    recorded = [COLUMN_PREFIX + column for column in mappings[-1].columns] if mappings else []
    parts = [_plot(view, shown, [*signals, *([] if is_long else recorded)], item.marks, key)]
    if item.marks:
        parts.append(ui.muted(msg("The times that this finding counts are shaded.")))
    if is_long:
        start, end = item.marks[-1]
        start = max(start, end - _LONGEST_WITHOUT_CLOSE_UP / 2)
        near = TimeRange((start - _CONTEXT).floor("15min"), (end + _CONTEXT).ceil("15min"))
        parts += [
            ui.muted(joined(msg("The latest of them, close up"), view.moment(start), by=": ")),
            _plot(view, near, [*signals, *recorded], item.marks, f"{key}-latest"),
        ]
    return ui.box("stack", *parts)


def _daily(item: Item, position: int, key: str) -> Content:
    chart = item.charts[position]
    figure = chart_figure(chart)
    figure["layout"]["yaxis"] |= {"rangemode": "normal"}
    graph = ui.graph(f"{key}-daily-{position}", chart.title, figure, 230)
    return ui.box("stack", ui.muted(say(chart.title)), graph)


def _plot(
    view: View, shown: TimeRange, signals: Sequence[str], marks: Sequence[Span], key: str
) -> Content:
    is_whole = (shown.start, shown.end) == (view.range.start, view.range.end)
    data = view.data if is_whole else PlantRange(view.plant, shown)
    history = history_of(data, signals, _LINES_ON_A_PAGE)
    drawn = [name for name in signals if name in history.series]
    return evidence_block(key, data.period, history, drawn, zooms=False, marks=marks)
