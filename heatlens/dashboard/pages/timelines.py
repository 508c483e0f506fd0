"""The linked charts as a block of a page."""

from collections.abc import Sequence
from dataclasses import replace

from heatlens.analysis.period import Period, Span
from heatlens.dashboard.backend import backend
from heatlens.dashboard.charts.clock import repeats_an_hour
from heatlens.dashboard.charts.timeline import campaigns, mark_spans, mode_colour, timeline
from heatlens.dashboard.data.periods import PlantRange
from heatlens.dashboard.data.series import History, read_history
from heatlens.dashboard.data.signals import COLUMN_PREFIX, describe_signal
from heatlens.dashboard.pages.view import Content
from heatlens.dashboard.pages.widgets import box, graph, legend, muted
from heatlens.site.records.notes import Note
from heatlens.text import joined, listed, msg
from heatlens.views.names import MODES

#: Shared among a page's signals. Each bucket is a mean and two extremes, about 95 bytes.
_BUCKETS_ON_A_PAGE = 4500
_MOST_BUCKETS = 720
#: In a longer range, an hour is a few pixels wide.
_FOLD_SHOWS_S = 8 * 86_400


def _read(period: Period, signals: tuple[str, ...], buckets: int) -> History:
    return read_history(period, backend().site.source(period.plant), signals, buckets)


def history_of(data: PlantRange, signals: Sequence[str], drawn: int | None = None) -> History:
    """`drawn` counts the lines on the page, where some signals are drawn twice."""
    buckets = min(_BUCKETS_ON_A_PAGE // max(drawn or len(signals), 1), _MOST_BUCKETS)
    # With only a few points a day, the daily rhythm would draw a beat pattern.
    days = round(data.period.seconds / 86_400)
    buckets = days if days < buckets < 6 * days else buckets
    return data.of(_read, tuple(signals), buckets)


def timeline_block(
    key: str, period: Period, history: History, notes: Sequence[Note] = ()
) -> Content:
    graphs = [
        graph({"timeline": f"{key}-{chart.key}"}, chart.description, chart.figure, chart.height_px)
        for chart in timeline(period, history, notes)
    ]
    modes = {label: mode_colour(mode) for mode, label in MODES.items() if mode in history.modes}
    return box("timeline", legend(modes), *graphs)


def evidence_block(
    key: str,
    period: Period,
    history: History,
    signals: Sequence[str],
    zooms: bool = True,
    marks: Sequence[Span] = (),
) -> Content:
    """Without `zooms`, for a range that is not the page's own."""
    series = {name: history.series[name] for name in signals}
    graphs = []
    for chart in timeline(period, replace(history, series=series, modes={})):
        name = f"{key}-{chart.key}"
        mark_spans(chart.figure, marks, period)
        chart.figure["layout"]["dragmode"] = zooms and "zoom"
        graphs.append(
            graph({"timeline": name} if zooms else name, chart.description, chart.figure, 210)
        )
    return box("timeline", *graphs)


def caption(period: Period, history: History, signals: Sequence[str]) -> Content:
    sentences = [msg("With a mouse, drag across a chart to zoom in, and double-click to zoom out.")]
    if period.seconds < _FOLD_SHOWS_S and repeats_an_hour(
        period.start, period.end, period.plant.timezone
    ):
        sentences.append(
            msg("The clocks went back, so the repeated hour is drawn twice at half its width.")
        )
    if any((series.highest > series.lowest).any() for series in history.series.values()):
        sentences.append(
            msg("Lines are means; the band around each reaches its lowest and highest sample.")
        )
    if campaigns(history):
        sentences.append(
            msg("The days without data between these runs are left out of the time axis.")
        )
    blank = [name for name, series in history.series.items() if not len(series.mean)]
    if blank:
        labels = listed(describe_signal(name)[0] for name in blank)
        sentences.append(msg("No values in this range: {signals}.", signals=labels))
    if history.resolution == "rollups" and any(name.startswith(COLUMN_PREFIX) for name in signals):
        sentences.append(
            msg("Columns that no channel reads show once you zoom in to a day or two.")
        )
    return muted(joined(*sentences))
