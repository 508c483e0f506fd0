"""Run every rule on every circuit, and keep what each found or why it was skipped."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from heatlens.analysis.circuit.circuits import circuits_of
from heatlens.analysis.diagnosis import backup, charge, compressor, envelope, exchangers, heat_meter
from heatlens.analysis.diagnosis.case import Case, Skipped
from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import HEATING_MODES
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter, Section
from heatlens.text import msg

#: Each is named like its finding's code. It returns None for "healthy", or raises `Skipped`.
RULES: tuple[Callable[[Case], Finding | None], ...] = (
    charge.low_charge,
    charge.overcharge,
    charge.liquid_line_restriction,
    exchangers.fouled_condenser,
    exchangers.fouled_evaporator,
    exchangers.low_water_flow,
    compressor.wet_suction,
    compressor.high_discharge_temperature,
    heat_meter.air_in_heat_meter,
    backup.needless_backup_heat,
    envelope.outside_envelope,
)


class Diagnosis(Section):
    """No finding means "healthy" only for the faults that were checked."""

    compared_with: Literal["reference", "design"] | None
    #: Codes of findings.
    checked: list[str]
    #: By code, why that fault could not be looked for.
    skipped: dict[str, str]


@dataclass
class _Review:
    findings: list[Finding] = field(default_factory=list)
    checked: set[str] = field(default_factory=set)
    reasons: dict[str, str] = field(default_factory=dict)
    compared_with: Literal["reference", "design"] | None = None


def diagnosis_findings(period: Period) -> list[Finding]:
    return list(_review(period).findings)


def diagnosis_section(period: Period) -> Diagnosis | None:
    if not period.plant.traits.has_compressor:
        return None
    review, codes = _review(period), [rule.__name__ for rule in RULES]
    return Diagnosis(
        compared_with=review.compared_with,
        checked=[code for code in codes if code in review.checked],
        skipped={code: review.reasons[code] for code in codes if code not in review.checked},
    )


@once_per_period
def _review(period: Period) -> _Review:
    review = _Review()
    if doubt(period, Meter.RUNNING):
        reason = msg("The meter that tells when the compressor runs is in doubt.")
        return _Review(reasons={rule.__name__: reason for rule in RULES})
    found: dict[tuple[str, str | None], Finding] = {}
    for case in _cases(period):
        for rule in RULES:
            try:
                finding = rule(case)
            except Skipped as skipped:
                review.reasons.setdefault(rule.__name__, skipped.args[0])
                continue
            review.checked.add(rule.__name__)
            if finding is None:
                continue
            # A fault can show in heating and in cooling: one that goes on beats one that is over.
            earlier = found.get((finding.code, finding.channel))
            if earlier is None or earlier.severity == "info":
                found[finding.code, finding.channel] = finding
        if case.baseline and not review.compared_with:
            review.compared_with = case.baseline.kind
    review.findings = list(found.values())
    return review


def _cases(period: Period) -> list[Case]:
    plant, modes = period.plant, set(period.rollups["mode"].unique())
    if not plant.traits.has_compressor:
        return []
    cools = plant.traits.main_output == "cooling" or "cooling" in modes
    heats = not cools or bool(modes & {*HEATING_MODES, "backup"})
    duties = [duty for duty, occurs in ((False, heats), (True, cools)) if occurs]
    return [Case(period, circuit, duty) for circuit in circuits_of(plant) for duty in duties]
