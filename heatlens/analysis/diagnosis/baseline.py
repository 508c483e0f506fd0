"""Steady running beside what was to be expected of it, day by day."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.circuits import Circuit, source_channel
from heatlens.analysis.circuit.points import steady_points
from heatlens.analysis.diagnosis.episodes import FEWEST_DAYS
from heatlens.analysis.diagnosis.reference import expected_from_reference
from heatlens.analysis.period import Period

#: The smallest departure from the reference period that counts, in kelvin.
LIMITS_K = {
    "superheat": 3.0,
    "subcooling": 2.0,
    "condenser_approach": 2.0,
    "evaporator_approach": 2.5,
    "spread": 1.5,
}
FEATURES = tuple(LIMITS_K)
#: A design knows neither the sensors' offsets nor the machine as it was built.
_DESIGN_MARGIN = 1.75
_SCATTERS = 3
#: How far frost, which comes and goes with the air's humidity, may lower the evaporating point.
_FROST_K = 2.0
_SHORTEST_POINT_S, _SHORTEST_DAY_S = 180, 3600


@dataclass(frozen=True, eq=False)
class Baseline:
    kind: Literal["reference", "design"]
    #: Medians by local day, with a column for each of `FEATURES`. NaN where a day was not judged.
    measured: pd.DataFrame
    departure: pd.DataFrame
    #: `departure` in units of what counts as a symptom.
    symptom: pd.DataFrame

    @property
    def subcooling_follows_approach(self) -> "pd.Series[bool]":
        """A flooded condenser, or gas in it, adds as much subcooling as approach. Dirt adds none.

        A design states its subcooling at full load, so at part load less of the rise shows.
        """
        share = 0.6 if self.kind == "reference" else 0.35
        return self.departure["subcooling"] >= share * self.departure["condenser_approach"]


def baseline_of(period: Period, circuit: Circuit, cools: bool) -> Baseline | None:
    """The reference period if it has like conditions, else the design, else None."""
    points = _comparable(period, circuit, cools)
    if points["day"].nunique() < FEWEST_DAYS:
        return None
    limits_k = pd.Series(LIMITS_K)
    if period.reference is not None:
        healthy = _comparable(period.reference, circuit, cools)
        expected, scatter_k = expected_from_reference(points, healthy, FEATURES)
        widened_k = limits_k.clip(lower=_SCATTERS * scatter_k)
        if found := _by_day("reference", circuit, points, expected, widened_k):
            return found
    if circuit.component is None and (designed := _designed(circuit, points, cools)) is not None:
        return _by_day("design", circuit, points, designed, limits_k * _DESIGN_MARGIN)
    return None


def _comparable(period: Period, circuit: Circuit, cools: bool) -> pd.DataFrame:
    points = steady_points(period, circuit)
    usable = (points["cools"] == cools) & (points["seconds"] >= _SHORTEST_POINT_S)
    # A heat meter that drops out understates the load, and everything would look too large for it.
    return points[usable & ~points["meter_drops_out"]]


def _designed(circuit: Circuit, points: pd.DataFrame, cools: bool) -> pd.DataFrame | None:
    if "cycle" not in (circuit.plant.design or {}):
        return None
    from heatlens.design.machine import machine_of

    machine = machine_of(circuit.plant)
    # The other duty's exchangers, and a hot-water tank's coil, are not what was designed.
    if machine is None or machine.cools != cools:
        return None
    if machine.source_channel != source_channel(circuit.plant):
        return None
    conditions = ("source_temperature", "supply_temperature", "return_temperature", "load_kw")
    source_c, supply_c, return_c, load_kw = (points[name].to_numpy() for name in conditions)
    operation = machine.expected(source_c, supply_c, return_c, load_kw, cooling=cools)
    design = machine.settings
    expected = pd.DataFrame(
        {
            "superheat": operation.superheat_k,
            "subcooling": operation.subcooling_k,
            "condenser_approach": operation.condenser_approach_k,
            "evaporator_approach": operation.evaporator_approach_k,
            # A pump may slow down to keep the design spread at part load.
            "spread": abs(design.supply_c - design.return_c) * np.fmax(load_kw / design.load_kw, 1),
        },
        index=points.index,
    )
    expected.loc[operation.extrapolated | np.isnan(operation.cop), list(FEATURES[:4])] = np.nan
    expected.loc[points["mode"] == "hot_water"] = np.nan
    return expected


def _by_day(
    kind: Literal["reference", "design"],
    circuit: Circuit,
    points: pd.DataFrame,
    expected: pd.DataFrame,
    limits_k: "pd.Series[float]",
) -> Baseline | None:
    departure = points[list(FEATURES)] - expected
    judged = departure.notna()
    beyond_weather = departure.copy()
    if circuit.plant.traits.can_frost:
        frosts = (points["source_temperature"] < 7) & ~points["cools"]
        beyond_weather.loc[frosts, "evaporator_approach"] -= _FROST_K
    enough = judged.mul(points["seconds"], axis=0).groupby(points["day"]).sum() >= _SHORTEST_DAY_S
    if enough.sum().max() < FEWEST_DAYS:
        return None
    measured, daily, symptom_k = (
        table.where(judged).groupby(points["day"]).median().where(enough)
        for table in (points[list(FEATURES)], departure, beyond_weather)
    )
    return Baseline(kind, measured, daily, symptom_k / limits_k)
