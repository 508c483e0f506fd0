"""Each kind of generator as the last links of the chain, and what it buys."""

from dataclasses import dataclass

import numpy as np

from heatlens.design.en15316 import storage
from heatlens.design.en15316.bin_method import Operation, operate
from heatlens.design.en15316.boiler import Boiler
from heatlens.design.en15316.distribution import Water
from heatlens.design.en15316.heat_pump import HeatPump
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.need import Demand
from heatlens.design.en15316.steps import Step, step
from heatlens.physics.arrays import Array

_OVERSIZING = 1.3


@dataclass(frozen=True, eq=False)
class Loads:
    heating_kwh: Array
    hot_water_kwh: Array
    #: The part of `hot_water_kwh` that the tank loses.
    tank_loss_kwh: Array
    water: Water


@dataclass(frozen=True, eq=False)
class Generation:
    steps: dict[str, Step]
    #: By carrier, without the steps' auxiliary electricity.
    bought_kwh: dict[str, Array]
    #: Heat that was asked for, and that no generator could give.
    unmet_kwh: Array
    operation: Operation | None = None


def by_heat_pump(unit: HeatPump, demand: Demand, loads: Loads) -> Generation:
    inputs = unit.inputs
    run = operate(unit, demand.spans, loads.heating_kwh, loads.hot_water_kwh, loads.tank_loss_kwh)
    both = run.both
    pumps_kwh = run.pumps_kwh + (0 if unit.cop_includes_source else run.source_kwh)
    lost_kwh = inputs.number("heat_pump.pump_loss_share") * pumps_kwh + run.controls_kwh
    recoverable_kwh = storage.recoverable_share(inputs, demand) * (both.loss_kwh + lost_kwh)
    steps = {
        "primary_circuit": step(both.load_kwh, both.loss_kwh, recoverable_kwh=recoverable_kwh),
        "heat_pump": step(
            both.heat_pump_kwh,
            auxiliary_kwh=pumps_kwh + run.controls_kwh,
            gain_kwh=both.heat_pump_kwh - both.drive_kwh,
        ),
    }
    bought_kwh, backup = {"electricity": both.drive_kwh}, inputs.choice("heat_pump.backup")
    if backup == "none":
        return Generation(steps, bought_kwh, both.backup_kwh, run)
    if backup == "electric":
        heater_kwh = both.backup_kwh / inputs.number("heat_pump.backup_efficiency")
        steps["backup"] = step(both.backup_kwh, heater_kwh - both.backup_kwh)
        bought_kwh["electricity"] = both.drive_kwh + heater_kwh
    else:
        boiler = _boiler(inputs, demand)
        hours = np.minimum(
            np.maximum(both.backup_h, both.backup_kwh / boiler.total_kw), demand.spans.hours
        )
        steps["backup"] = boiler.heating(
            both.backup_kwh, hours, loads.water, demand.spans.outdoor_c
        )
        bought_kwh[inputs.choice("boiler.fuel")] = steps["backup"].input_kwh
    return Generation(steps, bought_kwh, both.backup_kwh - steps["backup"].output_kwh, run)


def by_boiler(inputs: Inputs, demand: Demand, loads: Loads) -> Generation:
    """A span is split into its heating days, when one fire serves both loads, and the rest."""
    boiler, spans, season = _boiler(inputs, demand), demand.spans, demand.season
    buffer = storage.boiler_buffer(inputs, demand, loads.heating_kwh, boiler.total_kw)
    charging, water_kwh = step(loads.hot_water_kwh), loads.hot_water_kwh
    if water_kwh.any():
        charging = storage.boiler_charging(
            inputs, demand, water_kwh, loads.tank_loss_kwh, boiler.total_kw
        )
        water_kwh = charging.input_kwh
    winter_kwh = buffer.input_kwh + season * water_kwh
    fired = boiler.heating(winter_kwh, demand.heating_hours, loads.water, spans.outdoor_c)
    if water_kwh.any():
        summer_h = spans.hours * (1 - season) * demand.day_share * demand.week_share
        fired += boiler.hot_water_only((1 - season) * water_kwh, summer_h * (water_kwh > 0))
    return Generation(
        {"primary_circuit": buffer + charging, "boiler": fired},
        {inputs.choice("boiler.fuel"): fired.input_kwh},
        buffer.input_kwh + water_kwh - fired.output_kwh,
    )


def by_stove(inputs: Inputs, demand: Demand, loads: Loads) -> Generation:
    """Equations 5.38 to 5.46."""
    if loads.hot_water_kwh.any():
        raise inputs.error(
            "hot_water.heater", 'a stove heats no water. Choose "electric" or "gas".'
        )
    rated_kw = inputs.number("stove.rated_kw", lambda: _OVERSIZING * demand.design_load_kw)
    is_powered = inputs.choice("stove.kind") == "pellet"
    power_w = inputs.number("stove.auxiliary_w", lambda: (200 + 6 * rated_kw) * is_powered)
    output_kwh = np.minimum(loads.heating_kwh, rated_kw * demand.heating_hours)
    stove = step(
        output_kwh,
        output_kwh * (1 / inputs.number("stove.efficiency") - 1),
        auxiliary_kwh=power_w / 1000 * output_kwh / rated_kw,
    )
    bought_kwh = {inputs.choice("stove.fuel"): stove.input_kwh}
    return Generation({"stove": stove}, bought_kwh, loads.heating_kwh - output_kwh)


def with_water_heater(
    inputs: Inputs, rest: Generation, heat_kwh: Array, tank_loss_kwh: Array
) -> Generation:
    """Adds a directly heated tank, whose standing loss is measured as fuel (eq. 8.14, 8.17)."""
    drawn_kwh = np.maximum(heat_kwh - tank_loss_kwh, 0)
    heater = step(heat_kwh, (1 - inputs.number("hot_water.heater_efficiency")) * drawn_kwh)
    carrier = "electricity" if inputs.choice("hot_water.heater") == "electric" else "gas"
    bought_kwh = rest.bought_kwh | {carrier: rest.bought_kwh.get(carrier, 0) + heater.input_kwh}
    return Generation(
        rest.steps | {"water_heater": heater}, bought_kwh, rest.unmet_kwh, rest.operation
    )


def _boiler(inputs: Inputs, demand: Demand) -> Boiler:
    count = inputs.number("boiler.count")
    inputs.number("boiler.rated_kw", lambda: max(_OVERSIZING * demand.design_load_kw / count, 1))
    return Boiler(inputs)
