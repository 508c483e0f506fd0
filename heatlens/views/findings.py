"""Findings: what is wrong with the plant or its sensors, and which faults were looked for."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.findings.priced import PricedFinding
from heatlens.analysis.findings.titles import TITLES
from heatlens.figures import Reading
from heatlens.text import Message, Text, Time, joined, listed, msg, remedy
from heatlens.views.blocks import Banner, Block, Item, Items, Paragraph, Table, Tone
from heatlens.views.layout import pairs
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


def lay_out(assessment: Assessment) -> list[Block]:
    return [found(assessment), *_looked_for(assessment)]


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
