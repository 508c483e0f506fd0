"""Rollup rows as plain arrays, for arithmetic that pandas would slow down."""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.grouping import divide
from heatlens.analysis.rollups import local_starts
from heatlens.analysis.tracks import Flags
from heatlens.physics.arrays import Array
from heatlens.plant.model import Plant


class Rows:
    """Some rows of a rollup frame. A column is taken out only when it is asked for."""

    def __init__(self, plant: Plant, rollups: pd.DataFrame, chosen: Flags) -> None:
        self.plant, self._rollups, self._chosen = plant, rollups, np.flatnonzero(chosen)

    def __len__(self) -> int:
        return len(self._chosen)

    def __getitem__(self, name: str) -> Array:
        if name not in self._rollups:
            return np.full(len(self), np.nan)
        return self._rollups[name].to_numpy(dtype=float)[self._chosen]

    def amount(self, name: str) -> Array:
        return np.nan_to_num(self[name])

    def mean(self, signal: str) -> Array:
        return divide(self[f"{signal}:integral"], self[f"{signal}:seconds"])

    def in_mode(self, *modes: str) -> Flags:
        codes, names = self._modes
        return np.isin(names, modes)[codes]

    @cached_property
    def _modes(self) -> tuple[NDArray[np.intp], NDArray[np.str_]]:
        codes, names = pd.factorize(self._rollups["mode"])
        return codes[self._chosen], np.array(names, dtype=str)

    @cached_property
    def steady(self) -> Flags:
        return self._rollups["steady"].to_numpy(dtype=bool)[self._chosen]

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self._rollups.index[self._chosen])

    @cached_property
    def days(self) -> tuple[NDArray[np.intp], pd.DatetimeIndex]:
        """Each row's local day, as a position among the days' starts."""
        codes, starts = pd.factorize(local_starts(self.times, self.plant.timezone, "day"))
        return codes, pd.DatetimeIndex(starts)

    def by_day(self, amounts: Array) -> Array:
        return np.asarray(np.bincount(self.days[0], amounts, len(self.days[1])), dtype=float)


def average(values: Array, weights: Array) -> float | None:
    """Over the values that are known and have weight."""
    known = np.isfinite(values) & (weights > 0)
    return float(np.average(values[known], weights=weights[known])) if known.any() else None
