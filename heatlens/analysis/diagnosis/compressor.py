"""Liquid in the suction gas, and discharge gas that is too hot for the oil."""

import pandas as pd

from heatlens.analysis.circuit.balance import PLAUSIBLE_EFFICIENCY
from heatlens.analysis.circuit.persistence import lasting
from heatlens.analysis.circuit.points import weighted_mean
from heatlens.analysis.circuit.probes import hours, hours_seen
from heatlens.analysis.diagnosis.case import Case, Skipped
from heatlens.analysis.diagnosis.episodes import episode_of_points
from heatlens.analysis.finding import Finding
from heatlens.figures import fact
from heatlens.text import joined, msg, remedy

#: Below the first the gas is wet whatever the probes' errors; below the second it may be.
_SURELY_WET_K, _PERHAPS_WET_K = -1.5, 0.7
_MAX_DISCHARGE_C = {"R717": 150.0, "R744": 140.0}
_USUAL_MAX_DISCHARGE_C = 120.0
_SHORTEST_HOT_H = 0.5


def wet_suction(case: Case) -> Finding | None:
    case.needs("suction_pressure", "suction_temperature")
    if _is_flooded(case):
        raise Skipped(msg("A flooded evaporator is meant to give no superheat."))
    points = case.steady("superheat")
    # Some valves hold the superheat near zero on purpose; the discharge then stays hot enough.
    efficiency = points["compression:ideal"] / points["compression:actual"]
    dry = (efficiency > 0) & (efficiency < PLAUSIBLE_EFFICIENCY[1])
    if baseline := case.baseline:
        lost = baseline.symptom["superheat"] <= -1
        dry &= ~points["day"].isin(lost.index[lost])
    perhaps = (points["superheat"] < _PERHAPS_WET_K) & ~dry & (hours(points) >= 2)
    seen = lasting(points, (points["superheat"] < _SURELY_WET_K) | perhaps)
    if seen is None:
        return None
    superheat_k = weighted_mean(seen, "superheat")
    return case.suspect(
        "wet_suction",
        msg(
            "Suspected wet suction: superheat is {superheat_k:.1f} K in steady running, so liquid "
            "may be reaching the compressor and thinning its oil.",
            superheat_k=superheat_k,
        ),
        episode_of_points(seen, points),
        channel="suction_temperature",
        evidence={
            "superheat_k": fact("Superheat", superheat_k, "K"),
            "discharge_superheat_k": fact(
                "Superheat of the discharge gas", weighted_mean(seen, "discharge_superheat"), "K"
            ),
            "hours": hours_seen(seen),
        },
        check=msg(
            "Confirm the superheat with service gauges. Then check the expansion valve's "
            "setting and sensor, the flow through the evaporator, and the charge."
        ),
        signals=("superheat", "discharge_temperature"),
    )


def high_discharge_temperature(case: Case) -> Finding | None:
    case.needs("discharge_temperature")
    points = case.steady("discharge_temperature")
    usual_c = _MAX_DISCHARGE_C.get(case.plant.refrigerant or "", _USUAL_MAX_DISCHARGE_C)
    limit_c = case.settings.max_discharge_c or usual_c
    seen = for_long_enough(points, points["discharge_temperature"] > limit_c, _SHORTEST_HOT_H)
    if seen is None:
        return None
    highest_c = float(seen["discharge_temperature"].max())
    return case.suspect(
        "high_discharge_temperature",
        msg(
            "The discharge gas was above {limit_c:g} °C for {hours:.1f} h of steady running, and "
            "up to {highest_c:.0f} °C. This may be breaking down the compressor's oil.",
            limit_c=limit_c,
            hours=hours(seen),
            highest_c=highest_c,
        ),
        episode_of_points(seen, points),
        channel="discharge_temperature",
        evidence={
            "limit_c": fact("Limit of the discharge temperature", limit_c, "°C"),
            "highest_c": fact("Highest discharge temperature", highest_c, "°C"),
            "hours": hours_seen(seen),
            "superheat_k": fact("Superheat", weighted_mean(seen, "superheat"), "K"),
            "pressure_ratio": fact("Pressure ratio", weighted_mean(seen, "pressure_ratio")),
        },
        check=joined(
            msg(
                "Check the superheat, the charge and any injection valve, and whether the "
                "supply can be set lower."
            ),
            remedy("If the maker allows more, set max_discharge_c in [diagnosis]."),
        ),
        signals=("discharge_temperature", "superheat"),
    )


def for_long_enough(
    points: pd.DataFrame, seen: "pd.Series[bool]", hours_a_day: float
) -> pd.DataFrame | None:
    """The points where it is seen, on the days that have at least so many hours of it."""
    found = points[seen]
    found = found[found.groupby("day")["seconds"].transform("sum") >= hours_a_day * 3600]
    return found if len(found) else None


def _is_flooded(case: Case) -> bool:
    if case.settings.flooded_evaporator is not None:
        return case.settings.flooded_evaporator
    designed_k = (case.plant.design or {}).get("cycle", {}).get("superheat_k")
    if isinstance(designed_k, int | float):
        return designed_k < 1
    return case.plant.refrigerant == "R717"
