"""Run every rule on every circuit, and keep what each found or why it was skipped."""

from collections.abc import Callable
from dataclasses import dataclass, field

from heatlens.analysis.circuit.circuits import circuits_of
from heatlens.analysis.diagnosis import (
    backup,
    charge,
    compressor,
    envelope,
    exchangers,
    flows,
    heat_meter,
)
from heatlens.analysis.diagnosis.case import Case, Skipped
from heatlens.analysis.diagnosis.reference import Reference
from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import HEATING_MODES
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter
from heatlens.text import msg

#: Each is named like its finding's code. It returns None for "healthy", or raises `Skipped`.
Rule = Callable[[Case], Finding | None]
#: The faults that would spoil a reference period.
MACHINE_RULES: tuple[Rule, ...] = (
    charge.low_charge,
    charge.overcharge,
    charge.non_condensables,
    charge.liquid_line_restriction,
    exchangers.fouled_condenser,
    exchangers.fouled_evaporator,
    flows.low_water_flow,
    flows.low_source_flow,
    compressor.wet_suction,
)
RULES: tuple[Rule, ...] = (
    *MACHINE_RULES,
    compressor.high_discharge_temperature,
    heat_meter.air_in_heat_meter,
    backup.needless_backup_heat,
    envelope.outside_envelope,
)


@dataclass
class Examination:
    cases: list[Case] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    checked: set[str] = field(default_factory=set)
    reasons: dict[str, str] = field(default_factory=dict)


def examine(
    period: Period, reference: Reference | None, rules: tuple[Rule, ...] = RULES
) -> Examination:
    if doubt(period, Meter.RUNNING):
        reason = msg("The meter that tells when the compressor runs is in doubt.")
        return Examination(reasons={rule.__name__: reason for rule in rules})
    result = Examination(_cases(period, reference))
    found: dict[tuple[str, str | None], Finding] = {}
    for case in result.cases:
        for rule in rules:
            try:
                finding = rule(case)
            except Skipped as skipped:
                result.reasons.setdefault(rule.__name__, skipped.args[0])
                continue
            result.checked.add(rule.__name__)
            if finding is None:
                continue
            # A fault can show in heating and in cooling: one that goes on beats one that is over.
            earlier = found.get((finding.code, finding.channel))
            if earlier is None or earlier.severity == "info":
                found[finding.code, finding.channel] = finding
    result.findings = list(found.values())
    return result


def _cases(period: Period, reference: Reference | None) -> list[Case]:
    plant, modes = period.plant, set(period.rollups["mode"].unique())
    if not plant.traits.has_compressor:
        return []
    cools = plant.traits.main_output == "cooling" or "cooling" in modes
    heats = not cools or bool(modes & {*HEATING_MODES, "backup"})
    duties = [duty for duty, occurs in ((False, heats), (True, cools)) if occurs]
    return [Case(period, one, duty, reference) for one in circuits_of(plant) for duty in duties]
