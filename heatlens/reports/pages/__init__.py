"""From a report's JSON to its pages."""

from heatlens.reports.document import Document
from heatlens.reports.model import Report
from heatlens.reports.pages import design, findings, fleet, method, operation, overview, savings
from heatlens.reports.pages.sheets import sheet_pages
from heatlens.reports.wording import capitalised, wording_of

_LETTER_PAPER = {"US", "CA", "MX"}


def lay_out(report: Report) -> Document:
    data, about, say = report.data, report.about, wording_of(report.data)
    period = capitalised(say.period(about["period"]))
    if about["kind"] == "fleet":
        title, subtitle, kicker = period, say("fleet.subtitle"), say("fleet.title")
        blocks, names = fleet.pages(say, data), [period]
    else:
        title = about["plant"]["name"]
        subtitle = " · ".join(filter(None, [period, about["customer"]]))
        kicker = say("title.savings" if data["inputs"]["baselines"] else "title.energy")
        parts = [
            overview.pages,
            savings.pages,
            operation.pages,
            design.pages,
            sheet_pages,
            findings.pages,
        ]
        has_data = about["coverage"] > 0 or data["inputs"]["samples"] > 0
        chosen = [*(parts if has_data else parts[:1]), method.pages]
        blocks = [block for part in chosen for block in part(say, data)]
        names = [title, period, *([say("banner.simulated")] if data["simulated"] else [])]
        names += [say("banner.provisional")] if about["provisional"] else []
    made = say.moment(about["made_at"]) + (" UTC" if say.timezone == "UTC" else "")
    if about["revision"]:
        stamp = say("footer.issued", revision=about["revision"], time=made)
    else:
        stamp = say("footer.made", time=made)
    return Document(
        language=say.language,
        kicker=kicker,
        title=title,
        subtitle=subtitle,
        operator=[line for line in about["operator"].values() if line],
        footer=" · ".join(
            [*(name.rstrip(".") if name != period else name for name in names), stamp, "Heatlens"]
        ),
        blocks=blocks,
        logo=report.logo,
        paper="us-letter" if say.locale.territory in _LETTER_PAPER else "a4",
    )
