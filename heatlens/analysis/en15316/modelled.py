"""The model's heat and electricity, cut to what the plant's meters cover."""

import numpy as np

from heatlens.analysis.derive.boundaries import unmetered_inside
from heatlens.analysis.derive.meters import counted_parts
from heatlens.design.en15316.bin_method import Operation, operate
from heatlens.design.en15316.chain import Balance
from heatlens.design.en15316.heat_pump import HeatPump
from heatlens.design.en15316.settings import settings_of
from heatlens.design.en15316.steps import share_of
from heatlens.physics.arrays import Array
from heatlens.plant.model import Plant

#: What each boundary covers beside the compressor and the controls.
_INSIDE = {
    "H1": (),
    "H2": ("source",),
    "H3": ("source", "backup"),
    "H4": ("source", "backup", "pump"),
    "unstated": ("source", "backup"),
}
_PUMPED_STEPS = ("emission", "distribution", "hot_water_distribution")


def at_the_meters(plant: Plant, boundary: str, balance: Balance) -> dict[str, Array]:
    """`heat_kwh`, and for a heat pump `electricity_kwh`, `backup_kwh` and `all_heat_kwh`."""
    unit, run, steps = balance.heat_pump, balance.generation.operation, balance.steps
    if plant.traits.source == "sun":
        sun = balance.solar
        return {"heat_kwh": sun.useful_kwh.sum(axis=0) + sun.tank_loss_kwh} if sun else {}
    before_kwh = _lost_before_the_meter_kwh(plant, balance)
    if unit is None or run is None:
        return {"heat_kwh": steps["boiler"].output_kwh - before_kwh} if "boiler" in steps else {}
    backup_kwh = steps["backup"].output_kwh if "backup" in steps else 0 * before_kwh
    own_kwh = steps["heat_pump"].output_kwh - before_kwh
    return {
        "heat_kwh": own_kwh + backup_kwh * _heat_has_backup(plant, boundary, unit),
        "electricity_kwh": _electricity_kwh(plant, boundary, balance, run),
        "backup_kwh": backup_kwh,
        "all_heat_kwh": own_kwh + backup_kwh,
    }


def electricity_for_heat_kwh(
    plant: Plant, boundary: str, balance: Balance, heat_kwh: Array, hot_water_kwh: Array
) -> Array:
    """What the model's heat pump takes to make the metered heat, in the same weather.

    `hot_water_kwh` is the metered hot water, and NaN where the model's share stands in for it.
    """
    unit, run, spans = balance.heat_pump, balance.generation.operation, balance.demand.spans
    assert unit is not None and run is not None
    made_kwh = np.maximum(heat_kwh, 0)
    water_share = share_of(run.hot_water.load_kwh, run.both.load_kwh)
    water_kwh = np.where(np.isnan(hot_water_kwh), water_share * made_kwh, hot_water_kwh)
    water_kwh = np.clip(water_kwh, 0, made_kwh)
    loads_kwh = np.array([made_kwh - water_kwh, water_kwh])
    tank_kwh, after_tanks = _tank_loss_kwh(balance), _is_after_tanks(plant)
    loads_kwh[1] += after_tanks * tank_kwh

    def operated(kwh: Array) -> Operation:
        return operate(unit, spans, kwh[0], kwh[1], tank_kwh, with_losses=after_tanks)

    found = operated(loads_kwh)
    if not _heat_has_backup(plant, boundary, unit):
        # The meter saw the heat pump's part of each load alone.
        parts_kwh = [
            each.heat_pump_kwh - each.loss_kwh for each in (found.heating, found.hot_water)
        ]
        found = operated(loads_kwh * share_of(loads_kwh, parts_kwh))
    return _electricity_kwh(plant, boundary, balance, found)


def _inside(plant: Plant, boundary: str) -> set[str]:
    inside = set(_INSIDE[boundary]) - set(unmetered_inside(plant, boundary))
    has_pump_meter = boundary == "unstated" and counted_parts(plant, "pump")
    return inside | {"pump"} if has_pump_meter else inside


def _heat_has_backup(plant: Plant, boundary: str, unit: HeatPump) -> bool:
    """Whether the heat that analysis pairs with this boundary's electricity holds the backup's."""
    backup, inside = unit.inputs.choice("heat_pump.backup"), "backup" in _inside(plant, boundary)
    if backup == "electric" and (counted_parts(plant, "backup") or plant.backup_heater is None):
        return inside
    return backup != "none" and plant.backup_heater == "before-heat-meter"


def _electricity_kwh(plant: Plant, boundary: str, balance: Balance, run: Operation) -> Array:
    unit, inside, steps = balance.heat_pump, _inside(plant, boundary), balance.steps
    assert unit is not None
    source = ("source" in inside) - unit.cop_includes_source
    total_kwh = run.both.drive_kwh + run.controls_kwh + source * run.source_kwh
    if "backup" in inside and unit.inputs.choice("heat_pump.backup") == "electric":
        total_kwh += run.both.backup_kwh / unit.inputs.number("heat_pump.backup_efficiency")
    if "pump" in inside:
        total_kwh += run.pumps_kwh + sum(steps[name].auxiliary_kwh for name in _PUMPED_STEPS)
    return total_kwh


def _is_after_tanks(plant: Plant) -> bool:
    return settings_of(plant).heat_meter == "after-tanks"


def _tank_loss_kwh(balance: Balance) -> Array:
    """As far as the plant's own generator makes up for it."""
    steps = balance.steps
    loss_kwh = np.minimum(steps["hot_water_tank"].loss_kwh, steps["primary_circuit"].output_kwh)
    return np.asarray(loss_kwh * ("water_heater" not in steps))


def _lost_before_the_meter_kwh(plant: Plant, balance: Balance) -> Array:
    if not _is_after_tanks(plant) or "primary_circuit" not in balance.steps:
        return np.zeros_like(balance.emitted_kwh)
    circuit = balance.steps["primary_circuit"]
    return circuit.input_kwh - circuit.output_kwh + _tank_loss_kwh(balance)
