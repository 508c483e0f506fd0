"""Energy by mode, COP against the weather, and the building's heat demand."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.figures.by_step import delivered, signal_means
from heatlens.analysis.figures.energy import Course
from heatlens.analysis.figures.heat_demand import daily_demand
from heatlens.analysis.grouping import Step
from heatlens.analysis.hybrid.stage import is_hybrid
from heatlens.analysis.tracks import Floats
from heatlens.dashboard.charts import figure as style
from heatlens.dashboard.charts.clock import axis_places, true_times, wall_clock
from heatlens.dashboard.charts.figure import Figure, Trace, plain_text, values
from heatlens.text import Text, joined, msg
from heatlens.views.layout import heading_of
from heatlens.views.names import MODES

_STEP_FORMATS = {"hour": "%a %-d %b, %H:00", "day": "%a %-d %b %Y", "month": "%B %Y"}
_STEP_PERIODS = {"hour": 3_600_000, "day": 86_400_000, "month": "M1"}
_STEP_MS = {"hour": 3.6e6, "day": 8.64e7, "month": 2.6e9}
_ELECTRICITY = "#44546e"
_PER_STEP = {"hour": msg("kWh per hour"), "day": msg("kWh per day"), "month": msg("kWh per month")}
_RATIO_COLOURS = {"cop": style.RED, "eer": style.BLUE}


def _step_axis(starts: pd.DatetimeIndex, step: Step, zone: str) -> dict[str, Any]:
    axis = style.date_axis(hoverformat=_STEP_FORMATS[step])
    if step != "hour" and len(starts):
        half = pd.Timedelta(milliseconds=_STEP_MS[step] / 2)
        edges = [starts[0] - half, starts[-1] + half]
        axis["range"] = wall_clock(edges, zone)
        few = len(starts) < 8 and edges[1] - edges[0] < 14 * half
        axis |= {"dtick": _STEP_PERIODS[step]} if few else {}
    return axis


def _label(key: str) -> Text:
    return Course.declared(key).label


def _stacked_kwh(assessment: Assessment, step: Step) -> Iterator[tuple[Text, Floats | None, str]]:
    """The name, values and colour of each bar of the stack."""
    course, given = assessment.by(step), assessment.of(delivered, step)
    if not assessment.plant.traits.has_compressor:
        yield assessment.energy.declared("heat_kwh").label, course.heat_kwh, style.ORANGE
        yield given.declared("auxiliary_kwh").label, given.auxiliary_kwh, style.RED
        return
    if is_hybrid(assessment.plant):
        yield given.declared("auxiliary_kwh").label, given.auxiliary_kwh, style.YELLOW
    for mode, label in MODES.items():
        duties = [kwh[mode] for kwh in (given.heat_kwh, given.cooling_kwh) if kwh and mode in kwh]
        if duties:
            is_known = ~np.isnan(duties).all(axis=0)
            kwh = np.where(is_known, np.nansum(duties, axis=0), np.nan)
            yield label, kwh, style.MODE_COLOURS[mode]
    yield _label("recovered_heat_kwh"), course.recovered_heat_kwh, style.RED


def energy_by_mode(assessment: Assessment, step: Step, ratios: Sequence[str]) -> Figure:
    """What was delivered as bars by mode, the electricity inside them, and each ratio as dots."""
    course, zone = assessment.by(step), assessment.plant.timezone
    shown = assessment.of(signal_means, step).has_data
    starts = course.starts[shown]
    placed: Trace = {"x": wall_clock(starts, zone)}
    widths_ms, sized = np.full(len(starts), _STEP_MS[step]), {}
    if step == "hour" and any(repeated := list(map(bool, true_times(starts, zone)))):
        # The two bars of the repeated hour share its place, or one would hide the other.
        widths_ms[repeated] /= 2
        middles = axis_places(starts, zone) + (widths_ms / 2).astype("timedelta64[ms]")
        placed, sized = {"x": wall_clock(middles, "UTC")}, {"width": values(0.8 * widths_ms)}
    elif step == "hour":
        # An hour's value stands between two ticks, and a day's or a month's above its own.
        placed |= {"xperiod": _STEP_PERIODS["hour"], "xperiodalignment": "middle"}

    def bar(name: Text, kwh: Floats | None, colour: str, **settings: Any) -> list[Trace]:
        if kwh is None or not np.nansum(np.abs(kwh)):
            return []
        trace = {
            "type": "bar",
            "y": values(kwh[shown]),
            "name": plain_text(name),
            "marker": {"color": colour, "line": {"width": 0}},
            "hovertemplate": style.hover("kWh", 1),
        }
        return [placed | sized | trace | settings]

    traces = [trace for stacked in _stacked_kwh(assessment, step) for trace in bar(*stacked)]
    # A bar with a base of its own lies over the stack.
    inside = {"base": 0, "width": values(widths_ms * (0.8 if len(starts) > 100 else 0.4))}
    traces += bar(_label("electricity_kwh"), course.electricity_kwh, _ELECTRICITY, **inside)
    ratios = [key for key in ratios if getattr(course, key) is not None]
    for key, symbol in zip(ratios, ("circle", "diamond"), strict=False):
        marker = {"color": style.INK, "size": 4 if len(starts) > 40 else 7, "symbol": symbol}
        dots: Trace = {"type": "scatter", "mode": "markers", "marker": marker, "yaxis": "y2"}
        dots |= {"y": values(getattr(course, key)[shown]), "name": plain_text(_label(key))}
        if len(starts) <= 12 and len(ratios) == 1:
            dots |= {"mode": "markers+text", "texttemplate": "%{y:.2f}", "cliponaxis": False}
            dots["textposition"] = "bottom center"
        traces.append(placed | dots | {"hovertemplate": style.hover("")})
    title = joined(*map(_label, ratios), by=", ")
    return style.figure(
        traces,
        barmode="relative",
        bargap=0.2,
        xaxis=_step_axis(starts, step, zone) | {"anchor": "y"},
        yaxis=style.axis(_PER_STEP[step], domain=[0, 0.72 if ratios else 1]),
        yaxis2=style.axis(title, domain=[0.78, 1], rangemode="tozero", nticks=4),
        hoversubplots="axis",
        showlegend=True,
    )


def ratio_against_outdoor(course: Course, ratios: Sequence[str]) -> Figure | None:
    outdoor_c, traces = course.outdoor_c, []
    for key, symbol in zip(ratios, ("circle", "diamond"), strict=False):
        ratio = getattr(course, key)
        if ratio is None or outdoor_c is None or not (known := ~np.isnan(ratio + outdoor_c)).any():
            continue
        dots = _dots(outdoor_c[known], ratio[known], _RATIO_COLOURS[key], symbol)
        traces.append(dots | _dated(_label(key), "", course.starts[known], course.step))
    return _against_outdoor(traces, joined(*map(_label, ratios), by=", ")) if traces else None


def heat_demand(assessment: Assessment) -> Figure | None:
    days, demand = assessment.of(daily_demand), assessment.heat_demand
    if days.heat_kw is None or not len(days.days):
        return None
    dots = _dots(days.outdoor_c, days.heat_kw, style.ORANGE)
    traces = [dots | _dated(msg("A day's mean"), "kW", days.days, "day")]
    if demand and (line := demand.line):
        ends_c = np.array([days.outdoor_c.min(), min(days.outdoor_c.max(), line.balance_c)])
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "x": values(ends_c),
                "y": values(line.at_zero_kw - line.loss_kw_k * ends_c),
                "name": plain_text(msg("Fitted line")),
                "line": {"color": style.INK, "dash": "dash", "width": 1.5},
                "hoverinfo": "skip",
            }
        )
    return _against_outdoor(traces, heading_of(days.declared("heat_kw")))


def _dated(name: Text, unit: str, starts: pd.DatetimeIndex, step: Step) -> Trace:
    """Name some dots, and let each tell its time."""
    when = f"%{{customdata|{_STEP_FORMATS[step]}}}"
    return {
        "name": plain_text(name),
        "customdata": wall_clock(starts, str(starts.tz)),
        "hovertemplate": f"{when}<br>%{{x:.1f}} °C: {style.hover(unit)}<extra></extra>",
    }


def _dots(x: Floats, y: Floats, colour: str, symbol: str = "circle") -> Trace:
    marker = {"color": colour, "symbol": symbol, "size": 6 if len(x) > 40 else 9, "opacity": 0.7}
    return {"type": "scatter", "mode": "markers", "x": values(x), "y": values(y), "marker": marker}


def _against_outdoor(traces: list[Trace], title: Text) -> Figure:
    return style.figure(
        traces,
        xaxis=style.axis(heading_of(Course.declared("outdoor_c"))),
        yaxis=style.axis(title, rangemode="tozero"),
        hovermode="closest",
    )
