"""Tanks, and the pipes and pumps that charge them (chapters 5, 8 and 9)."""

from math import sqrt

import numpy as np

from heatlens.design.en15316.distribution import hydraulic_w
from heatlens.design.en15316.hot_water import daily_need_kwh, small_pump_w
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.need import Demand
from heatlens.design.en15316.steps import Step, pumped_step, step
from heatlens.physics.arrays import Array

#: What a litre takes from 15 to 60 °C.
_KWH_PER_LITRE = 0.052
_TANKLESS_BOILERS = ("instantaneous", "combi", "condensing-combi")


def standing_loss_w_k(volume_l: float) -> float:
    return 0.16 * sqrt(volume_l)


def around_tanks_c(inputs: Inputs, outdoor_c: Array) -> Array:
    if inputs.has("hot_water.room_c"):
        return np.full_like(outdoor_c, inputs.number("hot_water.room_c"))
    indoors = {"heated": 1, "unheated": 0.5, "outdoors": 0}[inputs.choice("hot_water.location")]
    return indoors * inputs.number("building.indoor_c") + (1 - indoors) * outdoor_c


def recoverable_share(inputs: Inputs, demand: Demand) -> Array:
    """Of what is lost where the tanks stand."""
    return inputs.number("hot_water.recoverable_share") * demand.season


def charging_pump_w(inputs: Inputs, key: str, generator_kw: float) -> float:
    return inputs.number(key, lambda: small_pump_w(inputs, hydraulic_w(10, generator_kw, 20)))


def pipe_loss_kw(inputs: Inputs, length_key: str) -> float:
    return inputs.number(length_key) * inputs.number("hot_water.primary_loss_w_m") / 1000


def tank_volume_l(inputs: Inputs, demand: Demand) -> float:
    def assumed_l() -> float:
        volume_l = max(round(1.5 * daily_need_kwh(inputs, demand) / _KWH_PER_LITRE, -1), 50)
        if inputs.has("solar.aperture_m2"):
            return max(volume_l, 50 * inputs.number("solar.aperture_m2"))
        is_tankless = (
            _heater(inputs) == "boiler" and inputs.choice("boiler.kind") in _TANKLESS_BOILERS
        )
        return 0 if is_tankless else volume_l

    return inputs.number("hot_water.tank_l", assumed_l)


def tank_c(inputs: Inputs) -> float:
    water_c = inputs.number("hot_water.temperature_c")
    by_heat_pump = _heater(inputs) == "heat-pump"
    return inputs.number("hot_water.tank_c", lambda: min(water_c, 55) if by_heat_pump else water_c)


def hot_water_tank(
    inputs: Inputs, demand: Demand, output_kwh: Array, solar_loss_kwh: Array
) -> Step:
    """Without `solar_loss_kwh`: the part of its loss that the collectors make up for."""
    if not daily_need_kwh(inputs, demand) or not (volume_l := tank_volume_l(inputs, demand)):
        return step(output_kwh)
    loss_w_k = inputs.number("hot_water.tank_loss_w_k", lambda: _tank_loss_w_k(inputs, volume_l))
    excess_k = tank_c(inputs) - around_tanks_c(inputs, demand.spans.outdoor_c)
    loss_kwh = np.maximum(loss_w_k / 1000 * excess_k * demand.spans.hours - solar_loss_kwh, 0)
    recoverable = recoverable_share(inputs, demand) * demand.day_share
    return step(output_kwh, loss_kwh, recoverable_kwh=loss_kwh * recoverable)


def boiler_charging(
    inputs: Inputs, demand: Demand, output_kwh: Array, tank_loss_kwh: Array, boiler_kw: float
) -> Step:
    """The pipes and the pump between a boiler and the hot-water tank (eq. 8.3, 8.4, 8.23)."""
    if not daily_need_kwh(inputs, demand) or not tank_volume_l(inputs, demand):
        return step(output_kwh)
    hours = np.maximum(output_kwh - tank_loss_kwh, 0) / boiler_kw
    loss_kwh = pipe_loss_kw(inputs, "hot_water.primary_pipe_m") * hours
    pump_kwh = charging_pump_w(inputs, "hot_water.charging_pump_w", boiler_kw) / 1000 * hours
    recoverable = recoverable_share(inputs, demand)
    return pumped_step(inputs, output_kwh, loss_kwh, loss_kwh * recoverable, pump_kwh, recoverable)


def buffer_loss_kw_k(inputs: Inputs) -> float:
    volume_l = inputs.number("buffer.volume_l")
    return inputs.number("buffer.loss_w_k", lambda: standing_loss_w_k(volume_l)) / 1000


def boiler_buffer(inputs: Inputs, demand: Demand, output_kwh: Array, boiler_kw: float) -> Step:
    """Equations 5.32 to 5.36."""
    if not inputs.number("buffer.volume_l"):
        return step(output_kwh)
    spans, hours = demand.spans, output_kwh / boiler_kw
    excess_k = inputs.number("buffer.temperature_c") - around_tanks_c(inputs, spans.outdoor_c)
    loss_kwh = buffer_loss_kw_k(inputs) * np.maximum(excess_k, 0) * spans.hours * demand.season
    loss_kwh += pipe_loss_kw(inputs, "buffer.pipe_m") * hours
    pump_w = charging_pump_w(inputs, "buffer.pump_w", boiler_kw)
    pump_kwh = inputs.number("buffer.boiler_pump_factor") * pump_w / 1000 * hours
    recoverable = inputs.number("hot_water.recoverable_share")
    return pumped_step(inputs, output_kwh, loss_kwh, loss_kwh * recoverable, pump_kwh, recoverable)


def _heater(inputs: Inputs) -> str:
    heater = inputs.choice("hot_water.heater")
    return inputs.choice("generator") if heater == "generator" else heater


def _tank_loss_w_k(inputs: Inputs, volume_l: float) -> float:
    heater = _heater(inputs)
    if heater == "electric":
        return (0.29 + 0.019 * volume_l) / 24 * 1000 / 45
    if heater.endswith("gas"):
        per_volume, per_kw = (11, 15) if volume_l < 200 else (9, 17)
        burner_w = per_kw * inputs.number("hot_water.heater_kw")
        return max(250, 0.8 * (per_volume * float(volume_l**0.67) + burner_w)) / 50
    return standing_loss_w_k(volume_l)
