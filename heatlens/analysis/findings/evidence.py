"""Small sums and sentences that findings share."""

import numpy as np
import pandas as pd

from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.period import Period, Span
from heatlens.analysis.rollups import QUARTER, column
from heatlens.figures import Meter
from heatlens.plant.model import Plant
from heatlens.text import remedy

#: By the name of a meter or of its account.
METER_OF = {
    "heat": Meter.HEAT,
    "cooling": Meter.COOLING,
    "electric": Meter.ELECTRICITY,
    "electricity": Meter.ELECTRICITY,
    "recovered_heat": Meter.RECOVERED_HEAT,
}
THEN_EXCLUDE = remedy("Then exclude that period in the plant file.")
_MOST_SPANS = 500
MONTH_S = 30 * 86400


def first_seen(rollups: pd.DataFrame, *names: str) -> pd.Timestamp | None:
    """The first quarter in which any of some columns is above zero."""
    hits = [rollups.index[column(rollups, name).to_numpy() > 0][:1] for name in names]
    return min((hit[0] for hit in hits if len(hit)), default=None)


def spans_seen(rollups: pd.DataFrame, *names: str) -> tuple[Span, ...]:
    """The runs of quarters in which any of some columns is above zero."""
    hit = np.any([column(rollups, name).to_numpy() > 0 for name in names], axis=0)
    return quarter_spans(pd.DatetimeIndex(rollups.index[hit]))


def quarter_spans(quarters: pd.DatetimeIndex) -> tuple[Span, ...]:
    """Quarter hours, joined where they follow one another. Of very many runs, the latest."""
    quarters = quarters.unique()
    if not len(quarters):
        return ()
    apart = np.asarray(quarters[1:] - quarters[:-1] > QUARTER)
    starts, lasts = quarters[np.append(True, apart)], quarters[np.append(apart, True)]
    return tuple(zip(starts[-_MOST_SPANS:], lasts[-_MOST_SPANS:] + QUARTER, strict=True))


def seconds_since(period: Period, since: pd.Timestamp | None) -> float:
    """The period's time with data, from a moment on."""
    first = period.rollups.index.searchsorted(since.floor(QUARTER)) if since else 0
    return float(column(period.rollups, "seconds").iloc[first:].sum())


def per_month(period: Period, kwh: float | None, since: pd.Timestamp | None = None) -> float | None:
    """Scaled to 30 days like those with data, or those `since`. Less than a day says too little."""
    seconds = seconds_since(period, since)
    return kwh * MONTH_S / seconds if kwh is not None and kwh > 0 and seconds >= 86400 else None


def main_channel(plant: Plant, meter: str) -> str | None:
    """The channel that a meter's energy mainly comes from."""
    parts = counted_parts(plant, meter)
    return next(iter(methods(plant, meter, parts[0]).values()))[0] if parts else None
