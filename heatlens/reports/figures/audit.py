"""The audit trail: what each counter read at the period's ends, and the imported files."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from heatlens.analysis.cleaning.cells import Cells
from heatlens.analysis.cleaning.mapped_columns import MappedColumn, clean_counter, mapped_columns_of
from heatlens.analysis.period import Period
from heatlens.plant.times import to_utc
from heatlens.reports.model import Json
from heatlens.site.records.imports import imported_files
from heatlens.site.site import Site

#: Readings on each side of an edge: enough to tell a dropout or a spike from the count.
_AROUND = 12
_INSTANT = pd.Timedelta(1)


def audit_figures(site: Site, period: Period) -> Json:
    readings = list(_counter_readings(site, period))
    # A reading just outside the period is part of its evidence, and so is that reading's file.
    times = [one[end]["time"] for one in readings for end in ("opening", "closing")]
    first, last = min([period.start, *times]), max([period.end, *(t + _INSTANT for t in times)])
    zone = period.plant.timezone
    return {
        "readings": readings,
        "imported_files": [
            {
                "name": file.name,
                "sha256": file.sha256,
                "rows": file.rows,
                "from": file.span[0].tz_convert(zone),
                "to": file.span[1].tz_convert(zone),
            }
            for file in imported_files(site, period.plant.id, first, last)
            if file.span
        ],
    }


def _counter_readings(site: Site, period: Period) -> Iterator[Json]:
    """One period's closing reading is the next one's opening. An exchange makes two entries."""
    for mapped in mapped_columns_of(period.plant):
        if mapped.channel.quantity != "energy" or mapped.mapping.counter == "per-interval":
            continue
        start_ns, end_ns = (
            max(period.start.value, mapped.span[0]),
            min(period.end.value, mapped.span[1]),
        )
        if start_ns >= end_ns:
            continue
        swaps = (to_utc(swap.at, period.plant.timezone).value for swap in mapped.mapping.exchanges)
        for life in pairwise(sorted([*mapped.reach, *swaps])):
            edges_ns = max(start_ns, life[0]), min(end_ns, life[1])
            if edges_ns[0] >= edges_ns[1]:
                continue
            opening, closing = (_nearest(site, period, mapped, at, life) for at in edges_ns)
            if opening and closing and opening["time"] < closing["time"]:
                yield {
                    "channel": mapped.key,
                    "column": mapped.column,
                    "opening": opening,
                    "closing": closing,
                }


def _nearest(
    site: Site, period: Period, mapped: MappedColumn, edge_ns: int, life_ns: tuple[int, int]
) -> Json | None:
    """The accepted reading nearest to an edge, among those of one meter's time in place."""
    source, edge = site.source(period.plant), pd.Timestamp(edge_ns, tz="UTC")
    sides = [source.nearest(edge, way, _AROUND, [mapped.column]) for way in ("before", "after")]
    if not (sides := [side for side in sides if len(side)]):
        return None
    readings = clean_counter(period.plant, mapped, Cells(pd.concat(sides)))[0]
    own = readings.accepted & (readings.time_ns >= life_ns[0]) & (readings.time_ns < life_ns[1])
    if not own.any():
        return None
    times_ns = readings.time_ns[own]
    # A counter that is logged on change still shows its last value at the edge.
    held = np.flatnonzero((times_ns <= edge_ns) & mapped.on_change)
    at = held[-1] if len(held) else np.abs(times_ns - edge_ns).argmin()
    time = pd.Timestamp(times_ns[at], tz="UTC").tz_convert(period.plant.timezone)
    return {"time": time, "kwh": float(readings.value[own][at])}
