"""What a logger makes of a plant: a clock, thermal lag, noise, counters and outages."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from heatlens.analysis.tracks import Flags
from heatlens.physics.arrays import Array

_OUTAGES_PER_YEAR = 6


class Logger:
    """Collects a simulation's true signals as the columns that its sensors would give."""

    def __init__(self, start: pd.Timestamp, end: pd.Timestamp, step_min: int, seed: int) -> None:
        step = pd.Timedelta(minutes=step_min)
        self.times = pd.date_range(start.ceil(step), end, freq=step, name="time").as_unit("ns")
        self.step_min, self.step_h = step_min, step_min / 60
        self.days = self.times.to_numpy(dtype="int64") / 86_400e9
        self.random = np.random.default_rng(seed)
        self._columns: dict[str, Any] = {}

    def local_clock(self, timezone: str) -> tuple[Array, NDArray[np.int64]]:
        """The hour of the day, and the weekday from Monday as 0."""
        wall = self.times.tz_convert(timezone).tz_localize(None).to_numpy(dtype="int64") / 3600e9
        return wall % 24, ((wall // 24 + 3) % 7).astype(np.int64)

    def lag(self, values: ArrayLike, minutes: float) -> Array:
        """The response of a thermal mass with this time constant."""
        weight = 1 - np.exp(-self.step_min / minutes)
        return (
            pd.Series(np.asarray(values, float)).ewm(alpha=weight, adjust=False).mean().to_numpy()
        )

    def minutes_since_start(self, running: Flags) -> Array:
        """How long each run has lasted. It began half a step before its first sample."""
        position = np.arange(len(running))
        last_stop = np.maximum.accumulate(np.where(running, -1, position))
        return np.asarray(np.where(running, (position - last_stop - 0.5) * self.step_min, 0.0))

    def temperature(self, column: str, true_c: ArrayLike, noise_k: float = 0.04) -> None:
        self._columns[column] = np.round(np.add(true_c, self._noise(noise_k)), 2)

    def reading(self, column: str, true: ArrayLike, noise: float = 0.005, digits: int = 3) -> None:
        """A signal whose noise is a share of its value."""
        self._columns[column] = np.round(np.multiply(true, 1 + self._noise(noise)), digits)

    def flag(self, column: str, on: Flags) -> None:
        self._columns[column] = on.astype(float)

    def counter(self, column: str, power_kw: Array, first_kwh: float, digits: int) -> None:
        steps_kwh = np.r_[0, (power_kw[1:] + power_kw[:-1]) / 2 * self.step_h]
        self._columns[column] = np.round(first_kwh + np.cumsum(steps_kwh), digits)

    def samples(self, end_of_outages: pd.Timestamp) -> pd.DataFrame:
        """Every column, less a few outages of one to nine hours."""
        kept = np.ones(len(self.times), dtype=bool)
        last = int(self.times.searchsorted(end_of_outages))
        count = round(_OUTAGES_PER_YEAR * last * self.step_h / 8760)
        for first in self.random.integers(1, max(last, 2), count):
            kept[first : first + round(self.random.uniform(1, 9) / self.step_h)] = False
        return pd.DataFrame(self._columns, index=self.times)[kept]

    def _noise(self, deviation: float) -> Array:
        return self.random.normal(0, deviation, len(self.times))


def growing_fault(duty: Array) -> Array:
    """From 0 to 1, from when half of the `duty` is done until 85 % is.

    Tied to work and not to the calendar, a fault shows in whichever season the demo ends.
    """
    done = np.cumsum(duty) / max(float(duty.sum()), 1e-9)
    return np.asarray(np.clip((done - 0.5) / 0.35, 0, 1))
