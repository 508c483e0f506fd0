"""Too little refrigerant, too much, or too little of it reaching the evaporator.

A starved evaporator looks the same whatever starves it. Subcooling tells why: a short charge
drains the condenser, and a restriction backs liquid up into it.
"""

from collections.abc import Callable
from dataclasses import replace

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
    (*_FEATURES, "condenser_approach"),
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
    ("subcooling", "condenser_approach", "liquid_approach"),
    msg(
        "Ask whether refrigerant was added. Let the machine rest until it is all at one "
        "temperature: a pressure above saturation means non-condensable gas. Otherwise weigh the "
        "charge."
    ),
)
_GAS = Suspicion(
    "non_condensables",
    msg("Suspected air or nitrogen in the circuit."),
    "discharge_pressure",
    _OVERCHARGE.features,
    msg(
        "Check the high-side pressure against a gauge. Let the machine rest until it is all at one "
        "temperature: a pressure above saturation confirms the gas. Then purge it, or recover, "
        "evacuate and recharge."
    ),
)
#: Backed-up liquid leaves colder by at least this share of the subcooling that it adds.
_COLDER_SHARE = 0.1
#: As a multiple of the expected spread.
_FLOW_GONE = 1.4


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
        # An expansion valve hides a loss from the evaporator, by opening further. The condenser
        # shows it: as it drains it gains area, so its approach falls, and its liquid leaves warmer.
        approach, liquid = (baseline.symptom[f"{of}_approach"] for of in ("condenser", "liquid"))
        hidden = (subcooling <= -1) & (approach <= -0.75) & (liquid >= 0.5)
        # A pressure that reads low takes off subcooling too, but leaves the liquid as it was.
        hidden |= (subcooling <= -2) & ~(liquid < 0.5) & ~(approach >= 1)
        shown |= hidden & ~(baseline.symptom["superheat"] <= -1)
    return from_symptoms(case, _LOW_CHARGE, baseline, shown[days])


def liquid_line_restriction(case: Case) -> Finding | None:
    case.needs(*_LOW_SIDE, *_HIGH_SIDE)
    if case.baseline is None:
        return _gross(case, _RESTRICTION, lambda subcooling_k: subcooling_k > _GROSS_SUBCOOLING_K)
    baseline, days = case.compared("superheat", "subcooling")
    backed_up = baseline.symptom["subcooling"] > (-0.25 if baseline.kind == "design" else -0.75)
    backed_up &= baseline.measured["subcooling"] > _DRAINED_K + 1
    return from_symptoms(case, _RESTRICTION, baseline, (backed_up & _starved(baseline))[days])


def overcharge(case: Case) -> Finding | None:
    case.needs(*_HIGH_SIDE, case.condenser_side)
    baseline, days = case.compared("subcooling", "condenser_approach")
    shown = (_pressure_raised(baseline, case.cools) & ~_looks_like_gas(baseline))[days]
    suspicion = _OVERCHARGE
    if shown.any() and baseline.symptom["liquid_approach"][days][shown].mean() <= -1:
        suspicion = replace(suspicion, what=msg("Suspected overcharge."))
    return from_symptoms(case, suspicion, baseline, shown)


def non_condensables(case: Case) -> Finding | None:
    case.needs(*_HIGH_SIDE, case.condenser_side, *([] if case.cools else ["return_temperature"]))
    baseline, days = case.compared("subcooling", "condenser_approach")
    if not _liquid_can_tell(baseline)[days].any():
        raise Skipped(
            msg(
                "It would be reported as overcharge. Telling the two apart needs a reference "
                "period in which the liquid leaves well above the condenser's inlet temperature."
            )
        )
    shown = _pressure_raised(baseline, case.cools) & _looks_like_gas(baseline)
    return from_symptoms(case, _GAS, baseline, shown[days])


def _pressure_raised(baseline: Baseline, cools: bool) -> "pd.Series[bool]":
    """More condenser approach, and as much more subcooling."""
    symptom = baseline.symptom
    subcooling, approach = symptom["subcooling"], symptom["condenser_approach"]
    if baseline.kind == "design":
        shown = ((subcooling >= 1.5) & (approach >= 0.4)) | (approach >= 1)
    else:
        # A pressure that reads high adds to both alike. So a small rise counts only where colder
        # liquid, which no pressure sensor can fake, bears it out.
        colder = symptom["liquid_approach"] <= -0.5
        shown = (subcooling >= 1) & (approach >= 0.4) & colder
        shown |= (subcooling >= 1) & _beyond_a_drifting_pressure(baseline)
    # With much of the condenser's flow gone, what that explains is too rough to build on.
    spread = "source_spread" if cools else "spread"
    shown &= ~(baseline.measured[spread] >= _FLOW_GONE * baseline.expected[spread])
    return shown & baseline.subcooling_follows_approach & ~(symptom["superheat"] >= 0.75)


def _beyond_a_drifting_pressure(baseline: Baseline) -> "pd.Series[bool]":
    """What rests on the pressure sensor alone must be twice what that sensor could make up."""
    rise_k = baseline.unexplained["condenser_approach"]
    return rise_k >= 2 * baseline.uncertainty["condenser_approach"]


def _liquid_can_tell(baseline: Baseline) -> "pd.Series[bool]":
    """Liquid that already leaves as cold as the entering water cannot get colder."""
    return baseline.expected["liquid_approach"] > 2 * baseline.uncertainty["liquid_approach"]


def _looks_like_gas(baseline: Baseline) -> "pd.Series[bool]":
    """Gas adds its own pressure and leaves the liquid as it was. Extra charge cools the liquid."""
    rise = baseline.unexplained
    unchanged = rise["liquid_approach"] > -_COLDER_SHARE * rise["subcooling"]
    return unchanged & _liquid_can_tell(baseline) & _beyond_a_drifting_pressure(baseline)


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
