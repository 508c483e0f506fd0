"""The chart that a sheet's table asks for."""

import re

from heatlens.dashboard.charts import figure as style
from heatlens.dashboard.charts.figure import Figure, Trace, plain_text, values
from heatlens.design.sheet import Chart, Table

_MARKS: dict[str, Trace] = {
    "bar": {"type": "bar"},
    "stacked": {"type": "bar"},
    "line": {"type": "scatter", "mode": "lines", "line": {"width": 1.8}},
    "scatter": {"type": "scatter", "mode": "markers", "marker": {"size": 6, "opacity": 0.7}},
}


def table_chart(table: Table, chart: Chart) -> Figure:
    firsts = [row[0] for row in table.rows]
    numeric = not any(isinstance(cell, str) for cell in firsts)
    x = values(firsts) if numeric else [plain_text(cell) for cell in firsts]
    marks = dict(_MARKS[chart.kind])
    if chart.kind == "line" and len(x) <= 40:
        marks["mode"] = "lines+markers"
    traces = []
    for heading in chart.columns:
        cells = [row[table.columns.index(heading)] for row in table.rows]
        y = values([None if isinstance(cell, str) else cell for cell in cells])
        name = plain_text(re.sub(rf",? \(?{re.escape(chart.unit)}\)?$", "", heading))
        traces.append(
            marks | {"x": x, "y": y, "name": name, "hovertemplate": style.hover(chart.unit)}
        )

    if numeric:
        x_axis = style.axis(table.columns[0])
    elif all(re.fullmatch(r"\d{4}-\d\d", str(cell)) for cell in firsts):
        x_axis = style.date_axis(hoverformat="%B %Y", **({"dtick": "M1"} if len(x) < 7 else {}))
    elif all(re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:]+)?", str(cell)) for cell in firsts):
        has_time = len(str(firsts[0])) > len("2026-11-01")
        x_axis = style.date_axis(hoverformat=f"%a %-d %b %Y{', %H:%M' if has_time else ''}")
        if not has_time and len(firsts) < 7:
            x_axis["tickvals"] = x
    else:
        x_axis = style.axis(type="category", showgrid=False)
    return style.figure(
        traces,
        xaxis=x_axis,
        yaxis=style.axis(chart.unit),
        barmode="relative" if chart.kind == "stacked" else "group",
        hovermode="closest" if chart.kind == "scatter" else "x unified",
        showlegend=len(traces) > 1 or not table.title.endswith(str(traces[0]["name"])),
    )
