"""The summary's `refrigerant_cop`, `refrigerant_eer` and `circuit`."""

from typing import Any

import pandas as pd

from heatlens.analysis.circuit.circuits import (
    CIRCUIT_CHANNELS,
    COMPRESSOR_CHANNELS,
    Circuit,
    circuits_of,
    source_channel,
)
from heatlens.analysis.circuit.findings import sensor_findings, spoiled, withheld
from heatlens.analysis.circuit.points import steady_points, weighted_mean
from heatlens.analysis.circuit.probes import ESTIMATES, hours
from heatlens.analysis.circuit.states import state_points
from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.period import Period

#: Each measured figure's key, and its column among the operating points.
_MEASURED = {
    "suction_bara": "suction_pressure",
    "discharge_bara": "discharge_pressure",
    "pressure_ratio": "pressure_ratio",
    "evaporating_c": "evaporating_temperature",
    "condensing_c": "condensing_temperature",
    "discharge_c": "discharge_temperature",
    "superheat_k": "superheat",
    "subcooling_k": "subcooling",
    "condenser_approach_k": "condenser_approach",
    "evaporator_approach_k": "evaporator_approach",
}
_ESTIMATED = ("isentropic_efficiency", "cop", "eer", "capacity_kw")
#: The figures that fall with each of the summary's withheld keys.
_FALL_WITH = {
    "superheat_k": ("superheat_k",),
    "subcooling_k": ("subcooling_k",),
    "refrigerant_cop": _ESTIMATED,
}
_BY_SIDE = {
    "suction_pressure": ("evaporating_c", "evaporator_approach_k", "evaporator_ua_kw_k"),
    "discharge_pressure": ("condensing_c", "condenser_approach_k", "condenser_ua_kw_k"),
}


def circuit_section(period: Period) -> dict[str, Any]:
    whole, *parts = circuits_of(period.plant)
    if not parts and len(whole.lacks(*CIRCUIT_CHANNELS)) == len(CIRCUIT_CHANNELS):
        return dict.fromkeys([*ESTIMATES, "circuit"])
    figures = _figures(period, whole)
    compressors = {part.component: _figures(period, part) for part in parts}
    if parts and whole.lacks(*CIRCUIT_CHANNELS):
        sound = [part for part in parts if "refrigerant_cop" not in withheld(period, part)]
        for key in ("cop", "eer"):
            figures[key] = _over_compressors(period, sound, f"refrigerant_{key}")
            if figures[key] is not None:
                figures["skipped"].pop("cop", None)
    return {
        "refrigerant_cop": figures["cop"],
        "refrigerant_eer": figures["eer"],
        "circuit": figures | {"compressors": compressors, "notes": _notes(period, figures)},
    }


def _figures(period: Period, circuit: Circuit) -> dict[str, Any]:
    """Means over steady running. Heating and cooling do not mix: the longer of the two is shown."""
    every = steady_points(period, circuit)
    cools = hours(every[every["cools"]]) > hours(every) / 2
    points = every[every["cools"] == cools]
    figures: dict[str, Any] = {key: weighted_mean(points, name) for key, name in _MEASURED.items()}
    figures |= {
        "condenser_ua_kw_k": _ua_kw_k(points, "condenser"),
        "evaporator_ua_kw_k": _ua_kw_k(points, "evaporator"),
        "isentropic_efficiency": _own_mean(points, "isentropic_efficiency"),
        "cop": _own_mean(every, "refrigerant_cop"),
        "eer": _own_mean(every, "refrigerant_eer"),
        "capacity_kw": weighted_mean(points, "refrigerant_capacity_kw"),
    }
    readings = {circuit.key(name): weighted_mean(points, name) for name in CIRCUIT_CHANNELS}
    readings[circuit.liquid_pressure_key] = weighted_mean(points, "liquid_pressure")
    skipped = _skipped(circuit, figures, bool(len(points)))
    for finding in sensor_findings(period, circuit):
        fallen = [key for lost in spoiled(finding) for key in _FALL_WITH[lost]]
        if fallen:
            both_sides = {"superheat_k", "subcooling_k"} <= set(spoiled(finding))
            for name in CIRCUIT_CHANNELS:
                if circuit.key(name) == finding.channel or (both_sides and name in _BY_SIDE):
                    readings[circuit.key(name)] = None
                    fallen += (*_BY_SIDE[name], "pressure_ratio") if name in _BY_SIDE else ()
        figures |= dict.fromkeys(fallen)
        skipped |= dict.fromkeys(fallen, f"withheld: {finding.channel} is in doubt")
    return {
        "duty": ("cooling" if cools else "heating") if len(points) else None,
        "steady_hours": hours(points),
        **figures,
        "state_points": state_points(circuit.plant, readings, circuit.component),
        "estimated": [*_ESTIMATED, "condenser_ua_kw_k", "evaporator_ua_kw_k"],
        "skipped": skipped,
    }


def _own_mean(points: pd.DataFrame, signal: str) -> float | None:
    return weighted_mean(points, signal, f"{signal}:seconds")


def _ua_kw_k(points: pd.DataFrame, exchanger: str) -> float | None:
    duty, difference = f"{exchanger}_kw", f"{exchanger}_lmtd"
    judged = points[points[duty] > 0]
    known = judged.dropna(subset=difference)
    # Where most differences are too small to measure, the rest would give too low a figure.
    if known.empty or hours(known) < hours(judged) / 2:
        return None
    return (weighted_mean(known, duty) or 0.0) / (weighted_mean(known, difference) or 1.0)


def _over_compressors(period: Period, circuits: list[Circuit], signal: str) -> float | None:
    """Each compressor counts by its electricity where all are metered, else by its time."""
    if not circuits:
        return None
    points = pd.concat([steady_points(period, circuit) for circuit in circuits])
    points = points.dropna(subset=signal)
    power = points["electric_kw"] if points["electric_kw"].notna().all() else 1.0
    return weighted_mean(
        points.assign(weight=points[f"{signal}:seconds"] * power), signal, "weight"
    )


def _skipped(circuit: Circuit, figures: dict[str, Any], has_steady: bool) -> dict[str, str]:
    """Why each figure that is null is so."""
    plant, source = circuit.plant, source_channel(circuit.plant)
    high, low = ["discharge_pressure", "supply_temperature"], ["suction_pressure", source]
    if plant.traits.main_output == "cooling" or figures["eer"]:
        high[1], low[1] = low[1], high[1]
    needs = {
        "pressure_ratio": COMPRESSOR_CHANNELS[:2],
        "superheat_k": ("suction_pressure", "suction_temperature"),
        "subcooling_k": ("discharge_pressure", "liquid_temperature"),
        "isentropic_efficiency": COMPRESSOR_CHANNELS,
        "cop": CIRCUIT_CHANNELS,
        "capacity_kw": CIRCUIT_CHANNELS,
        "condenser_approach_k": high,
        "evaporator_approach_k": low,
        "condenser_ua_kw_k": high,
        "evaporator_ua_kw_k": low,
    }
    reasons = {}
    for key, channels in needs.items():
        if figures[key] is not None or (key == "cop" and figures["eer"] is not None):
            continue
        lacking = circuit.lacks(*channels)
        if not plant.refrigerant and key != "pressure_ratio":
            lacking.insert(0, "refrigerant in the plant file")
        if key == "capacity_kw" and circuit.component not in _metered_parts(circuit):
            lacking.append("electric_power")
        if lacking:
            reasons[key] = f"needs {', '.join(lacking)}"
        elif not has_steady:
            reasons[key] = "no steady running in this period"
        else:
            reasons[key] = _OTHERWISE.get(key, _UNKNOWN_STATE)
    return reasons


_UNKNOWN_STATE = "the readings are missing, or the suction gas or the liquid is two-phase"
_NO_UA = "needs the duty, both water temperatures, and an approach of at least 0.5 K"
_OTHERWISE = {
    "subcooling_k": "the readings are missing, or above the critical pressure",
    "condenser_approach_k": "the readings are missing, or above the critical pressure",
    "condenser_ua_kw_k": _NO_UA,
    "evaporator_ua_kw_k": _NO_UA,
}


def _metered_parts(circuit: Circuit) -> list[str | None]:
    parts = counted_parts(circuit.plant, "electric")
    return [None, *parts] if parts else []


def _notes(period: Period, figures: dict[str, Any]) -> list[str]:
    plant, notes = period.plant, []
    if figures["cop"] is not None or figures["eer"] is not None:
        method = (
            "the metered refrigerant flow"
            if "refrigerant_flow_rate" in plant.mappings and None in _metered_parts(Circuit(plant))
            else f"the compressor's energy balance, with {plant.shell_loss * 100:g} % shell loss. "
            "That can be 15 % off, but it shows changes well"
        )
        notes.append(
            f"Estimated from {method}. It covers the compressor alone (H1) in steady running, so "
            "it leaves out starts, defrosts, fans and pumps."
        )
    if figures["capacity_kw"] is not None and plant.boundary != "H1":
        notes.append(
            "The capacity reads high by whatever share of the metered electricity goes to fans "
            "and pumps that have no meter of their own."
        )
    return notes
