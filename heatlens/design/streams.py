"""The liquid circuits at the design point: supply water, source and intermediate loop."""

from dataclasses import dataclass

from heatlens.design.machine import Machine
from heatlens.design.machine.build import intermediate_of
from heatlens.physics.exchangers.properties import Stream, liquid_stream
from heatlens.physics.liquids import Liquid, liquid
from heatlens.plant.fluid import WATER
from heatlens.plant.model import Plant


@dataclass(frozen=True)
class Circuit:
    """`in_c` and `out_c` are those at the exchanger on the machine's side of the circuit."""

    liquid: Liquid
    duty_kw: float
    in_c: float
    out_c: float

    @property
    def mean_c(self) -> float:
        return (self.in_c + self.out_c) / 2

    @property
    def flow_kg_s(self) -> float:
        heat_capacity = self.liquid.heat_capacity_kj_kg_k(self.mean_c)
        return float(self.duty_kw / (heat_capacity * abs(self.in_c - self.out_c)))

    @property
    def flow_m3_s(self) -> float:
        return float(self.flow_kg_s / self.liquid.density_kg_m3(self.mean_c))

    def stream(self) -> Stream:
        return liquid_stream(self.liquid, self.duty_kw, self.in_c, self.out_c)


def supply_circuit(plant: Plant, machine: Machine) -> Circuit:
    given = machine.settings
    return Circuit(liquid(plant.fluid), given.load_kw, given.return_c, given.supply_c)


def source_circuit(plant: Plant, machine: Machine) -> Circuit | None:
    """None where the source is air."""
    given, point = machine.settings, machine.design
    if machine.source_channel != "source_in_temperature" or given.source_out_c is None:
        return None
    duty_kw = point.condenser_kw if machine.cools else point.evaporator_kw
    fluid = plant.source_fluid or WATER
    return Circuit(liquid(fluid), duty_kw, given.source_in_c, given.source_out_c)


def loop_circuit(plant: Plant, machine: Machine) -> Circuit | None:
    loop = intermediate_of(plant)
    if loop is None:
        return None
    duty_kw = machine.design.evaporator_kw
    return Circuit(liquid(loop.fluid), duty_kw, loop.loop_warm_c, loop.loop_cold_c)


def evaporator_circuit(plant: Plant, machine: Machine) -> Circuit | None:
    """The liquid that the evaporator cools. None where it cools air."""
    if machine.cools:
        return supply_circuit(plant, machine)
    return loop_circuit(plant, machine) or source_circuit(plant, machine)


def condenser_circuit(plant: Plant, machine: Machine) -> Circuit | None:
    return source_circuit(plant, machine) if machine.cools else supply_circuit(plant, machine)
