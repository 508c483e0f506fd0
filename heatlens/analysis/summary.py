"""The summary: one JSON object for a period, for the command line, the API and the reports."""

import math
from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis import registry
from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.figures.energy import energy_figures
from heatlens.analysis.findings.meters import meter_findings
from heatlens.analysis.findings.probes import probe_findings
from heatlens.analysis.period import Finding, Period
from heatlens.analysis.rollups import total
from heatlens.analysis.savings import mean_electricity_price
from heatlens.analysis.solar.findings import solar_doubts

_SEVERITIES = ("critical", "warning", "info")
#: What cannot stand once a figure is withheld.
_RESTS_ON = {
    "heat_kwh": ("heat_uncertainty_kwh", "heat_demand"),
    "electricity_kwh": ("electricity_cost",),
    "cop": ("cop_uncertainty", "carnot_share", "savings", "design"),
    "eer": ("eer_uncertainty", "savings", "design"),
}
_METHODS = {"counter": "a counter", "power": "a power", "flow": "flow times spread"}


def headline(period: Period) -> dict[str, Any]:
    """The energies, COP, EER, boundary and coverage alone. `withheld` says why one is left out."""
    figures = energy_figures(period)
    doubts = meter_findings(period) + probe_findings(period) + solar_doubts(period)
    withheld = _withhold(figures, doubts)
    return {**figures, "withheld": withheld}


def period_findings(period: Period) -> list[Finding]:
    """The gravest first, and among equals the dearest."""
    findings = [finding for rule in registry.RULES for finding in registry.load(rule)(period)]
    return sorted(
        findings, key=lambda f: (_SEVERITIES.index(f.severity), -(f.excess_kwh_per_month or 0))
    )


def summarise(period: Period) -> dict[str, Any]:
    plant = period.plant
    summary: dict[str, Any] = {
        "plant": plant.id,
        "simulated": plant.simulated,
        "from": _local(period.start, plant.timezone),
        "to": _local(period.end, plant.timezone),
        **energy_figures(period),
        "refrigerant_cop": None,
        "power_check": None,
    }
    for section in registry.SECTIONS:
        summary |= registry.load(section)(period)
    findings = period_findings(period)
    summary["withheld"] = _withhold(summary, findings)
    summary["missing"] = _why_missing(period, summary)
    summary["basis"] = _basis(period)
    costly = any(finding.excess_kwh_per_month for finding in findings)
    price = mean_electricity_price(period) if costly else None
    summary["findings"] = [_finding(finding, plant.timezone, price) for finding in findings]
    plain: dict[str, Any] = plain_json(summary)
    return plain


def plain_json(value: Any) -> Any:
    """Only JSON's own types. NaN and infinity become null."""
    if isinstance(value, dict):
        return {str(key): plain_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        # Ten digits: those beyond depend on the order in which sums were taken.
        return float(f"{value:.10g}") if math.isfinite(value) else None
    return value.isoformat() if isinstance(value, pd.Timestamp) else value


def _withhold(summary: dict[str, Any], findings: list[Finding]) -> dict[str, str]:
    reasons: dict[str, str] = {}
    for finding in findings:
        for key in finding.withholds:
            reasons.setdefault(key, finding.message)
    for key in reasons:
        summary |= {name: None for name in (key, *_RESTS_ON.get(key, ())) if name in summary}
        for breakdown in ("modes", "boundaries"):
            for figures in summary.get(breakdown, {}).values():
                figures |= {key: None} if key in figures else {}
        if key == "cop" and summary.get("defrost"):
            summary["defrost"] |= dict.fromkeys(
                ["cost_kwh", "cost_money", "cop_without", "cop_loss"]
            )
    return reasons


def _why_missing(period: Period, summary: dict[str, Any]) -> dict[str, str]:
    no_samples = "its sensors gave no usable samples in this period"
    without_data = {
        "cooling_kwh": "the plant did not cool in this period",
        "eer": "the plant did not cool in this period",
        "cop": "there is no time in this period with both heat and electricity measured",
        "refrigerant_cop": "there was no steady running with believable readings",
        "heat_demand": "it takes five whole days of heating that follow the weather",
    }
    if len(period.rollups) and not total(period.rollups, "seconds"):
        without_data, no_samples = {}, "no two samples lie close enough to be joined"
    return {
        able.key: able.remedy
        or summary["withheld"].get(able.key)
        or without_data.get(able.key, no_samples)
        for able in capabilities(period.plant)
        if able.needs or summary.get(able.key, True) is None
    }


def _basis(period: Period) -> dict[str, str]:
    plant = period.plant
    origin = "simulated" if plant.simulated else "measured"
    basis = dict.fromkeys(["cop", "eer", "superheat_k", "subcooling_k"], origin)
    for meter in ("heat", "cooling", "electric", "recovered_heat"):
        parts = counted_parts(plant, meter)
        ways = dict.fromkeys(_METHODS[next(iter(methods(plant, meter, part)))] for part in parts)
        key = "electricity_kwh" if meter == "electric" else f"{meter}_kwh"
        basis[key] = f"{origin}, from {' and '.join(ways)}" if ways else origin
    return basis | {"refrigerant_cop": "estimated", "cop_uncertainty": "estimated"}


def _finding(finding: Finding, timezone: str, price: float | None) -> dict[str, Any]:
    excess_kwh = finding.excess_kwh_per_month
    return {
        "code": finding.code,
        "channel": finding.channel,
        "message": finding.message,
        "severity": finding.severity,
        "category": finding.category,
        "since": _local(finding.since, timezone) if finding.since else None,
        "check": finding.check,
        "excess_kwh_per_month": excess_kwh,
        "cost_per_month": excess_kwh * price if excess_kwh and price is not None else None,
        "evidence": finding.evidence,
        "signals": finding.signals,
    }


def _local(moment: pd.Timestamp, timezone: str) -> str:
    return moment.tz_convert(timezone).isoformat(timespec="seconds")
