"""Distribution of heating water: its temperatures, pipes and pump (chapter 3)."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from heatlens.design.en15316.climate import design_outdoor_c
from heatlens.design.en15316.emission import EMBEDDED, emitter_output_kw
from heatlens.design.en15316.envelope import shape_of
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.need import Demand
from heatlens.design.en15316.steps import Step, pumped_step, share_of
from heatlens.physics.arrays import Array

_WATER_KWH_M3K = 1.15
_FLOOR_CIRCUIT_KPA = 25.0


class Water(NamedTuple):
    mean_c: Array
    return_c: Array


def design_water_c(inputs: Inputs) -> tuple[float, float]:
    """Supply and return."""
    supply_c = inputs.number("distribution.supply_c")
    spread_k = 5 if supply_c <= 45 else 10 if supply_c <= 60 else 15
    return_c = inputs.number("distribution.return_c", lambda: supply_c - spread_k)
    if not inputs.number("building.indoor_c") < return_c <= supply_c - 1:
        raise inputs.error(
            "distribution.return_c",
            f"it should lie above the indoor temperature and below the supply of {supply_c:g} °C.",
        )
    return supply_c, return_c


def water_at(share: Array, supply_c: float, return_c: float, indoor_c: float) -> Water:
    """With `share` of the design's excess over the room (eq. 3.3 to 3.5)."""
    mean_c = (supply_c + return_c) / 2
    return Water(indoor_c + (mean_c - indoor_c) * share, indoor_c + (return_c - indoor_c) * share)


def weather_share(outdoor_c: Array, indoor_c: float, design_c: float) -> Array:
    return np.clip((indoor_c - outdoor_c) / (indoor_c - design_c), 0, 1)


def load_factor(inputs: Inputs, demand: Demand, heat_kwh: Array) -> Array:
    """Equation 3.2."""
    return share_of(heat_kwh, emitter_output_kw(inputs, demand) * demand.heating_hours)


def heating_water(inputs: Inputs, demand: Demand, heat_kwh: Array) -> Water:
    """While the emitters take `heat_kwh`."""
    indoor_c, control = inputs.number("building.indoor_c"), inputs.choice("distribution.control")
    share = np.ones_like(heat_kwh)
    if control == "room-thermostats":
        load = np.minimum(load_factor(inputs, demand, heat_kwh), 1)
        share = load ** (1 / inputs.number("emission.exponent"))
    elif control == "weather":
        share = weather_share(demand.spans.outdoor_c, indoor_c, design_outdoor_c(inputs))
    return water_at(share, *design_water_c(inputs), indoor_c)


def mains_are_heated(inputs: Inputs) -> bool:
    return inputs.choice("distribution.mains_location") == "heated"


def around_mains_c(inputs: Inputs) -> float:
    return inputs.number(
        "building.indoor_c" if mains_are_heated(inputs) else "distribution.unheated_c"
    )


def hydraulic_w(pressure_kpa: float, heat_kw: float, spread_k: float) -> float:
    """To pump the water that carries `heat_kw` (eq. 3.10 to 3.12)."""
    return pressure_kpa * heat_kw / (_WATER_KWH_M3K * spread_k) / 3.6


def distribution(inputs: Inputs, demand: Demand, output_kwh: Array) -> Step:
    indoor_c, hours = inputs.number("building.indoor_c"), demand.heating_hours
    around_c = np.array([around_mains_c(inputs), indoor_c, indoor_c])
    lengths_m = inputs.numbers("distribution.pipe_m", lambda: _lengths_m(inputs))
    excess_k = np.maximum(heating_water(inputs, demand, output_kwh).mean_c[:, None] - around_c, 0)
    loss_w = lengths_m * inputs.numbers("distribution.pipe_w_mk") * excess_k
    loss_kwh = loss_w * hours[:, None] / 1000

    pump_w = inputs.number("distribution.pump_w", lambda: _pump_w(inputs, demand))
    for factor in ("network", "balancing", "generator"):
        pump_w *= inputs.number(f"distribution.{factor}_factor")
    with_load, fixed = inputs.numbers("distribution.pump_coefficients")
    running = with_load * np.minimum(load_factor(inputs, demand, output_kwh), 1) + fixed
    return pumped_step(
        inputs,
        output_kwh,
        loss_kwh.sum(axis=1),
        loss_kwh @ inputs.numbers("distribution.recoverable_shares"),
        pump_w / 1000 * hours * running,
        1.0 if mains_are_heated(inputs) else 0.5,
    )


def _lengths_m(inputs: Inputs) -> list[float]:
    shape, layout = shape_of(inputs), inputs.choice("distribution.layout")
    length, width = shape.length_m, shape.width_m
    mains_m = 2 * length + 0.0325 * length * width + 6
    risers_m = 0.025 * length * width * shape.riser_height_m
    if layout == "one-pipe":
        return [mains_m, risers_m + 2 * (length + width) * shape.storeys, 0.1 * shape.gross_area_m2]
    if layout == "two-pipe-outer-walls":
        mains_m = 2 * length + 0.01625 * length * width**2
    return [mains_m, risers_m, 0.55 * shape.gross_area_m2]


def _pump_w(inputs: Inputs, demand: Demand) -> float:
    shape, (supply_c, return_c) = shape_of(inputs), design_water_c(inputs)
    is_one_pipe = inputs.choice("distribution.layout") == "one-pipe"
    connection_m = shape.length_m + shape.width_m if is_one_pipe else 10
    longest_m = 2 * (shape.length_m + shape.width_m / 2 + shape.riser_height_m + connection_m)
    pressure_kpa = 0.13 * longest_m + 2 + inputs.number("distribution.generator_kpa")
    if inputs.choice("emission.emitter") in EMBEDDED:
        pressure_kpa += _FLOOR_CIRCUIT_KPA
    power_w = hydraulic_w(pressure_kpa, demand.design_load_kw, supply_c - return_c)
    sizing = inputs.number("distribution.pump_sizing_factor")
    return power_w * (1.25 + sqrt(200 / power_w)) * 1.5 * sizing
