"""What is guessed about a column, and what is left to ask."""

from dataclasses import dataclass, replace
from typing import Literal

Confidence = Literal["confirmed", "high", "low", "none"]


@dataclass(frozen=True)
class Question:
    text: str
    #: A key of the settings, or of a column's choices where `column` is given.
    key: str
    column: str = ""
    choices: tuple[str, ...] = ()
    #: True if no figure can be computed until it is answered.
    blocking: bool = False


@dataclass(frozen=True)
class Guess:
    column: str
    #: A short account of its values.
    values: str
    #: Empty where the column is not mapped.
    channel: str = ""
    #: The channel that an unmapped column might be.
    candidate: str = ""
    confidence: Confidence = "none"
    reason: str = ""
    unit: str = ""
    unit_is_guessed: bool = False
    #: The guessed unit makes the meter agree with one whose unit is stated.
    unit_is_proven: bool = False
    #: Another unit that fits the file about as well.
    rival_unit: str = ""
    #: How the column contradicts another meter, in whichever unit.
    conflict: str = ""
    scale: float = 1
    sampling: str = "polled"
    counter: str = "total"
    #: For per-interval energy: whether the timestamp is the interval's "start" or "end".
    stamp: str = "end"
    #: Given only where the defaults would take the column's steps for gaps.
    interval: str = ""
    #: For a column of states: each flag that it gives, and the states that set that flag.
    flags: tuple[tuple[str, tuple[str, ...]], ...] = ()

    def set_aside(self, reason: str) -> "Guess":
        return replace(self, channel="", candidate=self.channel, confidence="none", reason=reason)
