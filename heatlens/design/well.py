"""The head and power of the well pump."""

from dataclasses import dataclass

from pydantic import Field, NonNegativeFloat, PositiveFloat

from heatlens.design import ratings, streams
from heatlens.design.machine import Machine, machine_of, required_machine
from heatlens.design.machine.build import intermediate_of
from heatlens.errors import InputError
from heatlens.physics.exchangers.plates import GRAVITY_M_S2
from heatlens.physics.exchangers.properties import liquid_properties
from heatlens.physics.hydraulics import pipe_drop_kpa
from heatlens.physics.liquids import liquid
from heatlens.plant.fluid import WATER
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section

_USUAL_GROUNDWATER_C = 11.0


class WellSettings(Section):
    bore_mm: float = Field(ge=5)
    #: Supply and return together.
    pipe_length_m: NonNegativeFloat
    #: The sum of the loss coefficients of bends, valves and filters.
    fitting_losses: NonNegativeFloat = 0
    roughness_mm: float = Field(0.007, ge=0, le=5)
    lift_m: NonNegativeFloat
    pump_efficiency: float = Field(ge=0.05, le=1)
    margin: float = Field(1, ge=1, le=3)
    flow_l_s: PositiveFloat | None = None
    exchanger_drop_kpa: NonNegativeFloat | None = None


@dataclass(frozen=True)
class WellPump:
    flow_l_s: float
    pipe_kpa: float
    exchanger_kpa: float
    lift_kpa: float
    head_m: float
    #: What the pump draws, and the same with the sizing margin.
    power_kw: float
    rated_kw: float

    @property
    def total_kpa(self) -> float:
        return self.pipe_kpa + self.exchanger_kpa + self.lift_kpa


def well_pump(plant: Plant) -> WellPump | None:
    given = plant.section("design.well", WellSettings)
    return plant.remember(WellPump, lambda: _size(plant, given)) if given else None


def _size(plant: Plant, given: WellSettings) -> WellPump:
    complete = given.flow_l_s is not None and given.exchanger_drop_kpa is not None
    machine = machine_of(plant) if complete else required_machine(plant, "well")
    source = streams.source_circuit(plant, machine) if machine else None
    if machine and source is None:
        raise plant.error("design.well", "this plant's source is air. Remove the table.")
    flow_m3_s = source.flow_m3_s if source and not given.flow_l_s else (given.flow_l_s or 0) / 1000
    exchanger_kpa = given.exchanger_drop_kpa
    try:
        water = liquid_properties(
            liquid(plant.source_fluid or WATER), source.mean_c if source else _USUAL_GROUNDWATER_C
        )
        if exchanger_kpa is None and machine and source:
            exchanger_kpa = _exchanger_drop_kpa(plant, machine, flow_m3_s / source.flow_m3_s)
    except InputError as error:
        raise plant.error("design.well", f"the pump cannot be sized: {error}") from None
    if exchanger_kpa is None:
        raise plant.error(
            "design.well.exchanger_drop_kpa", "give this, or the plates that the well water passes."
        )
    pipe_kpa = pipe_drop_kpa(
        flow_m3_s,
        given.bore_mm,
        given.pipe_length_m,
        given.fitting_losses,
        given.roughness_mm,
        water.density_kg_m3,
        water.viscosity_pa_s,
    )
    kpa_per_m = water.density_kg_m3 * GRAVITY_M_S2 / 1000
    lift_kpa = kpa_per_m * given.lift_m
    total_kpa = pipe_kpa + exchanger_kpa + lift_kpa
    power_kw = flow_m3_s * total_kpa / given.pump_efficiency
    return WellPump(
        flow_l_s=1000 * flow_m3_s,
        pipe_kpa=pipe_kpa,
        exchanger_kpa=exchanger_kpa,
        lift_kpa=lift_kpa,
        head_m=total_kpa / kpa_per_m,
        power_kw=power_kw,
        rated_kw=given.margin * power_kw,
    )


def _exchanger_drop_kpa(
    plant: Plant, machine: Machine, share_of_design_flow: float
) -> float | None:
    if machine.cools:
        rating = ratings.condenser_rating(plant, machine)
        drop_kpa = rating.cold_drop_kpa if rating else None
    else:
        rate = ratings.intermediate_rating if intermediate_of(plant) else ratings.evaporator_rating
        rating = rate(plant, machine)
        drop_kpa = rating.hot_drop_kpa if rating else None
    return None if drop_kpa is None else drop_kpa * share_of_design_flow**1.8
