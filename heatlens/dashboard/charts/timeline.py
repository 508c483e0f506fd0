"""The linked charts: a strip of modes, and one chart for each unit, on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise
from textwrap import shorten, wrap
from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period, Span
from heatlens.analysis.tracks import Stamps, stretches
from heatlens.dashboard.charts import figure as style
from heatlens.dashboard.charts.clock import axis_places, axis_times, true_times
from heatlens.dashboard.charts.figure import Figure, Trace, plain_text, values
from heatlens.dashboard.data.series import History, ModeBand
from heatlens.dashboard.data.signals import describe_signal
from heatlens.dashboard.data.thinning import Series
from heatlens.site.records.notes import Note
from heatlens.text import Text, Time, listed, msg
from heatlens.views.names import MODES

_SIGNAL_COLOURS = {
    "heat_kw": style.RED,
    "cooling_kw": style.SKY,
    "electricity_kw": style.BLUE,
    "backup_kw": style.PURPLE,
    "recovered_heat_kw": style.RED,
    "supply_temperature": style.RED,
    "return_temperature": style.BLUE,
    "outdoor_temperature": style.GREEN,
    "source_in_temperature": style.SKY,
    "superheat": style.ORANGE,
    "subcooling": style.SKY,
    "plane_irradiance": style.ORANGE,
}
_UNSHADED_MODES = ("standby", "space_heating", "collecting")
#: Beyond these, shading would hide the lines that it should explain.
_MOST_SHADED = 150
_MOST_MARKERS = 120
_CAMPAIGN_GAP = pd.Timedelta(minutes=30)


@dataclass(frozen=True)
class TimelineChart:
    key: str
    description: Text
    figure: Figure
    height_px: int


def timeline(period: Period, history: History, notes: Sequence[Note] = ()) -> list[TimelineChart]:
    zone = period.plant.timezone
    by_unit: dict[str, dict[str, Series]] = {}
    for name, series in history.series.items():
        if len(series.mean):
            by_unit.setdefault(describe_signal(name)[1], {})[name] = series
    time_axis = _time_axis(period, history)
    shading = _shading(period, history) if history.modes else []
    charts = []
    if history.modes:
        strip = _chart(_mode_bars(history.modes, zone), time_axis, "", barmode="stack")
        strip["layout"]["yaxis"] |= {"range": [0, 1], "visible": False}
        strip["layout"]["xaxis"] |= {"showticklabels": False, "showgrid": False}
        strip["layout"]["margin"] |= {"t": 4, "b": 10}
        strip["layout"]["showlegend"] = False
        charts.append(TimelineChart("modes", msg("Operating modes over time"), strip, 32))
    for position, (unit, signals) in enumerate(by_unit.items()):
        traces = [*shading, *_lines(signals, unit, zone)]
        chart = _chart(traces, time_axis, unit, barmode="overlay")
        if notes:
            _mark_notes(chart, notes, zone, labelled=position == 0)
        about = msg("{signals} over time", signals=listed(describe_signal(n)[0] for n in signals))
        height_px = 260 if position < 2 else 200
        charts.append(TimelineChart(f"unit-{position}", about, chart, height_px))
    return charts


def campaigns(history: History) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """A few short test runs in a long range, which would each be one pixel wide; else none."""
    parts = [series.stamps_ns[~np.isnan(series.mean)] for series in history.series.values()]
    stamps = np.unique(np.concatenate([np.empty(0, dtype=np.int64), *parts]))
    firsts = np.flatnonzero(np.diff(stamps, prepend=0) > _CAMPAIGN_GAP.value)
    if history.resolution != "samples" or not 2 <= len(firsts) <= 12:
        return []
    lasts = np.append(firsts[1:], len(stamps)) - 1
    busy_ns = int((stamps[lasts] - stamps[firsts]).sum())
    if not 0 < busy_ns < 0.05 * (stamps[-1] - stamps[0]):
        return []
    margin = pd.Timedelta(min(busy_ns // 40, _CAMPAIGN_GAP.value // 3))
    starts, ends = (pd.to_datetime(stamps[edges], utc=True) for edges in (firsts, lasts))
    return list(zip(starts - margin, ends + margin, strict=True))


def _time_axis(period: Period, history: History) -> dict[str, Any]:
    zone = period.plant.timezone
    runs = campaigns(history)
    edges = axis_times([runs[0][0], runs[-1][1]] if runs else [period.start, period.end], zone)
    fine = period.seconds <= 86_400
    axis = style.date_axis(
        range=edges,
        fixedrange=False,
        automargin=False,
        showgrid=True,
        hoverformat=f"%a %-d %b %Y, %H:%M{':%S' if fine else ''}",
        # The address holds the zoom, and overrules what was dragged.
        uirevision=edges[0],
    )
    if runs:
        idle = [(before[1], after[0]) for before, after in pairwise(runs)]
        middles = [start + (end - start) / 2 for start, end in runs]
        axis |= {
            "rangebreaks": [{"bounds": axis_times(list(gap), zone)} for gap in idle],
            "tickvals": axis_times(middles, zone),
            "ticktext": [
                f"{time.tz_convert(zone):%H:%M}<br>{plain_text(Time(time, 'day_and_month', zone))}"
                for time in middles
            ],
        }
    return axis


def _chart(traces: list[Trace], time_axis: dict[str, Any], unit: str, barmode: str) -> Figure:
    return style.figure(
        traces,
        xaxis=dict(time_axis),
        yaxis=style.axis(unit, automargin=False, zeroline=True, zerolinecolor=style.GREY, nticks=6),
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
        # Fixed margins keep the time axes of all the charts in line.
        margin={"l": 52, "r": 14, "t": 8, "b": 38},
        dragmode="zoom",
        barmode=barmode,
        barcornerradius=0,
        showlegend=True,
    )


def _bars(starts_ns: Stamps, ends_ns: Stamps, zone: str, **settings: Any) -> Trace:
    widths = axis_places(ends_ns, zone) - axis_places(starts_ns, zone)
    widths_ms = (widths // np.timedelta64(1, "ms")).tolist()
    x = axis_times(starts_ns, zone)
    return {"type": "bar", "x": x, "width": widths_ms, "offset": 0, **settings}


def _mode_bars(modes: dict[str, ModeBand], zone: str) -> list[Trace]:
    return [
        _bars(
            band.starts_ns,
            band.ends_ns,
            zone,
            y=values(band.shares.round(3)),
            name=plain_text(label),
            uid=mode,
            marker={"color": mode_colour(mode), "line": {"width": 0}},
            hoverinfo="skip",
        )
        for mode, label in MODES.items()
        if (band := modes.get(mode))
    ]


def mode_colour(mode: str) -> str:
    return style.translucent(style.MODE_COLOURS[mode], 0.3 if mode == "standby" else 1)


def _shading(period: Period, history: History) -> list[Trace]:
    usual = period.plant.traits.main_output
    spans = {
        mode: (band.starts_ns[band.shares > 0.5], band.ends_ns[band.shares > 0.5])
        for mode, band in history.modes.items()
        if mode not in (*_UNSHADED_MODES, usual)
    }
    defrosts = period.events_of("defrost")
    spans["defrost"] = (
        np.array([event.start.value for event in defrosts], dtype=np.int64),
        np.array([event.end.value for event in defrosts], dtype=np.int64),
    )
    traces = []
    for mode, (starts_ns, ends_ns) in spans.items():
        if 0 < len(starts_ns) <= _MOST_SHADED:
            brief = mode == "defrost"
            colour = style.translucent(style.MODE_COLOURS[mode], 0.2 if brief else 0.14)
            # An outline keeps a five-minute defrost visible in a week.
            marker = {"color": colour, "line": {"color": colour, "width": 0.5 * brief}}
            bars = _bars(starts_ns, ends_ns, period.plant.timezone, y=[1] * len(starts_ns))
            quiet = {"yaxis": "y2", "hoverinfo": "skip", "showlegend": False}
            traces.append(bars | quiet | {"marker": marker, "uid": f"shade-{mode}"})
    return traces


def mark_spans(chart: Figure, spans: Sequence[Span], period: Period) -> None:
    """Shade the times that a finding counts. The outline keeps a short one visible."""
    inside = [(start, end) for start, end in spans if start < period.end and end > period.start]
    if not inside:
        return
    starts_ns, ends_ns = np.array([(start.value, end.value) for start, end in inside]).T
    colour = style.translucent(style.RED, 0.2 if len(inside) <= _MOST_SHADED else 0.08)
    bars = _bars(starts_ns, ends_ns, period.plant.timezone, y=[1] * len(inside))
    look = {"color": colour, "line": {"color": colour, "width": 1.5}}
    quiet = {"yaxis": "y2", "hoverinfo": "skip", "showlegend": False, "uid": "marks"}
    chart["data"].insert(0, bars | quiet | {"marker": look})


def _colours(names: Sequence[str]) -> dict[str, str]:
    """A signal's usual colour, unless another in this chart has taken it."""
    chosen: dict[str, str] = {}
    for name in names:
        if name in _SIGNAL_COLOURS and _SIGNAL_COLOURS[name] not in chosen.values():
            chosen[name] = _SIGNAL_COLOURS[name]
    free = [colour for colour in style.PALETTE if colour not in chosen.values()]
    spare = cycle(free or style.PALETTE)
    return {name: chosen.get(name) or next(spare) for name in names}


def _lines(signals: dict[str, Series], unit: str, zone: str) -> list[Trace]:
    bands, lines = [], []
    written: dict[bytes, tuple[list[str], list[str]]] = {}  # most signals have the same times
    for name, colour in _colours(list(signals)).items():
        series = signals[name]
        if (stamps := series.stamps_ns.tobytes()) not in written:
            written[stamps] = axis_times(series.stamps_ns, zone), true_times(series.stamps_ns, zone)
        x, clock = written[stamps]
        label = plain_text(describe_signal(name)[0]).replace(" temperature", "")
        known = ~np.isnan(series.mean)
        line = {
            "type": "scatter",
            "x": x,
            "y": values(series.mean),
            "name": label,
            "legendgroup": label,
            "mode": "lines",
            "line": {"color": colour, "width": 1.6},
            "hovertemplate": style.hover(unit),
        }
        if any(clock):
            line |= {"text": clock, "hovertemplate": f"{style.hover(unit)} %{{text}}"}
        alone = known & ~np.append(False, known[:-1]) & ~np.append(known[1:], False)
        if known.sum() <= _MOST_MARKERS:
            line |= {"mode": "lines+markers", "marker": {"size": 4}}
        elif alone.any():
            # A line cannot show a point with a gap on both sides.
            marker = {"size": (4 * alone).tolist(), "line": {"width": 0}, "opacity": 1}
            line |= {"mode": "lines+markers", "marker": marker}
        lines.append(line)
        if (series.highest > series.lowest).any():
            bands.append(_band(series, x, colour) | {"legendgroup": label})
    return [*bands, *lines]


def _band(series: Series, x: list[str], colour: str) -> Trace:
    """The extremes around the mean, as one closed outline for each unbroken stretch."""
    highest, lowest = values(series.highest), values(series.lowest)
    outline_x: list[str | None] = []
    outline_y: list[float | None] = []
    for first, stop in zip(*stretches(~np.isnan(series.mean)), strict=True):
        outline_x += [*x[first:stop], *x[first:stop][::-1], None]
        outline_y += [*highest[first:stop], *lowest[first:stop][::-1], None]
    return {
        "type": "scatter",
        "x": outline_x,
        "y": outline_y,
        "mode": "lines",
        "fill": "toself",
        "fillcolor": style.translucent(colour, 0.13),
        "line": {"color": style.translucent(colour, 0.22), "width": 0.6, "simplify": False},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _mark_notes(chart: Figure, notes: Sequence[Note], zone: str, labelled: bool) -> None:
    times = axis_times([note.time for note in notes], zone)
    line = {"color": style.GREY, "width": 1, "dash": "dot"}
    chart["layout"]["shapes"] = [
        {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}
        for x in times
    ]
    if labelled:
        chart["layout"]["annotations"] = [
            {
                "x": x,
                "yref": "paper",
                "y": 1,
                "yanchor": "top",
                "showarrow": False,
                "bordercolor": style.GREY,
                "borderpad": 2,
                "text": plain_text(
                    shorten(note.text, 26 if len(notes) < 5 else 8, placeholder="…")
                ),
                "hovertext": "<br>".join(map(plain_text, wrap(note.text, 50))),
            }
            for x, note in zip(times, notes, strict=True)
        ]
