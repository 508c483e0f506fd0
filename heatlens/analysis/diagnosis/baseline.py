"""Steady running beside what was to be expected of it, day by day."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.circuits import Circuit, source_channel
from heatlens.analysis.circuit.points import arrays
from heatlens.analysis.diagnosis.episodes import FEWEST_DAYS
from heatlens.analysis.diagnosis.features import (
    FEATURES,
    LEARNT,
    comparable_points,
    drift,
    has_source_outlet,
    source_approach,
)
from heatlens.analysis.diagnosis.medians import Days
from heatlens.analysis.diagnosis.reference import Reference, expected_from_reference
from heatlens.analysis.period import Period
from heatlens.analysis.tracks import Floats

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
_SHORTEST_DAY_S = 3600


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
    points = comparable_points(period, circuit, cools)
    if points["day"].nunique() < FEWEST_DAYS:
        return None
    if reference and (found := _against_reference(points, reference, circuit, cools)):
        return found
    if circuit.component is None and (designed := _designed(circuit, points, cools)) is not None:
        expected = designed.to_numpy().T
        limits_k = [[_DESIGN_LIMITS_K.get(name, np.nan)] for name in LEARNT]
        limit = np.broadcast_to(limits_k, expected.shape)
        return _by_day("design", circuit, cools, points, expected, limit, limit)
    return None


def _against_reference(
    points: pd.DataFrame, reference: Reference, circuit: Circuit, cools: bool
) -> Baseline | None:
    if reference.origin == "proposed":
        # Nobody vouches for those weeks, so that they agree with themselves proves nothing.
        points = points[points["time"] >= reference.end]
    if points["day"].nunique() < FEWEST_DAYS:
        return None
    expected, scatter = expected_from_reference(points, reference.fits(circuit, cools))
    uncertainty = np.sqrt(scatter**2 + drift(points, circuit) ** 2)
    shares = [[FEATURES[name].least_share if name in FEATURES else 0.0] for name in LEARNT]
    limit = np.maximum(uncertainty, np.nan_to_num(np.abs(expected) * shares))
    return _by_day("reference", circuit, cools, points, expected, uncertainty, limit)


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
    expected: Floats,
    uncertainty: Floats,
    limit: Floats,
) -> Baseline | None:
    """Each array has a row for each of `LEARNT`, and a column for each point."""
    days, measured = Days(points["day"]), arrays(points, *LEARNT)
    explained: dict[str, Floats] = {}
    if kind == "reference":
        now, healthy = (dict(zip(LEARNT, rows, strict=True)) for rows in (measured, expected))
        explained = _explained_by_flow(now, healthy, cools)
    seconds, source_c = arrays(points, "seconds", "source_temperature")
    if circuit.plant.traits.can_frost and not cools:
        frost_k = _FROST_K * (source_c < 7)
        explained["evaporator_approach"] = explained.get("evaporator_approach", 0) + frost_k
    load_kw = points["load_kw" if points["load_kw"].notna().any() else "electric_kw"].to_numpy()
    load_kw = np.nan_to_num(load_kw)

    tables, most_days = np.full((5, len(days.starts), len(LEARNT)), np.nan), 0
    for row, name in enumerate(LEARNT):
        departure = measured[row] - expected[row]
        judged = ~np.isnan(departure)
        enough = days.sums(seconds * judged) >= _SHORTEST_DAY_S
        if not enough.any():
            continue
        most_days = max(most_days, enough.sum())
        # The harder-working half of each day. A fault grows with the load, and an offset does not.
        loads_kw = np.where(judged, load_kw, np.nan)
        chosen = loads_kw >= days.medians(loads_kw)[days.positions]
        allowed = explained.get(name, np.zeros(1))
        unexplained = departure - departure.clip(-allowed, allowed)
        columns = (measured[row], departure, unexplained, uncertainty[row], limit[row])
        for table, values in zip(tables, columns, strict=True):
            table[enough, row] = days.medians(np.where(chosen, values, np.nan))[enough]
    if most_days < FEWEST_DAYS:
        return None
    return Baseline(kind, *(pd.DataFrame(table, days.starts, list(LEARNT)) for table in tables))


def _explained_by_flow(
    measured: dict[str, Floats], expected: dict[str, Floats], cools: bool
) -> dict[str, Floats]:
    """The most that a change of flow can do to the exchanger that it passes."""
    condenser, evaporator = ("source_", "") if cools else ("", "source_")
    effects = {
        condenser: ("condenser_approach", "liquid_approach", "subcooling"),
        evaporator: ("evaporator_approach",),
    }
    explained = {}
    for side, features in effects.items():
        flow, spread = f"{side}flow", f"{side}spread"
        with np.errstate(invalid="ignore", divide="ignore"):
            slower = expected[flow] / measured[flow]
            slower = np.where(np.isnan(slower), measured[spread] / expected[spread], slower)
            # Smaller changes are the meters' noise, or the extra heat of a compressor that labours.
            counts = (slower > 0) & (np.abs(slower - 1) > FEATURES[flow].least_share)
            slower = np.where(counts, slower, 1.0)
            for name in features:
                explained[name] = np.fmax(np.abs(expected[name] * (slower**_FLOW_EXPONENT - 1)), 0)
            if side == condenser:
                # The liquid nears the entering water, so a wider spread subcools it more.
                widened_k = np.abs(expected[spread] * (slower - 1))
                explained["subcooling"] = np.fmax(explained["subcooling"], widened_k)
    return explained
