"""Charts as SVG text, so that the PDF needs no browser and the HTML no script."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from math import ceil, floor, log10
from typing import Literal

from heatlens.reports.wording import Wording

HEAT, ELECTRICITY, COOLING, SAVING = "#dd6b20", "#1f5f99", "#56b4e9", "#0b8463"
LOSS, NEUTRAL, RECOVERED = "#c2410c", "#8a97a3", "#e6a817"
#: Told apart by lightness as well as by hue.
PALETTE = (ELECTRICITY, HEAT, SAVING, RECOVERED, COOLING, "#b0578d", NEUTRAL)
FULL_WIDTH, HALF_WIDTH = 680, 330

_INK, _MUTED, _GRID = "#1c2833", "#5b6875", "#e3e8ec"
_FONT_PX = 11
_LETTER_PX = 5.9
_LONGEST_NAME = 40
_FONTS = "Source Sans Pro, system-ui, sans-serif"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Series:
    name: str
    values: Sequence[float | None]
    colour: str
    mark: Literal["bar", "line", "dot"] = "bar"
    #: Its own places along a numeric axis.
    x: Sequence[float | None] | None = None


class _Canvas:
    def __init__(self, width: int, height: float) -> None:
        self.width, self.height = width, height
        self._parts: list[str] = []

    def text(
        self, x: float, y: float, text: str, anchor: str = "start", fill: str = _MUTED
    ) -> None:
        content = escape(_NOT_IN_XML.sub("", text))
        self._parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{fill}">{content}</text>'
        )

    def box(self, x: float, y1: float, width: float, y2: float, fill: str) -> None:
        self._parts.append(
            f'<rect x="{x:.1f}" y="{min(y1, y2):.1f}" width="{width:.2f}" '
            f'height="{abs(y2 - y1):.2f}" fill="{fill}"/>'
        )

    def line(self, points: Sequence[tuple[float, float]], stroke: str, width: float = 1) -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        self._parts.append(
            f'<polyline points="{path}" fill="none" stroke="{stroke}" stroke-width="{width}" '
            'stroke-linejoin="round"/>'
        )

    def dot(self, x: float, y: float, fill: str, radius: float) -> None:
        self._parts.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{fill}" fill-opacity="0.8"/>'
        )

    def svg(self) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height:.0f}" '
            f'font-family="{_FONTS}" font-size="{_FONT_PX}">{"".join(self._parts)}</svg>'
        )


def ticks(low: float, high: float, about: int = 5) -> tuple[list[float], int]:
    """Round values that span `low` to `high`, and the decimals that they need."""
    if high - low < 1e-9:
        low, high = (low - 1, high + 1) if low else (0, 1)
    size = 10.0 ** floor(log10((high - low) / about))
    step = next(
        size * factor for factor in (1, 2, 5, 10) if (high - low) / (size * factor) <= about
    )
    numbers = range(floor(low / step + 1e-9), ceil(high / step - 1e-9) + 1)
    return [number * step for number in numbers], max(0, -floor(log10(step) + 1e-9))


def _scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    return lambda value: start + (value - low) / (high - low) * (end - start)


def _legend(canvas: _Canvas, series: Sequence[Series], unit: str) -> float:
    """Draw the unit and the legend, and give the top of the plot."""
    canvas.text(0, 11, unit)
    left = x = len(unit) * _LETTER_PX + 18
    y = 11.0
    for one in series if len(series) > 1 else ():
        width = 26 + len(one.name) * _LETTER_PX
        if x + width > canvas.width + 12 and x > left:
            x, y = left, y + 15
        canvas.box(
            x,
            y - (5.5 if one.mark == "line" else 8.5),
            9,
            y - 3 * (one.mark == "line") + 0.5,
            one.colour,
        )
        canvas.text(x + 13, y, one.name, fill=_INK)
        x += width
    return y + 15


def _value_axis(
    canvas: _Canvas, say: Wording, values: list[float], top: float, bottom: float
) -> tuple[Callable[[float], float], float]:
    low, high = min(values, default=0), max(values, default=0)
    are_counts = 0 < high - low < 5 and all(value == round(value) for value in values)
    marks, digits = ticks(low, high, round(high - low) if are_counts else 5)
    labels = [say.number(mark, digits) for mark in marks]
    left = max(map(len, labels)) * _LETTER_PX + 8
    y_of = _scale(marks[0], marks[-1], bottom, top)
    for mark, label in zip(marks, labels, strict=True):
        canvas.line([(left, y_of(mark)), (canvas.width, y_of(mark))], _GRID if mark else NEUTRAL)
        canvas.text(left - 6, y_of(mark) + 3.5, label, "end")
    return y_of, left


def _draw_points(canvas: _Canvas, one: Series, points: list[tuple[float, float] | None]) -> None:
    """A line breaks at a missing value."""
    run: list[tuple[float, float]] = []
    for point in [*points, None]:
        if point is not None:
            run.append(point)
            continue
        if one.mark == "line" and len(run) > 1:
            canvas.line(run, one.colour, 1.8)
        else:
            for x, y in run:
                canvas.dot(x, y, one.colour, 3 if len(points) < 100 else 1.8)
        run = []


def by_category(
    say: Wording,
    labels: Sequence[str],
    series: Sequence[Series],
    unit: str,
    stacked: bool = False,
    width: int = FULL_WIDTH,
    height: int = 190,
    negative_colour: str | None = None,
) -> str:
    """Bars, lines and dots over days, months or names."""
    canvas = _Canvas(width, height)
    top, bottom = _legend(canvas, series, unit), height - 20
    bars = [one for one in series if one.mark == "bar"]
    values = [value for one in series for value in one.values if value is not None]
    if stacked:
        for stack in zip(*(one.values for one in bars), strict=True):
            values += [sum(side(value or 0, 0) for value in stack) for side in (min, max)]
    y_of, left = _value_axis(canvas, say, values + [0.0] * bool(bars), top, bottom)
    slot = (width - left) / len(labels)
    bar_width = min(0.76 * slot / (1 if stacked else max(len(bars), 1)), 46)
    for place in range(len(labels)):
        x = left + (place + 0.5) * slot - bar_width * (1 if stacked else len(bars)) / 2
        reached = {True: 0.0, False: 0.0}
        for one in bars:
            value = one.values[place] or 0
            base = reached[value > 0] if stacked else 0.0
            reached[value > 0] += value
            colour = negative_colour if negative_colour and value < 0 else one.colour
            if value:
                canvas.box(x, y_of(base), bar_width, y_of(base + value), colour)
            x += 0 if stacked else bar_width
    for one in (one for one in series if one.mark != "bar"):
        points = [
            None if value is None else (left + (place + 0.5) * slot, y_of(value))
            for place, value in enumerate(one.values)
        ]
        _draw_points(canvas, one, points)
    label_px = min(max(map(len, labels)), 24) * _LETTER_PX + 5
    for place in range(0, len(labels), ceil(label_px / slot)):
        half = len(labels[place][:24]) * _LETTER_PX / 2
        x = min(max(left + (place + 0.5) * slot, half), width - half)
        canvas.text(x, bottom + 14, labels[place][:24], "middle")
    return canvas.svg()


def by_number(
    say: Wording,
    series: Sequence[Series],
    x_label: str,
    unit: str,
    width: int = FULL_WIDTH,
    height: int = 190,
) -> str:
    """Dots and lines over a numeric axis."""
    canvas = _Canvas(width, height)
    top, bottom = _legend(canvas, series, unit), height - 34
    pairs = [list(zip(one.x or (), one.values, strict=True)) for one in series]
    known = [(x, y) for points in pairs for x, y in points if x is not None and y is not None]
    y_of, left = _value_axis(canvas, say, [0.0, *(y for _, y in known)], top, bottom)
    along = [x for x, _ in known] or [0.0]
    marks, digits = ticks(min(along), max(along), width // 55)
    x_of = _scale(marks[0], marks[-1], left + 8, width - 14)
    for mark in marks:
        canvas.text(x_of(mark), bottom + 14, say.number(mark, digits), "middle")
    canvas.text((left + width) / 2, bottom + 29, x_label, "middle")
    for one, points in zip(series, pairs, strict=True):
        placed = [None if x is None or y is None else (x_of(x), y_of(y)) for x, y in points]
        _draw_points(canvas, one, placed)
    return canvas.svg()


def waterfall(steps: Sequence[tuple[str, float, bool, Sequence[str]]]) -> str:
    """Rows of a label, an amount, whether it is a total, and the figures to print beside it."""
    row_px, reached, spans = 22, 0.0, []
    for _, amount, is_total, _ in steps:
        start = 0.0 if is_total else reached
        reached = start + amount
        spans.append((start, reached))
    canvas = _Canvas(FULL_WIDTH, row_px * len(steps) + 4)
    left = min(max(len(step[0]) for step in steps) * _LETTER_PX + 6, 290)
    column_px = max(len(text) for step in steps for text in step[3]) * _LETTER_PX + 16
    right = FULL_WIDTH - column_px * max(len(step[3]) for step in steps)
    ends = [end for span in spans for end in span]
    x_of = _scale(min(ends), max(max(ends), min(ends) + 1e-9), left, right)
    for row, (label, amount, is_total, figures) in enumerate(steps):
        y, (start, end) = row * row_px + 4, map(x_of, spans[row])
        colour = ELECTRICITY if is_total else LOSS if amount > 0 else SAVING
        canvas.text(0, y + 11.5, label, fill=_INK)
        if amount:
            canvas.box(min(start, end), y, max(abs(end - start), 0.8), y + 15, colour)
        if row + 1 < len(steps):
            canvas.line([(end, y), (end, y + row_px + 15)], NEUTRAL, 0.5)
        for place, text in enumerate(figures, 1):
            canvas.text(right + place * column_px, y + 11.5, text, "end", _INK)
    return canvas.svg()


def ranking(bars: Sequence[tuple[str, float, str]]) -> str:
    """Rows of a name, what it saved, and that amount as text."""
    row_px, amounts = 20, [0.0, *(amount for _, amount, _ in bars)]
    canvas = _Canvas(FULL_WIDTH, row_px * len(bars) + 4)
    left = min(max(len(name) for name, _, _ in bars), _LONGEST_NAME) * _LETTER_PX + 6
    right = FULL_WIDTH - max(len(text) for _, _, text in bars) * _LETTER_PX - 16
    x_of = _scale(min(amounts), max(amounts) + 1e-9, left, right)
    for row, (name, amount, text) in enumerate(bars):
        y, (start, end) = row * row_px + 4, sorted((x_of(0), x_of(amount)))
        short = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        canvas.text(0, y + 11, short, fill=_INK)
        canvas.box(start, y, end - start, y + 14, SAVING if amount > 0 else LOSS)
        canvas.text(FULL_WIDTH, y + 11, text, "end", _INK)
    return canvas.svg()
