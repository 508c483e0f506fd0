"""What the plant did at like conditions while it was healthy."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.circuits import Circuit
from heatlens.analysis.circuit.points import arrays
from heatlens.analysis.diagnosis.features import LEARNT, comparable_points
from heatlens.analysis.diagnosis.medians import Days, median_of_rows
from heatlens.analysis.period import Period
from heatlens.analysis.tracks import Flags, Floats

#: Conditions are alike within this many kelvin, and this ratio of load.
_LIKE_K, _LIKE_LOAD = 3.0, 1.3
_NEIGHBOURS = 8
#: Keeps a slope near zero where the reference hardly varies in that condition.
_RIDGE = 0.02
FEWEST_REFERENCE_POINTS = 48
#: Three standard deviations, as a probability for Student's t: few days give a wider margin.
_CONFIDENCE = 0.99865
_FEWEST_DEGREES_OF_FREEDOM = 4


class Fit:
    """A plane through one mode's healthy points, for features that were measured in all of them."""

    def __init__(
        self,
        mode: str,
        conditions: list[str],
        features: list[int],
        at: Floats,
        values: Floats,
        days: Days,
    ) -> None:
        """`features` are positions in `LEARNT`, and `values` has a row for each."""
        from scipy.spatial import KDTree

        self.mode, self.conditions, self.features = mode, conditions, features
        self._is_load = _loads_among(conditions)
        # An exchanger's temperature differences grow in step with its load, so the plane is linear.
        self._centre, self._levels = at.mean(axis=0), values.mean(axis=1, keepdims=True)
        self._step = np.where(self._is_load, (_LIKE_LOAD - 1) * self._centre, _LIKE_K)
        offsets = (at - self._centre) / self._step
        spread = offsets.T @ offsets + _RIDGE * len(at) * np.eye(len(conditions))
        self._slopes = np.linalg.solve(spread, offsets.T @ (values - self._levels).T).T
        self._misfits = values - self._on_plane(at)
        self.scatter = np.array([[_scatter(misfit, days)] for misfit in self._misfits])
        self._tree = KDTree(self._likeness(at))

    def predict(self, at: Floats) -> Floats:
        """The plane, corrected by the nearest healthy points. NaN with too few of them nearby."""
        distances, nearest = self._tree.query(
            self._likeness(at), _NEIGHBOURS, p=np.inf, distance_upper_bound=1
        )
        corrections = [median_of_rows(one.take(nearest, mode="clip")) for one in self._misfits]
        return np.where(distances[:, -1] <= 1, self._on_plane(at) + corrections, np.nan)

    def _on_plane(self, at: Floats) -> Floats:
        return np.asarray(self._levels + self._slopes @ ((at - self._centre) / self._step).T)

    def _likeness(self, at: Floats) -> Floats:
        loads = np.log(np.where(self._is_load, at, 1)) / np.log(_LIKE_LOAD)
        return np.where(self._is_load, loads, at / _LIKE_K)


@dataclass(frozen=True)
class Reference:
    """A time in which the plant is taken to have been healthy."""

    start: pd.Timestamp
    end: pd.Timestamp
    #: Named in the plant file, or proposed from the plant's first sound weeks.
    origin: Literal["named", "proposed"]
    #: Gives what a circuit did then, in cooling or else in heating.
    fits: Callable[[Circuit, bool], list[Fit]]


def reference_from(period: Period, origin: Literal["named", "proposed"]) -> Reference:
    return Reference(period.start, period.end, origin, partial(healthy_fits, period))


def healthy_fits(period: Period, circuit: Circuit, cools: bool) -> list[Fit]:
    points, fits = comparable_points(period, circuit, cools), []
    for mode in points["mode"].unique():
        known = points[points["mode"] == mode]
        if not (conditions := _conditions_in(known)):
            continue
        at, values = np.column_stack(arrays(known, *conditions)), np.array(arrays(known, *LEARNT))
        measured = np.isfinite(values) & _is_complete(at, conditions)
        # Searching for neighbours is the dearest step, so features share it where they can.
        alike: dict[bytes, list[int]] = {}
        for feature in np.flatnonzero(measured.sum(axis=1) >= FEWEST_REFERENCE_POINTS):
            alike.setdefault(measured[feature].tobytes(), []).append(int(feature))
        for features in alike.values():
            rows = measured[features[0]]
            days = Days(known["day"][rows])
            fits.append(Fit(mode, conditions, features, at[rows], values[features][:, rows], days))
    return fits


def expected_from_reference(points: pd.DataFrame, fits: list[Fit]) -> tuple[Floats, Floats]:
    """What is expected of each point, and how far from it healthy running strays.

    Both have a row for each of `LEARNT`. Nothing is extrapolated: such a point gets NaN.
    """
    expected, scatter = (np.full((len(LEARNT), len(points)), np.nan) for _ in range(2))
    for fit in fits:
        at = np.column_stack(arrays(points, *fit.conditions))
        usable = (points["mode"] == fit.mode).to_numpy() & _is_complete(at, fit.conditions)
        if usable.any():
            cells = np.ix_(np.array(fit.features), np.flatnonzero(usable))
            expected[cells], scatter[cells] = fit.predict(at[usable]), fit.scatter
    return expected, scatter


def _scatter(misfit: Floats, days: Days) -> float:
    """The scatter from day to day, with that of single points for what the plane cannot explain."""
    from scipy.special import stdtrit

    daily = days.medians(misfit)
    between_days = daily.std(ddof=1) if len(daily) > 1 else 0.0
    margin = stdtrit(max(len(daily) - 1, _FEWEST_DEGREES_OF_FREEDOM), _CONFIDENCE)
    return float(np.hypot(margin * between_days, misfit.std()))


def _conditions_in(known: pd.DataFrame) -> list[str]:
    def measured(*names: str) -> list[str]:
        return [name for name in names if known[name].notna().mean() > 0.5]

    temperatures = measured("source_temperature", "supply_temperature")
    return temperatures and temperatures + measured("load_kw", "electric_kw")[:1]


def _loads_among(conditions: list[str]) -> Flags:
    return np.array([name.endswith("_kw") for name in conditions])


def _is_complete(at: Floats, conditions: list[str]) -> Flags:
    return np.asarray((np.isfinite(at) & ((at > 0) | ~_loads_among(conditions))).all(axis=1))
