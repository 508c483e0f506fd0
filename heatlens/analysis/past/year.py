"""A year's electricity, from as much of a year as was measured."""

from datetime import timedelta
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.plant.model import Plant

YearBasis = Literal["measured year", "typical seasons", "measured days"]

#: A day's electricity in each month over the year's mean day: the mean of six monitored British
#: homes with hot water (HeatpumpMonitor.org, CC BY 4.0).
_HEATING_SEASON = np.array([2.46, 1.91, 1.56, 0.8, 0.35, 0.21, 0.16, 0.15, 0.35, 0.73, 1.53, 1.79])
_FEWEST_DAYS_OF_A_MONTH = 7
#: Summer weeks say nothing of a winter.
_LEAST_SEEN_SHARE = 0.05


def yearly_kwh(
    plant: Plant, daily_kwh: "pd.Series[float]", heats: bool
) -> tuple[float, YearBasis] | None:
    """Months without data follow the seasons of a plant that `heats`, and else the mean day."""
    months = pd.DatetimeIndex(daily_kwh.index).month.to_numpy() - 1
    counts = np.bincount(months, minlength=12)
    season = np.roll(_HEATING_SEASON, 6 * _is_southern(plant)) if heats else np.ones(12)
    if heats and season[months].sum() < _LEAST_SEEN_SHARE * 365:
        return None
    seen = counts >= _FEWEST_DAYS_OF_A_MONTH
    measured_kwh = np.bincount(months, daily_kwh, 12) / np.maximum(counts, 1)
    day_kwh = np.where(seen, measured_kwh, season * daily_kwh.sum() / season[months].sum())
    lacking: YearBasis = "typical seasons" if heats else "measured days"
    return float(day_kwh.mean() * 365), "measured year" if seen.all() else lacking


def _is_southern(plant: Plant) -> bool:
    january, july = (
        pd.Timestamp(2025, month, 1, tz=plant.timezone).utcoffset() or timedelta()
        for month in (1, 7)
    )
    return january > july or plant.timezone.startswith("Australia/")
