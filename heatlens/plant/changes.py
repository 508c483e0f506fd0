"""The plant file's `[[change]]`: something that was done to the plant, and when."""

from datetime import date as Date
from typing import NamedTuple

import pandas as pd
from pydantic import Field

from heatlens.plant.schema import Section
from heatlens.plant.times import LocalTime


class DeclaredChange(Section):
    date: LocalTime
    what: str = Field(min_length=1, max_length=500)


class Change(NamedTuple):
    """From the plant file, a note or the command line."""

    time: pd.Timestamp
    what: str | None = None

    def day(self, timezone: str) -> Date:
        return self.time.tz_convert(timezone).date()
