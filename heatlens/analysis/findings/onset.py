"""When something that costs money began, so that it is priced at its rate since then."""

import numpy as np
import pandas as pd

from heatlens.analysis.grouping import grouped
from heatlens.analysis.period import Period
from heatlens.analysis.tracks import Flags, Floats


def onset(period: Period, beyond: Floats, fewest_days: int) -> pd.Timestamp | None:
    """The day from which a daily amount beyond its limit gathers most, as in a CUSUM test.

    `beyond` has a value for each day of the period, and NaN for a day that does not count. None
    unless it lasted `fewest_days` and still held in the latest of them.
    """
    days = np.flatnonzero(np.isfinite(beyond))
    if len(days) < fewest_days:
        return None
    gathered = np.cumsum(beyond[days][::-1])[::-1]
    first = int(np.argmax(gathered))
    if len(days) - first < fewest_days or gathered[-fewest_days] <= 0:
        return None
    return max(grouped(period, "day").starts[days[first]].tz_convert("UTC"), period.start)


def rows_since(period: Period, since: pd.Timestamp) -> Flags:
    return np.asarray(period.rollups.index >= since.floor("15min"))
