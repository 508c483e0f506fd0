"""A period's findings as users get them: titled, priced, and without those that cannot stand."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from heatlens.analysis.circuit.findings import circuit_findings
from heatlens.analysis.comparison.findings import design_findings
from heatlens.analysis.defrost.findings import defrost_findings
from heatlens.analysis.diagnosis.review import diagnosis_findings
from heatlens.analysis.finding import Category, Finding, Severity
from heatlens.analysis.findings.losses import loss_findings
from heatlens.analysis.findings.meters import meter_findings
from heatlens.analysis.findings.operation import operation_findings
from heatlens.analysis.findings.probes import probe_findings
from heatlens.analysis.findings.samples import sample_findings
from heatlens.analysis.findings.titles import TITLES
from heatlens.analysis.period import Period
from heatlens.analysis.refrigeration.recovery import recovery_findings
from heatlens.analysis.savings.cost import mean_electricity_price
from heatlens.analysis.solar.findings import solar_findings
from heatlens.analysis.trust import doubt
from heatlens.figures import MONEY, Meter, Section, figure

RULES: tuple[Callable[[Period], list[Finding]], ...] = (
    loss_findings,
    sample_findings,
    meter_findings,
    probe_findings,
    operation_findings,
    defrost_findings,
    design_findings,
    recovery_findings,
    circuit_findings,
    diagnosis_findings,
    solar_findings,
)
_SEVERITIES = ("critical", "warning", "info")


class PricedFinding(Section):
    code: str
    channel: str | None
    title: str
    message: str
    severity: Severity
    category: Category
    since: pd.Timestamp | None
    check: str | None
    excess_kwh_per_month: float | None = figure(
        "Extra electricity a month",
        "kWh",
        "In 30 days like those of the period.",
        on=Meter.ELECTRICITY,
        basis="estimated",
    )
    cost_per_month: float | None = figure(
        "Cost a month",
        MONEY,
        "In 30 days like those of the period, at its mean price.",
        on=Meter.ELECTRICITY,
        basis="estimated",
    )
    evidence: dict[str, Any]
    signals: tuple[str, ...]


def priced_findings(period: Period) -> list[PricedFinding]:
    """The gravest first, and among equals the dearest."""
    every = (finding for rule in RULES for finding in rule(period))
    found = [one for one in every if not (one.rests_on and doubt(period, one.rests_on))]
    found.sort(key=lambda f: (_SEVERITIES.index(f.severity), -(f.excess_kwh_per_month or 0)))
    price = mean_electricity_price(period) if any(f.excess_kwh_per_month for f in found) else None
    return [_priced(finding, period.plant.timezone, price) for finding in found]


def _priced(finding: Finding, timezone: str, price: float | None) -> PricedFinding:
    excess_kwh = finding.excess_kwh_per_month
    return PricedFinding(
        code=finding.code,
        channel=finding.channel,
        title=TITLES[finding.code],
        message=finding.message,
        severity=finding.severity,
        category=finding.category,
        since=finding.since.floor("s").tz_convert(timezone) if finding.since else None,
        check=finding.check,
        excess_kwh_per_month=excess_kwh,
        cost_per_month=excess_kwh * price if excess_kwh and price is not None else None,
        evidence=finding.evidence,
        signals=finding.signals,
    )
