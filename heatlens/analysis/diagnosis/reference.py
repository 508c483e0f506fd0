"""What the plant did at like conditions while it was healthy."""

import numpy as np
import pandas as pd

from heatlens.analysis.tracks import Floats

#: Conditions are alike within this many kelvin, and this ratio of load.
_LIKE_K, _LIKE_LOAD = 3.0, 1.3
_NEIGHBOURS = 8
#: Keeps a slope near zero where the reference hardly varies in that condition.
_RIDGE = 0.02
FEWEST_REFERENCE_POINTS = 48


def expected_from_reference(
    points: pd.DataFrame, healthy: pd.DataFrame, features: tuple[str, ...]
) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """Each point's expected features, and how much they scatter from day to day when healthy.

    A plane through the whole reference, corrected by the nearest reference points, for each mode
    apart. A point with too few of them nearby gets NaN: nothing is extrapolated.
    """
    expected = pd.DataFrame(np.nan, index=points.index, columns=list(features))
    misfits = pd.DataFrame(np.nan, index=healthy.index, columns=list(features))
    for mode, known in healthy.groupby("mode"):
        asked = points[points["mode"] == mode]
        names = _conditions_in(known)
        if asked.empty or not names:
            continue
        known_at, asked_at = _scaled(known, names), _scaled(asked, names)
        usable = np.flatnonzero(np.isfinite(asked_at).all(axis=1))
        for feature in features:
            values = known[feature].to_numpy()
            rows = np.isfinite(known_at).all(axis=1) & np.isfinite(values)
            if rows.sum() >= FEWEST_REFERENCE_POINTS and len(usable):
                predicted, misfit = _predict(known_at[rows], values[rows], asked_at[usable])
                expected.loc[asked.index[usable], feature] = predicted
                misfits.loc[known.index[rows], feature] = misfit
    return expected, misfits.groupby(healthy["day"]).median().std().fillna(0.0)


def _conditions_in(known: pd.DataFrame) -> list[str]:
    def measured(*names: str) -> list[str]:
        return [name for name in names if known[name].notna().mean() > 0.5]

    temperatures = measured("source_temperature", "supply_temperature")
    return temperatures and temperatures + measured("load_kw", "electric_kw")[:1]


def _scaled(points: pd.DataFrame, names: list[str]) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        columns = [
            np.log(points[name].to_numpy()) / np.log(_LIKE_LOAD)
            if name.endswith("_kw")
            else points[name].to_numpy() / _LIKE_K
            for name in names
        ]
    return np.column_stack(columns)


def _predict(known_at: Floats, values: Floats, asked_at: Floats) -> tuple[Floats, Floats]:
    from scipy.spatial import KDTree

    centre, level = known_at.mean(axis=0), values.mean()
    offsets = known_at - centre
    spread = offsets.T @ offsets + _RIDGE * len(values) * np.eye(len(centre))
    slopes = np.linalg.solve(spread, offsets.T @ (values - level))
    misfit = values - level - offsets @ slopes
    distances, nearest = KDTree(known_at).query(asked_at, _NEIGHBOURS, p=np.inf)
    predicted = level + (asked_at - centre) @ slopes + np.median(misfit[nearest], axis=1)
    return np.where(distances[:, -1] <= 1, predicted, np.nan), misfit
