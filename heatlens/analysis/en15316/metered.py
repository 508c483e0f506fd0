"""What the meters counted in each month's whole days, and the weather of those same hours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.derive.boundaries import boundaries_of
from heatlens.analysis.grouping import boundary_of, grouped
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import column, means
from heatlens.design.en15316.climate import UPPER_EDGES_C, Spans, class_of
from heatlens.design.en15316.steps import share_of
from heatlens.physics.arrays import Array

#: A day counts if the meters cover this much of it. Less would favour some hours of the day.
WHOLE_DAY_HOURS = 21.5
#: A sensor stands for a month if it covers this share of the month's counted time.
_LEAST_SENSOR_COVERAGE = 0.8


@dataclass(frozen=True, eq=False)
class Metered:
    """Public arrays have one value for each of `months`, and NaN where nothing measures it."""

    period: Period
    #: False where the model has no electricity to set against the plant's meter.
    with_electricity: bool

    @cached_property
    def boundary(self) -> str:
        plant = self.period.plant
        if self._is_paired:
            return boundary_of(self.period)
        return boundaries_of(plant)[-1].label

    @cached_property
    def months(self) -> pd.DatetimeIndex:
        """The local start of each month that has a whole day."""
        return self._month_starts.unique()

    @cached_property
    def hours(self) -> Array:
        return self._by_month(self._seconds) / 3600

    @cached_property
    def days(self) -> Array:
        return self._by_month(~self._day_starts.duplicated())

    @property
    def heat_kwh(self) -> Array:
        return self._total(self._heat_rows)

    @property
    def electricity_kwh(self) -> Array:
        return self._total(self._electricity_rows)

    @property
    def hot_water_kwh(self) -> Array:
        """The part of `heat_kwh` that was made in hot-water mode."""
        plant = self.period.plant
        roles = [part.role for part in plant.components.values()]
        if "hot_water" not in plant.mappings and "hot-water" not in roles:
            return np.full(len(self.months), np.nan)
        is_hot_water = (self.period.rollups["mode"] == "hot_water").to_numpy()
        return self._total(self._heat_rows * is_hot_water)

    @property
    def backup_share(self) -> Array:
        """The heater's electricity, taken as heat, over all heat."""
        backup_kwh, heat_kwh = self._column("backup:kwh"), self._column("heat:kwh")
        both = ~np.isnan(backup_kwh + heat_kwh)
        backup, heat = (self._by_month(self._counted(kwh * both)) for kwh in (backup_kwh, heat_kwh))
        is_known = self._covers(self._counted(self._column("backup:seconds") * both))
        return np.where(is_known & (heat > 0), share_of(backup, heat), np.nan)

    @property
    def first_times(self) -> pd.DatetimeIndex:
        """When each month's counted time begins."""
        return self._day_starts[~self._month_starts.duplicated()]

    @cached_property
    def outdoor_c(self) -> Array:
        return self._mean("outdoor_temperature")

    def weather(self) -> Spans:
        """Of the months that have an `outdoor_c`."""
        weights = self._weights("outdoor_temperature")
        classes = class_of(self._counted(means(self.period.rollups, "outdoor_temperature")))
        class_hours = np.zeros((len(self.months), len(UPPER_EDGES_C)))
        np.add.at(class_hours, (self._month_of, classes), weights)
        class_hours *= share_of(self.hours, class_hours.sum(axis=1))[:, None]
        known = ~np.isnan(self.outdoor_c)
        return Spans(
            np.asarray(self.months.month - 1, dtype=np.intp)[known],
            self.hours[known],
            self.outdoor_c[known],
            np.maximum(self._mean("plane_irradiance"), 0)[known],
            class_hours[known],
        )

    @cached_property
    def _is_paired(self) -> bool:
        names = [f"paired:{each.label}:heat_kwh" for each in boundaries_of(self.period.plant)]
        return self.with_electricity and not np.isnan([*map(self._column, names)]).all()

    @cached_property
    def _heat_rows(self) -> Array:
        return self._column(f"paired:{self.boundary}:heat_kwh" if self._is_paired else "heat:kwh")

    @cached_property
    def _electricity_rows(self) -> Array:
        if self._is_paired:
            return self._column(f"paired:{self.boundary}:electricity_kwh")
        if not self.with_electricity or not np.isnan(self._heat_rows).all():
            return np.full(len(self._heat_rows), np.nan)
        cools = self.period.rollups["mode"].isin(["cooling", "passive_cooling"]).to_numpy()
        return self._column("electricity:kwh") * ~cools

    @cached_property
    def _covered_s(self) -> Array:
        """Of every row. Time spent cooling counts: it is known to have made no heat."""
        if not self._is_paired:
            has_heat = not np.isnan(self._heat_rows).all()
            meter = "electricity" if self.with_electricity and not has_heat else "heat"
            return np.nan_to_num(self._column(f"{meter}:seconds"))
        paired_s = self._column("paired:seconds")
        if len(boundaries_of(self.period.plant)) == 1:
            return np.nan_to_num(paired_s)
        cooling_s = np.where(np.isnan(self._column("paired:cooling_kwh")), 0, paired_s)
        return np.nan_to_num(np.fmax(self._column(f"paired:{self.boundary}:seconds"), cooling_s))

    @cached_property
    def _all_day_starts(self) -> pd.DatetimeIndex:
        days = grouped(self.period, "day")
        return days.starts[days.positions]

    @cached_property
    def _in_whole_day(self) -> NDArray[np.bool_]:
        day_of, _ = pd.factorize(self._all_day_starts)
        return np.asarray(np.bincount(day_of, self._covered_s)[day_of] >= 3600 * WHOLE_DAY_HOURS)

    @cached_property
    def _day_starts(self) -> pd.DatetimeIndex:
        return self._all_day_starts[self._in_whole_day]

    @cached_property
    def _month_starts(self) -> pd.DatetimeIndex:
        months = grouped(self.period, "month")
        return months.starts[months.positions[self._in_whole_day]]

    @cached_property
    def _month_of(self) -> NDArray[np.intp]:
        return np.asarray(self.months.searchsorted(self._month_starts), dtype=np.intp)

    @cached_property
    def _seconds(self) -> Array:
        return self._counted(self._covered_s)

    def _column(self, name: str) -> Array:
        return np.asarray(column(self.period.rollups, name), dtype=np.float64)

    def _counted(self, rows: "Array | pd.Series[float]") -> Array:
        """The rows of whole days, with 0 for what was not measured."""
        return np.asarray(np.nan_to_num(np.asarray(rows, dtype=float)[self._in_whole_day]))

    def _by_month(self, counted: Array | NDArray[np.bool_]) -> Array:
        return np.bincount(self._month_of, counted, len(self.months)).astype(float)

    def _total(self, rows: Array) -> Array:
        unmetered = np.nan if np.isnan(rows).all() else 0.0
        return np.asarray(self._by_month(self._counted(rows)) + unmetered)

    def _covers(self, counted_s: Array) -> NDArray[np.bool_]:
        return self._by_month(counted_s) >= _LEAST_SENSOR_COVERAGE * 3600 * self.hours

    def _weights(self, signal: str) -> Array:
        return np.asarray(
            np.minimum(self._counted(self._column(f"{signal}:seconds")), self._seconds)
        )

    def _mean(self, signal: str) -> Array:
        weights, values = self._weights(signal), self._counted(means(self.period.rollups, signal))
        mean = share_of(self._by_month(weights * values), self._by_month(weights))
        return np.where(self._covers(weights), mean, np.nan)
