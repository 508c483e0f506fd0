"""The daily hours in which a tank or an ice bank would have been charged most cheaply."""

from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from heatlens.analysis.savings.quarters import Quarters, valued
from heatlens.analysis.tracks import Floats
from heatlens.plant.tariffs.prices import prices_and_rates

#: Time to heat a whole tank from cold, whatever its usual top-ups take.
_SHORTEST_HOURS = 2


class Timer(NamedTuple):
    #: Local hours of the day.
    start: int
    end: int
    #: Over the period. Never negative: a timer that costs more would not be set.
    saving: float
    #: Of the stored electricity, the share that was bought outside those hours.
    outside_share: float

    @property
    def hours(self) -> str:
        return f"{self.start:02}:00–{self.end:02}:00"


def has_ice_bank(quarters: Quarters) -> bool:
    return "ice_bank" in (quarters.plant.design or {})


def best_timer(quarters: Quarters) -> Timer | None:
    """Each day's stored electricity, bought evenly in the same hours of every day.

    None without a store, without prices, or where the hour makes no difference.
    """
    tariff, modes = quarters.tariff, ("cooling",) if has_ice_bank(quarters) else ("hot_water",)
    if not (tariff.rates or tariff.market) or not len(quarters.times):
        return None
    kwh = quarters.sum("electricity:kwh", modes)
    paid, daily_kwh = valued(kwh, quarters.prices).sum(), quarters.by_day(kwh)
    if kwh.sum() <= 0 or np.isnan(paid):
        return None
    used = daily_kwh > 0
    running_hours = quarters.by_day(quarters.sum("seconds", modes))[used].mean() / 3600
    length = min(max(ceil(running_hours - 0.1), _SHORTEST_HOURS), 24)
    hourly = _hourly_prices(quarters)[used]
    windows = (np.arange(24)[:, None] + np.arange(length)) % 24
    costs = daily_kwh[used] @ hourly[:, windows].mean(axis=2)
    if np.isnan(costs).all():
        return None
    start = int(np.nanargmin(costs.round(9)))
    inside = np.isin(quarters.times.tz_convert(quarters.plant.timezone).hour, windows[start])
    saving = max(float(paid - costs[start]), 0.0)
    return Timer(start, (start + length) % 24, saving, float(kwh[~inside].sum() / kwh.sum()))


def _hourly_prices(quarters: Quarters) -> Floats:
    """A row for each day, and a column for each hour of its clock."""
    days = quarters.days
    clock = days.tz_localize(None).normalize().to_numpy()[:, None] + np.arange(96) * np.timedelta64(
        15, "m"
    )
    times = pd.DatetimeIndex(clock.ravel()).tz_localize(
        days.tz, ambiguous=np.ones(clock.size, dtype=bool), nonexistent="shift_forward"
    )
    prices = prices_and_rates(quarters.plant, times.tz_convert("UTC"), quarters.tariff)[0]
    return np.asarray(prices.reshape(len(days), 24, 4).mean(axis=2))
