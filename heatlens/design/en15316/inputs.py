"""Where the model gets each value: from the user, else from a table, and it notes which."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from heatlens.design.en15316.parameters import TABLES, TOP, parameter, table_of
from heatlens.errors import InputError
from heatlens.physics.arrays import Array

#: A default that is worked out, and only if the user gave no value.
Formula = Callable[[], Any]
_LONGEST_SHOWN_LIST = 6


class Default(NamedTuple):
    key: str
    label: str
    value: float | str | list[float]
    unit: str
    source: str

    def shown(self) -> str:
        if isinstance(self.value, str):
            return self.value
        numbers = [f"{float(f'{each:.4g}'):g}" for each in np.atleast_1d(self.value)]
        listed = numbers if len(numbers) <= _LONGEST_SHOWN_LIST else [*numbers[:2], "…"]
        return f"{', '.join(listed)} {self.unit}".strip()


class Inputs:
    """Keys are dotted, such as "boiler.rated_kw". `error` places a problem at a key."""

    def __init__(self, given: Mapping[str, Any], error: Callable[[str, str], InputError]) -> None:
        self._given, self.error = dict(given), error
        self._read: set[str] = set()
        self._defaults: dict[str, Any] = {}

    def has(self, key: str) -> bool:
        return key in self._given

    def number(self, key: str, formula: Formula | None = None) -> float:
        return float(self.value(key, formula))

    def numbers(self, key: str, formula: Formula | None = None) -> Array:
        return np.array(self.value(key, formula), dtype=float)

    def choice(self, key: str, formula: Formula | None = None) -> str:
        return str(self.value(key, formula))

    def value(self, key: str, formula: Formula | None = None) -> Any:
        if key in self._given:
            self._read.add(key)
            return self._given[key]
        if key not in self._defaults:
            self._defaults[key] = np.asarray(formula()).tolist() if formula else self._look_up(key)
        return self._defaults[key]

    def defaults_used(self) -> list[Default]:
        """So far, in the order of the data files."""
        keys = [*table_of(TOP), *(f"{table}.{key}" for table in TABLES for key in table_of(table))]
        used = [(key, parameter(key)) for key in keys if key in self._defaults]
        return [
            Default(key, each.label, self._defaults[key], each.unit, each.reference)
            for key, each in used
        ]

    def unread(self) -> list[str]:
        return [key for key in self._given if key not in self._read]

    def _look_up(self, key: str) -> Any:
        wanted, table = parameter(key), key.rpartition(".")[0]
        found = wanted.default
        for name in wanted.by:
            if not isinstance(found, dict):
                break
            by_key = f"{table}.{name}" if name in table_of(table) else name
            by_value = self.value(by_key)
            found = _row(found, by_value)
            if found is None:
                raise self.error(
                    key,
                    f'the tables have no default with {by_key} = "{by_value}". '
                    f"Give this key ({wanted.label}), or choose another {name}.",
                )
        if found is None:
            choices = ", ".join(f'"{choice}"' for choice in wanted.choices or ())
            detail = f": one of {choices}" if choices else f", in {wanted.unit}" * bool(wanted.unit)
            raise self.error(key, f"this key is required. Add it ({wanted.label}{detail}).")
        return found


def _row(rows: dict[str, Any], by: str | float) -> Any:
    if isinstance(by, str):
        return next((row for words, row in rows.items() if by in words.split()), rows.get("*"))
    return rows[max((start for start in rows if float(start) <= by), key=float)]
