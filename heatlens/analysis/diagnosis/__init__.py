"""Suspected faults, from steady running against the design or a healthy reference period."""
