"""Charts as SVG text, so that the PDF needs no browser and the HTML no script."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import cycle, pairwise
from math import isfinite
from typing import Any

from heatlens.reports.formats.canvas import INK, LETTER_PX, Canvas, scale, ticks
from heatlens.text import Number, Time, Wording
from heatlens.views.blocks import Bars, Chart, Series

FULL_WIDTH, HALF_WIDTH = 680, 330
#: Told apart by lightness as well as by hue. A series without a colour takes the next free one.
_COLOURS = {
    "electricity": "#1f5f99", "heat": "#dd6b20", "saving": "#0b8463", "recovered": "#e6a817",
    "cooling": "#56b4e9", "other": "#b0578d", "neutral": "#8a97a3", "loss": "#c2410c",
}  # fmt: skip
_GRID = "#e3e8ec"
_LONGEST_NAME, _LONGEST_LABEL = 48, 24
Scale = Callable[[float], float]


def draw_chart(say: Wording, chart: Chart, width: int = FULL_WIDTH) -> str:
    canvas = Canvas(width, 150 if chart.optional else 180)
    series = [replace(one, values=_finite(one.values)) for one in chart.series]
    taken = {one.colour for one in series}
    free = cycle([colour for name, colour in _COLOURS.items() if name not in taken])
    colours = [_COLOURS[one.colour] if one.colour else next(free) for one in series]
    top = _legend(canvas, [say(one.name) for one in series], series, colours, say(chart.unit or ""))
    bottom = canvas.height - (34 if chart.x_label else 20)
    bars = [one for one in series if one.mark == "bar"]
    values = [value for one in series for value in one.values if value is not None]
    if chart.stacked:
        for stack in zip(*(one.values for one in bars), strict=True):
            values += [sum(side(value or 0, 0) for value in stack) for side in (min, max)]
    y_of, left = _value_axis(canvas, say, values + [0.0] * bool(bars), top, bottom)
    if chart.x_label:
        canvas.text((left + width) / 2, bottom + 29, say(chart.x_label), "middle")

    places = _places(chart.x)
    along = [places if one.x is None else _finite(one.x) for one in series]
    known = sorted({x for xs in along for x in xs if x is not None}) or [0.0]
    step = min((b - a for a, b in pairwise(known)), default=1)
    if not bars and all(isinstance(x, int | float) for x in chart.x):
        marks, digits = ticks(known[0], known[-1], width // 55)
        x_of = scale(marks[0], marks[-1], left + 8, width - 14)
        labels = [(mark, say(Number(mark, digits=digits))) for mark in marks]
    else:
        x_of = scale(known[0] - step / 2, known[-1] + step / 2, left, width)
        labels = list(zip(places, _labels(say, chart.x), strict=True))
    _label_axis(canvas, [(x_of(x), label) for x, label in labels], bottom + 14)

    abreast = 1 if chart.stacked else max(len(bars), 1)
    bar_px = min(max(0.76 * (x_of(step) - x_of(0)) / abreast, 0.5), 46)
    offset_px = -bar_px * abreast / 2
    reached: dict[tuple[float, bool], float] = {}
    for one, xs, colour in zip(series, along, colours, strict=True):
        points = list(zip(xs, one.values, strict=True))
        if one.mark != "bar":
            placed = [None if x is None or y is None else (x_of(x), y_of(y)) for x, y in points]
            _draw_points(canvas, one.mark, colour, placed)
            continue
        for x, y in points:
            if x is not None and y:
                base = reached.get((x, y > 0), 0.0) if chart.stacked else 0.0
                reached[x, y > 0] = base + y
                fill = _COLOURS["loss"] if one.colour == "saving" and y < 0 else colour
                canvas.box(x_of(x) + offset_px, y_of(base), bar_px, y_of(base + y), fill)
        offset_px += 0 if chart.stacked else bar_px
    return canvas.svg()


def _finite(values: Sequence[float | None]) -> list[float | None]:
    return [float(value) if value is not None and isfinite(value) else None for value in values]


def _places(along: Sequence[Any]) -> list[float]:
    """Where each point stands on the axis, so that a missing day or month leaves a gap."""

    def place(index: int, x: Any) -> float:
        if not isinstance(x, Time):
            return x if isinstance(x, int | float) else index
        time = x.local
        if x.style in ("month", "short_month", "short_month_and_year"):
            return 12 * time.year + time.month
        if x.style == "moment" and isinstance(time, datetime):
            return time.timestamp()
        return time.toordinal() + (time.hour / 24 if isinstance(time, datetime) else 0)

    return [place(index, x) for index, x in enumerate(along)]


def _labels(say: Wording, along: Sequence[Any]) -> list[str]:
    """Times as short as their span allows: the days of one month by their numbers."""
    if not all(isinstance(x, Time) for x in along):
        return [say(x)[:_LONGEST_LABEL] for x in along]
    months = {(x.local.year, x.local.month) for x in along}
    if all(x.style in ("day", "day_and_month") for x in along):
        if len(months) == 1:
            return [str(x.local.day) for x in along]
        return [
            say(replace(x, style="day_and_month" if len(months) <= 12 else "day")) for x in along
        ]
    short = "short_month" if len(months) <= 12 else "short_month_and_year"
    return [say(replace(x, style=short) if x.style == "month" else x) for x in along]


def _label_axis(canvas: Canvas, labels: list[tuple[float, str]], y: float) -> None:
    """Write as many labels as fit without touching."""
    room_px = max((len(label) for _, label in labels), default=0) * LETTER_PX + 5
    free_from = 0.0
    for x, label in sorted(labels):
        half = len(label) * LETTER_PX / 2
        if (x := min(max(x, half), canvas.width - half)) >= free_from:
            canvas.text(x, y, label, "middle")
            free_from = x + room_px


def _legend(
    canvas: Canvas, names: list[str], series: list[Series], colours: list[str], unit: str
) -> float:
    """Draw the unit and the legend, and give the top of the plot."""
    canvas.text(0, 11, unit)
    left = x = len(unit) * LETTER_PX + 18
    y = 11.0
    for name, one, colour in zip(names, series, colours, strict=True) if len(series) > 1 else ():
        width = 26 + len(name) * LETTER_PX
        if x + width > canvas.width + 12 and x > left:
            x, y = left, y + 15
        half = 1.5 if one.mark in ("line", "dashed") else 4.5
        canvas.box(x, y - 4 - half, 9, y - 4 + half, colour)
        canvas.text(x + 13, y, name, fill=INK)
        x += width
    return y + 15


def _value_axis(
    canvas: Canvas, say: Wording, values: list[float], top: float, bottom: float
) -> tuple[Scale, float]:
    low, high = min(values, default=0), max(values, default=0)
    are_counts = 0 < high - low < 5 and all(value == round(value) for value in values)
    marks, digits = ticks(low, high, round(high - low) if are_counts else 5)
    labels = [say(Number(mark, digits=digits)) for mark in marks]
    left = max(map(len, labels)) * LETTER_PX + 8
    y_of = scale(marks[0], marks[-1], bottom, top)
    for mark, label in zip(marks, labels, strict=True):
        y = y_of(mark)
        canvas.line([(left, y), (canvas.width, y)], _GRID if mark else _COLOURS["neutral"])
        canvas.text(left - 6, y + 3.5, label, "end")
    return y_of, left


def _draw_points(
    canvas: Canvas, mark: str, colour: str, points: list[tuple[float, float] | None]
) -> None:
    """A line breaks at a missing value."""
    run: list[tuple[float, float]] = []
    for point in [*points, None]:
        if point is not None:
            run.append(point)
            continue
        if mark != "dot" and len(run) > 1:
            canvas.line(run, colour, 1.8, dashed=mark == "dashed")
        else:
            for x, y in run:
                canvas.dot(x, y, colour, 3 if len(points) < 100 else 1.8)
        run = []


def draw_bars(say: Wording, chart: Bars, width: int = FULL_WIDTH) -> str:
    """In a waterfall a step up is a cost. In a ranking every bar starts at zero, and is a gain."""
    is_waterfall = chart.style == "waterfall"
    # In a narrow chart a bar's name has a line of its own, above the bar.
    name_px = 0 if width == FULL_WIDTH else 17
    row_px, reached, spans = 22 + name_px, 0.0, []
    for bar in chart.bars:
        start = reached if is_waterfall and not bar.is_total else 0.0
        reached = start + bar.value
        spans.append((start, reached))
    names = [say(bar.label) for bar in chart.bars]
    names = [n if len(n) <= _LONGEST_NAME else f"{n[: _LONGEST_NAME - 1]}…" for n in names]
    figures = [[say(figure) for figure in bar.figures] for bar in chart.bars]
    canvas = Canvas(width, row_px * len(names) + 4)
    column_px = max((len(text) for row in figures for text in row), default=0) * LETTER_PX + 16
    right = width - column_px * max(map(len, figures))
    ends = [end for span in spans for end in span]
    left = 0 if name_px else max(map(len, names)) * LETTER_PX + 6
    x_of = scale(min(ends), max(ends) + 1e-9, left, right)
    for row, bar in enumerate(chart.bars):
        y, (start, end) = row * row_px + name_px + 4, map(x_of, spans[row])
        is_loss = (bar.value > 0) == is_waterfall
        colour = _COLOURS["electricity" if bar.is_total else "loss" if is_loss else "saving"]
        canvas.text(0, y + 11.5 - name_px, names[row], fill=INK)
        if bar.value:
            canvas.box(min(start, end), y, max(abs(end - start), 0.8), y + 15, colour)
        if is_waterfall and not name_px and row + 1 < len(names):
            canvas.line([(end, y), (end, y + row_px + 15)], _COLOURS["neutral"], 0.5)
        for place, text in enumerate(figures[row], 1):
            canvas.text(right + place * column_px, y + 11.5, text, "end", INK)
    return canvas.svg()
