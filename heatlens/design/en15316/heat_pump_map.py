"""A heat pump's COP and capacity as chapter 9 reads them: straight lines between test points."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatlens.design.datasheet.performance import PerformanceMap
from heatlens.design.datasheet.ratings import parse_condition
from heatlens.design.en15316.inputs import Inputs
from heatlens.physics.arrays import KELVIN_AT_0_C, Array

_TABLE_SUPPLIES_C = np.array([35.0, 50.0])
#: A data sheet is completed to the standard's test points, as far as it lacks them.
_TEST_SOURCES_C = {"air": (-7, 2, 7, 20), "brine": (-5, 0, 5), "water": (10, 15)}
_LEAST_LIFT_K = 10.0


@dataclass(frozen=True, eq=False)
class Surface:
    """Values with a row for each source temperature and a column for each supply temperature."""

    sources_c: Array
    supplies_c: Array
    values: Array

    def at(self, source_c: ArrayLike, supply_c: ArrayLike) -> Array:
        """Equations 9.10 to 9.12. Outside the points, the nearest segment is extended."""
        row, down = _segment(self.sources_c, source_c)
        left, across = _segment(self.supplies_c, supply_c)
        near, far = (
            self.values[at, left] * (1 - across) + self.values[at, left + 1] * across
            for at in (row, row + 1)
        )
        return np.asarray(near * (1 - down) + far * down)

    def outside_k(self, source_c: Array, supply_c: Array) -> Array:
        beyond_source_k = source_c - np.clip(source_c, self.sources_c[0], self.sources_c[-1])
        beyond_supply_k = supply_c - np.clip(supply_c, self.supplies_c[0], self.supplies_c[-1])
        return np.asarray(np.hypot(beyond_source_k, beyond_supply_k))


def _segment(axis: Array, values: ArrayLike) -> tuple[NDArray[np.intp], Array]:
    at = np.asarray(values, dtype=float)
    start = np.clip(axis.searchsorted(at) - 1, 0, len(axis) - 2)
    return start, (at - axis[start]) / (axis[start + 1] - axis[start])


def table_surface(inputs: Inputs, quantity: str) -> Surface:
    """The default map of "cop" or of relative "capacity"."""
    sources_c = inputs.numbers("heat_pump.map_source_c")
    if len(sources_c) < 2 or (np.diff(sources_c) <= 0).any():
        raise inputs.error("heat_pump.map_source_c", "give two or more, in rising order.")
    columns = []
    for supply_c in _TABLE_SUPPLIES_C:
        key = f"heat_pump.map_{quantity}_w{supply_c:.0f}"
        columns.append(inputs.numbers(key))
        if len(columns[-1]) != len(sources_c):
            raise inputs.error(key, f"give one for each of the {len(sources_c)} map_source_c.")
    return Surface(sources_c, _TABLE_SUPPLIES_C, np.array(columns).T)


def sheet_surfaces(inputs: Inputs, sheet: PerformanceMap) -> tuple[Surface, Surface | None]:
    """A data sheet's COP, and its capacity in kW if it gives one."""
    points = [parse_condition(written) for written in sheet.points]
    test_sources_c = _TEST_SOURCES_C[inputs.choice("heat_pump.source")]
    sources_c = np.union1d([point.source_c for point in points], test_sources_c)
    supplies_c = np.unique([point.supply_c for point in points])
    if np.ptp(supplies_c) < 10:
        supplies_c = np.union1d(supplies_c, (35, 45, 55))
    rated = sheet.at(sources_c[:, None], supplies_c)
    capacity = Surface(sources_c, supplies_c, rated.capacity_kw)
    has_capacity = not np.isnan(rated.capacity_kw).any()
    return Surface(sources_c, supplies_c, rated.ratio), capacity if has_capacity else None


def corrected_for_spread(
    cop: Surface, capacity_kw: Surface, test_kw_k: float, operating_kw_k: float, approach_k: float
) -> Surface:
    """Equation 9.17, for water flows given in kW/K. `approach_k` is that of both exchangers."""
    sources_c = cop.sources_c[:, None]
    output_kw = capacity_kw.at(sources_c, cop.supplies_c)
    test_k, operating_k = output_kw / test_kw_k, output_kw / operating_kw_k
    lift_k = np.maximum(cop.supplies_c - test_k / 2 + approach_k - sources_c, _LEAST_LIFT_K)
    return replace(cop, values=cop.values * (1 - (test_k - operating_k) / 2 / lift_k))


def carnot_factor(
    source_c: Array, sink_c: float, test_source_c: float, test_sink_c: float
) -> Array:
    """What carries a COP from its one test point to another condition (eq. 9.19)."""
    test_lift_k = max(test_sink_c - test_source_c, _LEAST_LIFT_K)
    lift_k = np.maximum(sink_c - source_c, _LEAST_LIFT_K)
    return np.asarray(
        (sink_c + KELVIN_AT_0_C) / (test_sink_c + KELVIN_AT_0_C) * test_lift_k / lift_k
    )
