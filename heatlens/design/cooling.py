"""Cooling by a heat pump: reversed, or passively from the source through the intermediate loop."""

from pydantic import PositiveFloat, model_validator

from heatlens.design.machine import Operation, machine_of, required_machine
from heatlens.design.machine.settings import Celsius, require_rising
from heatlens.design.machine.sides import SourceStream
from heatlens.physics.arrays import Values
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section, key_error


class CoolingSettings(Section):
    load_kw: PositiveFloat
    #: The chilled water of active cooling.
    supply_c: Celsius | None = None
    return_c: Celsius | None = None
    #: In summer. Water and brine default to the heating design's.
    source_c: Celsius | None = None

    @model_validator(mode="after")
    def _water_is_whole(self) -> "CoolingSettings":
        if (self.supply_c is None) != (self.return_c is None):
            raise key_error("supply_c", "give both supply_c and return_c, or neither.")
        require_rising(self, "supply_c", "return_c", why=" in cooling")
        return self


def cooling_source_c(plant: Plant, given: CoolingSettings) -> float:
    machine = required_machine(plant, "cooling")
    if given.source_c is not None:
        return given.source_c
    if machine.source_channel != "source_in_temperature":
        raise plant.error(
            "design.cooling.source_c", "give the outdoor temperature of the design day."
        )
    return machine.settings.source_in_c


def active_cooling(plant: Plant) -> Operation | None:
    given = plant.section("design.cooling", CoolingSettings)
    if given is None or given.supply_c is None:
        return None
    return required_machine(plant, "cooling").expected(
        cooling_source_c(plant, given), given.supply_c, given.return_c, given.load_kw, cooling=True
    )


def passive_supply_c(plant: Plant, source_c: Values, load_kw: Values) -> Values | None:
    """The coldest supply that the intermediate exchanger gives at its design flows."""
    source = _source_with_loop(plant)
    return None if source is None else source_c + load_kw * source.loop_offset_k_kw()


def passive_return_c(plant: Plant, source_c: Values, load_kw: Values) -> Values | None:
    source = _source_with_loop(plant)
    if source is None or source.loop is None:
        return None
    return source_c + load_kw * (source.loop_offset_k_kw() + 1 / source.loop.rate_kw_k)


def _source_with_loop(plant: Plant) -> SourceStream | None:
    machine = machine_of(plant)
    if machine and isinstance(machine.source, SourceStream) and machine.source.loop:
        return machine.source
    return None
