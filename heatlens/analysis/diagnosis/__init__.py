"""Suspected faults, from steady running against the design or a healthy reference period."""

from heatlens.analysis.diagnosis.settings import reference_range

__all__ = ["reference_range"]
