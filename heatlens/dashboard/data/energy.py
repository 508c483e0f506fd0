"""A period's energies by local hour, day or month."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.grouping import boundary_of
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import RUNNING_MODES, column, local_starts
from heatlens.analysis.rows import divide
from heatlens.analysis.tracks import Flags, Floats
from heatlens.plant.model import Plant

Step = Literal["15min", "hour", "day", "month"]

#: A ratio over less running than this shows the meters' lag more than the machine.
_SHORTEST_RUNNING_S = 600


@dataclass(frozen=True, eq=False)
class Steps:
    """A period's rollups, grouped by the local step that each lies in."""

    period: Period
    step: Step
    starts: pd.DatetimeIndex
    _positions: np.ndarray

    def total(self, name: str, rows: Flags | None = None) -> Floats:
        """A column's sum in each step, over some rows or all. NaN where it was not measured."""
        values = column(self.period.rollups, name).to_numpy(dtype=float)
        known = ~np.isnan(values) if rows is None else rows & ~np.isnan(values)
        positions, size = self._positions[known], len(self.starts)
        sums = np.bincount(positions, values[known], size)
        return np.where(np.bincount(positions, minlength=size) > 0, sums, np.nan)

    def mean(self, signal: str) -> Floats:
        return divide(self.total(f"{signal}:integral"), self.total(f"{signal}:seconds"))

    def in_modes(self, *modes: str) -> Flags:
        codes, names = self._modes
        return np.take(names.isin(modes), codes)

    @cached_property
    def _modes(self) -> "tuple[np.ndarray, pd.Index[str]]":
        return pd.factorize(self.period.rollups["mode"])

    def performance(self, key: str) -> Floats:
        """The "cop" or the "eer": a ratio of paired energies, at the period's own boundary."""
        if key == "cop":
            prefix = f"paired:{boundary_of(self.period)}"
            names = f"{prefix}:heat_kwh", f"{prefix}:electricity_kwh"
        else:
            names = "paired:cooling_kwh", "paired:cooling_electricity_kwh"
        ratio = divide(self.total(names[0]), self.total(names[1]))
        working = self.in_modes(*RUNNING_MODES, "passive_cooling", "backup", "unknown")
        delivering = column(self.period.rollups, names[0]).to_numpy(dtype=float) > 0
        running_s = self.total("seconds", working & delivering)
        return np.where((ratio > 0) & (running_s >= _SHORTEST_RUNNING_S), ratio, np.nan)


def steps_of(period: Period, step: Step) -> Steps:
    index, zone = pd.DatetimeIndex(period.rollups.index), period.plant.timezone
    if step in ("day", "month"):
        labels = local_starts(index, zone, step)
    else:
        # By the local minute, for zones that are half an hour off.
        labels = index.tz_convert(zone)
        if step == "hour":
            labels = labels - pd.to_timedelta(labels.minute, unit="min")
    positions, starts = pd.factorize(labels, sort=True)
    return Steps(period, step, pd.DatetimeIndex(starts), positions)


def has_coarse_meters(plant: Plant) -> bool:
    """True where a counter alone gives an energy: an hour of that may be a single tick."""
    return any(
        list(methods(plant, meter, part)) == ["counter"]
        for meter in ("heat", "cooling", "electric")
        for part in counted_parts(plant, meter)
    )
