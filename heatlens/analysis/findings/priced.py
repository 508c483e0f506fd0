"""A period's findings as users get them: titled, priced, and without those that cannot stand."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from heatlens.analysis.circuit.findings import circuit_findings
from heatlens.analysis.comparison.findings import design_findings
from heatlens.analysis.defrost.findings import defrost_findings
from heatlens.analysis.diagnosis.review import diagnosis_findings
from heatlens.analysis.finding import Category, Departure, Finding, Severity
from heatlens.analysis.findings.auxiliaries import auxiliary_findings
from heatlens.analysis.findings.contradictions import contradiction_findings
from heatlens.analysis.findings.evidence import MONTH_S, per_month, seconds_since
from heatlens.analysis.findings.flags import flag_findings
from heatlens.analysis.findings.losses import loss_findings
from heatlens.analysis.findings.meters import meter_findings
from heatlens.analysis.findings.operation import operation_findings
from heatlens.analysis.findings.probes import probe_findings
from heatlens.analysis.findings.samples import sample_findings
from heatlens.analysis.findings.sizing import sizing_findings
from heatlens.analysis.findings.temperatures import temperature_findings
from heatlens.analysis.findings.titles import TITLES
from heatlens.analysis.hybrid.findings import boiler_findings
from heatlens.analysis.past.drift import drift_findings
from heatlens.analysis.period import Period, Span
from heatlens.analysis.refrigeration.recovery import recovery_findings
from heatlens.analysis.refrigeration.recovery_worth import shortfall_findings
from heatlens.analysis.savings.cost import mean_electricity_price
from heatlens.analysis.savings.heat_price import heat_price, money_currency
from heatlens.analysis.savings.own_solar import own_solar_findings
from heatlens.analysis.solar.findings import solar_findings
from heatlens.analysis.trust import doubt
from heatlens.analysis.without_effect import idle_findings
from heatlens.figures import MONEY, Meter, Section, figure, part, plain_json

RULES: tuple[Callable[[Period], list[Finding]], ...] = (
    loss_findings,
    sample_findings,
    contradiction_findings,
    meter_findings,
    probe_findings,
    idle_findings,
    boiler_findings,
    own_solar_findings,
    flag_findings,
    operation_findings,
    auxiliary_findings,
    temperature_findings,
    sizing_findings,
    defrost_findings,
    design_findings,
    drift_findings,
    recovery_findings,
    shortfall_findings,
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
        "In 30 days like those since it began.",
        on=Meter.ELECTRICITY,
        basis="estimated",
    )
    lost_heat_kwh_per_month: float | None = figure(
        "Heat lost a month", "kWh", "In 30 days like those since it began.", basis="estimated"
    )
    cost_per_month: float | None = figure(
        "Cost a month",
        MONEY,
        "In 30 days like those since it began, at their mean price.",
        on=Meter.ELECTRICITY,
        basis="estimated",
    )
    cost_in_period: float | None = figure(
        "Cost in this period",
        MONEY,
        "For the time since it began.",
        on=Meter.ELECTRICITY,
        basis="estimated",
    )
    currency: str | None = None
    evidence: dict[str, Any]
    signals: tuple[str, ...]
    until: pd.Timestamp | None = part(in_json=False)
    marks: tuple[Span, ...] = part(in_json=False)
    departures: tuple[Departure, ...] = part(in_json=False)


def priced_findings(period: Period) -> list[PricedFinding]:
    """The gravest first, and among equals the dearest."""
    every = (finding for rule in RULES for finding in rule(period))
    found = [one for one in every if not (one.rests_on and doubt(period, one.rests_on))]
    priced = [_priced(period, finding) for finding in found]
    return sorted(priced, key=lambda one: (_SEVERITIES.index(one.severity), *dearest_first(one)))


def dearest_first(finding: PricedFinding) -> tuple[float, float]:
    kwh = finding.excess_kwh_per_month or finding.lost_heat_kwh_per_month
    return -(finding.cost_per_month or 0), -(kwh or 0)


def _priced(period: Period, finding: Finding) -> PricedFinding:
    excess_kwh, heat_kwh = finding.excess_kwh_per_month, _lost_heat_kwh(period, finding)
    timezone, cost = period.plant.timezone, None
    if excess_kwh:
        lasting = period.between(finding.since, period.end) if finding.since else period
        price = mean_electricity_price(lasting)
        cost = None if price is None else excess_kwh * price
    elif heat_kwh and (price := heat_price(period)) is not None:
        cost = heat_kwh * price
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
        lost_heat_kwh_per_month=heat_kwh,
        cost_per_month=cost,
        cost_in_period=cost and cost * seconds_since(period, finding.since) / MONTH_S,
        currency=money_currency(period) if cost else None,
        evidence=finding.evidence,
        signals=finding.signals,
        until=finding.until or (finding.marks[-1][1] if finding.marks else None),
        marks=finding.marks,
        departures=finding.departures,
    )


def _lost_heat_kwh(period: Period, finding: Finding) -> float | None:
    """A solar field's findings give the heat that was lost or missed as their evidence."""
    if period.plant.traits.source != "sun":
        return finding.lost_heat_kwh_per_month
    evidence = plain_json(finding.evidence)
    return per_month(period, evidence.get("lost_kwh") or evidence.get("missed_kwh"))
