"""Which sensors describe the air that enters and leaves an indoor unit."""

from heatlens.plant.glossary import channel_key, split_key
from heatlens.plant.model import Plant

#: What the compressor's energy balance needs.
BALANCE_CHANNELS = (
    "suction_pressure", "discharge_pressure", "suction_temperature", "discharge_temperature",
    "liquid_temperature",
)  # fmt: skip
#: A unit draws the room's air, so the room stands in where the return is not measured.
ENTERING = ("return", "room")
_FLOWS = ("air_mass_flow_rate", "flow_rate")


def first_mapped(plant: Plant, component: str | None, *names: str) -> str | None:
    """The key of the first of some channels that a part has, else of the plant's."""
    keys = (channel_key(name, part) for part in (component, None) for name in names)
    return next((key for key in keys if key in plant.mappings), None)


def air_channels(plant: Plant, component: str | None) -> tuple[str, str, str] | None:
    """The keys of a part's own air flow and of its supply and entering air, if it has them."""
    flows = (channel_key(name, component) for name in _FLOWS)
    flow = next((key for key in flows if key in plant.mappings), None)
    supply = first_mapped(plant, component, "supply_temperature")
    entering = first_mapped(plant, component, *(f"{place}_temperature" for place in ENTERING))
    return (flow, supply, entering) if flow and supply and entering else None


def moisture_channel(plant: Plant, component: str | None, *places: str) -> str | None:
    """A dew point, or a relative humidity with the temperature of its own place."""
    names = [f"{place}_dew_point" for place in places] + [
        f"{place}_humidity"
        for place in places
        if first_mapped(plant, component, f"{place}_temperature")
    ]
    return first_mapped(plant, component, *names)


def air_parts(plant: Plant) -> list[str | None]:
    """The parts whose air flows add up to the plant's. None is the plant itself."""
    parts = [part for part in (None, *plant.components) if air_channels(plant, part)]
    counted = [part for part in parts if part is None or not plant.components[part].submeter]
    return (counted or parts) if plant.traits.serves_air else []


def has_meter(plant: Plant, meter: str) -> bool:
    return any(split_key(key)[1] in (f"{meter}_power", f"{meter}_energy") for key in plant.mappings)


def output_is_estimated(plant: Plant) -> bool:
    """Whether heat and cooling rest on the refrigerant side, for want of anything better."""
    if not (plant.traits.serves_air and plant.refrigerant):
        return False
    has_balance = plant.mappings.keys() >= set(BALANCE_CHANNELS)
    has_better = has_meter(plant, "heat") or has_meter(plant, "cooling") or air_parts(plant)
    return has_balance and has_meter(plant, "electric") and not has_better
