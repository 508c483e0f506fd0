"""Steady running beside what was to be expected of it, day by day."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.calibration import calibrated_points
from heatlens.analysis.circuit.circuits import Circuit, source_channel
from heatlens.analysis.diagnosis.episodes import FEWEST_DAYS
from heatlens.analysis.diagnosis.features import (
    FEATURES,
    LEARNT,
    drift,
    has_source_outlet,
    source_approach,
    with_features,
)
from heatlens.analysis.diagnosis.reference import Reference, expected_from_reference
from heatlens.analysis.period import Period

#: A design knows neither the sensors' offsets nor the machine as it was built.
_DESIGN_LIMITS_K = {
    "superheat": 5.25,
    "subcooling": 3.5,
    "condenser_approach": 3.5,
    "evaporator_approach": 4.4,
    "spread": 2.6,
    "source_spread": 2.6,
}
#: How far frost, which comes and goes with the air's humidity, may lower the evaporating point.
_FROST_K = 2.0
#: Turbulent heat transfer goes with this power of the flow (Dittus and Boelter).
_FLOW_EXPONENT = 0.8
_SHORTEST_POINT_S, _SHORTEST_DAY_S = 180, 3600


@dataclass(frozen=True, eq=False)
class Baseline:
    """Tables by local day, with a column for each of `LEARNT`. NaN where a day was not judged."""

    kind: Literal["reference", "design"]
    measured: pd.DataFrame
    departure: pd.DataFrame
    #: The part of `departure` that neither frost nor a changed flow accounts for.
    unexplained: pd.DataFrame
    #: What scatter and drifting sensors could make up.
    uncertainty: pd.DataFrame
    #: How much of `unexplained` counts as a symptom.
    limit: pd.DataFrame

    @cached_property
    def expected(self) -> pd.DataFrame:
        return self.measured - self.departure

    @cached_property
    def symptom(self) -> pd.DataFrame:
        """Signed, in units of the limit."""
        return self.unexplained / self.limit

    def judges(self, feature: str) -> bool:
        return bool(self.departure[feature].count() >= FEWEST_DAYS)

    @property
    def subcooling_follows_approach(self) -> "pd.Series[bool]":
        """A flooded condenser, or gas in it, adds as much subcooling as approach. Dirt adds none.

        A design states its subcooling at full load, so at part load less of the rise shows.
        """
        share = 0.6 if self.kind == "reference" else 0.35
        return self.unexplained["subcooling"] >= share * self.unexplained["condenser_approach"]


def baseline_of(
    period: Period, reference: Reference | None, circuit: Circuit, cools: bool
) -> Baseline | None:
    """The reference period if it has like conditions, else the design, else None."""
    points = _comparable(period, circuit, cools)
    if points["day"].nunique() < FEWEST_DAYS:
        return None
    if reference and (found := _against_reference(points, reference, circuit, cools)):
        return found
    if circuit.component is None and (designed := _designed(circuit, points, cools)) is not None:
        limit = pd.DataFrame(_DESIGN_LIMITS_K, index=points.index).reindex(columns=list(LEARNT))
        return _by_day("design", circuit, cools, points, designed, limit, limit)
    return None


def _against_reference(
    points: pd.DataFrame, reference: Reference, circuit: Circuit, cools: bool
) -> Baseline | None:
    if reference.origin == "proposed":
        # Nobody vouches for those weeks, so that they agree with themselves proves nothing.
        points = points[points["time"] >= reference.period.end]
    if points["day"].nunique() < FEWEST_DAYS:
        return None
    healthy = _comparable(reference.period, circuit, cools)
    expected, scatter = expected_from_reference(points, healthy, LEARNT)
    uncertainty = (scatter**2 + drift(points, circuit) ** 2) ** 0.5
    shares = [FEATURES[name].least_share if name in FEATURES else 0.0 for name in LEARNT]
    limit = uncertainty.clip(lower=expected.abs() * shares)
    return _by_day("reference", circuit, cools, points, expected, uncertainty, limit)


def _comparable(period: Period, circuit: Circuit, cools: bool) -> pd.DataFrame:
    points = calibrated_points(period, circuit)
    usable = (points["cools"] == cools) & (points["seconds"] >= _SHORTEST_POINT_S)
    # A heat meter that drops out understates the load, and everything would look too large for it.
    return with_features(points[usable & ~points["meter_drops_out"]], circuit, cools)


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
    of_the_cycle = {
        "superheat": operation.superheat_k,
        "subcooling": operation.subcooling_k,
        "condenser_approach": operation.condenser_approach_k,
        "evaporator_approach": operation.evaporator_approach_k,
    }
    expected = pd.DataFrame(of_the_cycle, index=points.index).reindex(columns=list(LEARNT))
    expected.loc[operation.extrapolated | np.isnan(operation.cop)] = np.nan
    # A pump may slow down to keep the design spread at part load.
    load_share = load_kw / design.load_kw
    expected["spread"] = abs(design.supply_c - design.return_c) * np.fmax(load_share, 1)
    if has_source_outlet(circuit):
        source_spread_k = points["source_spread"].to_numpy()
        if design.source_out_c is not None and design.source_in_c is not None:
            at_full_load_k = abs(design.source_out_c - design.source_in_c)
            expected["source_spread"] = at_full_load_k * np.fmax(load_share, 1)
            source_spread_k = at_full_load_k * load_share
        expected[source_approach(cools)] -= source_spread_k
    expected.loc[points["mode"] == "hot_water"] = np.nan
    return expected


def _by_day(
    kind: Literal["reference", "design"],
    circuit: Circuit,
    cools: bool,
    points: pd.DataFrame,
    expected: pd.DataFrame,
    uncertainty: pd.DataFrame,
    limit: pd.DataFrame,
) -> Baseline | None:
    measured, day = points[list(LEARNT)], points["day"]
    departure = measured - expected
    judged = departure.notna()
    enough = judged.mul(points["seconds"], axis=0).groupby(day).sum() >= _SHORTEST_DAY_S
    if enough.sum().max() < FEWEST_DAYS:
        return None
    explained = pd.DataFrame(0.0, index=points.index, columns=list(LEARNT))
    if kind == "reference":
        _explain_by_flow(explained, measured, expected, cools)
    if circuit.plant.traits.can_frost and not cools:
        explained["evaporator_approach"] += _FROST_K * (points["source_temperature"] < 7)
    unexplained = departure - departure.clip(-explained, explained)
    chosen = judged & _at_high_load(points, judged)
    tables = (measured, departure, unexplained, uncertainty, limit)
    return Baseline(
        kind, *(one.where(chosen).groupby(day).median().where(enough) for one in tables)
    )


def _at_high_load(points: pd.DataFrame, judged: pd.DataFrame) -> pd.DataFrame:
    """The harder-working half of each day. A fault grows with the load, and an offset does not."""
    load_kw = points["load_kw" if points["load_kw"].notna().any() else "electric_kw"].fillna(0)
    loads = judged.mul(load_kw, axis=0).where(judged)
    return loads >= loads.groupby(points["day"]).transform("median")


def _explain_by_flow(
    explained: pd.DataFrame, measured: pd.DataFrame, expected: pd.DataFrame, cools: bool
) -> None:
    """The most that a change of flow can do to the exchanger that it passes."""
    condenser, evaporator = ("source_", "") if cools else ("", "source_")
    effects = {
        condenser: ("condenser_approach", "liquid_approach", "subcooling"),
        evaporator: ("evaporator_approach",),
    }
    for side, features in effects.items():
        flow, spread = f"{side}flow", f"{side}spread"
        slower = (expected[flow] / measured[flow]).fillna(measured[spread] / expected[spread])
        slower = slower.where(slower > 0, 1.0)
        # Smaller changes are the meters' noise, or the extra heat of a compressor that labours.
        slower = slower.where((slower - 1).abs() > FEATURES[flow].least_share, 1.0)
        for name in features:
            explained[name] = (expected[name] * (slower**_FLOW_EXPONENT - 1)).abs().fillna(0)
        if side == condenser:
            # The liquid is cooled towards the entering water, so a wider spread subcools it more.
            widened_k = (expected[spread] * (slower - 1)).abs().fillna(0)
            explained["subcooling"] = np.maximum(explained["subcooling"], widened_k)
