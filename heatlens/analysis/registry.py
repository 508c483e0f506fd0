"""The parts of analysis, in order. Each line names "module:function" below `heatlens`."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from heatlens.analysis.period import Period
from heatlens.design.sheet import Sheet
from heatlens.plant.model import Plant

#: Trace -> None. Add signals, sums and events to a trace whose meters are in place.
STAGES: tuple[str, ...] = (
    "analysis.derive.saturation:add_saturation",
    "analysis.derive.modes:assign_modes",
    "analysis.derive.steady:mark_steady",
    "analysis.derive.balance:add_balance",
    "analysis.derive.uncertainty:add_uncertainty",
    "analysis.derive.saturation:add_superheat",
    "analysis.derive.runs:count_runs",
    "analysis.defrost.events:add_defrosts",
    "analysis.refrigeration.stage:add_refrigeration",
    "analysis.circuit.balance:add_circuit",
    "analysis.solar.stage:add_solar",
)

#: Period -> dict. Keys of the summary.
SECTIONS: tuple[str, ...] = (
    "analysis.figures.operation:operation_section",
    "analysis.figures.heat_demand:heat_demand_section",
    "analysis.defrost.figures:defrost_section",
    "analysis.figures.channels:channels_section",
    "analysis.comparison.figures:design_section",
    "analysis.savings:savings_section",
    "analysis.refrigeration.recovery:recovery_section",
    "analysis.refrigeration.ice_bank:ice_bank_section",
    "analysis.en15316:en15316_section",
    "analysis.circuit.figures:circuit_section",
    "analysis.diagnosis.review:diagnosis_section",
    "analysis.solar.figures:solar_section",
)

#: Period -> list[Finding].
RULES: tuple[str, ...] = (
    "analysis.findings.samples:sample_findings",
    "analysis.findings.meters:meter_findings",
    "analysis.findings.probes:probe_findings",
    "analysis.findings.operation:operation_findings",
    "analysis.defrost.findings:defrost_findings",
    "analysis.comparison.findings:design_findings",
    "analysis.refrigeration.recovery:recovery_findings",
    "analysis.circuit.findings:circuit_findings",
    "analysis.diagnosis.review:diagnosis_findings",
    "analysis.solar.findings:solar_findings",
)

#: Period -> Sheet | None. Views that only some plants have, for the dashboard and the report.
SHEETS: tuple[str, ...] = (
    "analysis.refrigeration.sheets:recovery_sheet",
    "analysis.refrigeration.sheets:ice_bank_sheet",
    "analysis.en15316:en15316_sheet",
    "analysis.solar.sheets:field_sheet",
    "analysis.solar.sheets:model_sheet",
    "analysis.solar.sheets:power_check_sheet",
    "analysis.solar.sheets:tank_sheet",
)

#: Plant -> None. Each validates its own sections of the plant file.
CHECKS: tuple[str, ...] = (
    "analysis.savings:check",
    "design.registry:check",
    "analysis.diagnosis.settings:check",
)


@cache
def load(name: str) -> Callable[..., Any]:
    module, function = name.split(":")
    found: Callable[..., Any] = getattr(import_module(f"heatlens.{module}"), function)
    return found


def period_sheets(period: Period) -> list[Sheet]:
    return [sheet for name in SHEETS if (sheet := load(name)(period))]


def check_plant(plant: Plant) -> None:
    """Raise `InputError` for a mistake in a section that analysis or design reads."""
    for name in CHECKS:
        load(name)(plant)
