"""Energy by mode, COP against the weather, and the building's heat demand."""

from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.figures.heat_demand import daily_demand
from heatlens.analysis.period import Period
from heatlens.analysis.tracks import Floats
from heatlens.dashboard.charts import figure as style
from heatlens.dashboard.charts.figure import Figure, Trace, values, wall_clock
from heatlens.dashboard.data.energy import Steps
from heatlens.dashboard.wording import MODE_LABELS

_STEP_FORMATS = {"hour": "%a %-d %b, %H:00", "day": "%a %-d %b %Y", "month": "%B %Y"}
_STEP_PERIODS = {"hour": 3_600_000, "day": 86_400_000, "month": "M1"}
_STEP_MS = {"hour": 3.6e6, "day": 8.64e7, "month": 2.6e9}
_ELECTRICITY = "#44546e"
_RATIO_COLOURS = {"cop": style.RED, "eer": style.BLUE}


def _placed(steps: Steps) -> dict[str, Any]:
    """An hour's value stands between two ticks, and a day's or a month's above its own."""
    x = wall_clock(steps.starts, steps.period.plant.timezone)
    hourly = {"xperiod": _STEP_PERIODS["hour"], "xperiodalignment": "middle"}
    return {"x": x, **(hourly if steps.step == "hour" else {})}


def _step_axis(steps: Steps) -> dict[str, Any]:
    axis = style.date_axis(hoverformat=_STEP_FORMATS[steps.step])
    if steps.step != "hour" and len(steps.starts):
        half = pd.Timedelta(milliseconds=_STEP_MS[steps.step] / 2)
        edges = [steps.starts[0] - half, steps.starts[-1] + half]
        axis["range"] = wall_clock(edges, steps.period.plant.timezone)
        few = len(steps.starts) < 8 and edges[1] - edges[0] < 14 * half
        axis |= {"dtick": _STEP_PERIODS[steps.step]} if few else {}
    return axis


def energy_by_mode(steps: Steps, ratios: tuple[str, ...]) -> Figure:
    """What was delivered as bars by mode, the electricity inside them, and each ratio as dots."""
    placed, kind = _placed(steps), steps.period.plant.kind

    def bar(name: str, kwh: Floats, colour: str) -> list[Trace]:
        trace = {
            "type": "bar",
            "y": values(kwh),
            "name": name,
            "marker": {"color": colour, "line": {"width": 0}},
        }
        shown = np.nansum(np.abs(kwh)) > 0
        return [placed | trace | {"hovertemplate": style.hover("kWh", 1)}] if shown else []

    traces = []
    if kind == "solar":
        traces += bar("Solar yield", steps.total("heat:kwh"), style.ORANGE)
        traces += bar("Boiler heat", steps.total("auxiliary:kwh"), style.RED)
    for mode, label in MODE_LABELS.items() if kind != "solar" else ():
        rows = steps.in_modes(mode)
        heat, cooling = (steps.total(f"{meter}:kwh", rows) for meter in ("heat", "cooling"))
        delivered = np.where(np.isnan(heat), cooling, heat + np.nan_to_num(cooling))
        traces += bar(label, delivered, style.MODE_COLOURS[mode])
    traces += bar("Recovered heat", steps.total("recovered_heat:kwh"), style.RED)

    electricity = steps.total("electricity:kwh")
    if not np.isnan(electricity).all():
        # A bar with a base of its own lies over the stack.
        inside = {
            "base": 0,
            "width": _STEP_MS[steps.step] * (0.8 if len(electricity) > 100 else 0.4),
        }
        traces += [trace | inside for trace in bar("Electricity", electricity, _ELECTRICITY)]
    for key, symbol in zip(ratios, ("circle", "diamond"), strict=False):
        marker = {"color": style.INK, "size": 4 if len(electricity) > 40 else 7}
        dots: Trace = {"type": "scatter", "mode": "markers", "marker": marker | {"symbol": symbol}}
        ratio = {"y": values(steps.performance(key)), "yaxis": "y2", "name": key.upper()}
        if len(electricity) <= 12 and len(ratios) == 1:
            dots |= {"mode": "markers+text", "texttemplate": "%{y:.2f}", "cliponaxis": False}
            dots["textposition"] = "bottom center"
        traces.append(placed | dots | ratio | {"hovertemplate": style.hover("")})
    title = ", ".join(key.upper() for key in ratios)
    return style.figure(
        traces,
        barmode="relative",
        bargap=0.2,
        xaxis=_step_axis(steps) | {"anchor": "y"},
        yaxis=style.axis(f"kWh per {steps.step}", domain=[0, 0.72 if ratios else 1]),
        yaxis2=style.axis(title, domain=[0.78, 1], rangemode="tozero", nticks=4),
        hoversubplots="axis",
        showlegend=True,
    )


def ratio_against_outdoor(steps: Steps, ratios: tuple[str, ...]) -> Figure | None:
    outdoor_c = steps.mean("outdoor_temperature")
    when = steps.starts.strftime("%d %b %Y" + (", %H:00" if steps.step == "hour" else ""))
    traces = []
    for key, symbol in zip(ratios, ("circle", "diamond"), strict=False):
        ratio = steps.performance(key)
        known = ~np.isnan(ratio + outdoor_c)
        if known.any():
            hover = f"%{{text}}<br>{key.upper()} %{{y:.2f}} at %{{x:.1f}} °C<extra></extra>"
            dots = _dots(outdoor_c[known], ratio[known], _RATIO_COLOURS[key], symbol)
            traces.append(
                dots | {"name": key.upper(), "text": list(when[known]), "hovertemplate": hover}
            )
    title = ", ".join(key.upper() for key in ratios)
    return _against_outdoor(traces, title) if traces else None


def heat_demand(period: Period, line: dict[str, float] | None) -> Figure | None:
    demand = daily_demand(period)
    days = pd.DataFrame({"outdoor_c": demand.outdoor_c, "heat_kw": demand.heat_kw}, demand.days)
    if days.empty:
        return None
    hover = "%{text}<br>%{y:,.2f} kW at %{x:.1f} °C<extra></extra>"
    when = list(pd.DatetimeIndex(days.index).strftime("%d %b %Y"))
    dots = _dots(days["outdoor_c"].to_numpy(), days["heat_kw"].to_numpy(), style.ORANGE)
    traces = [dots | {"name": "A day's mean", "text": when, "hovertemplate": hover}]
    if line:
        ends_c = np.array(
            [days["outdoor_c"].min(), min(days["outdoor_c"].max(), line["balance_c"])]
        )
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "x": values(ends_c),
                "y": values(line["at_zero_kw"] - line["loss_kw_k"] * ends_c),
                "name": "Fitted line",
                "line": {"color": style.INK, "dash": "dash", "width": 1.5},
                "hoverinfo": "skip",
            }
        )
    return _against_outdoor(traces, "Heat, kW")


def _dots(x: Floats, y: Floats, colour: str, symbol: str = "circle") -> Trace:
    marker = {"color": colour, "symbol": symbol, "size": 6 if len(x) > 40 else 9, "opacity": 0.7}
    return {"type": "scatter", "mode": "markers", "x": values(x), "y": values(y), "marker": marker}


def _against_outdoor(traces: list[Trace], title: str) -> Figure:
    return style.figure(
        traces,
        xaxis=style.axis("Outdoor temperature, °C"),
        yaxis=style.axis(title, rangemode="tozero"),
        hovermode="closest",
    )
