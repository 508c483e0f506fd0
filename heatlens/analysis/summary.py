"""The summary: an assessment as one JSON object, for the command line, the API and the reports."""

from datetime import datetime
from typing import Any, TypedDict

from heatlens.analysis.air.sensors import output_is_estimated
from heatlens.analysis.assessment import SECTIONS, Assessment, assess
from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.period import Period
from heatlens.figures import BASES, plain_json
from heatlens.plant.model import Plant
from heatlens.text import listed, msg

_METHODS = {
    "counter": msg("a counter"),
    "power": msg("a power"),
    "refrigerant": msg("the refrigerant side"),
}

#: The summary's keys before its sections.
Subject = TypedDict("Subject", {"plant": str, "simulated": bool, "from": datetime, "to": datetime})


class Remarks(TypedDict):
    """The summary's keys after its sections. Each holds a sentence by the key of a figure."""

    withheld: dict[str, str]
    missing: dict[str, str]
    basis: dict[str, str]


def summarise(period: Period) -> dict[str, Any]:
    assessment, plant = assess(period), period.plant
    start, end = (edge.floor("s").tz_convert(plant.timezone) for edge in (period.start, period.end))
    subject: Subject = {"plant": plant.id, "simulated": plant.simulated, "from": start, "to": end}
    summary: dict[str, Any] = plain_json(subject)
    for name, section in SECTIONS.items():
        figures = plain_json(getattr(assessment, name))
        summary |= figures if section.inline else {name: figures}
    missing = {
        key: assessment.why_absent(key, with_keys=True)
        for key, able in capabilities(plant).items()
        if not able.available or summary.get(key, True) is None
    }
    remarks = Remarks(withheld=_withheld(assessment, summary), missing=missing, basis=bases(plant))
    return {**summary, **remarks}


def headline(period: Period) -> dict[str, Any]:
    """The summary's energies, COP, EER, boundary and coverage alone, with their `withheld`."""
    assessment = assess(period)
    figures: dict[str, Any] = plain_json(assessment.energy)
    return figures | {"withheld": _withheld(assessment, figures)}


def bases(plant: Plant) -> dict[str, str]:
    """By key, whether a figure is measured, estimated or simulated, and from what."""
    origin = BASES["simulated" if plant.simulated else "measured"]
    of_output = BASES["estimated"] if output_is_estimated(plant) else origin
    basis: dict[str, str] = dict.fromkeys(["cop", "eer"], of_output)
    basis |= dict.fromkeys(["superheat_k", "subcooling_k"], origin)
    names = _METHODS | {"flow": plant.traits.medium.flow_method}
    for meter in ("heat", "cooling", "electric", "recovered_heat"):
        parts = counted_parts(plant, meter)
        ways = dict.fromkeys(names[next(iter(methods(plant, meter, part)))] for part in parts)
        key = "electricity_kwh" if meter == "electric" else f"{meter}_kwh"
        own = of_output if meter in ("heat", "cooling") else origin
        basis[key] = msg("{basis}, from {ways}", basis=own, ways=listed(ways)) if ways else own
    return basis | dict.fromkeys(["refrigerant_cop", "cop_uncertainty"], BASES["estimated"])


def _withheld(assessment: Assessment, figures: dict[str, Any]) -> dict[str, str]:
    reasons = {key: assessment.why_withheld(key) for key in figures if figures[key] is None}
    # JSON names both ratios, even one that such a plant never has.
    for key in reasons.keys() & {"cop", "eer"}:
        reasons[key] = reasons[key] or assessment.doubt(assessment.energy.declared(key).rests_on)
    return {key: reason for key, reason in reasons.items() if reason}
