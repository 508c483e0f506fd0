"""What each kind of plant is like. Code asks `plant.traits`, never for the kind's name."""

from dataclasses import dataclass
from typing import Literal

from heatlens.plant.media import AIR, LIQUID, Medium
from heatlens.text import Message, msg

PlantKind = Literal[
    "air-to-water", "water-to-water", "brine-to-water", "air-to-air", "refrigeration", "solar"
]
HeatSource = Literal["air", "water", "brine", "sun", "cooling-load"]


@dataclass(frozen=True, kw_only=True)
class Traits:
    label: Message
    #: Where the plant takes heat from. A refrigeration plant takes it from what it cools.
    source: HeatSource
    #: The temperature of the side that faces the surroundings: the heat source, or the sink
    #: while cooling. A solar field has no lift, and seldom maps it.
    source_channel: Literal["outdoor_temperature", "source_in_temperature"]
    #: What the plant is there to deliver, and so what its main flow meter measures.
    main_output: Literal["heat", "cooling"]
    #: Without a compressor there is no COP, no refrigerant circuit and no defrost.
    has_compressor: bool = True
    #: True where an outdoor coil ices up in heating and has to be defrosted.
    can_frost: bool = False
    medium: Medium = LIQUID

    @property
    def serves_air(self) -> bool:
        """True where supply, return and flow are the air's, and the "pump" is the indoor fan."""
        return self.medium is AIR

    @property
    def heats_water(self) -> bool:
        """True for a heat pump with a heating curve, and perhaps a tank."""
        return self.is_heat_pump and not self.serves_air

    @property
    def is_heat_pump(self) -> bool:
        """True where a compressor heats a building, and cooling is the reversed duty."""
        return self.has_compressor and self.main_output == "heat"

    @property
    def has_source_loop(self) -> bool:
        """True where pumped water or brine brings the source's heat, and can cool passively."""
        return self.source in ("water", "brine")


TRAITS: dict[PlantKind, Traits] = {
    "air-to-water": Traits(
        label=msg("Air-to-water heat pump"),
        source="air",
        source_channel="outdoor_temperature",
        main_output="heat",
        can_frost=True,
    ),
    "water-to-water": Traits(
        label=msg("Water-to-water heat pump"),
        source="water",
        source_channel="source_in_temperature",
        main_output="heat",
    ),
    "brine-to-water": Traits(
        label=msg("Brine-to-water heat pump"),
        source="brine",
        source_channel="source_in_temperature",
        main_output="heat",
    ),
    "air-to-air": Traits(
        label=msg("Air-to-air heat pump"),
        source="air",
        source_channel="outdoor_temperature",
        main_output="heat",
        can_frost=True,
        medium=AIR,
    ),
    "refrigeration": Traits(
        label=msg("Refrigeration plant"),
        source="cooling-load",
        source_channel="source_in_temperature",
        main_output="cooling",
    ),
    "solar": Traits(
        label=msg("Solar thermal plant"),
        source="sun",
        source_channel="source_in_temperature",
        main_output="heat",
        has_compressor=False,
    ),
}
