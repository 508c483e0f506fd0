"""A period by quarter hours and by local days: the grid on which energy is priced."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.grouping import grouped
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import total
from heatlens.analysis.tracks import Floats
from heatlens.plant.model import Plant
from heatlens.plant.tariffs.dated import Step, values_at
from heatlens.plant.tariffs.prices import blended, prices_and_rates, tariff_of
from heatlens.plant.tariffs.schema import Tariff


def valued(amounts: Floats, factors: Floats) -> Floats:
    """Amounts times prices or factors. NaN where one is needed and none is given."""
    return np.where(amounts == 0, 0.0, amounts * factors)


def known(value: float | np.floating) -> float | None:
    return float(value) if np.isfinite(value) else None


def share(part: Floats, whole: Floats) -> Floats:
    """part / whole, and 0 where the whole is 0."""
    return np.divide(part, whole, out=np.zeros_like(part), where=whole != 0)


@dataclass(frozen=True, eq=False)
class Quarters:
    """Arrays from here have one value for each quarter hour of `times`, or each of `days`."""

    period: Period
    #: To price it at, in place of the plant's own.
    other_tariff: Tariff | None = None

    @property
    def plant(self) -> Plant:
        return self.period.plant

    @property
    def tariff(self) -> Tariff:
        return self.other_tariff or tariff_of(self.plant)

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The quarter hours that have rollups."""
        return pd.DatetimeIndex(self.period.rollups.index.unique())

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        """The local start of every day of the period, with data or without."""
        return grouped(self.period, "day").starts

    @cached_property
    def day_of(self) -> NDArray[np.intp]:
        """Each quarter's position in `days`."""
        return grouped(self.period, "day").positions_of(self.times)

    @cached_property
    def day_seconds(self) -> Floats:
        """Each whole day's length: 23 or 25 hours when the clocks change."""
        return grouped(self.period, "day").whole_seconds

    @cached_property
    def seconds_in_period(self) -> Floats:
        """How much of each day lies inside the period."""
        return grouped(self.period, "day").seconds

    @cached_property
    def prices(self) -> Floats:
        """Of the plant's electricity per kWh, with its share of own solar power."""
        return self.prices_for(self.sum("electricity:kwh"))

    @property
    def grid_prices(self) -> Floats:
        return self._prices_and_rates[0]

    @cached_property
    def export_prices(self) -> Floats:
        return self.dated(self.tariff.export_price)

    def prices_for(self, kwh: Floats) -> Floats:
        """Per kWh, for the plant's load or for another in its place."""
        if self.tariff.export_price is None:
            return self.grid_prices
        return blended(self.grid_prices, self.export_prices, share(self.from_roof_kwh(kwh), kwh))

    def from_roof_kwh(self, kwh: Floats) -> Floats:
        """A load's solar power: the plant's share, and the export for what it draws beyond."""
        if not self.has("own_solar:kwh"):
            return self.zeros()
        plant_kwh = self.sum("electricity:kwh")
        alike_kwh = share(self.sum("own_solar:kwh"), plant_kwh) * np.minimum(kwh, plant_kwh)
        beyond_kwh = np.clip(kwh - plant_kwh, 0, self.sum("own_solar:exported_kwh"))
        return np.maximum(alike_kwh + beyond_kwh, 0)

    @property
    def rate_numbers(self) -> NDArray[np.int64]:
        return self._prices_and_rates[1]

    def has(self, name: str) -> bool:
        return total(self.period.rollups, name) is not None

    def sum(self, name: str, modes: tuple[str, ...] | None = None) -> Floats:
        """A rollup column by quarter; 0 where nothing was measured."""
        rows = None if modes is None else self.period.in_mode(*modes)
        return np.nan_to_num(grouped(self.period, "quarter").sum(name, rows))

    def from_rows(self, values: NDArray[np.floating]) -> Floats:
        """Values of the rollups' rows, added up by quarter."""
        return np.nan_to_num(grouped(self.period, "quarter").add(values.astype(float)))

    def zeros(self) -> Floats:
        return np.zeros(len(self.times))

    def dated(self, steps: tuple[Step, ...] | None) -> Floats:
        return values_at(steps, self.times, self.plant.timezone)

    def by_day(self, values: Floats) -> Floats:
        """Quarters added up by day. A NaN makes its day NaN."""
        return np.bincount(self.day_of, values, minlength=len(self.days)).astype(float)

    def daily_mean(self, signal: str, least_coverage: float = 0.5) -> Floats:
        """A signal's mean of each day; NaN where too little of the day was measured."""
        days = grouped(self.period, "day")
        is_measured = days.sum(f"{signal}:seconds") >= least_coverage * days.whole_seconds
        return np.where(is_measured, days.mean(signal), np.nan)

    @cached_property
    def _prices_and_rates(self) -> tuple[Floats, NDArray[np.int64]]:
        return prices_and_rates(self.plant, self.times, self.tariff)
