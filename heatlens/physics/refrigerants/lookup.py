"""Interpolation in a refrigerant's tables, on one-dimensional arrays."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from heatlens.physics.arrays import KELVIN_AT_0_C, Array, Values
from heatlens.physics.refrigerants.layout import Grid, PropertyTables

#: A state this close to saturation counts as saturated: it is within the tables' accuracy.
SATURATION_TOLERANCE_K = 0.02
#: Samples at a time, so that the intermediate arrays stay in the processor's cache.
_CHUNK = 8192


def elementwise(compute: Callable[..., tuple[Array, ...]], *arguments: Values) -> list[Values]:
    """Apply `compute` to floats or arrays that broadcast, and give results of the same shape."""
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in arguments))
    shape, size = arrays[0].shape, arrays[0].size
    flat = [array.reshape(-1) for array in arrays]
    with np.errstate(all="ignore"):
        results = compute(*(array[:_CHUNK] for array in flat))
        if size > _CHUNK:
            first, results = results, tuple(np.empty(size) for _ in results)
            for start in range(0, size, _CHUNK):
                part = slice(start, start + _CHUNK)
                pieces = compute(*(array[part] for array in flat)) if start else first
                for result, piece in zip(results, pieces, strict=True):
                    result[part] = piece
    return [result.reshape(shape)[()] for result in results]


class Isobars:
    """Looks up properties at some pressures, which are located in the tables only once.

    Use it inside `elementwise`.
    """

    def __init__(self, tables: PropertyTables, pressure_bara: Array) -> None:
        self._tables = tables
        log_ratio = np.log(pressure_bara * (1 / tables.critical_pressure_bara))
        self._supercritical = log_ratio > 0
        self._any_supercritical = bool(self._supercritical.any())
        position = np.copysign(np.sqrt(np.abs(log_ratio)), log_ratio)
        position *= 1 / tables.row_step
        position += tables.critical_row
        if self._any_supercritical:
            position += self._supercritical
        position[(position < 0) | (position > len(tables.dew_c) - 1)] = np.nan
        # A NaN position gives a meaningless row, which `take` clips, and a NaN weight.
        below = np.floor(position)
        self._row, self._weight = below.astype(np.intp), position - below

    def dew_point_c(self) -> Array:
        return self._subcritical(self._hot_start_c)

    def bubble_point_c(self) -> Array:
        return self._subcritical(self._cold_start_c)

    def dew_enthalpy(self) -> Array:
        return self._subcritical(self._line(self._tables.dew_enthalpy))

    def bubble_enthalpy(self) -> Array:
        return self._subcritical(self._line(self._tables.bubble_enthalpy))

    def vapour(self, temperature_c: Array, *quantities: str) -> list[Array]:
        """Return the vapour's "enthalpy", "entropy" or "log_density". NaN below the dew point."""
        return self._single_phase("hot", "cold", temperature_c, quantities)

    def liquid(self, temperature_c: Array, *quantities: str) -> list[Array]:
        """Return liquid "enthalpy", "entropy" or "log_density". NaN above the bubble point."""
        return self._single_phase("cold", "hot", temperature_c, quantities)

    def enthalpy_at_entropy(self, entropy: Array) -> Array:
        tables = self._tables
        dew_entropy = self._line(tables.dew_entropy)
        share = (entropy - dew_entropy) / (self._line(tables.hottest_entropy) - dew_entropy)
        (enthalpy,) = self._grids([tables.enthalpy_by_entropy], np.sqrt(share))
        if (wet := share < 0).any():
            # Fluids with an overhanging dome, such as R1234ze(E), compress into it. dh = T ds.
            missing = dew_entropy - entropy
            wetness = missing / (dew_entropy - self._line(tables.bubble_entropy))
            mean_c = self._hot_start_c - wetness * (self._hot_start_c - self._cold_start_c) / 2
            in_dome = self.dew_enthalpy() - (mean_c + KELVIN_AT_0_C) * missing
            enthalpy[wet] = np.where(wetness <= 1, in_dome, np.nan)[wet]
            if (dense := wet & self._supercritical).any():
                enthalpy[dense] = self.liquid(self._dense_c("entropy", entropy), "enthalpy")[0][
                    dense
                ]
        return enthalpy

    def temperature_at_enthalpy(self, enthalpy: Array) -> Array:
        tables = self._tables
        dew_enthalpy = self._line(tables.dew_enthalpy)
        share = (enthalpy - dew_enthalpy) / (self._line(tables.hottest_enthalpy) - dew_enthalpy)
        (temperature_c,) = self._grids([tables.temperature_by_enthalpy], np.sqrt(share))
        if (wet := share < 0).any():
            wetness = (dew_enthalpy - enthalpy) / (dew_enthalpy - self.bubble_enthalpy())
            in_dome_c = self._hot_start_c - wetness * (self._hot_start_c - self._cold_start_c)
            temperature_c[wet] = in_dome_c[wet]
            if (dense := wet & ~(wetness <= 1)).any():
                temperature_c[dense] = self._dense_c("enthalpy", enthalpy)[dense]
        return temperature_c

    @cached_property
    def _hot_start_c(self) -> Array:
        return self._line(self._tables.dew_c)

    @cached_property
    def _cold_start_c(self) -> Array:
        return self._line(self._tables.bubble_c)

    def _subcritical(self, values: Array) -> Array:
        return np.where(self._supercritical, np.nan, values) if self._any_supercritical else values

    def _single_phase(
        self, side: str, other: str, temperature_c: Array, quantities: tuple[str, ...]
    ) -> list[Array]:
        results = self._side(side, temperature_c, quantities)
        if self._any_supercritical:  # a single phase, so use whichever side has the temperature
            above = temperature_c > self._hot_start_c
            across = self._supercritical & (above if side == "cold" else ~above)
            if across.any():
                others = self._side(other, temperature_c, quantities)
                results = [np.where(across, *pair) for pair in zip(others, results, strict=True)]
        return results

    def _side(self, side: str, temperature_c: Array, quantities: tuple[str, ...]) -> list[Array]:
        tables = self._tables
        if side == "hot":
            away_k = temperature_c - self._hot_start_c
            span_k = tables.hottest_c - self._hot_start_c
        else:
            away_k = self._cold_start_c - temperature_c
            span_k = self._cold_start_c - tables.coldest_c
        away_k[(away_k < 0) & (away_k >= -SATURATION_TOLERANCE_K)] = 0
        grids = [getattr(tables, f"{side}_{quantity}") for quantity in quantities]
        return self._grids(grids, np.sqrt(np.sqrt(away_k / span_k)))

    def _dense_c(self, quantity: str, target: Array) -> Array:
        """Find the liquid's temperature at an enthalpy or entropy, by bisection."""
        low_c, high_c = np.full_like(target, self._tables.coldest_c), self._cold_start_c
        reachable = target >= self._side("cold", low_c, (quantity,))[0]
        for _ in range(22):
            middle_c = (low_c + high_c) / 2
            too_warm = self._side("cold", middle_c, (quantity,))[0] > target
            low_c, high_c = (
                np.where(too_warm, low_c, middle_c),
                np.where(too_warm, middle_c, high_c),
            )
        return np.where(reachable, (low_c + high_c) / 2, np.nan)

    def _line(self, values: Array) -> Array:
        below = values.take(self._row, mode="clip")
        result: Array = values[1:].take(self._row, mode="clip")
        result -= below
        result *= self._weight
        result += below
        return result

    def _grids(self, grids: list[Grid], across: Array) -> list[Array]:
        """Bilinear interpolation, `across` the columns from 0 to 1, in grids of one shape."""
        columns = grids[0].shape[1]
        across[across > 1] = np.nan
        across *= columns - 1
        left = np.floor(across)
        corner = self._row * columns + left.astype(np.intp)
        rightward = (across - left).astype(np.float32)
        upward = self._weight.astype(np.float32)
        results = []
        for grid in grids:
            flat = grid.reshape(-1)
            lower, lower_right, upper, upper_right = (
                flat[offset:].take(corner, mode="clip") for offset in (0, 1, columns, columns + 1)
            )
            lower += (lower_right - lower) * rightward
            upper += (upper_right - upper) * rightward
            lower += (upper - lower) * upward
            results.append(lower.astype(np.float64))
        return results
