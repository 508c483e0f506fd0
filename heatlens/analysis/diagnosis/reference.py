"""What the plant did at like conditions while it was healthy."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.tracks import Floats

#: Conditions are alike within this many kelvin, and this ratio of load.
_LIKE_K, _LIKE_LOAD = 3.0, 1.3
_NEIGHBOURS = 8
#: Keeps a slope near zero where the reference hardly varies in that condition.
_RIDGE = 0.02
FEWEST_REFERENCE_POINTS = 48
#: Three standard deviations, as a probability for Student's t: few days give a wider margin.
_CONFIDENCE = 0.99865
_FEWEST_DEGREES_OF_FREEDOM = 4


@dataclass(frozen=True)
class Reference:
    """A time in which the plant is taken to have been healthy."""

    period: Period
    #: Named in the plant file, or proposed from the plant's first sound weeks.
    origin: Literal["named", "proposed"]


def expected_from_reference(
    points: pd.DataFrame, healthy: pd.DataFrame, features: tuple[str, ...]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each point's expected features, and how far from them healthy running strays.

    A plane through the whole reference, corrected by the nearest reference points, for each mode
    apart. A point with too few of them nearby gets NaN: nothing is extrapolated.
    """
    expected, scatter = (np.full((len(points), len(features)), np.nan) for _ in range(2))
    for mode, known in healthy.groupby("mode"):
        in_mode = np.flatnonzero(points["mode"] == mode)
        names = _conditions_in(known)
        if not len(in_mode) or not names:
            continue
        known_at, asked_at = (
            rows[names].to_numpy(dtype=float) for rows in (known, points.iloc[in_mode])
        )
        is_load = np.array([name.endswith("_kw") for name in names])
        usable, complete = (
            (np.isfinite(at) & ((at > 0) | ~is_load)).all(axis=1) for at in (asked_at, known_at)
        )
        day = pd.factorize(known["day"])[0]
        for position, feature in enumerate(features):
            values = known[feature].to_numpy(dtype=float)
            rows = complete & np.isfinite(values)
            if rows.sum() >= FEWEST_REFERENCE_POINTS and usable.any():
                predicted, misfit = _predict(
                    known_at[rows], values[rows], asked_at[usable], is_load
                )
                expected[in_mode[usable], position] = predicted
                scatter[in_mode[usable], position] = _scatter(misfit, day[rows])
    index, columns = points.index, list(features)
    return pd.DataFrame(expected, index, columns), pd.DataFrame(scatter, index, columns)


def _scatter(misfit: Floats, day: np.ndarray) -> float:
    """The scatter from day to day, with that of single points for what the plane cannot explain."""
    from scipy.special import stdtrit

    daily = pd.Series(misfit).groupby(day).median().to_numpy()
    between_days = daily.std(ddof=1) if len(daily) > 1 else 0.0
    margin = stdtrit(max(len(daily) - 1, _FEWEST_DEGREES_OF_FREEDOM), _CONFIDENCE)
    return float(np.hypot(margin * between_days, misfit.std()))


def _conditions_in(known: pd.DataFrame) -> list[str]:
    def measured(*names: str) -> list[str]:
        return [name for name in names if known[name].notna().mean() > 0.5]

    temperatures = measured("source_temperature", "supply_temperature")
    return temperatures and temperatures + measured("load_kw", "electric_kw")[:1]


def _predict(
    known_at: Floats, values: Floats, asked_at: Floats, is_load: np.ndarray
) -> tuple[Floats, Floats]:
    from scipy.spatial import KDTree

    def likeness(at: Floats) -> Floats:
        return np.where(
            is_load, np.log(np.where(is_load, at, 1)) / np.log(_LIKE_LOAD), at / _LIKE_K
        )

    # An exchanger's temperature differences grow in step with its load, so the plane is linear.
    centre, level = known_at.mean(axis=0), values.mean()
    step = np.where(is_load, (_LIKE_LOAD - 1) * centre, _LIKE_K)
    offsets = (known_at - centre) / step
    spread = offsets.T @ offsets + _RIDGE * len(values) * np.eye(len(centre))
    slopes = np.linalg.solve(spread, offsets.T @ (values - level))
    misfit = values - level - offsets @ slopes
    distances, nearest = KDTree(likeness(known_at)).query(
        likeness(asked_at), _NEIGHBOURS, p=np.inf, distance_upper_bound=1
    )
    correction = np.median(np.append(misfit, np.nan)[nearest], axis=1)
    predicted = level + (asked_at - centre) / step @ slopes + correction
    return np.where(distances[:, -1] <= 1, predicted, np.nan), misfit
