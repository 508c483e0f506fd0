"""Build a refrigerant's tables: CoolProp on a coarse grid, refined by cubic splines."""

from math import ceil, exp, log, sqrt
from typing import Any

import numpy as np
from CoolProp import CoolProp
from scipy.interpolate import CubicSpline

from heatlens.physics.arrays import KELVIN_AT_0_C, Array
from heatlens.physics.refrigerants.saturation import (
    BUBBLE,
    DEW,
    CriticalPoint,
    critical_point,
    saturation_line,
)
from heatlens.physics.table_cache import Tables

_SUBCRITICAL_STEPS = 128
_ROW_REFINEMENT = 6
_SOLVED_COLUMNS, _HOT_COLUMNS, _COLD_COLUMNS, _INVERSE_COLUMNS = 56, 384, 256, 256
_LOWEST_PASCAL = 1000.0


def build_tables(name: str) -> Tables:
    """The fields of `layout.PropertyTables`, for a fluid by its CoolProp name."""
    critical = critical_point(name)
    deepest = sqrt(log(critical.pascal / _lowest_pascal(name, critical)))
    step = deepest / _SUBCRITICAL_STEPS
    # Only fluids with a low critical temperature, such as R744, run far above it.
    highest_ratio = 2.75 if critical.kelvin < 325 else 1.3
    depths = np.linspace(deepest, 0, _SUBCRITICAL_STEPS + 1)
    heights = step * np.arange(ceil(sqrt(log(highest_ratio)) / step) + 1)
    pascals = critical.pascal * np.exp(np.concatenate([-(depths**2), heights**2]))

    state = CoolProp.AbstractState("HEOS", name)
    state.specify_phase(CoolProp.iphase_gas)  # any single phase: it only skips the phase search
    isochore = _critical_isochore(state, pascals[len(depths) :], critical)
    dew, bubble = (
        np.concatenate([np.column_stack(saturation_line(name, q, depths, critical)), isochore])
        for q in (DEW, BUBBLE)
    )
    hottest_k, coldest_k = critical.kelvin + 220, bubble[0, 0] - 3
    hot = _refine_rows(_side(state, pascals, dew, hottest_k))
    cold = _refine_rows(_side(state, pascals, bubble, coldest_k))
    dew_c, bubble_c = (_refine_rows(line[:, 0]) - KELVIN_AT_0_C for line in (dew, bubble))
    hot, cold = _refine_columns(hot, _HOT_COLUMNS), _refine_columns(cold, _COLD_COLUMNS)
    hottest_c = hottest_k - KELVIN_AT_0_C
    hot_c = np.linspace(0, 1, _HOT_COLUMNS) ** 4 * (hottest_c - dew_c[:, None]) + dew_c[:, None]

    exact = {
        "critical_pressure_bara": critical.pascal / 1e5,
        "critical_temperature_c": critical.kelvin - KELVIN_AT_0_C,
        "hottest_c": hottest_c,
        "coldest_c": coldest_k - KELVIN_AT_0_C,
        "row_step": step / _ROW_REFINEMENT,
        "critical_row": _SUBCRITICAL_STEPS * _ROW_REFINEMENT,
        "dew_c": dew_c,
        "bubble_c": bubble_c,
    }
    grids = {
        "enthalpy_by_entropy": _invert(hot[..., 1], hot[..., 0]),
        "temperature_by_enthalpy": _invert(hot[..., 0], hot_c),
    }
    for index, quantity in enumerate(("enthalpy", "entropy", "log_density")):
        grids[f"hot_{quantity}"], grids[f"cold_{quantity}"] = hot[..., index], cold[..., index]
    for index, quantity in enumerate(("enthalpy", "entropy")):
        exact[f"dew_{quantity}"], exact[f"bubble_{quantity}"] = hot[:, 0, index], cold[:, 0, index]
        exact[f"hottest_{quantity}"] = hot[:, -1, index]
    return {key: np.array(value, dtype=np.float64) for key, value in exact.items()} | {
        key: np.ascontiguousarray(grid, dtype=np.float32) for key, grid in grids.items()
    }


def _lowest_pascal(name: str, critical: CriticalPoint) -> float:
    state = CoolProp.AbstractState("HEOS", name)
    coldest_k = max(state.Tmin(), min(critical.kelvin - 150, 198.0))
    state.update(CoolProp.QT_INPUTS, BUBBLE, coldest_k + 0.01)
    return float(max(state.p(), _LOWEST_PASCAL))


def _critical_isochore(state: Any, pascals: Array, critical: CriticalPoint) -> Array:
    """Kelvin and molar density at each supercritical pressure, by Newton's method."""
    kelvin, points = critical.kelvin, []
    for pascal in pascals:
        for _ in range(4):
            state.update(CoolProp.DmolarT_INPUTS, critical.density_mol_m3, kelvin)
            slope = state.first_partial_deriv(CoolProp.iP, CoolProp.iT, CoolProp.iDmolar)
            kelvin += (pascal - state.p()) / slope
        points.append((kelvin, critical.density_mol_m3))
    return np.array(points)


def _side(state: Any, pascals: Array, line: Array, far_k: float) -> Array:
    """Tabulate enthalpy, entropy and log density along each isobar, from `line` to `far_k`.

    `line` holds each isobar's starting temperature and density: saturation, or the critical
    density.
    """
    shares = np.linspace(0, 1, _SOLVED_COLUMNS) ** 4
    nodes = []
    for pascal, (line_k, density) in zip(pascals.tolist(), line.tolist(), strict=True):
        state.update(CoolProp.DmolarT_INPUTS, density, line_k)
        trend = 1.0
        for kelvin in (line_k + shares * (far_k - line_k)).tolist():
            if kelvin != line_k:
                found = _solve_density(state, pascal, kelvin, density, trend, far_k > line_k)
                density, trend = found, found / density
            nodes.append((state.hmass() / 1000, state.smass() / 1000, log(state.rhomass())))
    return np.array(nodes).reshape(len(pascals), _SOLVED_COLUMNS, 3)


def _solve_density(
    state: Any, pascal: float, kelvin: float, previous: float, trend: float, warming: bool
) -> float:
    """Leave `state` at the pressure and temperature, and return its molar density.

    CoolProp's own solver can land on the wrong root near the critical point. Along an isobar
    density only falls with temperature, so the previous column brackets the right one.
    """
    low, high = (previous * exp(-2), previous) if warming else (previous, previous * 1.5)
    density = min(max(previous * trend, low), high)
    for _ in range(60):
        state.update(CoolProp.DmolarT_INPUTS, density, kelvin)
        excess = state.p() - pascal
        slope = state.first_partial_deriv(CoolProp.iP, CoolProp.iDmolar, CoolProp.iT)
        low, high = (low, density) if excess > 0 else (density, high)
        if abs(excess) < 1e-7 * density * slope or high - low < 1e-7 * density:
            break
        density = density - excess / slope if slope > 0 else high
        if not low < density < high:
            density = (low + high) / 2
    return density


def _refine_rows(values: Array) -> Array:
    parts = np.split(values, [_SUBCRITICAL_STEPS + 1])
    return np.concatenate([_resample(p, (len(p) - 1) * _ROW_REFINEMENT + 1, 0) for p in parts])


def _refine_columns(values: Array, count: int) -> Array:
    return _resample(values, count, 1)


def _resample(values: Array, count: int, axis: int) -> Array:
    spline = CubicSpline(np.linspace(0, 1, values.shape[axis]), values, axis=axis)
    return np.asarray(spline(np.linspace(0, 1, count)))


def _invert(keys: Array, values: Array) -> Array:
    shares = np.linspace(0, 1, _INVERSE_COLUMNS) ** 2
    return np.array(
        [
            np.interp(key[0] + shares * (key[-1] - key[0]), np.maximum.accumulate(key), value)
            for key, value in zip(keys, values, strict=True)
        ]
    )
