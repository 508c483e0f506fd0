"""The refrigerant circuit in steady running: its means, and the COP that they imply."""

from math import nan
from typing import Any, Literal

import pandas as pd

from heatlens.analysis.capabilities import Need
from heatlens.analysis.circuit.band import method_note, ratio_band
from heatlens.analysis.circuit.calibration import calibrated_points
from heatlens.analysis.circuit.circuits import (
    CIRCUIT_CHANNELS,
    COMPRESSOR_CHANNELS,
    Circuit,
    circuits_of,
    source_channel,
)
from heatlens.analysis.circuit.findings import doubted_channels
from heatlens.analysis.circuit.points import weighted_mean
from heatlens.analysis.circuit.probes import hours
from heatlens.analysis.circuit.states import StatePoint, state_points
from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.figures.operation import Running
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter, Section, figure, like, part
from heatlens.plant.stages import low_stages
from heatlens.text import joined, msg

# A mean over steady running is no better than what tells that the compressor runs.
_LOW, _HIGH = Meter.SUCTION_PRESSURE | Meter.RUNNING, Meter.DISCHARGE_PRESSURE | Meter.RUNNING
_HOT_GAS, _EVERY = Meter.DISCHARGE_PROBE | Meter.RUNNING, Meter.CIRCUIT | Meter.RUNNING
_DUTY = Meter.ENERGY_BALANCE | Meter.WATER_PROBES


class CircuitMeans(Section):
    """Means over steady running. Heating and cooling do not mix."""

    component: str | None = part(in_json=False)
    #: For a low stage, the compressor that it feeds: "" for the plant's own.
    discharges_into: str | None = None
    duty: Literal["heating", "cooling"] | None = part(on=Meter.RUNNING)
    isentropic_efficiency: float | None = figure(
        "Isentropic efficiency",
        "",
        "The work of an ideal compression over the real one's.",
        on=_EVERY,
        digits=2,
        basis="estimated",
    )
    cop: float | None = figure(
        "Refrigerant-side COP",
        "",
        "From the compressor's energy balance in steady running. It needs no heat meter.",
        on=_EVERY,
        digits=2,
        basis="estimated",
    )
    eer: float | None = figure(
        "Refrigerant-side EER",
        "",
        "From the compressor's energy balance in steady running. It needs no heat meter.",
        on=_EVERY,
        digits=2,
        basis="estimated",
    )
    ratio_low: float | None = figure(
        "Low end of its band",
        "",
        "The refrigerant-side COP or EER with the largest losses that the compressor may have.",
        on=_EVERY,
        digits=2,
        basis="estimated",
    )
    ratio_high: float | None = figure(
        "High end of its band",
        "",
        "The refrigerant-side COP or EER with the smallest losses that the compressor may have.",
        on=_EVERY,
        digits=2,
        basis="estimated",
    )
    capacity_kw: float | None = figure(
        "Capacity",
        "kW",
        "The heat or cooling that the compressor's electricity implies.",
        on=_EVERY | Meter.ELECTRICITY,
        basis="estimated",
    )
    suction_bara: float | None = figure("Suction pressure", "bar", "Absolute pressure.", on=_LOW)
    discharge_bara: float | None = figure(
        "Discharge pressure", "bar", "Absolute pressure.", on=_HIGH
    )
    pressure_ratio: float | None = figure(
        "Pressure ratio", "", "Discharge over suction pressure.", on=_LOW | _HIGH
    )
    evaporating_c: float | None = figure(
        "Evaporating temperature", "°C", "Saturation at the suction pressure.", on=_LOW
    )
    condensing_c: float | None = figure(
        "Condensing temperature", "°C", "Saturation at the discharge pressure.", on=_HIGH
    )
    discharge_c: float | None = figure(
        "Discharge temperature", "°C", "The gas leaving the compressor.", on=_HOT_GAS
    )
    superheat_k: float | None = like(Running, "superheat_k")
    subcooling_k: float | None = like(Running, "subcooling_k")
    evaporator_approach_k: float | None = figure(
        "Evaporator approach",
        "K",
        "How far the refrigerant boils below what it cools.",
        on=_LOW | Meter.WATER_PROBES,
    )
    condenser_approach_k: float | None = figure(
        "Condenser approach",
        "K",
        "How far the refrigerant condenses above what it heats.",
        on=_HIGH | Meter.WATER_PROBES,
    )
    condenser_ua_kw_k: float | None = figure(
        "Condenser UA",
        "kW/K",
        "Duty over the log-mean temperature difference.",
        on=_HIGH | _DUTY,
        basis="estimated",
    )
    evaporator_ua_kw_k: float | None = figure(
        "Evaporator UA",
        "kW/K",
        "Duty over the log-mean temperature difference.",
        on=_LOW | _DUTY,
        basis="estimated",
    )
    steady_hours: float | None = figure(
        "Steady running", "h", "Running once power and supply have settled.", on=Meter.RUNNING
    )
    state_points: list[StatePoint] = part(on=Meter.RUNNING)
    #: The keys of the figures that are estimates.
    estimated: list[str]
    #: By key, why a figure is null.
    skipped: dict[str, str]


class BothDuties(CircuitMeans):
    """The means of the longer duty, with the COP and the EER of both."""

    #: The shorter duty, where the period has steady running of both.
    other_duty: CircuitMeans | None


class WholeCircuit(BothDuties):
    #: Each compressor that has refrigerant-side sensors of its own.
    compressors: dict[str, BothDuties]
    notes: list[str]


class RefrigerantSide(Section):
    refrigerant_cop: float | None = like(CircuitMeans, "cop")
    refrigerant_eer: float | None = like(CircuitMeans, "eer")
    circuit: WholeCircuit | None = None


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
_DECLARED = {key: CircuitMeans.declared(key) for key in CircuitMeans.figure_keys()}


@once_per_period
def circuit_section(period: Period) -> RefrigerantSide:
    whole, *parts = circuits_of(period.plant)
    if not (period.plant.traits.has_compressor and (parts or whole.has_sensors)):
        return RefrigerantSide()
    figures = _figures(period, whole)
    if low_stages(period.plant):
        # Each stage gives its own state, and its own reasons for what it lacks.
        figures["skipped"] = {} if figures["cop"] or figures["eer"] else {"cop": _NO_WHOLE}
    elif parts and whole.lacks(*CIRCUIT_CHANNELS):
        sound = [one for one in parts if not doubt(period, _EVERY, one.component)]
        for key in ("cop", "eer"):
            figures[key] = _over_compressors(period, sound, f"refrigerant_{key}")
            if figures[key] is not None:
                figures["skipped"].pop("cop", None)
    compressors = {str(one.component): BothDuties(**_figures(period, one)) for one in parts}
    # NaN makes a doubt name both ratios as withheld, also where no sample was believable.
    unknown = None if whole.lacks(*COMPRESSOR_CHANNELS) else nan
    return RefrigerantSide(
        refrigerant_cop=figures["cop"] or unknown,
        refrigerant_eer=figures["eer"] or unknown,
        circuit=WholeCircuit(**figures, compressors=compressors, notes=_notes(period, figures)),
    )


def _figures(period: Period, circuit: Circuit) -> dict[str, Any]:
    every = calibrated_points(period, circuit)
    cools = hours(every[every["cools"]]) > hours(every) / 2
    longer, shorter = every[every["cools"] == cools], every[every["cools"] != cools]
    other = CircuitMeans(**_means(period, circuit, shorter, shorter)) if len(shorter) else None
    return _means(period, circuit, longer, every) | {"other_duty": other}


def _means(
    period: Period, circuit: Circuit, points: pd.DataFrame, for_ratios: pd.DataFrame
) -> dict[str, Any]:
    cools = bool(points["cools"].any())
    figures: dict[str, Any] = {key: weighted_mean(points, name) for key, name in _MEASURED.items()}
    figures |= {
        "condenser_ua_kw_k": ua_kw_k(points, "condenser"),
        "evaporator_ua_kw_k": ua_kw_k(points, "evaporator"),
        "isentropic_efficiency": _own_mean(points, "isentropic_efficiency"),
        "cop": _ratio(for_ratios, "refrigerant_cop"),
        "eer": _ratio(for_ratios, "refrigerant_eer"),
        "capacity_kw": weighted_mean(points, "refrigerant_capacity_kw"),
    }
    if ratio := figures["eer" if cools else "cop"]:
        low, high = ratio_band(period, circuit, points)
        figures |= {"ratio_low": ratio * low, "ratio_high": ratio * high}
    readings = {circuit.key(name): weighted_mean(points, name) for name in CIRCUIT_CHANNELS}
    readings[circuit.liquid_pressure_key] = weighted_mean(points, "liquid_pressure")
    doubted = doubted_channels(period, circuit)
    trusted = {key: value for key, value in readings.items() if key not in doubted}
    skipped = _skipped(circuit, figures, points) | {
        key: msg("A meter is in doubt: see the findings.")
        for key in figures
        if doubt(period, _DECLARED[key].rests_on, circuit.component)
    }
    return figures | {
        "component": circuit.component,
        "discharges_into": (fed.component or "") if (fed := circuit.next_stage) else None,
        "duty": ("cooling" if cools else "heating") if len(points) else None,
        "steady_hours": hours(points),
        "state_points": state_points(circuit.plant, trusted, circuit.component),
        "estimated": [key for key, one in _DECLARED.items() if one.basis == "estimated"],
        "skipped": skipped,
    }


def _own_mean(points: pd.DataFrame, signal: str) -> float | None:
    return weighted_mean(points, signal, f"{signal}:seconds")


def ua_kw_k(points: pd.DataFrame, exchanger: str) -> float | None:
    duty, difference = f"{exchanger}_kw", f"{exchanger}_lmtd"
    judged = points[points[duty] > 0]
    known = judged.dropna(subset=difference)
    # Where most differences are too small to measure, the rest would give too low a figure.
    if known.empty or hours(known) < hours(judged) / 2:
        return None
    return (weighted_mean(known, duty) or 0.0) / (weighted_mean(known, difference) or 1.0)


def _over_compressors(period: Period, circuits: list[Circuit], signal: str) -> float | None:
    if not circuits:
        return None
    return _ratio(pd.concat([calibrated_points(period, one) for one in circuits]), signal)


def _ratio(points: pd.DataFrame, signal: str) -> float | None:
    """Each point counts by its electricity where all are metered, else by its time."""
    points = points.dropna(subset=signal)
    power = points["electric_kw"] if points["electric_kw"].notna().all() else 1.0
    return weighted_mean(
        points.assign(weight=points[f"{signal}:seconds"] * power), signal, "weight"
    )


def _skipped(circuit: Circuit, figures: dict[str, Any], points: pd.DataFrame) -> dict[str, str]:
    """Why each figure that is null is so."""
    plant, source = circuit.plant, source_channel(circuit.plant)
    high, low = ["discharge_pressure", "supply_temperature"], ["suction_pressure", source]
    if plant.traits.main_output == "cooling" or points["cools"].any():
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
    if circuit.next_stage:
        needs = {key: channels for key, channels in needs.items() if key not in _NOT_OF_A_LOW_STAGE}
    reasons = {}
    for key, channels in needs.items():
        if figures[key] is not None or (key == "cop" and figures["eer"] is not None):
            continue
        unmetered = key == "capacity_kw" and circuit.component not in _metered_parts(circuit)
        lacking = circuit.needs(*channels, also=(_ELECTRICITY,) if unmetered else ())
        if lacking and (key != "pressure_ratio" or circuit.lacks(*channels)):
            reasons[key] = lacking
        elif points.empty:
            reasons[key] = msg("There was no steady running in this period.")
        else:
            reasons[key] = _OTHERWISE.get(key, _UNKNOWN_STATE)
    return reasons


_ELECTRICITY = Need(msg("an electricity meter"), "electric_power")
_UNKNOWN_STATE = msg("The readings are missing, or the suction gas or the liquid is two-phase.")
_NO_WHOLE = msg("Needs the high stage's own figure, and an electricity meter on every stage.")
_NOT_OF_A_LOW_STAGE = (
    "subcooling_k", "condenser_approach_k", "evaporator_approach_k", "condenser_ua_kw_k",
    "evaporator_ua_kw_k",
)  # fmt: skip
_NO_UA = msg("Needs the duty, both water temperatures, and an approach of at least 0.5 K.")
_SUPERCRITICAL = msg("The readings are missing, or above the critical pressure.")
_OTHERWISE = {
    "subcooling_k": _SUPERCRITICAL,
    "condenser_approach_k": _SUPERCRITICAL,
    "condenser_ua_kw_k": _NO_UA,
    "evaporator_ua_kw_k": _NO_UA,
}


def _metered_parts(circuit: Circuit) -> list[str | None]:
    parts = counted_parts(circuit.plant, "electric")
    return [None, *parts] if parts else []


def _notes(period: Period, figures: dict[str, Any]) -> list[str]:
    plant, notes = period.plant, list[str]()
    shown = {key for key in ("cop", "eer", "capacity_kw") if figures[key] is not None}
    shown -= figures["skipped"].keys()
    if shown & {"cop", "eer"}:
        method = method_note(period, Circuit(plant))
        scope = msg(
            "It covers the compressor alone (H1) in steady running, so it leaves out starts, "
            "defrosts, fans and pumps."
        )
        notes.append(joined(method, scope))
        if low_stages(plant):
            notes.append(
                msg(
                    "It is the output of all stages over their electricity. The high stage's own "
                    "capacity includes all that the low stage passes on."
                )
            )
    if "capacity_kw" in shown and plant.boundary != "H1":
        notes.append(
            msg(
                "The capacity reads high by whatever share of the metered electricity goes to fans "
                "and pumps that have no meter of their own."
            )
        )
    return notes
