"""One refrigerant's properties, in bar absolute, °C and kJ, on CoolProp's reference state."""

import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from heatlens.errors import InputError
from heatlens.physics.arrays import Array, Values
from heatlens.physics.refrigerants.layout import TABLE_VERSION, PropertyTables
from heatlens.physics.refrigerants.lookup import Isobars, elementwise
from heatlens.physics.table_cache import Tables, cached_tables
from heatlens.plant.refrigerants import COOLPROP_NAMES, refrigerant_name


class SaturationDome(NamedTuple):
    """The two saturation lines of a log p-h diagram, from the lowest pressure to the critical."""

    pressure_bara: Array
    bubble_enthalpy_kj_kg: Array
    dew_enthalpy_kj_kg: Array


@dataclass(frozen=True, eq=False)
class Refrigerant:
    """A refrigerant's properties, interpolated in its tables.

    Above the critical pressure, saturation properties are NaN and vapour and liquid are the same.
    """

    name: str
    tables: PropertyTables

    @property
    def coolprop_name(self) -> str:
        return COOLPROP_NAMES[self.name]

    @property
    def critical_pressure_bara(self) -> float:
        return self.tables.critical_pressure_bara

    @property
    def critical_temperature_c(self) -> float:
        return self.tables.critical_temperature_c

    def dew_point_c(self, pressure_bara: Values) -> Values:
        return self._each(Isobars.dew_point_c, pressure_bara)

    def bubble_point_c(self, pressure_bara: Values) -> Values:
        return self._each(Isobars.bubble_point_c, pressure_bara)

    def dew_pressure_bara(self, temperature_c: Values) -> Values:
        return self._saturation_pressure_bara(self.tables.dew_c, temperature_c)

    def bubble_pressure_bara(self, temperature_c: Values) -> Values:
        return self._saturation_pressure_bara(self.tables.bubble_c, temperature_c)

    def dew_enthalpy_kj_kg(self, pressure_bara: Values) -> Values:
        return self._each(Isobars.dew_enthalpy, pressure_bara)

    def bubble_enthalpy_kj_kg(self, pressure_bara: Values) -> Values:
        return self._each(Isobars.bubble_enthalpy, pressure_bara)

    def vapour_enthalpy_kj_kg(self, pressure_bara: Values, temperature_c: Values) -> Values:
        """Return the vapour's enthalpy. NaN below the dew point, like its other properties."""
        return self._state(Isobars.vapour, "enthalpy", pressure_bara, temperature_c)

    def vapour_entropy_kj_kg_k(self, pressure_bara: Values, temperature_c: Values) -> Values:
        return self._state(Isobars.vapour, "entropy", pressure_bara, temperature_c)

    def vapour_density_kg_m3(self, pressure_bara: Values, temperature_c: Values) -> Values:
        return np.exp(self._state(Isobars.vapour, "log_density", pressure_bara, temperature_c))

    def liquid_enthalpy_kj_kg(self, pressure_bara: Values, temperature_c: Values) -> Values:
        """Return the liquid's enthalpy. NaN above the bubble point, like its other properties."""
        return self._state(Isobars.liquid, "enthalpy", pressure_bara, temperature_c)

    def liquid_density_kg_m3(self, pressure_bara: Values, temperature_c: Values) -> Values:
        return np.exp(self._state(Isobars.liquid, "log_density", pressure_bara, temperature_c))

    def isentropic_enthalpy_kj_kg(self, pressure_bara: Values, entropy_kj_kg_k: Values) -> Values:
        """Return the enthalpy after isentropic compression to this pressure, even if wet."""
        return self._each(Isobars.enthalpy_at_entropy, pressure_bara, entropy_kj_kg_k)

    def vapour_temperature_c(self, pressure_bara: Values, enthalpy_kj_kg: Values) -> Values:
        """Return the temperature at a pressure and enthalpy, for vapour, liquid or a mix of both.

        In the two-phase region, a blend's glide is taken as linear in enthalpy.
        """
        return self._each(Isobars.temperature_at_enthalpy, pressure_bara, enthalpy_kj_kg)

    def saturation_dome(self) -> SaturationDome:
        tables = self.tables
        rows = np.arange(0, int(tables.critical_row) + 1, 6)
        return SaturationDome(
            self._row_pressure_bara(rows), tables.bubble_enthalpy[rows], tables.dew_enthalpy[rows]
        )

    def _each(self, method: Callable[..., Array], *arguments: Values) -> Values:
        def compute(pressure_bara: Array, *others: Array) -> tuple[Array]:
            return (method(Isobars(self.tables, pressure_bara), *others),)

        return elementwise(compute, *arguments)[0]

    def _state(self, phase: Callable[..., list[Array]], quantity: str, *state: Values) -> Values:
        return self._each(lambda isobars, at_c: phase(isobars, at_c, quantity)[0], *state)

    def _saturation_pressure_bara(self, line_c: Array, temperature_c: Values) -> Values:
        # A blend's dew line can turn back just short of the critical pressure.
        rising_c = np.maximum.accumulate(line_c[: int(self.tables.critical_row) + 1])
        rows = np.interp(temperature_c, rising_c, np.arange(len(rising_c)), np.nan, np.nan)
        return self._row_pressure_bara(rows)

    def _row_pressure_bara(self, rows: Values) -> Values:
        depth = (self.tables.critical_row - rows) * self.tables.row_step
        return self.critical_pressure_bara * np.exp(-(depth**2))


def superheat_k(fluid: Refrigerant, pressure_bara: Values, temperature_c: Values) -> Values:
    """Temperature above the dew point. Negative means wet suction."""
    return temperature_c - fluid.dew_point_c(pressure_bara)


def subcooling_k(fluid: Refrigerant, pressure_bara: Values, temperature_c: Values) -> Values:
    """Temperature below the bubble point. NaN above the critical pressure."""
    return fluid.bubble_point_c(pressure_bara) - temperature_c


_loaded: dict[str, Refrigerant] = {}
_loading = threading.Lock()


def refrigerant(name: str) -> Refrigerant:
    """A refrigerant by any name that the plant file takes. Its first use builds its tables."""
    if name not in _loaded:
        name = refrigerant_name(name)
        with _loading:
            if name not in _loaded:
                _loaded[name] = Refrigerant(name, _load(name))
    return _loaded[name]


def _load(name: str) -> PropertyTables:
    file_name = f"{re.sub(r'[()]', '', name)}-v{TABLE_VERSION}"
    keys = [field.name for field in fields(PropertyTables)]
    arrays = cached_tables(file_name, keys, lambda: _build(name))
    values: dict[str, Any] = {k: a if a.ndim else float(a) for k, a in arrays.items()}
    return PropertyTables(**values)


def _build(name: str) -> Tables:
    from heatlens.physics.refrigerants.build import build_tables

    try:
        return build_tables(COOLPROP_NAMES[name])
    except ValueError as error:
        raise InputError(
            f"The installed CoolProp cannot compute {name} ({error}). Leave `refrigerant` out of "
            "the plant file to do without the refrigerant-side figures."
        ) from error
