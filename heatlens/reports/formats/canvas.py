"""Shapes and text as SVG, and the round numbers of an axis."""

import re
from collections.abc import Callable, Sequence
from html import escape
from math import ceil, floor, log10

INK, MUTED = "#1c2833", "#5b6875"
#: The mean width of a letter.
LETTER_PX = 5.9
_FONT_PX = 11
_FONTS = "Source Sans Pro, system-ui, sans-serif"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Canvas:
    def __init__(self, width: int, height: float) -> None:
        self.width, self.height = width, height
        self._parts: list[str] = []

    def text(self, x: float, y: float, text: str, anchor: str = "start", fill: str = MUTED) -> None:
        content = escape(_NOT_IN_XML.sub("", text))
        self._parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{fill}">{content}</text>'
        )

    def box(self, x: float, y1: float, width: float, y2: float, fill: str) -> None:
        self._parts.append(
            f'<rect x="{x:.1f}" y="{min(y1, y2):.1f}" width="{width:.2f}" '
            f'height="{abs(y2 - y1):.2f}" fill="{fill}"/>'
        )

    def line(
        self,
        points: Sequence[tuple[float, float]],
        stroke: str,
        width: float = 1,
        dashed: bool = False,
    ) -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        self._parts.append(
            f'<polyline points="{path}" fill="none" stroke="{stroke}" stroke-width="{width}" '
            f'stroke-linejoin="round" stroke-dasharray="{"5 3" if dashed else "none"}"/>'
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


def scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    return lambda value: start + (value - low) / (high - low) * (end - start)
