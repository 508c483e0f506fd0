"""When each channel had data."""

from itertools import pairwise

import numpy as np

from heatlens.analysis.figures.channels import ChannelCoverage
from heatlens.analysis.period import Period
from heatlens.analysis.signals import describe
from heatlens.dashboard.charts import figure as style
from heatlens.dashboard.charts.clock import axis_times
from heatlens.dashboard.charts.figure import Figure, plain_text
from heatlens.text import msg

#: Whole data is pale, so that the eye goes to what is missing.
LEVELS = {
    msg("Under 50 %"): style.RED,
    msg("50 to 98 %"): style.ORANGE,
    msg("Complete"): style.translucent(style.SKY, 0.4),
}
_SCALE = [
    [edge, colour]
    for colour, edges in zip(LEVELS.values(), pairwise((0, 0.495, 0.985, 1)), strict=True)
    for edge in edges
]


def coverage_map(coverage: ChannelCoverage, period: Period) -> Figure:
    zone, percents = period.plant.timezone, [100 * share for share in coverage.shares.values()]
    rows = [np.where(row < 1, np.ceil(row), np.round(row)).astype(int).tolist() for row in percents]
    trace = {
        "type": "heatmap",
        "x": axis_times(coverage.edges, zone),
        "y": [plain_text(describe(key)[0]) for key in coverage.shares],
        "z": [[share or None for share in row] for row in rows],
        "zmin": 0,
        "zmax": 100,
        "colorscale": _SCALE,
        "ygap": 4,
        "showscale": False,
        "xgap": 1 if len(coverage.edges) <= 100 else 0,
        "hoverongaps": False,
        "hovertemplate": "%{y}<br>%{x}: %{z} %<extra></extra>",
    }
    hours = ", %H h" if coverage.step == "hour" else ""
    return style.figure(
        [trace],
        xaxis=style.date_axis(
            range=axis_times([period.start, period.end], zone),
            hoverformat=f"%-d %b %Y{hours}",
        ),
        yaxis=style.axis(
            autorange="reversed", showgrid=False, ticks="", dtick=1, tickfont={"size": 11}
        ),
        hovermode="closest",
    )
