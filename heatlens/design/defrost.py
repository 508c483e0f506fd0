"""A reverse-cycle defrost: all of the coil's heat melts frost, and the buffer pays for most."""

from dataclasses import dataclass
from math import isfinite

from pydantic import Field, PositiveFloat, model_validator

from heatlens.design.buffer import buffer_kj_k
from heatlens.design.machine import Machine, machine_of, required_machine
from heatlens.design.machine.build import evaporator_of
from heatlens.design.machine.settings import Celsius, require_rising
from heatlens.physics.exchangers.ice import ICE_DENSITY_KG_M3, MELTING_HEAT_KJ_KG
from heatlens.physics.liquids import liquid
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section, key_error


class DefrostSettings(Section):
    #: As solid ice.
    frost_mm: float = Field(gt=0, le=20)
    frosted_area_m2: PositiveFloat | None = None
    #: Of the reversed cycle.
    evaporating_c: Celsius | None = None
    condensing_c: Celsius | None = None
    #: Its duties, where they are known: into the coil, and from the water.
    coil_kw: PositiveFloat | None = None
    water_kw: PositiveFloat | None = None
    start_water_c: Celsius | None = None

    @model_validator(mode="after")
    def _pairs_are_whole(self) -> "DefrostSettings":
        for pair in (("evaporating_c", "condensing_c"), ("water_kw", "coil_kw")):
            absent = [key for key in pair if getattr(self, key) is None]
            if len(absent) == 1:
                raise key_error(absent[0], f"give both {pair[0]} and {pair[1]}, or neither.")
        if self.coil_kw is None and self.condensing_c is None:
            raise key_error(
                "coil_kw", "give coil_kw and water_kw, or evaporating_c and condensing_c."
            )
        if self.coil_kw and self.water_kw and self.water_kw >= self.coil_kw:
            raise key_error("water_kw", "must be less than coil_kw, which includes the compressor.")
        require_rising(self, "evaporating_c", "condensing_c")
        return self


@dataclass(frozen=True)
class Defrost:
    ice_kg: float
    coil_kw: float
    water_kw: float
    electric_kw: float
    start_water_c: float | None
    #: The buffer's heat per kelvin, where the plant file has a buffer.
    water_kj_k: float | None
    freezing_point_c: float | None

    @property
    def melt_kj(self) -> float:
        return self.ice_kg * MELTING_HEAT_KJ_KG

    @property
    def duration_s(self) -> float:
        return self.melt_kj / self.coil_kw

    @property
    def heat_drawn_kwh(self) -> float:
        return self.water_kw * self.duration_s / 3600

    @property
    def electricity_kwh(self) -> float:
        return self.electric_kw * self.duration_s / 3600

    @property
    def lowest_water_c(self) -> float | None:
        if self.water_kj_k is None or self.start_water_c is None:
            return None
        return self.start_water_c - 3600 * self.heat_drawn_kwh / self.water_kj_k

    @property
    def freeze_margin_k(self) -> float | None:
        if self.lowest_water_c is None or self.freezing_point_c is None:
            return None
        return self.lowest_water_c - self.freezing_point_c


def expected_defrost(plant: Plant) -> Defrost | None:
    """From the stated duties where there are any, else from the reversed cycle."""
    return stated_defrost(plant) or cycle_defrost(plant)


def stated_defrost(plant: Plant) -> Defrost | None:
    given = plant.section("design.defrost", DefrostSettings)
    if given is None or given.coil_kw is None or given.water_kw is None:
        return None
    return _defrost(plant, given, machine_of(plant), given.coil_kw, given.water_kw)


def cycle_defrost(plant: Plant) -> Defrost | None:
    """With the design's mass flow, superheat, subcooling and efficiency."""
    given = plant.section("design.defrost", DefrostSettings)
    if given is None or given.condensing_c is None:
        return None
    machine = required_machine(plant, "defrost")
    cycle = machine.compression.cycle(given.evaporating_c, given.condensing_c)
    flow_kg_s = machine.design.refrigerant_flow_kg_s
    if not isfinite(cycle.cop):
        raise plant.error(
            "design.defrost.condensing_c", f"{machine.fluid.name} has no such cycle. Check it."
        )
    coil_kw, water_kw = flow_kg_s * cycle.heating_kj_kg, flow_kg_s * cycle.cooling_kj_kg
    return _defrost(plant, given, machine, float(coil_kw), float(water_kw))


def _defrost(
    plant: Plant, given: DefrostSettings, machine: Machine | None, coil_kw: float, water_kw: float
) -> Defrost:
    coil = evaporator_of(plant).coil
    area_m2 = given.frosted_area_m2 or (coil.outer_area_m2 if coil else None)
    if area_m2 is None:
        raise plant.error(
            "design.defrost.frosted_area_m2", "give this, or [design.evaporator.coil]."
        )
    start_c = given.start_water_c
    if start_c is None and machine:
        start_c = machine.settings.supply_c
    return Defrost(
        ice_kg=ICE_DENSITY_KG_M3 * area_m2 * given.frost_mm / 1000,
        coil_kw=coil_kw,
        water_kw=water_kw,
        electric_kw=(coil_kw - water_kw) / (machine.settings.motor_efficiency if machine else 1),
        start_water_c=start_c,
        water_kj_k=None if start_c is None else buffer_kj_k(plant, start_c),
        freezing_point_c=liquid(plant.fluid).freezing_point_c,
    )
