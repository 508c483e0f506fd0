"""The electric power above which a plant's compressor runs, learned from its first samples.

The first samples are the same whichever window is analysed, so a sample's mode is too.
"""

import numpy as np
import pandas as pd

from heatlens.analysis.cleaning.cells import Cells
from heatlens.analysis.cleaning.mapped_columns import mapped_columns_of, raw_readings
from heatlens.analysis.cleaning.readings import Reason
from heatlens.analysis.derive.running import (
    DEFAULT_RUNNING_KW,
    has_running_signal,
    running_threshold_kw,
)
from heatlens.analysis.source import SampleSource
from heatlens.analysis.tracks import Floats
from heatlens.plant.model import Plant

_EARLIEST = pd.Timestamp("1700-01-01", tz="UTC")
#: A first look settles most houses. The second is a week of samples a minute apart.
_GLANCE, _LEARNED_FROM = 200, 10_000
#: A house's heat pump stays below this, and the default suits it.
_LARGE_KW = 8.0
#: As shares of the full power: the most that pumps and controls take, and the least that a
#: compressor does.
_HIGHEST_STANDBY, _LOWEST_RUNNING = 0.15, 0.05


def own_threshold_kw(plant: Plant, source: SampleSource) -> float:
    power = _first_power_kw(plant, source)
    return (
        running_threshold_kw(plant)
        if power is None
        else _between_levels(np.asarray(power, dtype=np.float64))
    )


def relearns(plant: Plant, source: SampleSource, changed_from: pd.Timestamp) -> bool:
    """Whether samples that changed from some time on may have moved the threshold."""
    power = _first_power_kw(plant, source)
    return power is not None and (len(power) < _LEARNED_FROM or changed_from <= power.index[-1])


def _first_power_kw(plant: Plant, source: SampleSource) -> "pd.Series[float] | None":
    """None for a plant that needs no threshold of its own."""
    if plant.running_above_kw or has_running_signal(plant) or not plant.traits.has_compressor:
        return None
    glance = _read(plant, source, _GLANCE)
    if not len(glance):
        return None
    stands = ((glance > 0) & (glance <= DEFAULT_RUNNING_KW)).mean() > 0.1
    if stands and glance.max() < _LARGE_KW:
        return None
    power = _read(plant, source, _LEARNED_FROM)
    return power if _full_kw(np.asarray(power, dtype=np.float64)) >= _LARGE_KW else None


def _read(plant: Plant, source: SampleSource, count: int) -> "pd.Series[float]":
    columns = [one for one in mapped_columns_of(plant) if one.key == "electric_power"]
    if not columns:
        return pd.Series(np.zeros(0))
    cells = Cells(source.nearest(_EARLIEST, "after", count, [one.column for one in columns]))
    parts = {}
    for at, mapped in enumerate(columns):
        readings = raw_readings(plant, mapped, cells)
        kept = (readings.reason == Reason.ACCEPTED) & (readings.time_ns >= mapped.span[0])
        kept &= readings.time_ns < mapped.span[1]
        times = pd.to_datetime(readings.time_ns[kept], utc=True)
        parts[at] = pd.Series(readings.value[kept], times)
    if len(parts) == 1:
        return parts[0]
    # Several columns, such as one for each phase, add up.
    return pd.concat(parts, axis=1, sort=True).sum(axis=1)


def _full_kw(power_kw: Floats) -> float:
    return float(np.quantile(power_kw, 0.98))


def _between_levels(power_kw: Floats) -> float:
    """Half as much again as the standby power, if that is a level apart from running."""
    full_kw = _full_kw(power_kw)
    low = power_kw[(power_kw > 0) & (power_kw < _HIGHEST_STANDBY * full_kw)]
    if (low <= DEFAULT_RUNNING_KW).sum() > max(len(low) / 4, 2):
        return DEFAULT_RUNNING_KW  # it stands as a house does
    if len(low) >= 0.02 * len(power_kw):
        threshold_kw = 1.5 * float(np.quantile(low, 0.75))
        just_above = (power_kw > threshold_kw) & (power_kw < 1.3 * threshold_kw)
        if just_above.sum() < len(low) / 10:
            return max(threshold_kw, DEFAULT_RUNNING_KW)
    return _LOWEST_RUNNING * full_kw
