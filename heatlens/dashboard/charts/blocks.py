"""The charts that views lay out, as Plotly figures."""

from itertools import accumulate, pairwise
from textwrap import wrap
from typing import Any

import pandas as pd

from heatlens.dashboard.charts import figure as style
from heatlens.dashboard.charts.figure import Figure, Trace, plain_text, values
from heatlens.dashboard.language import say
from heatlens.text import Text, Time
from heatlens.views.blocks import Bars, Chart, Series

_COLOURS = {
    "heat": style.ORANGE,
    "cooling": style.BLUE,
    "electricity": "#44546e",
    "recovered": style.RED,
    "saving": style.GREEN,
    "loss": style.RED,
    "neutral": style.GREY,
}


def chart_figure(chart: Chart) -> Figure:
    x, x_axis = _x_axis(chart)
    taken = {_COLOURS[series.colour] for series in chart.series if series.colour}
    spare = [colour for colour in style.PALETTE if colour not in taken]
    is_numeric = "type" not in x_axis
    where = f"{plain_text(chart.x_label)}: %{{x:,.2~f}}<br>" if is_numeric else ""
    traces = []
    for position, series in enumerate(chart.series):
        colour = _COLOURS[series.colour] if series.colour else spare[position % len(spare)]
        points = {"x": x if series.x is None else values(series.x), "y": values(series.values)}
        hover = where + style.hover(chart.unit)
        words = {"name": plain_text(series.name), "hovertemplate": hover}
        traces.append(points | words | _marks(series, colour, is_numeric))
    # Temperatures have no natural zero.
    from_zero = "normal" if "°C" in str(chart.unit) else "tozero"
    return style.figure(
        traces,
        xaxis=x_axis,
        yaxis=style.axis(chart.unit, rangemode=from_zero),
        barmode="relative" if chart.stacked else "group",
        hovermode="closest" if is_numeric else "x unified",
        showlegend=len(traces) > 1,
    )


def _marks(series: Series, colour: str, is_numeric: bool) -> Trace:
    few = len(series.values) <= 40
    if series.mark == "bar":
        losses = [series.colour == "saving" and (value or 0) < 0 for value in series.values]
        fills = [_COLOURS["loss"] if is_loss else colour for is_loss in losses]
        return {
            "type": "bar",
            "marker": {"color": fills if any(losses) else colour, "line": {"width": 0}},
        }
    if series.mark == "dot":
        marker = {"color": colour, "size": 8 if few else 5.5, "opacity": 0.75}
        return {"type": "scatter", "mode": "markers", "marker": marker}
    dashed = series.mark == "dashed"
    return {
        "type": "scatter",
        # A value between two gaps would not show on a line alone.
        "mode": "lines+markers" if few and not (dashed and is_numeric) else "lines",
        "marker": {"color": colour, "size": 6, "symbol": "diamond-open" if dashed else "circle"},
        "line": {"color": colour, "width": 1.8, "dash": "dot" if dashed else "solid"},
    }


def _x_axis(chart: Chart) -> tuple[list[Any], dict[str, Any]]:
    places: list[Any] = list(chart.x)
    if all(isinstance(place, int | float) for place in places):
        return values(places), style.axis(chart.x_label)
    if not all(isinstance(place, Time) for place in places):
        axis = style.axis(chart.x_label, type="category", showgrid=False)
        return [plain_text(place) for place in places], axis
    # Without a zone, or Plotly would shift them into the browser's own.
    times = [pd.Timestamp(place.local).tz_localize(None) for place in places]
    shown = places[0].style
    hover = "%B %Y" if shown.startswith(("month", "short_month")) else "%a %-d %b %Y"
    axis = style.date_axis(hoverformat=hover + (", %H:%M" if shown == "moment" else ""))
    if len(times) < 8 and shown != "moment":
        days = [(later - earlier).days for earlier, later in pairwise(times)]
        if hover == "%B %Y" and sum(days) < 300:
            axis["dtick"] = "M1"
        elif sum(days) < 10:
            axis["dtick"] = 86_400_000
    return [time.isoformat() for time in times], axis


def bars_figure(block: Bars) -> Figure:
    """Horizontal, so that the names can be read on a phone."""

    def lines(*texts: Text) -> str:
        return "<br>".join(plain_text(text) for text in texts if text)

    bars = block.bars
    trace: Trace = {
        "orientation": "h",
        "x": values([bar.value for bar in bars]),
        "y": list(range(len(bars))),
        "text": [lines(*bar.figures) for bar in bars],
        "textposition": "outside",
        "textfont": {"size": 11},
        "cliponaxis": False,
        "constraintext": "none",
        "hoverinfo": "skip",
    }
    ends = [bar.value for bar in bars]
    if block.style == "ranking":
        colours = [style.GREEN if bar.value >= 0 else style.RED for bar in bars]
        trace |= {"type": "bar", "marker": {"color": colours}}
    else:
        ends = list(
            accumulate(bars, lambda at, bar: bar.value + (0 if bar.is_total else at), initial=0.0)
        )
        trace |= {
            "type": "waterfall",
            "measure": ["absolute" if bar.is_total else "relative" for bar in bars],
            "increasing": {"marker": {"color": style.RED}},
            "decreasing": {"marker": {"color": style.BLUE}},
            "totals": {"marker": {"color": style.GREY}},
            "connector": {"line": {"color": style.GREY, "width": 1, "dash": "dot"}},
        }
    names = [lines(*wrap(say(bar.label), 20)) for bar in bars]
    return style.figure(
        [trace],
        xaxis=style.axis(block.unit, range=[1.3 * min([0, *ends]), 1.08 * max([0, *ends])]),
        yaxis=style.axis(autorange="reversed", showgrid=False, tickvals=trace["y"], ticktext=names),
        waterfallgap=0.4,
        margin={"l": 8, "r": 64, "t": 8, "b": 8},
        showlegend=False,
    )
