"""Which sensors describe which compressor."""

from dataclasses import dataclass

from heatlens.analysis.capabilities import Capability, Need
from heatlens.plant.glossary import channel_key, sensor_name
from heatlens.plant.model import Plant
from heatlens.plant.stages import low_stages
from heatlens.text import Message, joined, msg

#: Enough for the compressor's efficiency. With `liquid_temperature` they give the COP.
COMPRESSOR_CHANNELS = (
    "suction_pressure", "discharge_pressure", "suction_temperature", "discharge_temperature",
)  # fmt: skip
CIRCUIT_CHANNELS = (*COMPRESSOR_CHANNELS, "liquid_temperature")
#: Suction gas or liquid that reads this little inside the dome is saturated, give or take a probe.
SATURATED_WITHIN_K = 1.5

#: The channel that decides whether a derived signal is a component's own.
_DERIVED_FROM = {
    "evaporating_temperature": "suction_pressure",
    "condensing_temperature": "discharge_pressure",
    "superheat": "suction_temperature",
    "subcooling": "liquid_temperature",
}

#: A low stage's high side is the next stage's low side.
_INTERMEDIATE = {
    "discharge_pressure": "suction_pressure",
    "condensing_temperature": "evaporating_temperature",
}
_NEVER_SHARED = ("liquid_temperature", "subcooling", "discharge_temperature")


@dataclass(frozen=True, eq=False)
class Circuit:
    """The plant's own refrigerant side, or that of one compressor, which may share the plant's."""

    plant: Plant
    component: str | None = None

    def own(self, name: str) -> str:
        return channel_key(name, self.component)

    def owns(self, name: str) -> bool:
        return self.own(_DERIVED_FROM.get(name, name)) in self.plant.mappings

    def key(self, name: str) -> str:
        """The key of a channel or derived signal: this compressor's own, else the plant's."""
        if self.owns(name):
            return self.own(name)
        if (fed := self.next_stage) and name in _INTERMEDIATE:
            return fed.key(_INTERMEDIATE[name])
        # A low stage's liquid has been through the receiver or intercooler, unlike the plant's.
        return self.own(name) if fed and name in _NEVER_SHARED else name

    @property
    def next_stage(self) -> "Circuit | None":
        """For a low stage, the circuit into whose suction it discharges."""
        low = low_stages(self.plant)
        return Circuit(self.plant, low[self.component]) if self.component in low else None

    @property
    def has_sensors(self) -> bool:
        return len(self.lacks(*CIRCUIT_CHANNELS)) < len(CIRCUIT_CHANNELS)

    def lacks(self, *channels: str) -> list[str]:
        return [name for name in channels if self.key(name) not in self.plant.mappings]

    @property
    def liquid_pressure_key(self) -> str:
        names = ("liquid_pressure", "discharge_pressure")
        keys = (*map(self.own, names[:1] if self.next_stage else names), *names)
        keys += (self.key("discharge_pressure"),)
        return next((key for key in keys if key in self.plant.mappings), "discharge_pressure")

    def needs(self, *channels: str, also: tuple[Need, ...] = ()) -> str:
        """What it lacks of these sensors, as a sentence with its remedy. Empty if nothing."""
        lacking = [Need(sensor_name(name), name) for name in self.lacks(*channels)]
        if not self.plant.refrigerant and any(name.endswith("pressure") for name in channels):
            lacking.insert(0, Need(msg("the refrigerant's name"), "refrigerant"))
        return Capability("", joined(), (*lacking, *also)).remedy

    def sensor(self, name: str) -> Message:
        return sensor_name(self.key(name))

    def about(self, message: str) -> Message:
        """A message, after the compressor's name where it has one."""
        return joined(self.component, message, by=": ")


def circuits_of(plant: Plant) -> list[Circuit]:
    """The plant's circuit, then each compressor that has refrigerant-side sensors of its own."""
    parts = [
        name
        for name, part in plant.components.items()
        if part.role == "compressor" and part.channels.keys() & set(CIRCUIT_CHANNELS)
    ]
    return [Circuit(plant, name) for name in (None, *parts)]


def source_channel(plant: Plant) -> str:
    """The temperature of what the plant takes heat from, or gives it to when it cools."""
    if plant.traits.main_output == "heat":
        return plant.traits.source_channel
    choices = ("source_in_temperature", "wet_bulb_temperature")
    return next((name for name in choices if name in plant.mappings), "outdoor_temperature")
