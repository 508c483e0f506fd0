"""Findings: what is wrong with the plant or its sensors, and which faults were looked for."""

import pandas as pd

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.diagnosis.case import PROPOSED_WHEN
from heatlens.analysis.diagnosis.health import Health, HealthDay
from heatlens.analysis.diagnosis.review import ReferencePeriod
from heatlens.analysis.diagnosis.settings import learning_start
from heatlens.analysis.finding import Departure
from heatlens.analysis.findings.priced import PricedFinding
from heatlens.analysis.findings.titles import TITLES
from heatlens.figures import Reading
from heatlens.plant.model import Plant
from heatlens.text import Message, Text, Time, joined, listed, msg, remedy
from heatlens.views.blocks import (
    Banner,
    Beside,
    Block,
    Chart,
    Item,
    Items,
    Paragraph,
    Series,
    Table,
    Tone,
)
from heatlens.views.layout import pairs
from heatlens.views.names import DUTIES
from heatlens.views.topic import Topic

SEVERITIES = {"critical": msg("Critical"), "warning": msg("Warning"), "info": msg("Note")}
_TONES: dict[str, Tone] = {"critical": "bad", "warning": "warning", "info": "plain"}
_CATEGORIES = {
    "data": msg("Sensors and data"),
    "operation": msg("Operation"),
    "fault": msg("Suspected fault"),
}
_COMPARED_WITH = {
    "reference": msg("Steady running was compared with the plant's healthy reference period."),
    "design": msg("Steady running was compared with the design."),
}
_EXCHANGER = msg(
    "Its heat transfer (UA) against the reference period, at like load and temperatures."
)
_PARTS = {
    "condenser": (msg("Health of the condenser"), _EXCHANGER),
    "evaporator": (msg("Health of the evaporator"), _EXCHANGER),
    "charge": (
        msg("Health of the charge, by its subcooling"),
        msg(
            "The subcooling against the reference period, at like load and temperatures. It is no "
            "share of the refrigerant's mass: a small loss can take most of the subcooling."
        ),
    ),
}


def lay_out(assessment: Assessment) -> list[Block]:
    return [found(assessment), *_looked_for(assessment), *_health(assessment)]


def found(assessment: Assessment) -> Block:
    if assessment.findings:
        return Items([finding_item(finding) for finding in assessment.findings])
    nothing = msg("No check that this plant's sensors allow found anything in this period.")
    return Banner(msg("Nothing to report"), [nothing], "plain")


def finding_item(finding: PricedFinding) -> Item:
    since = msg("Since {day}.", day=Time(finding.since)) if finding.since else None
    energy = (
        "lost_heat_kwh_per_month" if finding.lost_heat_kwh_per_month else "excess_kwh_per_month"
    )
    worth = finding.reading("cost_per_month" if finding.cost_per_month else energy)
    evidence: list[tuple[Text, Text]] = [
        (one.figure.label, one.number)
        for one in finding.evidence.values()
        if isinstance(one, Reading) and one.value is not None
    ]
    if finding.cost_per_month:
        evidence = [*pairs(finding, energy, "cost_in_period"), *evidence]
    return Item(
        finding.title,
        [joined(finding.message, since), *_what_to_check(finding.check)],
        aside=worth.number if worth.value else "",
        aside_note=msg("a month, estimated") if worth.value else "",
        tone=_TONES[finding.severity],
        tags=[SEVERITIES[finding.severity], _CATEGORIES[finding.category]],
        facts=evidence,
        signals=finding.signals or tuple(filter(None, [finding.channel])),
        since=finding.since,
        until=finding.until,
        marks=finding.marks,
        recorded=finding.channel if finding.code == "samples_rejected" else None,
        charts=[_against_expected(one) for one in finding.departures],
    )


def _against_expected(one: Departure) -> Chart:
    counted = [
        value if is_in else None for value, is_in in zip(one.measured, one.counted, strict=True)
    ]
    series = [
        Series(msg("Measured"), one.measured, "line", "electricity"),
        Series(msg("Expected"), one.expected, "dashed", "neutral"),
        Series(msg("Limit"), one.limit, "dashed", "heat"),
        Series(msg("Days with the fault"), counted, "dot", "loss"),
    ]
    title = msg("{feature}, in the harder-working half of each day", feature=one.label)
    return Chart(title, [Time(day) for day in one.days], series, one.unit)


def reference_text(plant: Plant, reference: ReferencePeriod | None) -> Text:
    if reference is None:
        waiting = joined(msg("There is no reference period yet."), PROPOSED_WHEN)
        start = learning_start(plant)
        since = (
            msg("Days count from {day}.", day=Time(start, zone=plant.timezone)) if start else None
        )
        return joined(waiting, since)
    days = {"first": Time(reference.start), "last": Time(reference.end - pd.Timedelta(seconds=1))}
    if reference.origin == "named":
        return msg("The reference period is {first} to {last}.", **days)
    return joined(
        msg(
            "The reference period, {first} to {last}, is proposed: these were the first weeks "
            "without a sign of a fault. A fault that the plant had by then counts as healthy.",
            **days,
        ),
        remedy("An administrator can confirm or move it, on Findings or with heatlens reference."),
    )


def _health(assessment: Assessment) -> list[Block]:
    trends = assessment.diagnosis.health if assessment.diagnosis else []
    both_duties = len({trend.duty for trend in trends}) > 1
    return [Beside([_health_chart(trend, both_duties) for trend in trends])] if trends else []


def _health_chart(trend: Health, names_duty: bool) -> Chart:
    def in_percent(bands: int) -> list[float | None]:
        return [100 * ((day.share or 0) + bands * (day.band or 0)) for day in trend.days]

    title, help_text = _PARTS[trend.part]
    latest = msg(
        "In the last days it stood at {share} of its healthy value, give or take {band}.",
        share=trend.reading("share").number,
        band=trend.reading("band").number,
    )
    return Chart(
        joined(trend.component, title, DUTIES[trend.duty] if names_duty else None, by=": "),
        [Time(day.day) for day in trend.days],
        [
            Series(msg("Share of the healthy value"), in_percent(0), "line", "electricity"),
            Series(msg("Top of its band"), in_percent(1), "dashed", "neutral"),
            Series(msg("Bottom of its band"), in_percent(-1), "dashed", "neutral"),
            Series(msg("Healthy"), [100.0] * len(trend.days), "dashed", "saving"),
        ],
        "%",
        help=joined(help_text, HealthDay.declared("band").help),
        note=latest,
    )


def _what_to_check(check: str | None) -> list[Text]:
    if not check:
        return []
    # A customer's report leaves remedies out, and must not keep the words that introduce them.
    if _is_all_remedy(check):
        return [remedy("What to check: {check}", check=check)]
    return [msg("What to check: {check}", check=check)]


def _is_all_remedy(text: Text) -> bool:
    if not isinstance(text, Message):
        return False
    if text.kind == "joined":
        return all(map(_is_all_remedy, text.values["parts"]))
    return text.kind == "remedy"


def _looked_for(assessment: Assessment) -> list[Block]:
    """Silence from a check that could not run must not read as health."""
    diagnosis = assessment.diagnosis
    if diagnosis is None:
        return []
    checked = msg("Looked for: {faults}.", faults=_faults(diagnosis.checked))
    skipped = msg("Could not be looked for: {faults}.", faults=_faults(list(diagnosis.skipped)))
    text = joined(
        checked if diagnosis.checked else None,
        _COMPARED_WITH.get(diagnosis.compared_with or ""),
        reference_text(assessment.plant, diagnosis.reference) if diagnosis.reference else None,
        skipped if diagnosis.skipped else None,
    )
    codes_by_reason: dict[str, list[str]] = {}
    for code, reason in diagnosis.skipped.items():
        codes_by_reason.setdefault(reason, []).append(code)
    reasons = Table(
        msg("Faults that could not be looked for"),
        [msg("Fault"), msg("Why")],
        [[msg("{text:cap}", text=_faults(codes)), why] for why, codes in codes_by_reason.items()],
        help=msg("A fault that could not be looked for may still be there."),
        layout="pairs",
        on_paper=False,
    )
    return [Paragraph(text, small=True), *([reasons] if reasons.rows else [])]


def _faults(codes: list[str]) -> Text:
    return listed(msg("{label:lower}", label=TITLES[code]) for code in codes)


TOPIC = Topic("findings", msg("Findings"), lay_out)
