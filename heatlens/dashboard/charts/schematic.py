"""A plant's schematic on a grid, which is drawn across for a desk and upright for a phone."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from heatlens.dashboard.language import say
from heatlens.text import Text, msg

#: Column and row. Each holds one thing at most, so nothing overlaps in either direction.
Cell = tuple[int, int]
Element = list[Any]
Symbol = Literal["compressor", "valve", "pump"]
Icon = Literal["fan", "well", "house", "coil", "ice", "sun", "tank", "factory", "tap", "flame"]

_ICONS: dict[Icon, str] = {
    "fan": "M0-14a14 14 0 1 0 .01 0M0 0c-7-4-4-11 0-10s3 6 0 10c7-4 11 2 8 5s-6 0-8-5"
    "c0 8-7 9-9 5s4-5 9-5",
    "well": "M-15-8h30M-15 1q4-4 7.5 0t7.5 0t7.5 0t7.5 0M-15 10q4-4 7.5 0t7.5 0t7.5 0t7.5 0",
    "house": "M-15 0 0-13 15 0M-11-3v16h22v-16M-3 13v-9h6v9",
    "coil": "M-16 0h4l3-8 6 16 6-16 6 16 3-8h4",
    "ice": "M0-14v28M-12-7 12 7M-12 7 12-7M-4-12 0-8 4-12M-4 12 0 8 4 12",
    "sun": "M0-6a6 6 0 1 0 .01 0M0-14v4M0 10v4M-14 0h4M10 0h4"
    "M-10-10l3 3M7 7l3 3M10-10l-3 3M-7 7l-3 3",
    "tank": "M-9-9a9 5 0 0 1 18 0v18a9 5 0 0 1-18 0zM-9-3h18M-9 4h18",
    "factory": "M-14 12v-24h6v14l7-6v6l7-6v6l8-6v16z",
    "flame": "M1-14c1 8 9 10 9 18a10 10 0 0 1-20 0c0-4 2-6 4-8 0 3 1 5 3 5 0-6 0-11 4-15",
    "tap": "M0-13c6 8 9 11 9 16a9 9 0 0 1-18 0c0-5 3-8 9-16",
}
_SYMBOLS: dict[Symbol, tuple[str, str]] = {
    "compressor": ("M0-19a19 19 0 1 0 .01 0", "M-10-16 17.5-6M-10 16 17.5 6"),
    "valve": ("M-15-10v20l30-20v20z", ""),
    "pump": ("M0-15a15 15 0 1 0 .01 0", "M0-15-15 0 0 15"),
}
_MOST_LETTERS = 15
_SQUEEZED = {"textLength": 68, "lengthAdjust": "spacingAndGlyphs"}
_SYMBOL_NAMES = {
    "compressor": msg("Compressor"),
    "valve": msg("Expansion valve"),
    "pump": msg("Pump"),
}


@dataclass(frozen=True)
class Reading:
    label: Text
    text: Text


@dataclass(frozen=True)
class Vessel:
    """A box over several cells of one column."""

    column: int
    rows: tuple[int, int]
    title: Text
    icon: Icon
    readings: Sequence[Reading] = ()


@dataclass(frozen=True)
class Pipe:
    """Its corners, in the direction of flow."""

    corners: Sequence[Cell]
    colour: str
    flows: bool


@dataclass
class Schematic:
    description: Text
    pipes: list[Pipe] = field(default_factory=list)
    vessels: list[Vessel] = field(default_factory=list)
    symbols: dict[Cell, Symbol] = field(default_factory=dict)
    tags: dict[Cell, Reading] = field(default_factory=dict)
    #: The one figure that is written large.
    headline: tuple[Cell, Reading] | None = None

    def tag(self, cell: Cell, reading: Reading | None) -> None:
        if reading:
            self.tags[cell] = reading


@dataclass(frozen=True)
class _Grid:
    upright: bool

    def centre(self, cell: Cell) -> tuple[float, float]:
        column, row = cell
        if self.upright:
            return 74 * (row + 0.5), 68 * (column + 0.5)
        return 94 * (column + 0.5), 68 * (row + 0.5)

    @property
    def tag_width(self) -> float:
        return 70 if self.upright else 76


def draw(schematic: Schematic, upright: bool) -> Element:
    """SVG elements for `widgets.drawing`."""
    grid = _Grid(upright)
    cells = [*schematic.tags, *(corner for pipe in schematic.pipes for corner in pipe.corners)]
    cells += [(vessel.column, row) for vessel in schematic.vessels for row in vessel.rows]
    first = (min(column for column, _ in cells), min(row for _, row in cells))
    last = (max(column for column, _ in cells), max(row for _, row in cells))
    left, top = grid.centre(first)
    right, bottom = grid.centre(last)
    side = 37 if upright else 47
    attributes = {
        "viewBox": f"{left - side} {top - 32} {right - left + 2 * side} {bottom - top + 64}",
        "className": f"schematic {'upright' if upright else 'across'}",
        "role": "group",
        # A small plant is drawn at the scale of a large one.
        "style": {"maxWidth": 1.15 * (right - left + 2 * side)},
        "aria-label": say(schematic.description),
    }
    parts = [
        *(_pipe(grid, pipe) for pipe in schematic.pipes),
        *(_vessel(grid, vessel) for vessel in schematic.vessels),
        *(_symbol(grid, cell, symbol) for cell, symbol in schematic.symbols.items()),
        *(_tag(grid, cell, reading) for cell, reading in schematic.tags.items()),
    ]
    if schematic.headline:
        cell, reading = schematic.headline
        texts = (_text(0, -16, "label", reading.label), _text(0, 12, "large", reading.text))
        parts.append(_at(grid.centre(cell), *texts))
    return ["svg", attributes, *parts]


def _at(point: tuple[float, float], *children: Element, turned: bool = False) -> Element:
    transform = f"translate({point[0]} {point[1]}){' rotate(90)' if turned else ''}"
    return ["g", {"transform": transform}, *children]


def _text(x: float, y: float, kind: str, text: Text) -> Element:
    said = say(text)
    # A long translation is squeezed into its box.
    fitted = _SQUEEZED if kind in ("label", "title") and len(said) > _MOST_LETTERS else {}
    return ["text", {"x": x, "y": y, "className": kind, **fitted}, said]


def _path(outline: str, kind: str, **attributes: str) -> Element:
    return ["path", {"d": outline, "className": kind, **attributes}]


def _box(width: float, height: float, kind: str) -> Element:
    size = {"x": -width / 2, "y": -height / 2, "width": width, "height": height}
    return ["rect", {**size, "rx": 9, "className": kind}]


def _reading(x: float, y: float, reading: Reading) -> list[Element]:
    return [_text(x, y - 5, "label", reading.label), _text(x, y + 12, "reading", reading.text)]


def _pipe(grid: _Grid, pipe: Pipe) -> Element:
    outline = "M" + "L".join("{} {}".format(*grid.centre(corner)) for corner in pipe.corners)
    body = _path(outline, "pipe running" if pipe.flows else "pipe", stroke=pipe.colour)
    return ["g", {}, body, *([_path(outline, "flow")] if pipe.flows else [])]


def _tag(grid: _Grid, cell: Cell, reading: Reading) -> Element:
    return _at(grid.centre(cell), _box(grid.tag_width, 40, "tag"), *_reading(0, 0, reading))


def _symbol(grid: _Grid, cell: Cell, symbol: Symbol) -> Element:
    body, detail = _SYMBOLS[symbol]
    name = ["title", {}, say(_SYMBOL_NAMES[symbol])]
    parts = (name, _path(body, "machine"), _path(detail, "symbol"))
    return _at(grid.centre(cell), *parts, turned=grid.upright)


def _vessel(grid: _Grid, vessel: Vessel) -> Element:
    (left, top), (right, bottom) = (grid.centre((vessel.column, row)) for row in vessel.rows)
    width, height = (right - left + 70, 60) if grid.upright else (88, bottom - top + 52)
    places = 1 + len(vessel.readings)
    step = min((width if grid.upright else height) / places, 84 if grid.upright else 58)
    offsets = [(place - (places - 1) / 2) * step for place in range(places)]
    (x, y), *others = [(offset, 0.0) if grid.upright else (0.0, offset) for offset in offsets]
    parts = [
        _at((x, y - 9), _path(_ICONS[vessel.icon], "symbol")),
        _text(x, y + 21, "title", vessel.title),
    ]
    for point, reading in zip(others, vessel.readings, strict=True):
        parts += _reading(*point, reading)
    middle = ((left + right) / 2, (top + bottom) / 2)
    return _at(middle, _box(width, height, "vessel"), *parts)
