"""When each channel had data."""

from itertools import pairwise

import numpy as np
import pandas as pd

from heatlens.dashboard.charts import figure as style
from heatlens.dashboard.charts.figure import Figure, plain_text, wall_clock
from heatlens.dashboard.data.energy import Steps
from heatlens.dashboard.data.signals import describe_signal, plant_signals

#: Whole data is pale, so that the eye goes to what is missing.
LEVELS = {
    "Under 50 %": style.RED,
    "50 to 98 %": style.ORANGE,
    "Complete": style.translucent(style.SKY, 0.4),
}
_SCALE = [
    [edge, colour]
    for colour, edges in zip(LEVELS.values(), pairwise((0, 0.495, 0.985, 1)), strict=True)
    for edge in edges
]


def coverage_map(steps: Steps) -> Figure:
    period, plant = steps.period, steps.period.plant
    edges = _edges(steps)
    lengths_s = np.diff(edges.as_unit("s").astype("int64"))
    positions = np.maximum(edges.searchsorted(steps.starts, side="right") - 1, 0)
    rows = []
    for key in plant.mappings:
        # A counter has no signal of its own: its meter knows the time that it covers.
        counter = key not in plant_signals(plant)
        seconds = steps.total(f"{key.removesuffix('_energy') if counter else key}:seconds")
        covered_s = np.bincount(positions, np.nan_to_num(seconds), len(lengths_s))
        share = np.minimum(100 * covered_s / lengths_s, 100)
        rows.append(np.where(share < 1, np.ceil(share), np.round(share)).astype(int).tolist())
    trace = {
        "type": "heatmap",
        "x": wall_clock(edges, plant.timezone),
        "y": [plain_text(describe_signal(key)[0]) for key in plant.mappings],
        "z": [[share or None for share in row] for row in rows],
        "zmin": 0,
        "zmax": 100,
        "colorscale": _SCALE,
        "ygap": 4,
        "showscale": False,
        "xgap": 1 if len(lengths_s) < 100 else 0,
        "hoverongaps": False,
        "hovertemplate": "%{y}<br>%{x}: %{z} %<extra></extra>",
    }
    hours = ", %H h" if steps.step == "hour" else ""
    return style.figure(
        [trace],
        xaxis=style.date_axis(
            range=wall_clock([period.start, period.end], plant.timezone),
            hoverformat=f"%-d %b %Y{hours}",
        ),
        yaxis=style.axis(
            autorange="reversed", showgrid=False, ticks="", dtick=1, tickfont={"size": 11}
        ),
        hovermode="closest",
    )


def _edges(steps: Steps) -> pd.DatetimeIndex:
    """Of every step from the first with data to the last, cut to the period."""
    zone = steps.period.plant.timezone
    first, last = steps.starts[0], steps.starts[-1]
    if steps.step == "hour":
        edges = pd.date_range(first, last + pd.Timedelta(hours=1), freq="h")
    else:
        step = pd.offsets.Day() if steps.step == "day" else pd.offsets.MonthBegin()
        days = pd.date_range(first.date(), pd.Timestamp(last.date()) + step, freq=step)
        in_summer = np.ones(len(days), dtype=bool)
        edges = days.tz_localize(zone, ambiguous=in_summer, nonexistent="shift_forward")
    edges_ns = edges.as_unit("ns").astype("int64").to_numpy()
    cut_ns = np.clip(edges_ns, steps.period.start.value, steps.period.end.value)
    return pd.DatetimeIndex(pd.to_datetime(cut_ns, utc=True)).tz_convert(zone)
