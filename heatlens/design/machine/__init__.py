"""A heat pump or chiller as `[design.cycle]` describes it, at and away from its design point."""

from heatlens.design.machine.build import design_cycle, machine_of, required_machine
from heatlens.design.machine.compression import Operation
from heatlens.design.machine.solve import Machine

__all__ = ["Machine", "Operation", "design_cycle", "machine_of", "required_machine"]
