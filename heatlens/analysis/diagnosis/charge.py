"""Too little refrigerant, too much, or too little of it reaching the evaporator.

A starved evaporator looks the same whatever starves it. Subcooling tells why: a short charge
drains the condenser, and a restriction backs liquid up into it.
"""

from collections.abc import Callable

import pandas as pd

from heatlens.analysis.circuit.persistence import lasting
from heatlens.analysis.circuit.probes import hours
from heatlens.analysis.diagnosis.baseline import Baseline
from heatlens.analysis.diagnosis.case import Case, Skipped
from heatlens.analysis.diagnosis.episodes import episode_of_points
from heatlens.analysis.diagnosis.symptoms import Suspicion, feature_fact, from_symptoms
from heatlens.analysis.finding import Finding
from heatlens.text import joined, msg

_LOW_SIDE = ("suction_pressure", "suction_temperature")
_HIGH_SIDE = ("discharge_pressure", "liquid_temperature")
_FEATURES = ("subcooling", "superheat", "evaporator_approach")
#: Less subcooling than this is none, give or take the probes.
_DRAINED_K = 1.5
#: No expansion valve is set to this much superheat, and few charges give this much subcooling.
_GROSS_SUPERHEAT_K, _GROSS_SUBCOOLING_K = 20.0, 8.0
#: Above this evaporating temperature a valve may throttle on purpose, to spare the compressor.
_LIMITED_C = 10.0
_SHORTEST_GROSS_H = 0.5
#: A generous approach for a healthy evaporator, from which a gross fault's cost is counted.
_USUAL_K = 12.0

_LOW_CHARGE = Suspicion(
    "low_charge",
    msg("Suspected low refrigerant charge."),
    "liquid_temperature",
    _FEATURES,
    msg(
        "Look for bubbles in the sight glass and for oil at joints, test for leaks, and weigh the "
        "charge before adding any."
    ),
)
_RESTRICTION = Suspicion(
    "liquid_line_restriction",
    msg("Suspected restriction in the liquid line."),
    "suction_temperature",
    _FEATURES,
    msg(
        "Measure the temperature drop across the filter drier, and check the expansion valve, its "
        "sensor and any shut-off valve. Do not add refrigerant."
    ),
)
_STARVED = Suspicion(
    "low_charge",
    msg("Suspected low refrigerant charge, or a restriction in the liquid line."),
    "suction_temperature",
    _FEATURES[1:],
    msg(
        "Measure the subcooling: next to none means low charge, and plenty means a blocked filter "
        "drier or expansion valve."
    ),
)
_OVERCHARGE = Suspicion(
    "overcharge",
    msg("Suspected overcharge, or air or nitrogen in the circuit."),
    "discharge_pressure",
    ("subcooling", "condenser_approach"),
    msg(
        "Ask whether refrigerant was added. Let the machine rest until it is all at one "
        "temperature: a pressure above saturation means non-condensable gas. Otherwise weigh the "
        "charge."
    ),
)


def low_charge(case: Case) -> Finding | None:
    case.needs(*_LOW_SIDE)
    if case.circuit.lacks(*_HIGH_SIDE):
        baseline, days = case.compared("superheat", "evaporator_approach")
        return from_symptoms(case, _STARVED, baseline, _starved(baseline)[days])
    case.needs(*_LOW_SIDE, *_HIGH_SIDE)
    if case.baseline is None:
        return _gross(case, _LOW_CHARGE, lambda subcooling_k: subcooling_k < _DRAINED_K)
    baseline, days = case.compared("superheat", "subcooling")
    subcooling = baseline.symptom["subcooling"]
    drained = (subcooling <= -1) | (baseline.measured["subcooling"] < _DRAINED_K)
    shown = drained & _starved(baseline)
    if baseline.kind == "reference":
        # An expansion valve hides a small loss from the evaporator, by opening further.
        shown |= (subcooling <= -1.5) & ~(baseline.symptom["superheat"] <= -1)
    return from_symptoms(case, _LOW_CHARGE, baseline, shown[days])


def liquid_line_restriction(case: Case) -> Finding | None:
    case.needs(*_LOW_SIDE, *_HIGH_SIDE)
    if case.baseline is None:
        return _gross(case, _RESTRICTION, lambda subcooling_k: subcooling_k > _GROSS_SUBCOOLING_K)
    baseline, days = case.compared("superheat", "subcooling")
    backed_up = baseline.symptom["subcooling"] > -0.25
    backed_up &= baseline.measured["subcooling"] > _DRAINED_K + 1
    return from_symptoms(case, _RESTRICTION, baseline, (backed_up & _starved(baseline))[days])


def overcharge(case: Case) -> Finding | None:
    case.needs(*_HIGH_SIDE, case.condenser_side)
    baseline, days = case.compared("subcooling", "condenser_approach")
    symptom = baseline.symptom
    shown = (symptom["subcooling"] >= 1.5) & (symptom["condenser_approach"] >= 0.4)
    shown |= symptom["condenser_approach"] >= 1
    shown &= baseline.subcooling_follows_approach & ~(symptom["superheat"] >= 0.75)
    return from_symptoms(case, _OVERCHARGE, baseline, shown[days])


def _starved(baseline: Baseline) -> "pd.Series[bool]":
    """More superheat, and not from a warmer suction line: the evaporating point has not risen."""
    return (baseline.symptom["superheat"] >= 1) & ~(baseline.departure["evaporator_approach"] < 1)


def _gross(
    case: Case, suspicion: Suspicion, fits: Callable[["pd.Series[float]"], "pd.Series[bool]"]
) -> Finding | None:
    """With nothing to compare with, only readings that no healthy machine gives."""
    case.needs(*_LOW_SIDE, case.evaporator_side)
    points = case.steady(*_FEATURES)
    if hours(points) < _SHORTEST_GROSS_H:
        raise Skipped(msg("Needs half an hour of steady running."))
    # Superheat beyond the approach comes from a suction-line exchanger, not from the evaporator.
    own_k = points[["superheat", "evaporator_approach"]].min(axis=1)
    starved = (own_k > _GROSS_SUPERHEAT_K) & (points["evaporating_temperature"] < _LIMITED_C)
    seen = lasting(points, starved & fits(points["subcooling"]))
    if seen is None or hours(seen) < _SHORTEST_GROSS_H:
        return None
    episode, means = episode_of_points(seen, points), seen[list(_FEATURES)].mean()
    return case.suspect(
        suspicion.code,
        joined(
            suspicion.what,
            msg(
                "Superheat is {superheat:.1f} K, far more than an expansion valve is set to, with "
                "{subcooling:.1f} K of subcooling.",
                superheat=means["superheat"],
                subcooling=means["subcooling"],
            ),
        ),
        episode,
        channel=suspicion.channel,
        evidence={"compared_with": "usual values"}
        | {f"{name}_k": feature_fact(name, means[name]) for name in _FEATURES},
        check=suspicion.check,
        signals=("superheat", "subcooling", "evaporating_temperature"),
        excess_kwh_per_month=case.cost_of_lift(episode, own_k[seen.index].mean() - _USUAL_K),
    )
