"""What a plant's sensors let Heatlens compute, and which sensor would add what."""

from dataclasses import dataclass
from typing import NamedTuple

from heatlens.analysis.derive.meters import counted_parts
from heatlens.plant.glossary import sensor_name, split_key
from heatlens.plant.model import Plant
from heatlens.text import Message, joined, listed, msg, remedy

#: Where a figure stands in the summary, if not at the top under its own key.
_PATHS = {
    "cycling": ("cycling", "starts"),
    "hot_water": ("modes", "hot_water", "heat_kwh"),
    "solar_model": ("solar", "model", "deviation"),
    "solar_fraction": ("solar", "solar_fraction"),
    "stagnation_hours": ("solar", "stagnation_hours"),
}


class Need(NamedTuple):
    #: As the reader knows it.
    what: Message
    #: As the plant file knows it.
    keys: str


@dataclass(frozen=True)
class Capability:
    #: The figure's key in the summary.
    key: str
    label: Message
    #: What the plant file lacks for it. Empty if it can be computed.
    needs: tuple[Need, ...]

    @property
    def path(self) -> tuple[str, ...]:
        """The keys that lead to its figure in the summary."""
        return _PATHS.get(self.key, (self.key,))

    @property
    def available(self) -> bool:
        return not self.needs

    @property
    def lacking(self) -> str:
        """What it needs, in the reader's words. Empty if nothing."""
        things = [need.what for need in self.needs]
        if not things:
            return ""
        is_nested = len(things) > 1 and any("," in thing for thing in things)
        return msg(
            "Needs {things}.", things=joined(*things, by="; ") if is_nested else listed(things)
        )

    @property
    def remedy(self) -> str:
        """The same, followed by the plant file's keys."""
        keys = "; ".join(need.keys for need in self.needs)
        return keys and joined(self.lacking, remedy("In the plant file: {keys}.", keys=keys))


def capabilities(plant: Plant) -> dict[str, Capability]:
    """By key, for every figure that a plant of this kind can have."""

    def find() -> dict[str, Capability]:
        sensors = _Sensors(plant)
        found = _of_a_machine(sensors) if plant.traits.has_compressor else _of_a_field(sensors)
        return {key: Capability(key, label, needs) for key, (label, needs) in found.items()}

    return plant.remember("capabilities", find)


_Needs = tuple[Need, ...]


class _Sensors:
    """Each method gives what is lacking, and so nothing where the plant has it."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.mapped = plant, {split_key(key)[1] for key in plant.mappings}

    def channels(self, *names: str) -> _Needs:
        return tuple(Need(sensor_name(name), name) for name in names if name not in self.mapped)

    def any_of(self, *names: str) -> _Needs:
        if self.mapped & set(names):
            return ()
        return (Need(listed(map(sensor_name, names), "or"), " / ".join(names)),)

    def meter(self, name: str, what: Message, or_flow: bool = False) -> _Needs:
        keys = f"{name}_energy / {name}_power"
        if or_flow and self.plant.traits.serves_air:
            what = msg(
                "{meter}, the air's flow and both its temperatures, or the refrigerant's "
                "pressures and temperatures",
                meter=what,
            )
            keys += " / flow_rate + supply_temperature + return_temperature"
        elif or_flow:
            what = msg("{meter}, or a flow meter and both water temperatures", meter=what)
            keys += " / flow_rate + supply_temperature + return_temperature"
        return () if counted_parts(self.plant, name) else (Need(what, keys),)

    @property
    def heat(self) -> _Needs:
        return self.meter("heat", msg("a heat meter"), self.plant.traits.main_output == "heat")

    @property
    def electric(self) -> _Needs:
        return self.meter("electric", msg("an electricity meter"))


def _of_a_field(has: _Sensors) -> dict[str, tuple[Message, _Needs]]:
    is_described = (has.plant.design or {}).get("solar")
    design = () if is_described else (Need(msg("the field's design"), "[design.solar]"),)
    light = has.any_of("plane_irradiance", "horizontal_irradiance")
    in_plane = has.channels("plane_irradiance")
    if {"beam_irradiance", "diffuse_irradiance"} <= has.mapped:
        light = in_plane = ()
    air = has.channels("outdoor_temperature")
    pipes = has.channels("supply_temperature", "return_temperature")
    tank = has.channels("tank_top_temperature", "tank_bottom_temperature")
    boiler = has.meter("auxiliary", msg("a heat meter on the boiler"))
    demand = boiler and has.meter("demand", msg("a meter of the heat that users draw"))
    return {
        "heat_kwh": (msg("Solar yield"), has.heat),
        "electricity_kwh": (msg("Pump electricity"), has.electric),
        "power_check": (msg("Power check"), has.heat + pipes + air + in_plane + design),
        "solar_model": (msg("Yield against the model"), has.heat + air + light + design),
        "solar_fraction": (msg("Solar fraction"), has.heat + demand),
        "stagnation_hours": (msg("Stagnation"), has.channels("collector_temperature")),
        "tank_charge": (msg("Charge of the tank"), tank + design),
    }


def _of_a_machine(has: _Sensors) -> dict[str, tuple[Message, _Needs]]:
    plant, heat, electric = has.plant, has.heat, has.electric
    traits = plant.traits
    # A heat pump's heat meter counts its cooling too.
    needs_own_meter = heat or not traits.is_heat_pump
    cooling = has.meter("cooling", msg("a cooling meter"), True) if needs_own_meter else ()
    fluid = () if plant.refrigerant else (Need(msg("the refrigerant's name"), "refrigerant"),)
    suction = has.channels("suction_pressure", "suction_temperature")
    liquid = has.channels("liquid_temperature")
    high_side = has.any_of("discharge_pressure", "liquid_pressure")
    discharge = has.channels("discharge_pressure", "discharge_temperature")
    recovery = has.meter("recovered_heat", msg("a meter of the recovered heat"))
    running = electric and has.any_of("compressor", "compressor_speed")
    found = {
        "heat_kwh": (msg("Heat"), heat),
        "cooling_kwh": (msg("Cooling"), cooling),
        "electricity_kwh": (msg("Electricity"), electric),
        "cop": (msg("COP"), heat + electric),
        "eer": (msg("EER"), cooling + electric),
        "recovered_heat_kwh": (msg("Recovered heat"), recovery),
        "superheat_k": (msg("Superheat"), fluid + suction),
        "subcooling_k": (msg("Subcooling"), fluid + high_side + liquid),
        "refrigerant_cop": (
            msg("COP from the refrigerant side"),
            fluid + suction + discharge + liquid,
        ),
        "cycling": (msg("Starts and run lengths"), running),
    }
    if traits.is_heat_pump:
        lift = has.channels(traits.medium.load_channel, traits.source_channel)
        if traits.serves_air and "room_temperature" in has.mapped:
            lift = has.channels(traits.source_channel)
        has_tank = any(part.role == "hot-water" for part in plant.components.values())
        weather = has.channels("outdoor_temperature")
        found["carnot_share"] = msg("Share of the ideal COP"), heat + electric + lift
        found["heat_demand"] = msg("Heat demand against weather"), heat + weather
        tank = () if has_tank else has.channels("hot_water")
        if traits.heats_water:
            found["hot_water"] = msg("Hot water apart from space heating"), tank
    if traits.can_frost:
        signs = heat and has.any_of("defrost", "coil_temperature", "suction_pressure")
        found["defrosts"] = msg("Defrosts"), signs
    return found
