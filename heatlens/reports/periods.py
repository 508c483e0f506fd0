"""The month, year or range of local days that a report covers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import pandas as pd

from heatlens.errors import InputError
from heatlens.plant.times import to_utc

_LONGEST_YEARS = 10
_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Days:
    """Local days from `first` to `last`, both included."""

    first: date
    last: date

    @property
    def kind(self) -> Literal["month", "year", "range"]:
        if self == Days.of_month(self.first):
            return "month"
        return "year" if self == Days.of_year(self.first.year) else "range"

    @property
    def label(self) -> str:
        """As `parse_days` reads it."""
        labels = {"month": f"{self.first:%Y-%m}", "year": f"{self.first:%Y}"}
        return labels.get(self.kind, f"{self.first}..{self.last}")

    def in_utc(self, timezone: str) -> tuple[pd.Timestamp, pd.Timestamp]:
        return to_utc(self.first, timezone), to_utc(self.last + _ONE_DAY, timezone)

    def months(self) -> Iterator["Days"]:
        """Its part of each month."""
        first = self.first
        while first <= self.last:
            last = min(Days.of_month(first).last, self.last)
            yield Days(first, last)
            first = last + _ONE_DAY

    @staticmethod
    def of_month(day: date) -> "Days":
        return Days(day.replace(day=1), day.replace(day=pd.Timestamp(day).days_in_month))

    @staticmethod
    def of_year(year: int) -> "Days":
        return Days(date(year, 1, 1), date(year, 12, 31))


def parse_days(when: str) -> Days:
    """Read "2026-11", "2026", "2026-11-03", or two of those joined by ".."."""
    ends = [_one(part.strip(), when) for part in re.split(r"\.\.|/", when, maxsplit=1)]
    days = Days(ends[0].first, ends[-1].last)
    if days.first > days.last:
        raise InputError(f'"{when}" ends before it starts. Put the earlier date first.')
    if (days.last - days.first).days > 366 * _LONGEST_YEARS:
        raise InputError(f'"{when}" is longer than {_LONGEST_YEARS} years. Choose a shorter range.')
    return days


def _one(part: str, when: str) -> Days:
    try:
        if not re.fullmatch(r"(19[1-9]|2[01]\d)\d(-\d\d?){0,2}", part):
            raise ValueError
        match [int(number) for number in part.split("-")]:
            case [year]:
                return Days.of_year(year)
            case [year, month]:
                return Days.of_month(date(year, month, 1))
            case numbers:
                return Days(date(*numbers), date(*numbers))
    except ValueError:
        raise InputError(
            f'"{when}" is not a period. Write a month like 2026-11, a year like 2026, or a range '
            "like 2026-11-03..2026-11-17."
        ) from None
