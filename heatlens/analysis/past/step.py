"""A step in a plant's daily electricity, at like output and weather.

    E = (a + b Q + c Q T + d Q²) * (1 + effect, from the step on)

Q is the day's heat or cooling and T its mean outdoor temperature. Both sides are fitted together,
so the interval widens by itself where their weather or load differ. The supply temperature is no
term: lowering it is a change like any other.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from heatlens.analysis.tracks import Flags, Floats

#: Least squares alone calls a fifth to two fifths of ordinary dates a change. These two widen its
#: error, and were chosen on real homes: see docs/validation.md.
_ERROR_FACTOR, _NATURAL_WANDER = 1.4, 0.025
#: No meter repeats better than this from day to day.
_LEAST_SCATTER = 0.005
_LEAST_DUTY_SHARE = 0.02


class Step(NamedTuple):
    """Changes in electricity, as fractions. `low` to `high` is the 95 % interval."""

    effect: float
    low: float
    high: float


def fit_step(days: pd.DataFrame, after: Flags) -> Step | None:
    """None where the two sides have too little in common to tell a step from their difference."""
    from scipy.optimize import minimize_scalar
    from scipy.special import stdtrit

    terms, used_kwh = _terms(days), days["electricity_kwh"].to_numpy()

    def residuals(log_ratio: float) -> Floats:
        # Half the step goes to each side, so that a rise and a fall are fitted alike.
        scale = np.exp(log_ratio * (after - 0.5))
        return _unexplained(terms * scale[:, None], used_kwh)

    best = minimize_scalar(lambda x: np.sum(residuals(x) ** 2), bounds=(-2, 2), method="bounded")
    left_kwh = residuals(best.x)
    lever_kwh = _unexplained(
        terms * np.exp(best.x * (after - 0.5))[:, None], (used_kwh - left_kwh) * after
    )
    freedom = len(days) - terms.shape[1] - 1
    scatter_kwh = max(np.sqrt(best.fun / freedom), _LEAST_SCATTER * used_kwh.mean())
    if np.linalg.norm(lever_kwh) < 2 * scatter_kwh or abs(best.x) > 1.99:
        return None
    carried = np.clip(left_kwh[1:] @ left_kwh[:-1] / max(best.fun, 1e-12), 0, 0.8)
    error = scatter_kwh / np.linalg.norm(lever_kwh) * np.sqrt((1 + carried) / (1 - carried))
    half = stdtrit(freedom, 0.975) * np.hypot(_ERROR_FACTOR * error, _NATURAL_WANDER)
    return Step(*(float(np.expm1(best.x + side * half)) for side in (0, -1, 1)))


def likeliest_step(days: pd.DataFrame, fewest_days: int) -> int:
    """The position of the day from which a step explains most, with `fewest_days` on each side."""
    terms, used_kwh = _terms(days), days["electricity_kwh"].to_numpy()
    left_kwh = _unexplained(terms, used_kwh)
    starts = np.arange(fewest_days, len(days) - fewest_days + 1)
    steps = (used_kwh - left_kwh)[:, None] * (np.arange(len(days))[:, None] >= starts)
    levers = _unexplained(terms, steps)
    return int(starts[np.argmax((left_kwh @ levers) ** 2 / (np.sum(levers**2, axis=0) + 1e-9))])


def _terms(days: pd.DataFrame) -> Floats:
    """Each duty has terms of its own, where it is a real part of the output."""
    output_kwh = days["output_kwh"].to_numpy()
    weather_k = (days["weather_c"] - days["weather_c"].mean()).to_numpy()
    columns = [np.ones(len(days)), output_kwh**2 / output_kwh.mean()]
    for duty in ("heat_kwh", "cooling_kwh", "hot_water_kwh"):
        kwh = days[duty].to_numpy()
        if kwh.sum() > _LEAST_DUTY_SHARE * output_kwh.sum():
            columns += [kwh] if duty == "hot_water_kwh" else [kwh, kwh * weather_k]
    return np.column_stack(columns)


def _unexplained(terms: Floats, values: Floats) -> Floats:
    return np.asarray(values - terms @ np.linalg.lstsq(terms, values, rcond=1e-8)[0])
