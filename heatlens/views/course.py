"""Charts of figures that hold an array: a value for each hour, day or month."""

from collections.abc import Iterable
from datetime import datetime
from math import isnan
from typing import Any, Literal

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.grouping import Step
from heatlens.figures import Section
from heatlens.text import Text, Time
from heatlens.views.blocks import Block, Chart, Series

MOST_BARS = 62


def bar_step(assessment: Assessment) -> Literal["day", "month"]:
    return "day" if assessment.period.seconds <= MOST_BARS * 86_400 else "month"


def times(starts: Iterable[datetime], step: Step) -> list[Time]:
    return [Time(start, step if step in ("day", "month") else "moment") for start in starts]


def series(section: Section, key: str, name: Text = "", **style: Any) -> list[Series]:
    """A figure's values, with shares in per cent; nothing if none is known."""
    declared, values = section.declared(key), getattr(section, key)
    if values is None or all(map(isnan, values)):
        return []
    scaled = values * (100 if declared.unit == "%" else 1)
    return [Series(name or declared.label, scaled.tolist(), **style)]


def chart(title: Text, x: list[Any], drawn: list[Series], unit: Text, **more: Any) -> list[Block]:
    return [Chart(title, x, drawn, unit, **more)] if drawn and x else []
