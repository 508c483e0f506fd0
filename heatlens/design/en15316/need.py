"""The heating need: given, or by the monthly method of EN ISO 13790 (Matić 2019, eq. 31-83)."""

from dataclasses import dataclass

import numpy as np

from heatlens.design.datasheet.building import HEATING_LIMIT_C
from heatlens.design.en15316 import climate, envelope
from heatlens.design.en15316.bins import degree_hours
from heatlens.design.en15316.climate import MONTH_HOURS, Spans
from heatlens.design.en15316.inputs import Inputs
from heatlens.physics.arrays import Array

_REFERENCE_TIME_CONSTANT_H = 15.0
_OBLIQUE_SUN = 0.9
#: Stands for the ratio of gains to losses in a month without losses.
_LARGEST_GAIN_RATIO = 50.0


@dataclass(frozen=True, eq=False)
class Demand:
    """What the building asks of its heating, and when."""

    spans: Spans
    need_kwh: Array
    #: The share of each span that lies in the heating season.
    season: Array
    #: The share of a day, and of a week, in which the heating is on.
    day_share: float
    week_share: float
    design_load_kw: float

    @property
    def heating_hours(self) -> Array:
        return self.spans.hours * self.season * self.day_share * self.week_share


def demand_of(inputs: Inputs, spans: Spans) -> Demand:
    day_share = inputs.number("building.hours_per_day") / 24
    week_share = inputs.number("building.days_per_week") / 7
    if inputs.has("building.heating_need_kwh"):
        need_kwh = _given_need_kwh(inputs, spans)
        season = (need_kwh > 0).astype(float)
    elif envelope.is_described(inputs):
        need_kwh, season = _monthly_method(inputs, spans, day_share * week_share)
    else:
        raise inputs.error(
            "building",
            "give heating_need_kwh; or wall_u_w_m2k, roof_u_w_m2k, floor_u_w_m2k and "
            "window_u_w_m2k; or a list of elements.",
        )
    load_kw = _design_load_kw(inputs, day_share * week_share)
    return Demand(spans, need_kwh, season, day_share, week_share, load_kw)


def time_constant_h(inputs: Inputs) -> float:
    loss_w_k = envelope.transmission_w_k(inputs) + envelope.ventilation_w_k(inputs)
    floor_m2 = inputs.number("building.floor_area_m2")
    return inputs.number("building.heat_capacity_kj_m2k") * floor_m2 / 3.6 / loss_w_k


def utilisation(gain_ratio: Array, time_constant_h: float) -> Array:
    """The share of the gains that lowers the need (eq. 73, 74)."""
    a = 1 + time_constant_h / _REFERENCE_TIME_CONSTANT_H
    # Written in whichever of the ratio and its inverse is below 1, so that no power overflows.
    small = np.minimum(gain_ratio, 1 / np.maximum(gain_ratio, 1))
    near_one = np.isclose(small, 1)
    small = np.where(near_one, 0, small)
    share = (1 - small**a) / (1 - small ** (a + 1)) / np.maximum(gain_ratio, 1)
    return np.where(near_one, a / (a + 1), share)


def heating_need_kwh(
    loss_kwh: Array, gain_kwh: Array, time_constant_h: float, time_share: float
) -> Array:
    """Over a whole month, with the heating on for `time_share` of the week (eq. 79, 80)."""
    ratio = _gain_ratio(loss_kwh, gain_kwh)
    continuous_kwh = np.maximum(loss_kwh - utilisation(ratio, time_constant_h) * gain_kwh, 0)
    saved = 3 * _REFERENCE_TIME_CONSTANT_H / time_constant_h * ratio * (1 - time_share)
    return np.asarray(continuous_kwh * np.maximum(1 - saved, time_share))


def season_share(before: Array, ratio: Array, after: Array, time_constant_h: float) -> Array:
    """The share of a month in which the gain ratio, straight between months, is below its limit."""
    limit = 1 + 1 / (1 + time_constant_h / _REFERENCE_TIME_CONSTANT_H)
    share = np.zeros_like(ratio)
    for neighbour in (before, after):
        edge = (ratio + neighbour) / 2
        low, high = np.minimum(edge, ratio), np.maximum(edge, ratio)
        share += np.clip((limit - low) / np.maximum(high - low, 1e-12), 0, 1) / 2
    return share


def _gain_ratio(loss: Array, gain: Array) -> Array:
    ratio = np.minimum(gain / np.maximum(loss, 1e-12), _LARGEST_GAIN_RATIO)
    return np.where(loss > 0, ratio, _LARGEST_GAIN_RATIO)


def _gains_kw(inputs: Inputs) -> Array:
    """Internal and solar, as the mean of each month of the reference year."""
    floor_m2 = inputs.number("building.floor_area_m2")
    gains_w = np.full(12, inputs.number("building.internal_gains_w_m2") * floor_m2)
    for element in envelope.elements_of(inputs):
        if element.window:
            glass = inputs.number("building.glazing_g") * (
                1 - inputs.number("building.frame_share")
            )
            sun_w_m2 = climate.facade_mj_m2(inputs, element.window) / 0.0036 / MONTH_HOURS
            passed_w_m2 = sun_w_m2 * _OBLIQUE_SUN * glass * inputs.number("building.shading_factor")
            sky_w_m2 = element.u_w_m2k * inputs.number("building.sky_loss_k")
            gains_w += element.area_m2 * (passed_w_m2 - sky_w_m2)
    return np.asarray(np.maximum(gains_w, 0) / 1000)


def _monthly_method(inputs: Inputs, spans: Spans, time_share: float) -> tuple[Array, Array]:
    loss_kw_k = (envelope.transmission_w_k(inputs) + envelope.ventilation_w_k(inputs)) / 1000
    reference_c, gains_kw = climate.monthly_outdoor_c(inputs), _gains_kw(inputs)
    # Its neighbours are taken as much warmer as the span itself, so that it stands alone.
    months = (spans.month + np.array([[-1], [0], [1]])) % 12
    outdoor_c = reference_c[months] + spans.outdoor_c - reference_c[spans.month]
    loss_kw = loss_kw_k * (inputs.number("building.indoor_c") - outdoor_c)
    before, ratio, after = _gain_ratio(loss_kw, gains_kw[months])
    constant_h = time_constant_h(inputs)
    season = season_share(before, ratio, after, constant_h)
    loss_kwh, gain_kwh = loss_kw[1] * spans.hours, gains_kw[spans.month] * spans.hours
    need_kwh = season * heating_need_kwh(loss_kwh, gain_kwh, constant_h, time_share)
    return need_kwh, season * (need_kwh > 0)


def _given_need_kwh(inputs: Inputs, spans: Spans) -> Array:
    """It is for the reference year, and follows other weather by the year's kWh a degree hour."""
    given_kwh = inputs.numbers("building.heating_need_kwh")
    reference_k = np.maximum(HEATING_LIMIT_C - climate.monthly_outdoor_c(inputs), 0)
    if not reference_k.any():
        raise inputs.error(
            "climate.outdoor_c", f"no month is below {HEATING_LIMIT_C:g} °C. Give them in °C."
        )
    kw_k = given_kwh.sum() / (reference_k @ MONTH_HOURS)
    cold_k = np.maximum(HEATING_LIMIT_C - spans.outdoor_c, 0)
    if len(given_kwh) == 1:
        return np.asarray(kw_k * cold_k * spans.hours)
    colder_k = cold_k - reference_k[spans.month]
    return np.asarray(np.maximum(spans.of_year(given_kwh) + kw_k * colder_k * spans.hours, 0))


def _design_load_kw(inputs: Inputs, time_share: float) -> float:
    if envelope.is_described(inputs) and not inputs.has("building.design_load_kw"):
        return sum(envelope.design_load(inputs))

    def from_need_kw() -> float:
        indoor_c = inputs.number("building.indoor_c")
        year_kh = degree_hours(climate.year_class_hours(inputs), indoor_c, HEATING_LIMIT_C).sum()
        kw_k = inputs.numbers("building.heating_need_kwh").sum() / max(year_kh, 1) / time_share
        return max(float(kw_k) * (indoor_c - climate.design_outdoor_c(inputs)), 0.1)

    return inputs.number("building.design_load_kw", from_need_kw)
