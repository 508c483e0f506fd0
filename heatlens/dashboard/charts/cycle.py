"""The refrigerant cycle on a log p-h diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from heatlens.dashboard.charts import figure as style
from heatlens.dashboard.charts.figure import Figure, Trace, plain_text, values
from heatlens.physics.cycle import Cycle
from heatlens.physics.refrigerants import Refrigerant
from heatlens.text import Number, Text, msg

Point = Mapping[str, Any]

_PRESSURE_TICKS = [0.1, 0.2, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150]
_DOME_POINTS = 120


def cycle_diagram(fluid: Refrigerant, measured: Sequence[Point], design: Cycle | None) -> Figure:
    designed = [asdict(point) for point in design.points] if design else []
    pressures = [float(point["pressure_bara"]) for point in (*measured, *designed)]
    lowest_bara = 0.55 * min(pressures, default=fluid.critical_pressure_bara / 20)
    highest_bara = 1.15 * max([fluid.critical_pressure_bara, *pressures])

    traces = [_dome(fluid, lowest_bara)]
    if designed:
        traces.append(_outline(msg("Design"), designed, style.INK, "dash", "diamond-open"))
    if measured:
        traces.append(_outline(msg("Measured"), measured, style.RED, "solid", "circle"))
    return style.figure(
        traces,
        xaxis=style.axis(msg("Enthalpy, kJ/kg")),
        yaxis=style.axis(
            msg("Pressure, bar absolute"),
            type="log",
            range=values(np.log10([lowest_bara, highest_bara])),
            tickvals=_PRESSURE_TICKS,
        ),
        hovermode="closest",
        showlegend=True,
    )


def _dome(fluid: Refrigerant, lowest_bara: float) -> Trace:
    pressure, bubble, dew = fluid.saturation_dome()
    first = max(int(np.searchsorted(pressure, lowest_bara)) - 1, 0)
    shown = np.unique(np.linspace(first, len(pressure) - 1, _DOME_POINTS).astype(int))
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain_text(msg("Saturation")),
        "x": values([*bubble[shown], *dew[shown][::-1]]),
        "y": values([*pressure[shown], *pressure[shown][::-1]]),
        "line": {"color": style.SKY, "width": 1.5},
        "fill": "toself",
        "fillcolor": style.translucent(style.SKY, 0.08),
        "hoverinfo": "skip",
    }


def _outline(name: Text, points: Sequence[Point], colour: str, dash: str, symbol: str) -> Trace:
    # With a state missing, a line between the others would be no process that takes place.
    whole = len(points) >= 4
    corners = [*points, points[0]] if whole else points
    texts = [
        f"{plain_text(name)}: {plain_text(point['label'])}<br>"
        f"{plain_text(Number(point['temperature_c'], '°C'))}"
        for point in corners
    ]
    return {
        "type": "scatter",
        "mode": "lines+markers" if whole else "markers",
        "name": plain_text(name),
        "x": values([point["enthalpy_kj_kg"] for point in corners]),
        "y": values([point["pressure_bara"] for point in corners]),
        "text": texts,
        "line": {"color": colour, "dash": dash, "width": 2.5 if dash == "solid" else 1.3},
        "marker": {"symbol": symbol, "size": 7},
        "hovertemplate": "%{text}, %{y:.2f} bara, %{x:.0f} kJ/kg<extra></extra>",
    }
