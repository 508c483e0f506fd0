"""Moist air over liquid water, per kg of dry air (ASHRAE Fundamentals, chapter 1)."""

import numpy as np
from numpy.typing import ArrayLike

from heatlens.physics.arrays import KELVIN_AT_0_C, Array

_GRID_C = np.linspace(-45, 80, 1251)


def saturated_humidity(temperature_c: ArrayLike, pressure_bara: float) -> Array:
    """Return saturated air's humidity ratio in kg/kg, with the vapour pressure of Buck 1981."""
    celsius = np.asarray(temperature_c, dtype=float)
    vapour_bar = 0.0061121 * np.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))
    return np.asarray(0.621945 * vapour_bar / (pressure_bara - vapour_bar))


def enthalpy_kj_kg(temperature_c: ArrayLike, humidity: ArrayLike) -> Array:
    celsius = np.asarray(temperature_c, dtype=float)
    return np.asarray(1.006 * celsius + np.asarray(humidity) * (2501 + 1.86 * celsius))


def humidity_ratio(
    air_c: ArrayLike, relative_humidity_percent: ArrayLike, pressure_bara: float
) -> Array:
    saturated = saturated_humidity(air_c, pressure_bara)
    share = np.clip(np.asarray(relative_humidity_percent, dtype=float) / 100, 0, 1)
    return np.asarray(0.621945 * share * saturated / (0.621945 + (1 - share) * saturated))


def volume_m3_kg(air_c: Array, humidity: Array, pressure_bara: float) -> Array:
    return 0.287042 * (air_c + KELVIN_AT_0_C) * (1 + 1.607858 * humidity) / (100 * pressure_bara)


def saturated_enthalpy_kj_kg(temperature_c: ArrayLike, pressure_bara: float) -> Array:
    return enthalpy_kj_kg(temperature_c, saturated_humidity(temperature_c, pressure_bara))


def saturation_temperature_c(enthalpy: ArrayLike, pressure_bara: float) -> Array:
    """The temperature of saturated air with this enthalpy. NaN outside -45 to 80 °C."""
    grid = saturated_enthalpy_kj_kg(_GRID_C, pressure_bara)
    wanted = np.asarray(enthalpy, dtype=float)
    return np.asarray(np.interp(wanted, grid, _GRID_C, left=np.nan, right=np.nan))


def humidity_from_wet_bulb(air_c: float, wet_bulb_c: float, pressure_bara: float) -> float:
    saturated = float(saturated_humidity(wet_bulb_c, pressure_bara))
    gained = (2501 - 2.326 * wet_bulb_c) * saturated - 1.006 * (air_c - wet_bulb_c)
    return gained / (2501 + 1.86 * air_c - 4.186 * wet_bulb_c)


def wet_bulb_c(
    air_c: ArrayLike, relative_humidity_percent: ArrayLike, pressure_bara: float
) -> Array:
    humidity = humidity_ratio(air_c, relative_humidity_percent, pressure_bara)
    enthalpy = enthalpy_kj_kg(air_c, humidity)
    first_c = saturation_temperature_c(enthalpy, pressure_bara)
    # The water that evaporates brings its own enthalpy with it.
    evaporated = saturated_humidity(first_c, pressure_bara) - humidity
    return saturation_temperature_c(enthalpy + 4.186 * first_c * evaporated, pressure_bara)
