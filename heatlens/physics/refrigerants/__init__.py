"""Refrigerant properties that are fast on arrays. A bad sample gives NaN, never an exception."""

from heatlens.physics.refrigerants.properties import (
    Refrigerant,
    SaturationDome,
    refrigerant,
    subcooling_k,
    superheat_k,
)
from heatlens.physics.refrigerants.states import CircuitStates, circuit_states

__all__ = [
    "CircuitStates",
    "Refrigerant",
    "SaturationDome",
    "circuit_states",
    "refrigerant",
    "subcooling_k",
    "superheat_k",
]
