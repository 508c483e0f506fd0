"""Which recovery exchangers and which ice bank a plant has, and what measures them."""

from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.design.recovery import recovery_of
from heatlens.figures import Meter
from heatlens.plant.model import Plant

#: What an estimate from the refrigerant side rests on: the gas's state, and its mass flow.
GAS_SIDE = Meter.EER | Meter.SUCTION_PRESSURE | Meter.DISCHARGE_PRESSURE | Meter.DISCHARGE_PROBE


def exchanger_names(plant: Plant) -> list[str]:
    """The recovery components, and the design's exchangers that have none."""
    parts = [name for name, part in plant.components.items() if part.role == "recovery"]
    return list(dict.fromkeys([*parts, *recovery_of(plant).exchangers]))


def has_recovery(plant: Plant) -> bool:
    return bool(exchanger_names(plant) or counted_parts(plant, "recovered_heat"))


def heat_meter(plant: Plant, name: str) -> str | None:
    """The key of an exchanger's meter. A lone exchanger may use the plant's."""
    if name in plant.components and methods(plant, "recovered_heat", name):
        return f"{name}.recovered_heat"
    alone = exchanger_names(plant) == [name]
    return "recovered_heat" if alone and methods(plant, "recovered_heat") else None


def has_gas_probes(plant: Plant, name: str) -> bool:
    """Whether the refrigerant side can tell an exchanger's heat. The oil's flow is never known."""
    given = recovery_of(plant).exchangers.get(name)
    has_outlet = f"{name}.hot_out_temperature" in plant.mappings
    return has_outlet and given is not None and given.type == "desuperheater"


def has_ice_bank(plant: Plant) -> bool:
    metered = plant.traits.main_output == "cooling" and bool(counted_parts(plant, "demand"))
    return metered or "ice_bank" in (plant.design or {})


def meters_cooling_made(plant: Plant) -> bool:
    """Behind an ice bank, flow times spread of the iced water is the demand, not what is made."""
    ways = [methods(plant, "cooling", part).keys() for part in counted_parts(plant, "cooling")]
    return bool(ways) and not (has_ice_bank(plant) and any(way == {"flow"} for way in ways))


def has_overall_meter(plant: Plant) -> bool:
    """A meter of the plant's own counts the heat of every exchanger."""
    return bool(methods(plant, "recovered_heat"))
