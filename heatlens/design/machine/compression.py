"""The design's cycle between any two saturation temperatures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatlens.design.machine.settings import CycleSettings
from heatlens.physics.arrays import Values
from heatlens.physics.cycle import Cycle, solve_cycle
from heatlens.physics.refrigerants import Refrigerant

#: One isentropic efficiency describes a compressor only within these shares of its design lift.
TRUSTED_LIFT = (0.5, 1.3)
_TRUSTED_OVERLOAD = 1.1


@dataclass(frozen=True)
class Operation:
    """Floats, or arrays of many operating points. A point that cannot exist is NaN."""

    #: Heat, or cooling where the machine cools.
    load_kw: Values
    #: The load that full speed gives between the same saturation temperatures.
    capacity_kw: Values
    electric_kw: Values
    #: With any desuperheater.
    condenser_kw: Values
    evaporator_kw: Values
    oil_kw: Values
    refrigerant_flow_kg_s: Values
    #: Dew points.
    evaporating_c: Values
    condensing_c: Values
    suction_bara: Values
    discharge_bara: Values
    suction_c: Values
    discharge_c: Values
    #: After any oil cooling.
    discharge_enthalpy_kj_kg: Values
    liquid_c: Values
    superheat_k: Values
    subcooling_k: Values
    extrapolated: Values
    condenser_approach_k: Values = np.nan
    evaporator_approach_k: Values = np.nan

    @property
    def cop(self) -> Values:
        """Load over compressor electricity: the EER where the machine cools."""
        return self.load_kw / self.electric_kw


@dataclass(frozen=True)
class Compression:
    """Superheat, subcooling, efficiencies and full speed's suction volume stay as designed."""

    fluid: Refrigerant
    settings: CycleSettings

    @property
    def design_condensing_c(self) -> float:
        """The dew point, also where the plant file gives the bubble point."""
        given_c = self.settings.condensing_c
        if self.settings.condensing_at == "dew":
            return given_c
        return float(self.fluid.dew_point_c(self.fluid.bubble_pressure_bara(given_c)))

    @property
    def design_lift_k(self) -> float:
        return self.design_condensing_c - self.settings.evaporating_c

    def design_cycle(self) -> Cycle:
        return self.cycle(self.settings.evaporating_c, self.design_condensing_c)

    def cycle(self, evaporating_c: Values, condensing_c: Values) -> Cycle:
        given = self.settings
        return solve_cycle(
            self.fluid,
            evaporating_c,
            condensing_c,
            given.superheat_k,
            given.subcooling_k,
            given.isentropic_efficiency,
        )

    @cached_property
    def suction_m3_s(self) -> float:
        cycle = self.design_cycle()
        useful_kj_kg = self._useful_kj_kg(cycle, self._leaving(cycle)[0], self.settings.cools)
        return float(self.settings.load_kw / useful_kj_kg / cycle.suction_density_kg_m3)

    def operate(
        self, evaporating_c: Values, condensing_c: Values, load_kw: Values | None, cooling: bool
    ) -> Operation:
        """At a load, or with None at full speed."""
        cycle = self.cycle(evaporating_c, condensing_c)
        leaving_kj_kg, discharge_c = self._leaving(cycle)
        useful_kj_kg = self._useful_kj_kg(cycle, leaving_kj_kg, cooling)
        useful_kj_kg = np.where(cycle.work_kj_kg * cycle.cooling_kj_kg > 0, useful_kj_kg, np.nan)
        capacity_kw = self.suction_m3_s * cycle.suction_density_kg_m3 * useful_kj_kg
        load_kw = capacity_kw if load_kw is None else np.where(load_kw > 0, load_kw, np.nan)
        flow_kg_s = load_kw / useful_kj_kg
        known = 0 * flow_kg_s  # NaN where the point cannot exist
        lift = (condensing_c - evaporating_c) / self.design_lift_k
        unusual_lift = (lift < TRUSTED_LIFT[0]) | (lift > TRUSTED_LIFT[1])
        return Operation(
            load_kw=load_kw + known,
            capacity_kw=capacity_kw + known,
            electric_kw=flow_kg_s * cycle.work_kj_kg / self.settings.motor_efficiency,
            condenser_kw=flow_kg_s * (leaving_kj_kg - cycle.liquid.enthalpy_kj_kg),
            evaporator_kw=flow_kg_s * cycle.cooling_kj_kg,
            oil_kw=flow_kg_s * (cycle.discharge.enthalpy_kj_kg - leaving_kj_kg),
            refrigerant_flow_kg_s=flow_kg_s,
            evaporating_c=evaporating_c + known,
            condensing_c=condensing_c + known,
            suction_bara=cycle.suction.pressure_bara + known,
            discharge_bara=cycle.discharge.pressure_bara + known,
            suction_c=cycle.suction.temperature_c + known,
            discharge_c=discharge_c + known,
            discharge_enthalpy_kj_kg=leaving_kj_kg + known,
            liquid_c=cycle.liquid.temperature_c + known,
            superheat_k=self.settings.superheat_k + known,
            subcooling_k=self.settings.subcooling_k + known,
            extrapolated=unusual_lift | (load_kw > _TRUSTED_OVERLOAD * capacity_kw),
        )

    def _leaving(self, cycle: Cycle) -> tuple[Values, Values]:
        """Enthalpy and temperature of the gas that leaves the compressor, after any oil cooling."""
        end, held_c = cycle.discharge, self.settings.discharge_c
        if held_c is None:
            return end.enthalpy_kj_kg, end.temperature_c
        held_kj_kg = self.fluid.vapour_enthalpy_kj_kg(end.pressure_bara, held_c)
        return np.minimum(end.enthalpy_kj_kg, held_kj_kg), np.minimum(end.temperature_c, held_c)

    @staticmethod
    def _useful_kj_kg(cycle: Cycle, leaving_kj_kg: Values, cooling: bool) -> Values:
        return cycle.cooling_kj_kg if cooling else leaving_kj_kg - cycle.liquid.enthalpy_kj_kg
