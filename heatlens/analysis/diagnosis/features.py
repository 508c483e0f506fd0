"""What the diagnosis watches in steady running, and how far drifting sensors could move each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.calibration import calibrated_points
from heatlens.analysis.circuit.circuits import Circuit, source_channel
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import QUARTER, total
from heatlens.analysis.tracks import Floats
from heatlens.physics.refrigerants import refrigerant
from heatlens.text import msg


@dataclass(frozen=True)
class Feature:
    label: str
    expected_label: str
    #: The signal whose plot shows it.
    signal: str
    unit: str = "K"
    #: A smaller change from its healthy value is not worth a visit, however certain it is.
    least_share: float = 0.15


FEATURES = {
    "superheat": Feature(msg("Superheat"), msg("Expected superheat"), "superheat"),
    "subcooling": Feature(msg("Subcooling"), msg("Expected subcooling"), "subcooling"),
    "condenser_approach": Feature(
        msg("Condenser approach"), msg("Expected condenser approach"), "condensing_temperature"
    ),
    "evaporator_approach": Feature(
        msg("Evaporator approach"), msg("Expected evaporator approach"), "evaporating_temperature"
    ),
    "liquid_approach": Feature(
        msg("Liquid approach"), msg("Expected liquid approach"), "liquid_temperature"
    ),
    "spread": Feature(msg("Water spread"), msg("Expected water spread"), "return_temperature"),
    "source_spread": Feature(
        msg("Source spread"), msg("Expected source spread"), "source_out_temperature"
    ),
    "flow": Feature(msg("Water flow"), msg("Expected water flow"), "flow_rate", "l/s", 0.07),
    "source_flow": Feature(
        msg("Source flow"), msg("Expected source flow"), "source_flow_rate", "l/s", 0.07
    ),
}
#: The exchangers' log-mean differences are learnt too, for the health trend.
LEARNT = (*FEATURES, "condenser_lmtd", "evaporator_lmtd")

# How far a sound sensor may move from where it stood in the reference period.
_PROBE_K, _PRESSURE_SHARE, _FLOW_SHARE = 0.2, 0.015, 0.03
#: A probe on a gas line feels the air around it, and a valve holds its superheat only so well.
_SUPERHEAT_K = 2.0
#: Without a heat meter the load is inferred, and a fault can bend that too.
_INFERRED_LOAD_SHARE = 0.35
_SHORTEST_POINT_S = 180


def is_logged_finely(period: Period) -> bool:
    """An hour's mean mixes heating, hot water and standing, and only looks like steady running."""
    rollups = period.rollups
    counts = (total(rollups, f"{key}:samples") or 0 for key in period.plant.mappings)
    quarters = (total(rollups, "seconds") or 0) / QUARTER.total_seconds()
    return max(counts, default=0) >= 0.75 * quarters


def has_source_outlet(circuit: Circuit) -> bool:
    is_liquid = source_channel(circuit.plant) == "source_in_temperature"
    return is_liquid and not circuit.lacks("source_out_temperature")


def comparable_points(period: Period, circuit: Circuit, cools: bool) -> pd.DataFrame:
    """One duty's steady points, with every learnt feature and the conditions that they ran at."""
    points = calibrated_points(period, circuit)
    usable = (points["cools"] == cools) & (points["seconds"] >= _SHORTEST_POINT_S)
    # A heat meter that drops out understates the load, and everything would look too large for it.
    return _with_features(points[usable & ~points["meter_drops_out"]], circuit, cools)


def _with_features(points: pd.DataFrame, circuit: Circuit, cools: bool) -> pd.DataFrame:
    """Add the features that operating points lack, and take approaches against leaving water.

    Against entering water an approach includes the spread, so lost flow would look like dirt.
    """
    warmed_k = points["source_out_temperature"] - points["source_temperature"]
    source_spread_k = (warmed_k if cools else -warmed_k) if has_source_outlet(circuit) else np.nan
    entering_c = points["source_temperature" if cools else "return_temperature"]
    added = {
        "source_spread": source_spread_k,
        "liquid_approach": points["liquid_temperature"] - entering_c,
        "flow": points["flow_rate"].where(points["flow_rate"] > 0),
        "source_flow": points["source_flow_rate"].where(points["source_flow_rate"] > 0),
    }
    if has_source_outlet(circuit):
        approach = source_approach(cools)
        added[approach] = points[approach] - source_spread_k
    return points.assign(**added)


def source_approach(cools: bool) -> str:
    return "condenser_approach" if cools else "evaporator_approach"


def drift(points: pd.DataFrame, circuit: Circuit) -> Floats:
    """The departure of each learnt feature that sound sensors could make up: a row for each."""
    high_k, low_k = (
        np.hypot(_saturation_shift_k(points[f"{side}_pressure"], circuit), _PROBE_K)
        for side in ("discharge", "suction")
    )
    pair_k = np.hypot(_PROBE_K, _PROBE_K)
    load_share = np.where(points["metered_kw"].isna(), _INFERRED_LOAD_SHARE, _FLOW_SHARE)
    columns = {
        "superheat": np.hypot(low_k, _SUPERHEAT_K),
        "subcooling": high_k,
        "condenser_approach": high_k,
        "condenser_lmtd": high_k,
        # No second sensor can bear this one out, as the liquid probe does at the condenser.
        "evaporator_approach": 2 * low_k,
        "evaporator_lmtd": low_k,
        "liquid_approach": pair_k,
    }
    for side in ("", "source_"):
        usual_k = points[f"{side}spread"] / (1 + load_share)
        columns[f"{side}spread"] = np.hypot(pair_k, load_share * usual_k)
        columns[f"{side}flow"] = _FLOW_SHARE * points[f"{side}flow"]
    return np.array([np.broadcast_to(columns[name], len(points)) for name in LEARNT])


def _saturation_shift_k(pressure_bara: "pd.Series[float]", circuit: Circuit) -> np.ndarray:
    if not circuit.plant.refrigerant or pressure_bara.isna().all():
        return np.zeros(len(pressure_bara))
    dew_point_c, bara = refrigerant(circuit.plant.refrigerant).dew_point_c, pressure_bara.to_numpy()
    return np.asarray(dew_point_c(bara) - dew_point_c(bara * (1 - _PRESSURE_SHARE)))
