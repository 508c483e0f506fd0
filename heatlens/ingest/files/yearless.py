"""Stamps that have a day and a month but no year, as building simulators and syslog write them."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from heatlens.analysis.tracks import Stamps
from heatlens.ingest.files.dates import DAY_NS, parse_stamp

#: A leap year, so that every day and month is a date until the real year is put in.
_STAND_IN = 2000
_NUMERIC = r"^\s*(\d\d?([./-])\d\d?)\.?,?\s+(\d\d?:\d\d)"
_NAMED = r"^\s*(\d\d?\.?[ -][^\s\d]{3,9}|[^\s\d]{3,9} +\d\d?),?\s+(\d\d?:\d\d)"
_FILLED = ((_NUMERIC, rf"\1\2{_STAND_IN} \3"), (_NAMED, rf"\1 {_STAND_IN} \2"))
#: Neighbouring rows whose dates lie further apart than this are either side of New Year.
_LONGEST_STEP_NS = 270 * DAY_NS


def lacks_year(cell: str) -> bool:
    filled = cell
    for pattern, written in _FILLED:
        filled = re.sub(pattern, written.replace(r"\2", r"\g<2>"), filled)
    return filled != cell and not parse_stamp(cell) and parse_stamp(filled) is not None


def with_stand_in_year(stamps: pa.Array) -> pa.Array:
    for pattern, written in _FILLED:
        stamps = pc.replace_substring_regex(stamps, pattern, written)
    return stamps


class Years:
    """Moves days from the stand-in year to their own, counting the New Years that pass."""

    def __init__(self, first_year: int, rows_run_on: bool) -> None:
        #: `rows_run_on` is false for a long table, whose next signal goes back to the first day.
        self.year, self.rows_run_on = first_year, rows_run_on
        self.previous_ns: int | None = None

    def placed(self, day_ns: Stamps) -> Stamps:
        """Zero stands for no date, such as 29 February in a common year."""
        known = day_ns[day_ns != 0]
        if not len(known):
            return day_ns
        self.previous_ns = self.previous_ns or int(known[0])
        if self.rows_run_on:
            steps = np.diff(known, prepend=self.previous_ns)
            years = self.year - np.cumsum(np.sign(steps) * (np.abs(steps) > _LONGEST_STEP_NS))
            self.year, self.previous_ns = int(years[-1]), int(known[-1])
        else:
            years = self.year + (known < self.previous_ns - 31 * DAY_NS)
        pairs, of_row = np.unique(np.stack([known, years], axis=1), axis=0, return_inverse=True)
        placed = day_ns.copy()
        placed[day_ns != 0] = np.array([_in_year(*pair) for pair in pairs])[of_row.ravel()]
        return placed


def _in_year(day_ns: int, year: int) -> int:
    day = pd.Timestamp(day_ns)
    try:
        return (date(year, day.month, day.day) - date(1970, 1, 1)).days * DAY_NS
    except ValueError:
        return 0
