"""Emission: what radiators, heated surfaces and their controls lose (chapter 2)."""

import numpy as np

from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.need import Demand
from heatlens.design.en15316.steps import Step, step
from heatlens.physics.arrays import Array

EMBEDDED = ("floor", "wall", "ceiling")
_HALL_HEIGHTS_M = (4, 6, 8, 10, 12, 15, 20)


def emitter_output_kw(inputs: Inputs, demand: Demand) -> float:
    return inputs.number("emission.output_kw", lambda: 1.15 * demand.design_load_kw)


def emission(inputs: Inputs, demand: Demand, output_kwh: Array) -> Step:
    factor = inputs.number("emission.balancing_factor") * inputs.number("emission.setback_factor")
    if _is_hall(inputs):
        factor *= inputs.number("emission.radiant_factor")
    output_kw = emitter_output_kw(inputs, demand)
    fans_kwh = _fans_w(inputs, output_kw) / 1000 * output_kwh / output_kw
    controls_kwh = inputs.number("emission.actuators_w") / 1000 * demand.spans.hours * demand.season
    to_water_kwh = inputs.number("auxiliary_to_water") * fans_kwh
    return step(
        output_kwh,
        (factor / efficiency(inputs) - 1) * output_kwh,
        auxiliary_kwh=fans_kwh + controls_kwh,
        to_water_kwh=to_water_kwh,
        recoverable_kwh=fans_kwh - to_water_kwh + controls_kwh,
    )


def efficiency(inputs: Inputs) -> float:
    """Equation 2.4, or the table of air heating."""

    def mean_of(*parts: str) -> float:
        return sum(inputs.number(f"emission.{part}_efficiency") for part in parts) / len(parts)

    emitter = inputs.choice("emission.emitter")
    if inputs.has("emission.efficiency") or (
        emitter in ("fan-coil", "air") and not _is_hall(inputs)
    ):
        return inputs.number("emission.efficiency")
    if _is_hall(inputs):
        stratification, embedding = _hall_stratification(inputs), mean_of("hall_embedding")
    elif emitter in EMBEDDED:
        stratification, embedding = mean_of("stratification"), mean_of("screed", "backing")
    elif inputs.has("emission.stratification_efficiency"):
        stratification, embedding = mean_of("stratification"), 1.0
    else:
        stratification, embedding = mean_of("temperature", "position"), 1.0
    return 1 / (4 - (stratification + mean_of("control") + embedding))


def _is_hall(inputs: Inputs) -> bool:
    return inputs.number("building.storey_height_m") > _HALL_HEIGHTS_M[0]


def _hall_stratification(inputs: Inputs) -> float:
    height_m = inputs.number("building.storey_height_m")
    by_height = inputs.numbers("emission.hall_efficiencies")
    heights_m = _HALL_HEIGHTS_M[: len(by_height)]
    if height_m > heights_m[-1]:
        raise inputs.error(
            "building.storey_height_m",
            f"the table of these emitters ends at {heights_m[-1]} m. Give emission.efficiency.",
        )
    return float(np.interp(height_m, heights_m, by_height))


def _fans_w(inputs: Inputs, output_kw: float) -> float:
    assumed_w = {"fan-coil": inputs.number("building.floor_area_m2") / 2, "air": 12 * output_kw}
    emitter = inputs.choice("emission.emitter")
    if emitter not in assumed_w and not inputs.has("emission.fans_w"):
        return 0.0
    return inputs.number("emission.fans_w", lambda: assumed_w[emitter])
