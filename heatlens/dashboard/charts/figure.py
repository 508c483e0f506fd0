"""What every chart shares: colours, axes, and text that Plotly must not read as markup."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np

from heatlens.dashboard.language import locale, say
from heatlens.text import Text

Figure = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's palette, which people with each common colour blindness can tell apart. Its
# blue is lighter and its yellow darker here, so that both show on a light and on a dark page.
RED, ORANGE, YELLOW, GREEN = "#d55e00", "#e69f00", "#bfae1c", "#009e73"
SKY, BLUE, PURPLE, GREY = "#56b4e9", "#2079c0", "#cc79a7", "#8a94a6"
#: For marks that must stand out on any of those. charts.css gives it the colour of the text.
INK = "#667085"
PALETTE = (RED, BLUE, GREEN, ORANGE, PURPLE, SKY, YELLOW, GREY)

MODE_COLOURS = {
    "space_heating": ORANGE,
    "hot_water": PURPLE,
    "cooling": BLUE,
    "passive_cooling": GREEN,
    "defrost": SKY,
    "backup": RED,
    "collecting": ORANGE,
    "standby": "#b4bbc8",
    "unknown": GREY,
}
_FONT = '"Heatlens Sans", system-ui, sans-serif'
_CLEAR = "rgba(0,0,0,0)"


def plain_text(text: Text | float) -> str:
    """Translated and escaped: Plotly reads <a href> in labels, and %{...} in templates."""
    return escape(say(text), quote=False).replace("%{", "&#37;{")


def chart_locale() -> dict[str, Any]:
    """The part of Plotly's configuration that writes numbers and dates as the visitor does."""
    known = locale()
    months, days = known.months["stand-alone"], known.days["stand-alone"]
    symbols = known.number_symbols["latn"]
    # Babel counts the days from Monday, and Plotly from Sunday.
    week, year = (6, *range(6)), range(1, 13)
    formats = {
        "months": [months["wide"][month] for month in year],
        "shortMonths": [months["abbreviated"][month] for month in year],
        "days": [days["wide"][day] for day in week],
        "shortDays": [days["abbreviated"][day] for day in week],
        "decimal": symbols["decimal"],
        "thousands": symbols["group"],
    }
    return {"locale": known.language, "locales": {known.language: {"format": formats}}}


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def values(numbers: Any) -> list[float | None]:
    """Numbers for JSON: six significant digits, and null for a gap."""
    floats = np.asarray(numbers, dtype=float)
    with np.errstate(all="ignore"):
        scale = 10 ** np.clip(5 - np.floor(np.log10(np.abs(floats))), 0, 12)
        rounded: list[float] = (np.round(floats * scale) / scale).tolist()
    return [value if value - value == 0 else None for value in rounded]


def axis(title: Text = "", **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": plain_text(title), "standoff": 8, "font": {"size": 12}},
        "automargin": True,
        "fixedrange": True,
        "zeroline": False,
        "gridcolor": translucent(GREY, 0.2),
        "exponentformat": "none",
        "separatethousands": True,
        "ticklabelstandoff": 4,
        **settings,
    }


def date_axis(**settings: Any) -> dict[str, Any]:
    hour_ms, day_ms = 3_600_000, 86_400_000
    formats = [
        {"dtickrange": [None, 59_000], "value": "%H:%M:%S\n%-d %b"},
        {"dtickrange": [59_001, 23 * hour_ms], "value": "%H:%M\n%-d %b"},
        {"dtickrange": [23 * hour_ms + 1, 27 * day_ms], "value": "%-d %b\n%Y"},
        {"dtickrange": [27 * day_ms + 1, None], "value": "%b\n%Y"},
    ]
    defaults = {"type": "date", "tickformatstops": formats, "showgrid": False, "tickangle": 0}
    return axis(**{**defaults, "hoverformat": "%a %-d %b %Y", **settings})


def hover(unit: Text, digits: int = 2) -> str:
    return f"%{{y:,.{digits}~f}} {plain_text(unit)}"


def figure(traces: Iterable[Trace], **layout: Any) -> Figure:
    defaults = {
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "font": {"family": _FONT, "size": 12, "color": GREY},
        "colorway": PALETTE,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hovermode": "x unified",
        "hoverlabel": {"namelength": -1, "font": {"family": _FONT, "size": 12}},
        "dragmode": False,
        "barcornerradius": 2,
        # A refresh keeps what the visitor has hidden by the legend.
        "uirevision": "kept",
    }
    return {"data": list(traces), "layout": defaults | layout}
