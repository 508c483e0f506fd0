"""The chain from need to delivered energy, with the iteration on recoverable losses (chapter 1)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from heatlens.design.datasheet.building import HeatingCurve
from heatlens.design.datasheet.performance import PerformanceMap
from heatlens.design.en15316 import generation, solar, storage
from heatlens.design.en15316.climate import Spans
from heatlens.design.en15316.distribution import Water, distribution, heating_water
from heatlens.design.en15316.emission import emission
from heatlens.design.en15316.generation import Generation, Loads
from heatlens.design.en15316.heat_pump import HeatPump
from heatlens.design.en15316.hot_water import hot_water_distribution
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.need import Demand, demand_of
from heatlens.design.en15316.steps import Step
from heatlens.physics.arrays import Array

_MOST_PASSES = 50


@dataclass(frozen=True, eq=False)
class Balance:
    demand: Demand
    #: The need less the losses that were recovered: what the emitters or the stove give.
    emitted_kwh: Array
    #: In the order of the calculation, against the flow of heat.
    steps: dict[str, Step]
    generation: Generation
    heat_pump: HeatPump | None
    solar: solar.Yield | None
    #: `emitted_kwh` of each pass.
    passes: tuple[Array, ...] = ()

    def total(self, name: str) -> Array:
        """One field of `Step`, over all steps."""
        return np.asarray(np.sum([getattr(each, name) for each in self.steps.values()], axis=0))

    @property
    def delivered_kwh(self) -> dict[str, Array]:
        """By carrier. Heat from the sun and the surroundings is not delivered (eq. 11.1)."""
        bought_kwh = self.generation.bought_kwh
        electricity_kwh = bought_kwh.get("electricity", 0) + self.total("auxiliary_kwh")
        return bought_kwh | {"electricity": electricity_kwh}


def solve(
    inputs: Inputs,
    spans: Spans,
    sheet: PerformanceMap | None = None,
    curve: HeatingCurve | None = None,
) -> Balance:
    demand = demand_of(inputs, spans)
    taps = hot_water_distribution(inputs, demand)
    has_heat_pump = inputs.choice("generator") == "heat-pump"
    unit = HeatPump(inputs, demand.design_load_kw, sheet, curve) if has_heat_pump else None
    recovery = inputs.number("recovery_factor")

    def left_of_need_kwh(emitted_kwh: Array) -> Array:
        recoverable_kwh = _one_pass(inputs, demand, taps, unit, emitted_kwh).total(
            "recoverable_kwh"
        )
        return np.maximum(demand.need_kwh - recovery * recoverable_kwh, 0)

    passes = iterate(left_of_need_kwh, demand.need_kwh, inputs.number("tolerance"))
    return replace(_one_pass(inputs, demand, taps, unit, passes[-1]), passes=tuple(passes))


def iterate(update: Callable[[Array], Array], need_kwh: Array, tolerance: float) -> list[Array]:
    """Each pass of equation 1.2, until every span changes by less than `tolerance`.

    At a small load the pipes' loss is so steep that plain repetition swings for ever. A span
    whose change does not halve goes on by halving the range in which its answer lies.
    """
    passes, low_kwh, high_kwh = [need_kwh], np.zeros_like(need_kwh), need_kwh
    last_change_kwh = np.full_like(need_kwh, np.inf)
    settled, swings = need_kwh == 0, np.zeros(len(need_kwh), dtype=bool)
    while not settled.all() and len(passes) < _MOST_PASSES:
        tried_kwh, next_kwh = passes[-1], update(passes[-1])
        change_kwh = np.abs(next_kwh - tried_kwh)
        low_kwh = np.where(next_kwh > tried_kwh, tried_kwh, low_kwh)
        high_kwh = np.where(next_kwh < tried_kwh, tried_kwh, high_kwh)
        is_close = change_kwh <= tolerance * tried_kwh
        swings |= ~is_close & (change_kwh > last_change_kwh / 2)
        halved_kwh = np.where(is_close, tried_kwh, (low_kwh + high_kwh) / 2)
        passes.append(np.where(settled, tried_kwh, np.where(swings, halved_kwh, next_kwh)))
        settled |= is_close | (swings & (high_kwh - low_kwh <= 1e-6 * need_kwh))
        last_change_kwh = change_kwh
    return passes


def _one_pass(
    inputs: Inputs, demand: Demand, taps: Step, unit: HeatPump | None, emitted_kwh: Array
) -> Balance:
    generator, nothing = inputs.choice("generator"), np.zeros_like(emitted_kwh)
    steps, heating_kwh, water = {}, emitted_kwh, Water(nothing, nothing)
    if generator != "stove":
        emitters = steps["emission"] = emission(inputs, demand, emitted_kwh)
        steps["distribution"] = distribution(inputs, demand, emitters.input_kwh)
        heating_kwh = steps["distribution"].input_kwh
        water = heating_water(inputs, demand, emitters.input_kwh)

    sun = None
    if inputs.has("solar.aperture_m2"):
        sun = solar.solar_yield(inputs, demand, heating_kwh, taps.input_kwh)
    tank = storage.hot_water_tank(
        inputs, demand, taps.input_kwh, sun.tank_loss_kwh if sun else nothing
    )
    steps |= {"hot_water_distribution": taps, "hot_water_tank": tank}
    hot_water_kwh = tank.input_kwh
    if sun:
        for_heating, for_water = solar.solar_steps(inputs, demand, sun, heating_kwh, hot_water_kwh)
        steps["solar"] = for_heating + for_water
        heating_kwh, hot_water_kwh = for_heating.input_kwh, for_water.input_kwh

    tank_loss_kwh = np.minimum(tank.loss_kwh, hot_water_kwh)
    is_separate = taps.output_kwh.any() and inputs.choice("hot_water.heater") != "generator"
    water_kwh, tank_kwh = (nothing, nothing) if is_separate else (hot_water_kwh, tank_loss_kwh)
    loads = Loads(heating_kwh, water_kwh, tank_kwh, water)
    if unit:
        made = generation.by_heat_pump(unit, demand, loads)
    else:
        made = (generation.by_boiler if generator == "boiler" else generation.by_stove)(
            inputs, demand, loads
        )
    if is_separate:
        made = generation.with_water_heater(inputs, made, hot_water_kwh, tank_loss_kwh)
    return Balance(demand, emitted_kwh, steps | made.steps, made, unit, sun)
