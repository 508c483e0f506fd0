"""Energy use against outdoor temperature, as IPMVP option C and ASHRAE Guideline 14 have it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from math import sqrt
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.tracks import Floats
from heatlens.figures import Section, figure
from heatlens.plant.times import WEEKDAYS

Model = Literal["auto", "linear", "change-point", "day-of-week"]

CONFIDENCE = 0.90
_TEMPERATURE_SEGMENTS = 6
_CHANGE_POINT_STEP_K = 0.5
#: A slope needs this share of the observations under it, and at least three.
_LEAST_SHARE_PER_SLOPE = 0.03
#: Residuals that are correlated leave fewer independent days. Below this, no band can be given.
_LEAST_DEGREES_OF_FREEDOM = 2


@dataclass(frozen=True)
class Term:
    """One column of the regression. "below" and "above" are kelvin past a temperature, or 0."""

    kind: Literal["constant", "temperature", "below", "above", "weekday"]
    at: float = 0.0

    @property
    def name(self) -> str:
        return WEEKDAYS[int(self.at)] if self.kind == "weekday" else self.kind

    def values(self, outdoor_c: Floats, weekday: NDArray[np.int32]) -> Floats:
        match self.kind:
            case "constant":
                return np.ones_like(outdoor_c)
            case "temperature":
                return outdoor_c
            case "below":
                return np.maximum(self.at - outdoor_c, 0)
            case "above":
                return np.maximum(outdoor_c - self.at, 0)
            case "weekday":
                return np.asarray(weekday == self.at, dtype=float)


@dataclass(frozen=True)
class Fit:
    """A model of kWh a day."""

    model: Model
    terms: tuple[Term, ...]
    coefficients: tuple[float, ...]
    observations: int
    #: The coefficients, and the change points that were searched for.
    parameters: int
    mean_kwh: float
    squared_error: float
    r_squared: float
    autocorrelation: float
    lowest_c: float
    highest_c: float
    #: 1 for daily data, about 30 for bills.
    days_per_observation: float

    @property
    def is_daily(self) -> bool:
        return self.days_per_observation < 1.5

    @property
    def cv_rmse(self) -> float:
        return sqrt(self.squared_error / (self.observations - self.parameters)) / self.mean_kwh

    @property
    def independent_observations(self) -> float:
        rho = max(self.autocorrelation, 0.0) if self.is_daily else 0.0
        return self.observations * (1 - rho) / (1 + rho)

    def predict(self, outdoor_c: "pd.Series[float]") -> "pd.Series[float]":
        """The use of each day in the index, which is never negative."""
        predicted = _columns(self.terms, outdoor_c) @ np.array(self.coefficients)
        return pd.Series(np.maximum(predicted, 0), index=outdoor_c.index)

    def term_sums(self, outdoor_c: "pd.Series[float]", day_shares: Floats) -> list[float]:
        """Each term added up over some days: their number, or their degree days."""
        return [float(total) for total in day_shares @ _columns(self.terms, outdoor_c)]

    def uncertainty_kwh(self, days: float) -> float | None:
        """Half the 90 % band of the predicted use over some days (Guideline 14-2014, annex B)."""
        from scipy.special import stdtrit

        independent = self.independent_observations
        freedom = independent - self.parameters
        if freedom < _LEAST_DEGREES_OF_FREEDOM:
            return None
        student_t = float(stdtrit(freedom, (1 + CONFIDENCE) / 2))
        months = min(days / 30.44, 60)
        # The guideline's constant, or Sun and Baltazar's refinement of it where that is wider.
        factor = max(1.26, 1.00286 + 0.03535 * months - 0.00024 * months**2)
        variance = self.squared_error / freedom * (1 + 2 / independent)
        return student_t * factor * sqrt(variance * days * self.days_per_observation)


class FittedTerm(Section):
    #: As `Term.name`.
    term: str
    at_c: float | None
    kwh_per_day: float = figure("Coefficient", digits=4)
    #: Over the counted days of the period that is assessed.
    sum: float | None = figure("Days, or degree days", digits=3)


class FittedModel(Section):
    """A fit as a reader checks it: its statistics, its terms, and the history beside the model."""

    model: Model
    first_day: date
    last_day: date
    is_daily: bool
    observations: int = figure("Observations", digits=0)
    parameters: int = figure("Parameters", digits=0)
    cv_rmse: float = figure("CV(RMSE)", "%", digits=2)
    r_squared: float = figure("R²", digits=3)
    autocorrelation: float = figure("Autocorrelation of the residuals", digits=3)
    independent_observations: float = figure("Independent observations", digits=1)
    confidence: float
    lowest_c: float
    highest_c: float
    terms: list[FittedTerm]
    outdoor_c: list[float]
    kwh_per_day: list[float]
    fitted_kwh_per_day: list[float]
    file_sha256: str | None


def fit_use(history: pd.DataFrame, model: Model = "auto") -> Fit | None:
    """Fit `kwh_per_day` to `outdoor_c`, with rows weighted by `days`. None for too few rows.

    Of several candidates, the one with the lowest Bayesian information criterion is taken.
    """
    fits = [
        fit
        for kind, terms, searched in _candidates(history, model)
        if (fit := _least_squares(history, kind, terms, searched))
    ]
    return min(fits, key=_information_criterion, default=None)


def _information_criterion(fit: Fit) -> float:
    count = fit.observations
    # The floor lets the simplest of several perfect fits win.
    variance = max(fit.squared_error / count, (1e-6 * fit.mean_kwh) ** 2)
    return float(count * np.log(variance) + fit.parameters * np.log(count))


def _candidates(history: pd.DataFrame, model: Model) -> Iterator[tuple[Model, list[Term], int]]:
    """Each model to try: its kind, its terms, and how many change points were searched for."""
    outdoor_c = np.sort(history["outdoor_c"].to_numpy())
    least = max(3, round(_LEAST_SHARE_PER_SLOPE * len(outdoor_c)))
    constant = Term("constant")
    if model in ("auto", "linear"):
        yield "linear", [constant, Term("temperature")], 0
    if len(outdoor_c) <= 2 * least:
        return
    lowest, highest = outdoor_c[least - 1], outdoor_c[-least]
    if model in ("auto", "change-point"):
        step = _CHANGE_POINT_STEP_K
        points = np.arange(np.floor(lowest / step) + 1, np.ceil(highest / step)) * step
        for point in map(float, points):
            yield "change-point", [constant, Term("below", point)], 1
            yield "change-point", [constant, Term("above", point)], 1
            yield "change-point", [constant, Term("below", point), Term("above", point)], 1
        for low, high in combinations(map(float, points[::2]), 2):
            yield "change-point", [constant, Term("below", low), Term("above", high)], 2
    if model in ("auto", "day-of-week") and history["days"].median() < 1.5:
        edges = np.linspace(outdoor_c[0], outdoor_c[-1], _TEMPERATURE_SEGMENTS + 1)[1:-1].round(1)
        knots = [Term("above", float(edge)) for edge in edges if lowest < edge < highest]
        weekdays = [Term("weekday", day) for day in range(7)]
        yield "day-of-week", [*weekdays, Term("temperature"), *knots], 0


def _columns(terms: tuple[Term, ...] | list[Term], outdoor_c: "pd.Series[float]") -> Floats:
    temperatures = np.asarray(outdoor_c, dtype=np.float64)
    weekday = np.zeros(0, dtype=np.int32)
    if any(term.kind == "weekday" for term in terms):
        weekday = np.asarray(pd.DatetimeIndex(outdoor_c.index).day_of_week, dtype=np.int32)
    return np.column_stack([term.values(temperatures, weekday) for term in terms])


def _least_squares(
    history: pd.DataFrame, model: Model, terms: list[Term], searched: int
) -> Fit | None:
    use, days = history["kwh_per_day"].to_numpy(), history["days"].to_numpy()
    parameters = len(terms) + searched
    if len(use) < parameters + _LEAST_DEGREES_OF_FREEDOM or not use.sum() > 0:
        return None
    outdoor_c = history["outdoor_c"]
    columns, weights = _columns(terms, outdoor_c), np.sqrt(days / days.mean())
    coefficients, _, rank, _ = np.linalg.lstsq(columns * weights[:, None], use * weights)
    if rank < len(terms):
        return None
    residuals = (use - columns @ coefficients) * weights
    mean_kwh = float(np.average(use, weights=days))
    squared_error = float(residuals @ residuals)
    spread = float(np.sum(((use - mean_kwh) * weights) ** 2))
    is_exact = squared_error < len(use) * (1e-9 * mean_kwh) ** 2
    return Fit(
        model=model,
        terms=tuple(terms),
        coefficients=tuple(map(float, coefficients)),
        observations=len(use),
        parameters=parameters,
        mean_kwh=mean_kwh,
        squared_error=squared_error,
        r_squared=1 - squared_error / spread if spread else 1.0,
        autocorrelation=0.0 if is_exact else float(residuals[1:] @ residuals[:-1] / squared_error),
        lowest_c=float(outdoor_c.min()),
        highest_c=float(outdoor_c.max()),
        days_per_observation=float(days.mean()),
    )
