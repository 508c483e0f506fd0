"""Measurement against design: the waterfall, and daily trends."""

from collections.abc import Sequence
from textwrap import wrap
from typing import Any

import pandas as pd

from heatlens.dashboard import wording
from heatlens.dashboard.charts import figure as style
from heatlens.dashboard.charts.figure import Figure, Trace, plain_text, values, wall_clock


def waterfall(steps: Sequence[dict[str, Any]], currency: str | None) -> Figure:
    """Horizontal, so that the steps' names can be read on a phone."""

    def amount(step: dict[str, Any]) -> str:
        kwh = wording.quantity(step["kwh"], "kWh", signed=not step["total"])
        if step["money"] is None:
            return kwh
        money = wording.quantity(step["money"], currency or "", signed=not step["total"])
        return f"{kwh}<br>{plain_text(money)}"

    reached = pd.Series([step["kwh"] for step in steps[:-1]]).cumsum()
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": ["<br>".join(map(plain_text, wrap(step["label"], 20))) for step in steps],
        "x": values([step["kwh"] for step in steps]),
        "measure": ["absolute" if step["total"] else "relative" for step in steps],
        "text": [amount(step) for step in steps],
        "textposition": "outside",
        "textfont": {"size": 11},
        "cliponaxis": False,
        "constraintext": "none",
        "increasing": {"marker": {"color": style.RED}},
        "decreasing": {"marker": {"color": style.BLUE}},
        "totals": {"marker": {"color": style.GREY}},
        "connector": {"line": {"color": style.GREY, "width": 1, "dash": "dot"}},
        "hoverinfo": "skip",
    }
    return style.figure(
        [trace],
        xaxis=style.axis("Electricity, kWh", range=[min(reached.min(), 0), 1.08 * reached.max()]),
        yaxis=style.axis(autorange="reversed", showgrid=False),
        waterfallgap=0.4,
        margin={"l": 8, "r": 64, "t": 8, "b": 8},
        showlegend=False,
    )


def daily_trend(
    days: pd.DataFrame, pairs: dict[str, tuple[str, str]], unit: str, zone: str
) -> Figure | None:
    """For each name, a measured column as dots and an expected column as a dashed line."""
    traces: list[Trace] = []
    for (name, (measured, expected)), colour in zip(pairs.items(), style.PALETTE, strict=False):
        if measured not in days or days[measured].isna().all():
            continue
        shared: Trace = {
            "type": "scatter",
            "x": wall_clock(days.index, zone),
            "hovertemplate": style.hover(unit if "/" in unit else ""),
        }
        traces += [
            shared
            | {
                "y": values(days[expected]),
                "name": f"{name}, expected",
                "mode": "lines+markers" if len(days) < 15 else "lines",
                "marker": {"symbol": "diamond-open", "size": 7},
                "line": {"color": style.translucent(colour, 0.7), "dash": "dot", "width": 1.5},
            },
            shared
            | {
                "y": values(days[measured]),
                "name": f"{name}, measured",
                "mode": "markers",
                "marker": {"color": colour, "size": 4.5 if len(days) > 60 else 7},
            },
        ]
    if not traces:
        return None
    x_axis = style.date_axis(**({"dtick": 86_400_000} if _within_days(days, 6) else {}))
    return style.figure(traces, xaxis=x_axis, yaxis=style.axis(unit, rangemode="tozero"))


def _within_days(days: pd.DataFrame, count: int) -> bool:
    return bool(days.index[-1] - days.index[0] < pd.Timedelta(days=count))
