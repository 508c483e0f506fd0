"""Compute saturation lines with CoolProp, and interpolate where its solver fails."""

from typing import Any, NamedTuple

import numpy as np
from CoolProp import CoolProp
from scipy.interpolate import CubicSpline

from heatlens.physics.arrays import Array

BUBBLE, DEW = 0, 1
_MOST_HALVINGS = 6


class CriticalPoint(NamedTuple):
    kelvin: float
    pascal: float
    density_mol_m3: float


def critical_point(name: str) -> CriticalPoint:
    state = CoolProp.AbstractState("HEOS", name)
    if not _is_mixture(state):
        return CriticalPoint(state.T_critical(), state.p_critical(), state.rhomolar_critical())
    # A mixture's criticality conditions have further roots, far from the vapour-liquid one.
    reducing_k = state.T_reducing()
    nearest = min(state.all_critical_points(), key=lambda point: abs(point.T - reducing_k))
    return CriticalPoint(nearest.T, nearest.p, nearest.rhomolar)


def saturation_line(
    name: str, quality: int, depths: Array, critical: CriticalPoint
) -> tuple[Array, Array]:
    """Kelvin and molar density at `depths`, which are sqrt(ln(p_critical / p)), falling to 0."""
    state = CoolProp.AbstractState("HEOS", name)
    pascals = critical.pascal * np.exp(-(depths**2))
    solve = _follow_mixture if _is_mixture(state) else _solve_each
    points = solve(state, quality, pascals)
    if np.isnan(points[-1, 0]):
        points[-1] = critical.kelvin, critical.density_mol_m3
    solved = ~np.isnan(points[:, 0])
    points[:, 1] = np.log(points[:, 1])
    kelvins, log_densities = CubicSpline(-depths[solved], points[solved])(-depths).T
    return kelvins, np.exp(log_densities)


def _is_mixture(state: Any) -> bool:
    return len(state.fluid_names()) > 1


def _solve_each(state: Any, quality: int, pascals: Array) -> Array:
    points = np.full((len(pascals), 2), np.nan)
    side = 1 if quality == BUBBLE else -1
    for row, pascal in enumerate(pascals[:-1]):
        try:
            state.update(CoolProp.PQ_INPUTS, pascal, quality)
        except ValueError:
            continue
        if side * (state.rhomolar() - state.rhomolar_critical()) > 0:
            points[row] = state.T(), state.rhomolar()
    return points


def _follow_mixture(state: Any, quality: int, pascals: Array) -> Array:
    """Start each pressure from its neighbour's solution: CoolProp's own guess often diverges."""
    points = np.full((len(pascals), 2), np.nan)
    first = int(np.searchsorted(pascals, 2e5))
    state.update(CoolProp.PQ_INPUTS, pascals[first], quality)
    start = _solution(state)
    for rows in (range(first, -1, -1), range(first, len(pascals))):
        known = start
        for row in rows:
            if found := _step(state, quality, known, pascals[row], _MOST_HALVINGS):
                known = found
                points[row] = found.T, (found.rhomolar_liq, found.rhomolar_vap)[quality]
    return points


def _step(state: Any, quality: int, known: Any, pascal: float, halvings: int) -> Any:
    try:
        state.update_with_guesses(CoolProp.PQ_INPUTS, pascal, quality, known)
        found = _solution(state)
        if _continues(known, found):
            return found
    except ValueError:
        pass
    if not halvings:
        return None
    midway = _step(state, quality, known, (known.p + pascal) / 2, halvings - 1)
    return midway and _step(state, quality, midway, pascal, halvings - 1)


def _continues(known: Any, found: Any) -> bool:
    """Whether a solution continues the saturation line: two distinct phases, and no jump."""
    gap_known, gap_found = (point.rhomolar_liq - point.rhomolar_vap for point in (known, found))
    distinct = gap_found > 0.02 * found.rhomolar_liq
    return bool(distinct and 0.7 < gap_found / gap_known < 1.3 and abs(found.T - known.T) < 10)


def _solution(state: Any) -> Any:
    solution = CoolProp.PyGuessesStructure()
    solution.T, solution.p = state.T(), state.p()
    solution.rhomolar_liq = state.saturated_liquid_keyed_output(CoolProp.iDmolar)
    solution.rhomolar_vap = state.saturated_vapor_keyed_output(CoolProp.iDmolar)
    solution.x, solution.y = state.mole_fractions_liquid(), state.mole_fractions_vapor()
    return solution
