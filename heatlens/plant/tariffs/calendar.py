"""Hours, weekdays and months as a tariff names them: "22:00-06:00", "mon-fri", "oct-mar"."""

import re
from typing import Annotated

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import AfterValidator

from heatlens.errors import InputError
from heatlens.plant.times import WEEKDAYS

_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_MINUTES_A_DAY = 24 * 60


def _minute_spans(hours: str) -> list[tuple[int, int]]:
    spans = []
    for part in hours.split(","):
        match = re.fullmatch(
            r"(\d\d?)(?::([0-5]\d))?\s*[-–]\s*(\d\d?)(?::([0-5]\d))?", part.strip()
        )
        clock = [int(group or 0) for group in match.groups()] if match else [0, 0, 0, 0]
        first, last = clock[0] * 60 + clock[1], clock[2] * 60 + clock[3]
        if first == last or max(first, last) > _MINUTES_A_DAY:
            raise InputError(f'"{hours}" is not a span of hours. Write it like "22:00-06:00".')
        if first % 15 or last % 15:
            raise InputError(f'"{hours}": energy is priced by quarter hours. Round to one.')
        spans.append((first, last))
    return spans


def _positions(text: str, names: tuple[str, ...], example: str) -> list[int]:
    """The places in `names` that a list of ranges covers. A range may wrap around."""
    chosen: list[int] = []
    for part in text.split(","):
        words = [word.strip().lower() for word in re.split("[-–]", part)]
        ends = [
            place
            for word in words
            for place, name in enumerate(names)
            if len(word) >= 3 and name.startswith(word)
        ]
        if len(ends) != len(words) or len(ends) > 2:
            raise InputError(f'"{text}" is not understood. Write it like {example}.')
        length = (ends[-1] - ends[0]) % len(names) + 1
        chosen += [(ends[0] + step) % len(names) for step in range(length)]
    return chosen


def weekday_numbers(days: str) -> list[int]:
    """Monday is 0."""
    return _positions(days, WEEKDAYS, '"mon-fri" or "sat, sun"')


def month_numbers(months: str) -> list[int]:
    """January is 1."""
    return [place + 1 for place in _positions(months, _MONTHS, '"oct-mar" or "jan, jul"')]


def in_hours(local: pd.DatetimeIndex, hours: str) -> NDArray[np.bool_]:
    """Whether each local time lies in the hours, which may run past midnight."""
    minute = np.asarray(local.hour * 60 + local.minute)
    inside = np.zeros(len(local), dtype=bool)
    for first, last in _minute_spans(hours):
        after, before = minute >= first, minute < last
        inside |= after & before if first < last else after | before
    return inside


Hours = Annotated[str, AfterValidator(lambda text: _minute_spans(text) and text)]
Weekdays = Annotated[str, AfterValidator(lambda text: weekday_numbers(text) and text)]
Months = Annotated[str, AfterValidator(lambda text: month_numbers(text) and text)]
