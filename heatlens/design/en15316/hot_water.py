"""Hot water: its need, and the pipes and loop that bring it to the taps (chapters 6 and 7)."""

import numpy as np

from heatlens.design.en15316 import distribution
from heatlens.design.en15316.envelope import shape_of
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.need import Demand
from heatlens.design.en15316.steps import Step, pumped_step, step
from heatlens.physics.arrays import Array

_KWH_PER_LITRE = 4.182 * (60 - 13.5) / 3600
#: The tapping programmes between which equation 7.4 interpolates.
_DAILY_DRAWS_KWH = (0, 2.1, 5.845, 11.655)
_LOSS_BELOW_THE_MIDDLE_ONE = (0.01 * 5.845 / (5.845 - 2.1), 0.01, 0, 0.05)
_LOOP_SPREAD_K = 5.0


def given_or_yearly_need_kwh(inputs: Inputs, demand: Demand) -> Array:
    """One figure for the year, or twelve."""
    if inputs.has("hot_water.need_kwh"):
        return inputs.numbers("hot_water.need_kwh")
    use = inputs.choice("hot_water.use")
    if use == "none":
        return np.zeros(1)
    if use == "dwelling":
        floor_m2 = inputs.number("building.floor_area_m2")
        return np.array([inputs.number("hot_water.need_kwh_m2") * floor_m2])
    litres = inputs.number("hot_water.litres_per_unit") * inputs.number("hot_water.units")
    return np.array([_KWH_PER_LITRE * litres * 365 * demand.week_share])


def daily_need_kwh(inputs: Inputs, demand: Demand) -> float:
    """On a day of use."""
    return float(given_or_yearly_need_kwh(inputs, demand).sum()) / 365 / demand.week_share


def small_pump_w(inputs: Inputs, hydraulic_w: float) -> float:
    """The electric power of a loop's or a charging pump (eq. 7.15, 7.16)."""
    sizing = inputs.number("distribution.pump_sizing_factor")
    expenditure = 1.5 * sizing / (0.015 * float((hydraulic_w / 1000) ** 0.74) + 0.04)
    return hydraulic_w * expenditure * inputs.number("hot_water.pump_factor")


def hot_water_distribution(inputs: Inputs, demand: Demand) -> Step:
    need_kwh = demand.spans.of_year(given_or_yearly_need_kwh(inputs, demand))
    if not daily_need_kwh(inputs, demand):
        return step(need_kwh)
    has_loop = inputs.choice("hot_water.circulation") != "none"
    lengths_m = inputs.numbers("hot_water.tap_pipe_m", lambda: _tap_pipes_m(inputs, has_loop))
    share = inputs.number("hot_water.tap_loss_share", lambda: _tap_loss(inputs, demand, lengths_m))
    indoors = lengths_m[0] / lengths_m.sum() if lengths_m.any() else 1.0
    recoverable_kwh = share * need_kwh * indoors * demand.day_share * demand.season
    taps = step(need_kwh, share * need_kwh, recoverable_kwh=recoverable_kwh)
    return taps + _loop(inputs, demand) if has_loop else taps


def _tap_pipes_m(inputs: Inputs, has_loop: bool) -> list[float]:
    shape = shape_of(inputs)
    plan_m2, branches_m = shape.length_m * shape.width_m, 0.075 * shape.gross_area_m2
    if has_loop:
        return [branches_m, 0]
    mains_m = shape.length_m + 0.0625 * plan_m2
    indoors_m = branches_m + 0.038 * plan_m2 * shape.riser_height_m
    is_heated = distribution.mains_are_heated(inputs)
    return [indoors_m + mains_m, 0] if is_heated else [indoors_m, mains_m]


def _tap_loss(inputs: Inputs, demand: Demand, lengths_m: Array) -> float:
    dwellings = inputs.number("hot_water.dwellings")
    heated_m, unheated_m = lengths_m / dwellings
    draw_kwh = daily_need_kwh(inputs, demand) / dwellings
    share = 0.1 + 0.005 * (heated_m - 6) + 0.008 * unheated_m
    share -= np.interp(draw_kwh, _DAILY_DRAWS_KWH, _LOSS_BELOW_THE_MIDDLE_ONE)
    return float(np.clip(share, 0, 0.15))


def _loop(inputs: Inputs, demand: Demand) -> Step:
    shape, season = shape_of(inputs), demand.season
    plan_m2, is_timed = (
        shape.length_m * shape.width_m,
        inputs.choice("hot_water.circulation") == "timed",
    )
    timed_h = 10 + 1 / (0.07 + 50 / (0.32 * shape.gross_area_m2 * shape.storey_height_m))
    daily_h = inputs.number(
        "hot_water.loop_hours_per_day", lambda: min(timed_h, 24) if is_timed else 24
    )
    hours = demand.spans.hours * demand.week_share * daily_h / 24
    lengths_m = inputs.numbers(
        "hot_water.loop_m",
        lambda: [2 * shape.length_m + 0.0125 * plan_m2, 0.075 * plan_m2 * shape.riser_height_m],
    )
    winter_kw, summer_kw = _loop_losses_kw(inputs, lengths_m)

    def pump_w() -> float:
        pipes_kpa = 0.1 * 2 * (shape.length_m + 2.5 + shape.riser_height_m)
        pressure_kpa = pipes_kpa + inputs.number("hot_water.loop_kpa")
        power_w = distribution.hydraulic_w(pressure_kpa, float(winter_kw.sum()), _LOOP_SPREAD_K)
        return small_pump_w(inputs, power_w)

    is_heated = distribution.mains_are_heated(inputs)
    while_heating = season * min(1, 24 * demand.day_share / daily_h)
    return pumped_step(
        inputs,
        np.zeros_like(hours),
        hours * (season * winter_kw.sum() + (1 - season) * summer_kw.sum()),
        hours * while_heating * (winter_kw.sum() if is_heated else winter_kw[1]),
        hours * inputs.number("hot_water.loop_pump_w", pump_w) / 1000,
        while_heating * (1.0 if is_heated else 0.5),
    )


def _loop_losses_kw(inputs: Inputs, lengths_m: Array) -> tuple[Array, Array]:
    """Of mains and risers, in the heating season and outside it."""
    if inputs.has("hot_water.loop_loss_w_m"):
        loss_kw = lengths_m * inputs.number("hot_water.loop_loss_w_m") / 1000
        return loss_kw, loss_kw
    loss_kw_k = lengths_m * inputs.numbers("distribution.pipe_w_mk")[:2] / 1000
    water_c = inputs.number("hot_water.temperature_c")
    around_c = np.array([distribution.around_mains_c(inputs), inputs.number("building.indoor_c")])
    summer_k = water_c - inputs.number("hot_water.summer_c")
    return loss_kw_k * (water_c - around_c), loss_kw_k * summer_k
