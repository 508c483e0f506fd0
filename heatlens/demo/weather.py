"""Simulated weather of continental Croatia: seasons, spells of some days, and day and night."""

import numpy as np
import pandas as pd

from heatlens.physics.arrays import Array

_MEAN_C = 11.5
_SEASONAL_SWING_K = 10.5
_COLDEST_DAY = 15
_WAVES = 24


def weather(index: pd.DatetimeIndex, seed: int = 0) -> pd.DataFrame:
    """`outdoor_c`, `humidity` (%), `wet_bulb_c` and `clearness` (0 to 1) at each time.

    A moment's weather depends on the seed alone, and not on the range that is asked for.
    """
    days = index.as_unit("ns").to_numpy(dtype="int64") / 86_400e9
    random = np.random.default_rng(seed)
    summer = -np.cos(2 * np.pi * (days - _COLDEST_DAY) / 365.25)
    # Warmest at 14:00 UTC.
    afternoon = np.cos(2 * np.pi * (days - 14 / 24))
    clearness = 0.5 + 0.5 * np.tanh(spells(days, random, 1.5, 9) + 0.5 * summer)
    daily_swing_k = (1 + 4 * clearness) * (1 + 0.3 * summer)
    outdoor_c = (
        _MEAN_C
        + _SEASONAL_SWING_K * summer
        + (3.0 - 0.6 * summer) * spells(days, random, 3, 30)
        + daily_swing_k * afternoon
    )
    humidity = np.clip(86 - 7 * summer - 20 * clearness - 3.5 * daily_swing_k * afternoon, 25, 99)
    columns = {
        "outdoor_c": outdoor_c,
        "humidity": humidity,
        "wet_bulb_c": _wet_bulb_c(outdoor_c, humidity),
        "clearness": clearness,
    }
    return pd.DataFrame(columns, index=index)


def spells(days: Array, random: np.random.Generator, shortest: float, longest: float) -> Array:
    """A smooth random signal of unit variance, from waves whose periods are given in days."""
    periods = np.exp(random.uniform(np.log(shortest), np.log(longest), _WAVES))
    phases = random.uniform(0, 2 * np.pi, _WAVES)
    hours = np.arange(np.floor(days.min() * 24), np.ceil(days.max() * 24) + 1) / 24
    waves = np.sin(2 * np.pi * hours[:, None] / periods + phases).sum(axis=1)
    return np.asarray(np.interp(days, hours, waves * np.sqrt(2 / _WAVES)))


def _wet_bulb_c(air_c: Array, humidity: Array) -> Array:
    """Stull 2011, J. Appl. Meteor. Climatol. 50, equation 1."""
    wet_bulb_c = (
        air_c * np.arctan(0.151977 * np.sqrt(humidity + 8.313659))
        + np.arctan(air_c + humidity)
        - np.arctan(humidity - 1.676331)
        + 0.00391838 * humidity**1.5 * np.arctan(0.023101 * humidity)
        - 4.686035
    )
    return np.asarray(np.minimum(wet_bulb_c, air_c))
