"""Findings of the range, each with its evidence plotted, below the plant's alerts."""

from typing import Any

from dash import html

from heatlens.analysis.assessment import assess
from heatlens.analysis.findings.priced import PricedFinding
from heatlens.analysis.savings import mean_electricity_price
from heatlens.dashboard import wording
from heatlens.dashboard.data.series import History
from heatlens.dashboard.data.signals import evidence_signals
from heatlens.dashboard.pages import alerts
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import has_data, no_data, range_bar
from heatlens.dashboard.pages.timelines import evidence_block, history_of
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.plant import tariffs

#: The others are a click away, on History.
_MOST_PLOTTED = 3
_CATEGORIES = {"data": "Sensors and data", "operation": "Operation", "fault": "Suspected fault"}
_SUFFIX_UNITS = {
    "_kw_k": "kW/K", "_kwh": "kWh", "_kw": "kW", "_bara": "bara", "_bar": "bar", "_k": "K",
    "_c": "°C", "_l_s": "l/s", "_s": "s", "_kg": "kg", "_minutes": "min", "_w_m2": "W/m²",
}  # fmt: skip


def _findings(view: View) -> Content:
    if not has_data(view):
        return no_data(view)
    findings = assess(view.data.period).findings
    if not findings:
        advice = "No check that this plant's sensors allow found anything in this range."
        return [ui.empty_card("Nothing to report", advice), _checks(view)]
    signals = [evidence_signals(view.plant, found.signals, found.channel) for found in findings]
    plotted = [position for position, names in enumerate(signals) if names][:_MOST_PLOTTED]
    lines = [name for position in plotted for name in signals[position]]
    history = history_of(view.data, sorted(set(lines)), 2 * len(lines)) if lines else None
    cards = [
        _card(view, position, finding, signals[position], history if position in plotted else None)
        for position, finding in enumerate(findings)
    ]
    return [*cards, _checks(view)]


def _checks(view: View) -> Content:
    """Silence from a check that could not run must not read as health."""
    diagnosis = view.data.summary["diagnosis"]
    if not diagnosis or not (diagnosis["checked"] or diagnosis["skipped"]):
        return None
    codes_by_reason: dict[str, list[str]] = {}
    for code, reason in diagnosis["skipped"].items():
        codes_by_reason.setdefault(reason, []).append(wording.sentence(code))
    skipped = [[", ".join(codes), reason] for reason, codes in codes_by_reason.items()]
    against = {"reference": "the plant's healthy reference period", "design": "the design"}
    basis = against.get(diagnosis["compared_with"])
    return ui.card(
        "Faults that were looked for",
        "Steady running is compared with a healthy period or with the design, at like "
        "conditions. A fault that could not be looked for may still be there.",
        ui.box("row", *(ui.badge(wording.sentence(code)) for code in diagnosis["checked"])),
        ui.muted(basis and f"Compared with {basis}."),
        ui.table(["Not looked for", "Why"], skipped) if skipped else None,
    )


def _card(
    view: View,
    position: int,
    finding: PricedFinding,
    signals: tuple[str, ...],
    history: History | None,
) -> Content:
    title = ui.box(
        "row",
        html.H2(wording.sentence(finding.code)),
        ui.badge(finding.severity.capitalize(), finding.severity),
        ui.badge(_CATEGORIES[finding.category]),
    )
    on_history = view.tab("history", {"signals": "|".join(signals)})
    return ui.box(
        f"card finding {finding.severity}",
        ui.box(
            "row apart",
            title,
            ui.link_button("Open in History", on_history, "small") if signals else None,
        ),
        html.P(finding.message),
        finding.check and html.P([html.Strong("What to check: "), finding.check]),
        ui.facts([*_cost(view, finding), *_evidence(finding.evidence)]),
        history and evidence_block(f"finding-{position}", view.data.period, history, signals),
    )


def _cost(view: View, finding: PricedFinding) -> list[tuple[str, str]]:
    pairs = [("Since", wording.day(finding.since, view.zone))] if finding.since else []
    if excess_kwh := finding.excess_kwh_per_month:
        cost = wording.quantity(excess_kwh, "kWh")
        if (price := view.data.of(mean_electricity_price)) is not None:
            cost += f", {wording.quantity(excess_kwh * price, tariffs.currency(view.plant) or '')}"
        pairs.append(("Estimated cost a month", cost))
    return pairs


def _evidence(evidence: dict[str, Any]) -> list[tuple[str, str]]:
    """The figures among the evidence. Each key ends in its unit."""
    pairs = []
    for key, value in evidence.items():
        if isinstance(value, int | float) and not isinstance(value, bool):
            suffix = next((suffix for suffix in _SUFFIX_UNITS if key.endswith(suffix)), "")
            digits = 0 if isinstance(value, int) else None
            text = wording.quantity(value, _SUFFIX_UNITS.get(suffix, ""), digits)
            shown = (
                wording.percent(value) if key.endswith(("share", "deviation", "margin")) else text
            )
            pairs.append((wording.sentence(key.removesuffix(suffix)), shown))
    return pairs


PAGE = Page(
    "findings",
    "Findings",
    (Panel(alerts.alert_list, every_s=15), Panel(range_bar), Panel(_findings)),
    "30d",
)
