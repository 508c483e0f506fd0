"""The single-stage vapour-compression cycle, without pressure drops or heat losses."""

from dataclasses import dataclass

import numpy as np

from heatlens.physics.arrays import Values
from heatlens.physics.refrigerants import Refrigerant
from heatlens.text import msg


@dataclass(frozen=True)
class StatePoint:
    label: str
    pressure_bara: Values
    enthalpy_kj_kg: Values
    temperature_c: Values


@dataclass(frozen=True)
class Cycle:
    """A solved cycle, for one operating point or arrays of many. An impossible point is NaN."""

    suction: StatePoint
    discharge: StatePoint
    liquid: StatePoint
    evaporator_inlet: StatePoint
    isentropic_enthalpy_kj_kg: Values
    suction_density_kg_m3: Values

    @property
    def points(self) -> tuple[StatePoint, ...]:
        return self.suction, self.discharge, self.liquid, self.evaporator_inlet

    @property
    def pressure_ratio(self) -> Values:
        return self.discharge.pressure_bara / self.suction.pressure_bara

    @property
    def work_kj_kg(self) -> Values:
        return self.discharge.enthalpy_kj_kg - self.suction.enthalpy_kj_kg

    @property
    def heating_kj_kg(self) -> Values:
        return self.discharge.enthalpy_kj_kg - self.liquid.enthalpy_kj_kg

    @property
    def cooling_kj_kg(self) -> Values:
        return self.suction.enthalpy_kj_kg - self.liquid.enthalpy_kj_kg

    @property
    def cop(self) -> Values:
        return self.heating_kj_kg / self.work_kj_kg

    @property
    def eer(self) -> Values:
        return self.cooling_kj_kg / self.work_kj_kg


def solve_cycle(
    fluid: Refrigerant,
    evaporating_c: Values,
    condensing_c: Values,
    superheat_k: Values,
    subcooling_k: Values,
    isentropic_efficiency: Values,
) -> Cycle:
    """The cycle between two dew points, as compressors are rated (EN 12900).

    Superheat counts from the dew point, and subcooling from the bubble point.
    """
    discharge_bara = fluid.dew_pressure_bara(condensing_c)
    return solve_cycle_at_pressures(
        fluid,
        fluid.dew_pressure_bara(evaporating_c),
        discharge_bara,
        evaporating_c + superheat_k,
        fluid.bubble_point_c(discharge_bara) - subcooling_k,
        isentropic_efficiency,
    )


def solve_cycle_at_pressures(
    fluid: Refrigerant,
    suction_bara: Values,
    discharge_bara: Values,
    suction_c: Values,
    liquid_c: Values,
    isentropic_efficiency: Values,
) -> Cycle:
    """The cycle between two pressures. In a transcritical one `liquid_c` leaves the gas cooler."""
    suction_enthalpy = fluid.vapour_enthalpy_kj_kg(suction_bara, suction_c)
    entropy = fluid.vapour_entropy_kj_kg_k(suction_bara, suction_c)
    isentropic_enthalpy = fluid.isentropic_enthalpy_kj_kg(discharge_bara, entropy)
    work = (isentropic_enthalpy - suction_enthalpy) / isentropic_efficiency
    compresses = (discharge_bara > suction_bara) & (work > 0)
    discharge_enthalpy = suction_enthalpy + np.where(compresses, work, np.nan)[()]
    discharge_c = fluid.vapour_temperature_c(discharge_bara, discharge_enthalpy)
    liquid_enthalpy = fluid.liquid_enthalpy_kj_kg(discharge_bara, liquid_c)
    inlet_c = fluid.vapour_temperature_c(suction_bara, liquid_enthalpy)
    return Cycle(
        StatePoint(msg("Suction"), suction_bara, suction_enthalpy, suction_c),
        StatePoint(msg("Discharge"), discharge_bara, discharge_enthalpy, discharge_c),
        StatePoint(msg("Liquid"), discharge_bara, liquid_enthalpy, liquid_c),
        StatePoint(msg("Evaporator inlet"), suction_bara, liquid_enthalpy, inlet_c),
        isentropic_enthalpy,
        fluid.vapour_density_kg_m3(suction_bara, suction_c),
    )
