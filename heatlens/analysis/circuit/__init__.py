"""The refrigerant circuit: its states, the compressor's energy balance, and doubtful sensors."""

from heatlens.analysis.circuit.states import state_points

__all__ = ["state_points"]
