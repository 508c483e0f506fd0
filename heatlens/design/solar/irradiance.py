"""Irradiance on long, tilted rows that shade each other on level ground (Capan, eq. 1 to 30)."""

from typing import NamedTuple

import numpy as np

from heatlens.design.solar.settings import Solar
from heatlens.design.solar.sun import Sun
from heatlens.physics.arrays import Array

#: Beyond a zenith angle of 87°, all light counts as diffuse.
_LOWEST_SUN = np.cos(np.radians(87))
_STRIPS = 10


class Irradiance(NamedTuple):
    beam_w_m2: Array
    #: From the sky and from the ground.
    diffuse_w_m2: Array

    @property
    def total_w_m2(self) -> Array:
        return self.beam_w_m2 + self.diffuse_w_m2


def diffuse_fraction(clearness: Array, sun_up: Array) -> Array:
    """Reindl, Beckman and Duffie 1990, from the clearness index and the sun's height."""
    fraction = np.select(
        [sun_up <= _LOWEST_SUN, clearness <= 0.3, clearness <= 0.78],
        [
            1.0,
            np.minimum(1.020 - 0.254 * clearness + 0.0123 * sun_up, 1),
            np.clip(1.400 - 1.749 * clearness + 0.177 * sun_up, 0.1, 0.97),
        ],
        np.maximum(0.486 * clearness - 0.182 * sun_up, 0.1),
    )
    return np.asarray(fraction)


def rear_row_shade(solar: Solar, sun: Sun) -> Array:
    """The share of a rear row that lies in the shadow of the row before it."""
    if solar.rows == 1 or not (solar.pitch_m and solar.slope_length_m):
        return np.zeros(len(sun.up))
    shadow_m = solar.slope_length_m * _beam_ratio(solar, sun)
    return np.asarray(1 - solar.pitch_m / np.maximum(shadow_m, solar.pitch_m))


def from_horizontal(solar: Solar, sun: Sun, horizontal_w_m2: Array) -> Irradiance:
    """The mean over the whole field, by the Hay-Davies-Klucher-Reindl sky as Capan prints it."""
    tilt, rear = np.radians(solar.tilt_deg), (solar.rows - 1) / solar.rows
    above_w_m2 = sun.extraterrestrial_w_m2 * np.maximum(sun.up, _LOWEST_SUN)
    clearness = np.minimum(horizontal_w_m2 / above_w_m2, 1)
    diffuse_w_m2 = diffuse_fraction(clearness, sun.up) * horizontal_w_m2
    beam_w_m2 = horizontal_w_m2 - diffuse_w_m2

    beam_ratio = _beam_ratio(solar, sun)
    lit_ratio = beam_ratio * (1 - rear * rear_row_shade(solar, sun))
    circumsolar = np.minimum(beam_w_m2 / above_w_m2, 1)
    sky = (1 - circumsolar) * (1 + np.sin(tilt / 2) ** 3) * _sky_view(solar)

    ground_w_m2 = horizontal_w_m2
    if rear and solar.pitch_m and solar.slope_length_m:
        sunlit = np.clip(solar.pitch_m / solar.slope_length_m - beam_ratio, 0, 1)
        skylit = _open_angles(solar).mean() / (np.pi - tilt)
        between_rows_w_m2 = beam_w_m2 * sunlit + diffuse_w_m2 * skylit
        ground_w_m2 = (1 - rear) * horizontal_w_m2 + rear * between_rows_w_m2
    reflected_w_m2 = solar.albedo * (1 - np.cos(tilt)) / 2 * ground_w_m2
    sky_w_m2 = diffuse_w_m2 * (sky + circumsolar * lit_ratio)
    return Irradiance(beam_w_m2 * lit_ratio, sky_w_m2 + reflected_w_m2)


def from_unshaded(solar: Solar, sun: Sun, unshaded: Irradiance) -> Irradiance:
    """The field's mean, from the beam and the diffuse light on a sensor in the open."""
    shade = rear_row_shade(solar, sun) * (solar.rows - 1) / solar.rows
    sky = _sky_view(solar) / _sky_view(front_row(solar))
    return Irradiance(unshaded.beam_w_m2 * (1 - shade), unshaded.diffuse_w_m2 * sky)


def from_plane(solar: Solar, sun: Sun, plane_w_m2: Array) -> Irradiance:
    """The field's mean from such a sensor's total, by the sky that would give that total."""
    front, horizontal_w_m2 = front_row(solar), np.maximum(plane_w_m2, 1e-3)
    for _ in range(6):
        excess = plane_w_m2 / from_horizontal(front, sun, horizontal_w_m2).total_w_m2
        # Under a low sun a whole step would overshoot, as the beam's share rises with the total.
        horizontal_w_m2 = np.maximum(horizontal_w_m2 * excess**0.6, 1e-3)
    excess = plane_w_m2 / from_horizontal(front, sun, horizontal_w_m2).total_w_m2
    field = from_horizontal(solar, sun, horizontal_w_m2)
    return Irradiance(field.beam_w_m2 * excess, field.diffuse_w_m2 * excess)


def front_row(solar: Solar) -> Solar:
    return solar.model_copy(update={"rows": 1})


def _beam_ratio(solar: Solar, sun: Sun) -> Array:
    facing = np.maximum(sun.cos_incidence(solar.tilt_deg, solar.azimuth_deg), 0)
    return np.where(sun.up > _LOWEST_SUN, facing / np.maximum(sun.up, _LOWEST_SUN), 0.0)


def _sky_view(solar: Solar) -> float:
    """The view factor to the sky, as a mean over all rows."""
    front = (1 + np.cos(np.radians(solar.tilt_deg))) / 2
    rear = np.mean(1 - np.cos(_open_angles(solar))) / 2
    return float((front + (solar.rows - 1) * rear) / solar.rows)


def _open_angles(solar: Solar) -> Array:
    """For each strip of a rear row, the angle of sky that it sees, in radians."""
    tilt = np.radians(solar.tilt_deg)
    below_top_m = (np.arange(_STRIPS) + 0.5) / _STRIPS * (solar.slope_length_m or 0)
    ahead_m = (solar.pitch_m or np.inf) - below_top_m * np.cos(tilt)
    return np.asarray(np.pi - tilt - np.arctan2(below_top_m * np.sin(tilt), ahead_m))
