"""Tables of a period's course, for the sheets of any kind of plant."""

from collections.abc import Iterable

import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.rollups import local_starts
from heatlens.design.figures import plain
from heatlens.design.sheet import Cell

_MOST_DAYS = 62


def calendar_sums(period: Period, rows: pd.DataFrame) -> pd.DataFrame:
    """Sums of one value for each rollup row, by local day, or by month over a long period.

    The index holds the labels, and is named "Day" or "Month".
    """
    by_day = period.seconds <= _MOST_DAYS * 86_400
    starts = local_starts(period.rollups.index, period.plant.timezone, "day" if by_day else "month")
    sums = rows.groupby(starts).sum(min_count=1)
    labels = pd.DatetimeIndex(sums.index).strftime("%Y-%m-%d" if by_day else "%Y-%m")
    return sums.set_axis(labels).rename_axis("Day" if by_day else "Month")


def labelled_rows(labels: Iterable[Cell], frame: pd.DataFrame) -> list[tuple[Cell, ...]]:
    return [
        (label, *map(plain, values)) for label, values in zip(labels, frame.to_numpy(), strict=True)
    ]
