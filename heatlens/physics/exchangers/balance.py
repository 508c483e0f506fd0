"""LMTD, approach and effectiveness of a counterflow exchanger.

See Incropera, Fundamentals of Heat and Mass Transfer, chapter 11.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from heatlens.physics.arrays import Array


def lmtd_k(one_end_k: ArrayLike, other_end_k: ArrayLike) -> Array:
    """Log-mean of the two end differences. NaN where the temperatures touch or cross."""
    one, other = np.asarray(one_end_k, dtype=float), np.asarray(other_end_k, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(np.isclose(one, other), one, (one - other) / np.log(one / other))
    return np.where((one > 0) & (other > 0), mean, np.nan)


def approach_k(duty_kw: ArrayLike, ua_kw_k: ArrayLike, spread_k: ArrayLike) -> Array:
    """Return the difference between saturation and the leaving liquid, from duty = UA x LMTD."""
    mean_k = np.maximum(np.asarray(duty_kw, dtype=float) / np.asarray(ua_kw_k), 1e-9)
    transfer_units = np.clip(np.asarray(spread_k, dtype=float) / mean_k, 1e-9, 50)
    return np.asarray(mean_k * transfer_units / np.expm1(transfer_units))


def counterflow_effectiveness(
    ua_kw_k: ArrayLike, one_rate_kw_k: float, other_rate_kw_k: float
) -> Array:
    """Return the effectiveness: the duty over the most that the smaller capacity rate can carry."""
    smaller, larger = sorted((one_rate_kw_k, other_rate_kw_k))
    transfer_units, ratio = np.asarray(ua_kw_k, dtype=float) / smaller, smaller / larger
    if ratio > 1 - 1e-6:
        return np.asarray(transfer_units / (1 + transfer_units))
    decay = np.exp(-transfer_units * (1 - ratio))
    return np.asarray((1 - decay) / (1 - ratio * decay))


@dataclass(frozen=True)
class Zone:
    """A part of an exchanger with one kind of heat transfer."""

    name: str
    duty_kw: float
    lmtd_k: float
    hot_film_w_m2k: float
    cold_film_w_m2k: float
    u_w_m2k: float

    @property
    def ua_kw_k(self) -> float:
        return self.duty_kw / self.lmtd_k

    @property
    def area_m2(self) -> float:
        return 1000 * self.ua_kw_k / self.u_w_m2k


@dataclass(frozen=True)
class Rating:
    """The area that a duty needs, zone by zone, and the area that is installed."""

    zones: tuple[Zone, ...]
    installed_area_m2: float
    hot_drop_kpa: float | None = None
    cold_drop_kpa: float | None = None
    #: A message for each correlation that was used outside its published range.
    cautions: tuple[str, ...] = ()

    @property
    def required_area_m2(self) -> float:
        return sum(zone.area_m2 for zone in self.zones)
