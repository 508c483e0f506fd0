"""Detect a second compressor or circuit from columns that differ from mapped ones by a number."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from heatlens.ingest.draft.guess import Guess

_ROLES = {
    "compressor": re.compile("(suction|discharge|liquid)_.*|compressor.*"),
    "circuit": re.compile("(supply|return)_temperature|flow_rate"),
}
_NUMBER = re.compile(r"(\d+)")


@dataclass
class Component:
    name: str
    role: str
    guesses: list[Guess] = field(default_factory=list)


def likely_components(guesses: Sequence[Guess]) -> list[Component]:
    """Group numbered columns into components. A circuit counts only if it has a flow meter."""
    mapped = {guess.channel: guess.column for guess in guesses if guess.channel}
    found: dict[str, Component] = {}
    for guess in guesses:
        role = next((r for r, names in _ROLES.items() if names.fullmatch(guess.candidate)), "")
        if role and (number := _own_number(guess.column, mapped.get(guess.candidate, ""))):
            name = f"{role}-{number}"
            component = found.setdefault(name, Component(name, role))
            if all(other.candidate != guess.candidate for other in component.guesses):
                component.guesses.append(guess)
    return [
        component
        for component in found.values()
        if component.role == "compressor"
        or any(guess.candidate == "flow_rate" for guess in component.guesses)
    ]


def _own_number(name: str, namesake: str) -> str:
    """The one number in which two names differ; empty if they differ otherwise."""
    own, other = _NUMBER.split(name), _NUMBER.split(namesake)
    if own[::2] != other[::2]:
        return ""
    numbers = [mine for mine, theirs in zip(own, other, strict=True) if mine != theirs]
    return str(int(numbers[0][:9])) if len(numbers) == 1 else ""
