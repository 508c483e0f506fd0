"""The refrigerant side of a simulated plant, from its design model."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from heatlens.analysis.comparison.models import like_groups
from heatlens.analysis.tracks import Flags
from heatlens.demo.sensors import Logger
from heatlens.design.machine import machine_of
from heatlens.physics.arrays import Array
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.model import Plant


@dataclass(frozen=True)
class Conditions:
    """What the machine works against. Each is a number, or one for every sample."""

    source_c: ArrayLike
    supply_c: ArrayLike
    spread_k: ArrayLike
    load_kw: ArrayLike
    condenser_ua_factor: ArrayLike = 1.0
    evaporator_ua_factor: ArrayLike = 1.0
    condensing_change_k: ArrayLike = 0.0


@dataclass(frozen=True)
class Circuit:
    """One value for every sample. All are zero while the compressor stands."""

    electric_kw: Array
    evaporator_kw: Array
    condenser_kw: Array
    oil_kw: Array
    refrigerant_flow_kg_s: Array
    evaporating_c: Array
    condensing_c: Array
    superheat_k: Array
    subcooling_k: Array
    discharge_c: Array

    @classmethod
    def standing(cls, count: int) -> "Circuit":
        return cls(*(np.zeros(count) for _ in fields(cls)))

    def run(self, plant: Plant, when: Flags, conditions: Conditions, cooling: bool = False) -> None:
        """Fill in the samples `when`. Like conditions are solved once: a year is long."""
        machine = machine_of(plant)
        assert machine is not None
        if not when.any():
            return
        given = [np.broadcast_to(value, when.shape)[when] for value in vars(conditions).values()]
        widths = (0.5, 0.5, 1.0, 0.025 * float(machine.design.load_kw), 0.04, 0.04, 0.25)
        group, means = like_groups(given, widths)
        source_c, supply_c, spread_k, load_kw, condenser, evaporator, change_k = means
        operation = machine.expected(
            source_c,
            supply_c,
            supply_c + (spread_k if cooling else -spread_k),
            load_kw,
            cooling=cooling,
            condenser_ua_factor=condenser,
            evaporator_ua_factor=evaporator,
            condensing_change_k=change_k,
        )
        for name, target in vars(self).items():
            solved = np.broadcast_to(getattr(operation, name), load_kw.shape)[group]
            with_load = name.endswith(("_kw", "_kg_s"))
            target[when] = solved * given[3] / load_kw[group] if with_load else solved

    def log(self, logger: Logger, plant: Plant, running: Flags, resting_c: ArrayLike) -> Array:
        """Write the circuit's five sensors, and return the discharge temperature.

        In a standing circuit the pressures meet at saturation of its coldest part, `resting_c`.
        """
        fluid = refrigerant(str(plant.refrigerant))

        def settled(values: Array, above_resting_k: float, minutes: float) -> Array:
            return logger.lag(
                np.where(running, values, np.add(resting_c, above_resting_k)), minutes
            )

        evaporating_c = settled(self.evaporating_c, 0, 0.7)
        condensing_c = settled(self.condensing_c, 0.5, 0.7)
        discharge_c = settled(self.discharge_c, 10, 2)
        discharge_bara = fluid.dew_pressure_bara(condensing_c)
        # An expansion valve hunts a little around its set superheat.
        hunting = 1 + 0.08 * np.sin(2 * np.pi * logger.days * 1440 / 13)
        superheat_k = logger.lag(np.where(running, self.superheat_k * hunting, 2), 1)
        logger.reading("p_evap_bar", fluid.dew_pressure_bara(evaporating_c), 0.002)
        logger.reading("p_cond_bar", discharge_bara, 0.002, digits=2)
        logger.temperature("t_suction_C", evaporating_c + superheat_k, 0.1)
        logger.temperature("t_discharge_C", discharge_c, 0.2)
        liquid_c = fluid.bubble_point_c(discharge_bara) - logger.lag(self.subcooling_k, 1)
        logger.temperature("t_liquid_C", liquid_c, 0.1)
        return discharge_c
