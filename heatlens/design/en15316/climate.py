"""Weather as the method takes it: means for the building, and 1 K classes for the heat pump."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heatlens.design.datasheet.building import MONTH_DAYS
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.parameters import parameter
from heatlens.physics.arrays import Array

MONTH_HOURS = 24 * MONTH_DAYS
YEAR_HOURS = 8760.0
#: A class holds the hours above the edge before it, up to its own.
UPPER_EDGES_C = np.arange(-60.0, 61.0)
_DESIGN_HOURS = 8


@dataclass(frozen=True, eq=False)
class Spans:
    """Months, or the parts of months that have data."""

    #: 0 is January.
    month: NDArray[np.intp]
    hours: Array
    outdoor_c: Array
    #: Mean, on the collectors. NaN where the reference year's holds.
    irradiance_w_m2: Array
    #: One row for each span, and a column for each of `UPPER_EDGES_C`.
    class_hours: Array
    #: Only for the reference year, whose classes are known for the year and not by month.
    year_class_hours: Array | None = None

    def of_year(self, values: Array) -> Array:
        """Each span's part of one figure for the year, or of twelve for its months."""
        if len(values) == 1:
            return np.asarray(values[0] * self.hours / YEAR_HOURS)
        return np.asarray((values / MONTH_HOURS)[self.month] * self.hours)


def class_of(outdoor_c: Array) -> NDArray[np.intp]:
    return np.minimum(UPPER_EDGES_C.searchsorted(outdoor_c), len(UPPER_EDGES_C) - 1)


def monthly_outdoor_c(inputs: Inputs) -> Array:
    if inputs.has("climate.outdoor_c"):
        inputs.choice("climate.site", lambda: "own")
    elif not inputs.has("climate.site") or inputs.choice("climate.site") == "own":
        raise inputs.error(
            "climate",
            'give site = "zagreb" or "split", or twelve monthly means from January as outdoor_c.',
        )
    return inputs.numbers("climate.outdoor_c")


def reference_year(inputs: Inputs) -> Spans:
    outdoor_c = monthly_outdoor_c(inputs)
    distance = (UPPER_EDGES_C - 0.5 - outdoor_c[:, None]) / inputs.number("climate.spread_k")
    bell = np.exp(-0.5 * distance**2) * (np.abs(distance) < 4)
    by_month = bell / bell.sum(axis=1, keepdims=True) * MONTH_HOURS[:, None]
    is_tabulated = inputs.has("climate.class_hours") or not inputs.has("climate.outdoor_c")
    year = _tabulated_hours(inputs) if is_tabulated else by_month.sum(axis=0)
    return Spans(np.arange(12), MONTH_HOURS, outdoor_c, np.full(12, np.nan), by_month, year)


def year_class_hours(inputs: Inputs) -> Array:
    hours = reference_year(inputs).year_class_hours
    assert hours is not None
    return hours


def design_outdoor_c(inputs: Inputs) -> float:
    def coldest_c() -> float:
        first = year_class_hours(inputs).cumsum().searchsorted(_DESIGN_HOURS)
        return min(float(UPPER_EDGES_C[first]) - 1, 12)

    return inputs.number("climate.design_outdoor_c", coldest_c)


def facade_mj_m2(inputs: Inputs, facing: str) -> Array:
    """The sun of twelve months on a wall that faces north, east, south or west."""
    key = f"climate.{'east_west' if facing in ('east', 'west') else facing}_mj_m2"

    def scaled() -> Array:
        inland = np.array(parameter("climate.irradiance_w_m2").default["zagreb own"])
        sunnier = inputs.numbers("climate.irradiance_w_m2") / inland
        return np.asarray(np.array(parameter(key).default) * sunnier)

    return inputs.numbers(key, scaled)


def _tabulated_hours(inputs: Inputs) -> Array:
    listed = inputs.numbers("climate.class_hours")
    if inputs.has("climate.class_hours") and not inputs.has("climate.first_class_c"):
        raise inputs.error("climate.class_hours", "add first_class_c, the first one's lower edge.")
    if abs(listed.sum() / YEAR_HOURS - 1) > 0.01:
        raise inputs.error(
            "climate.class_hours", f"they add up to {listed.sum():g}. Give a year's 8760 hours."
        )
    upper_c = inputs.number("climate.first_class_c") + 1 + np.arange(len(listed), dtype=np.float64)
    hours = np.bincount(class_of(upper_c), listed, len(UPPER_EDGES_C))
    return np.asarray(hours * YEAR_HOURS / hours.sum())
