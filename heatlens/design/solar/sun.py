"""Where the sun stands."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatlens.physics.arrays import Array, Values

_SOLAR_CONSTANT_W_M2 = 1367.0
_DAY_NS = 86_400e9
#: Noon of 1 January 2000, in days since 1970.
_J2000_DAYS = 10_957.5


class Sun(NamedTuple):
    """A unit vector towards the sun, and the irradiance above the atmosphere."""

    east: Array
    north: Array
    up: Array
    extraterrestrial_w_m2: Array

    def cos_incidence(self, tilt_deg: float, azimuth_deg: float) -> Array:
        """On a plane whose azimuth is clockwise from north. Negative behind it."""
        tilt = np.radians(tilt_deg)
        return np.asarray(self.up * np.cos(tilt) + self.ahead(azimuth_deg) * np.sin(tilt))

    def ahead(self, azimuth_deg: float) -> Array:
        """The level component in one direction."""
        azimuth = np.radians(azimuth_deg)
        return np.asarray(self.east * np.sin(azimuth) + self.north * np.cos(azimuth))


def sun_from_angles(zenith_deg: Array, azimuth_deg: Array, day_of_year: Array) -> Sun:
    zenith, azimuth = np.radians(zenith_deg), np.radians(azimuth_deg)
    level = np.sin(zenith)
    above_w_m2 = _extraterrestrial_w_m2(2 * np.pi * day_of_year / 365)
    return Sun(level * np.sin(azimuth), level * np.cos(azimuth), np.cos(zenith), above_w_m2)


def sun_at(time_ns: NDArray[np.int64], latitude_deg: float, longitude_deg: float) -> Sun:
    """The Astronomical Almanac's formulas (Michalsky 1988), without refraction.

    They are within 0.02° of pvlib's SPA, whose import and run would take longer than the whole
    analysis of a year of minutes.
    """
    days = time_ns / _DAY_NS - _J2000_DAYS
    anomaly = _angle(357.528 + 0.9856003 * days)
    off_mean_deg = 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    longitude = _angle(280.460 + 0.9856474 * days + off_mean_deg)
    obliquity = _angle(23.439 - 4e-7 * days)
    sidereal = _angle(280.46061837 + longitude_deg + 360.98564736629 * days)
    sine, turned_sine, turned_cosine = np.sin(longitude), np.sin(sidereal), np.cos(sidereal)
    equinox, solstice, pole = np.cos(longitude), sine * np.cos(obliquity), sine * np.sin(obliquity)
    meridian = equinox * turned_cosine + solstice * turned_sine
    latitude = np.radians(latitude_deg)
    return Sun(
        (solstice * turned_cosine - equinox * turned_sine).astype(float),
        pole * np.cos(latitude) - meridian * np.sin(latitude),
        pole * np.sin(latitude) + meridian * np.cos(latitude),
        _extraterrestrial_w_m2(anomaly).astype(float),
    )


def _angle(degrees: Array) -> NDArray[np.float32]:
    """In radians within one turn. Single precision is ample, and its sines are far quicker."""
    turns = degrees / 360
    return (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)


def _extraterrestrial_w_m2(orbit_angle: Values) -> Array:
    return np.asarray(_SOLAR_CONSTANT_W_M2 * (1 + 0.033 * np.cos(orbit_angle)))
