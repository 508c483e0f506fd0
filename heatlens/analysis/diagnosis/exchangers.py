"""Exchangers that need more temperature difference than they did."""

from heatlens.analysis.circuit.circuits import source_channel
from heatlens.analysis.diagnosis.case import Case, Skipped
from heatlens.analysis.diagnosis.symptoms import Suspicion, from_symptoms
from heatlens.analysis.finding import Finding
from heatlens.text import joined, msg

_CLEANING = {
    "outdoor_temperature": msg(
        "Clean the outdoor coil, and check its fan and that nothing blocks the "
        "air or sends it round again."
    ),
    "wet_bulb_temperature": msg(
        "Check the condenser's spray nozzles, pump and fans, and look for scale on its tubes."
    ),
    "source_in_temperature": msg(
        "Check the source's flow, strainer and antifreeze, vent it, and clean "
        "the exchanger if its pressure drop has risen."
    ),
}


def _cleaning(case: Case, side: str) -> str:
    return _CLEANING.get(side, case.plant.traits.medium.cleaning)


def fouled_condenser(case: Case) -> Finding | None:
    case.needs("discharge_pressure", case.condenser_side)
    baseline, days = case.compared("condenser_approach")
    approach, liquid = baseline.symptom["condenser_approach"], baseline.symptom["liquid_approach"]
    shown = approach >= 1
    what = msg("Suspected fouled condenser.")
    if case.trusts("liquid_temperature"):
        # Dirt leaves the liquid warmer too. The two approaches share no sensor, so each bears the
        # other out.
        shown = (shown & ~(liquid < 0.5)) | ((liquid >= 1) & (approach >= 0.5))
        shown &= ~baseline.subcooling_follows_approach
    else:
        what = msg("Suspected fouled condenser, or else overcharge or air in the circuit.")
    features = ("condenser_approach", "liquid_approach", "subcooling")
    check = joined(
        _cleaning(case, case.condenser_side), msg("If it is clean, test for overcharge or air.")
    )
    suspicion = Suspicion("fouled_condenser", what, "discharge_pressure", features, check)
    return from_symptoms(case, suspicion, baseline, shown[days])


def fouled_evaporator(case: Case) -> Finding | None:
    case.needs("suction_pressure", case.evaporator_side)
    if "ice_bank" in (case.plant.design or {}):
        raise Skipped(msg("An ice bank's approach grows with its ice."))
    baseline, days = case.compared("evaporator_approach")
    symptom = baseline.symptom
    shown = (symptom["evaporator_approach"] >= 1) & ~(symptom["subcooling"] <= -1)
    if case.evaporator_side != source_channel(case.plant):
        what = msg("Suspected fouled evaporator.")
    elif case.plant.traits.source == "air":
        what = msg("Suspected fouled evaporator, or too little air through it.")
    else:
        what = msg("Suspected fouled evaporator, or too little flow through it.")
    if case.trusts("suction_temperature"):
        shown &= ~(symptom["superheat"] >= (0.5 if baseline.kind == "design" else 0.7))
    else:
        what = joined(what, msg("Low charge would look the same."))
    features = ("evaporator_approach", "superheat")
    check = _cleaning(case, case.evaporator_side)
    suspicion = Suspicion("fouled_evaporator", what, "suction_pressure", features, check)
    return from_symptoms(case, suspicion, baseline, shown[days])
