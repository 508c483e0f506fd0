"""Screen a period in parts, since a series has a value for every quarter hour, empty or not."""

from dataclasses import replace

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.recorded import LONGEST_GAP, is_long
from heatlens.analysis.rollups import join_rollups
from heatlens.analysis.screening.screen import Reader, screened


def screened_in_parts(period: Period, read: Reader) -> Period:
    """As `screened`. Rollups that lie years apart are not held against each other."""
    if not len(period.rollups) or not is_long(period.start, period.end):
        return screened(period, read)
    times = pd.DatetimeIndex(period.rollups.index).as_unit("ns")
    resumes = np.flatnonzero(np.diff(times.asi8) > LONGEST_GAP.value) + 1
    firsts, lasts = times[np.append(0, resumes)], times[np.append(resumes - 1, -1)]
    parts = [
        screened(period.between(first - LONGEST_GAP / 2, last + LONGEST_GAP / 2), read)
        for first, last in zip(firsts, lasts, strict=True)
    ]
    faults = tuple(fault for part in parts for fault in part.faults)
    return replace(period, rollups=join_rollups(part.rollups for part in parts), faults=faults)
