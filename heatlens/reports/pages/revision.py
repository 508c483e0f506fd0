"""What moved between two revisions of a report, in words."""

from dataclasses import replace

from heatlens.analysis.figures.energy import Energy
from heatlens.analysis.savings.cost import ElectricityCost
from heatlens.analysis.savings.figures import Saved
from heatlens.figures import COVERAGE, MONEY, Figure
from heatlens.reports.model import Json
from heatlens.text import Number, Text, Time, joined, msg
from heatlens.views.blocks import Banner, Block, Heading, Paragraph

_MOST_CHANGES_ON_PAGE_ONE = 4
_OF_THE_PLANT = {key: Energy.declared(key) for key in Energy.figure_keys()} | {
    "cost": ElectricityCost.declared("total"),
    "deviation": Figure(msg("Deviation from design"), "%", digits=1),
}


def revision_title(about: Json) -> Text:
    return msg("Revision {revision}", revision=about["revision"])


def revision_banner(data: Json) -> list[Block]:
    lines = change_lines(data)
    if len(lines) > _MOST_CHANGES_ON_PAGE_ONE + 1:
        lines = [*lines[:_MOST_CHANGES_ON_PAGE_ONE], msg("The method pages list the rest.")]
    title = joined(revision_title(data["report"]), ".", by="")
    return [Banner(title, lines, "plain")] if lines else []


def revision_blocks(data: Json) -> list[Block]:
    lines = change_lines(data)
    return [Heading(revision_title(data["report"])), *map(Paragraph, lines)] if lines else []


def change_lines(data: Json) -> list[Text]:
    """The reasons, then each figure that moved. Nothing for a first issue."""
    about = data["report"]
    if not (changes := about["changes"]):
        return []
    earlier = Time(changes["earlier_issued_at"], "moment", about["plant"]["timezone"])
    reasons = joined(msg("It replaces the report of {day}.", day=earlier), *_reasons(changes))
    # A default name is plain English in the earlier JSON, and a message in this one.
    names = {one["baseline"]: one["baseline"] for one in data["baselines"]}
    moved: list[Text] = []
    for move in changes["figures"]:
        name = names.get(move["baseline"], move["baseline"])
        figure = Saved.declared(move["figure"]) if name else _OF_THE_PLANT[move["figure"]]
        before = _finely(figure, move["before"], changes["earlier_currency"])
        after = _finely(figure, move["after"], about["currency"])
        label = joined(figure.label, name and joined("(", name, ")", by=""))
        moved.append(joined(label, ": ", before, " → ", after, ".", by=""))
    return [reasons, *(moved or [msg("No figure moved.")])]


def _reasons(changes: Json) -> list[Text]:
    reasons: list[Text] = []
    before, after = changes["samples"]
    if before != after:
        reasons.append(
            msg("Data arrived since: {before} samples became {after}.", before=before, after=after)
        )
    if changes["sections"]:
        reasons.append(msg("The plant file changed: {keys}.", keys=", ".join(changes["sections"])))
    if changes["files"]:
        reasons.append(msg("A file of prices or bills changed."))
    return reasons or [msg("The stored data was corrected, or analysed anew.")]


def _finely(figure: Figure, value: float | None, currency: str | None) -> Number:
    """With enough decimals to show the smallest move that makes a revision."""
    number = figure.number(value, currency)
    return number if figure.unit in (MONEY, COVERAGE, "%") else replace(number, digits=2)
