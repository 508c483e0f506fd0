"""A report as the bytes of a file."""

import json

from heatlens.errors import InputError, did_you_mean
from heatlens.reports.formats.html import render_html
from heatlens.reports.formats.pdf import render_pdf
from heatlens.reports.formats.worded import worded
from heatlens.reports.formats.xlsx import render_xlsx
from heatlens.reports.model import MEDIA_TYPES, Json, Report
from heatlens.reports.pages import method, overview
from heatlens.reports.pages.workbook import data_sheets
from heatlens.reports.wording import capitalised, wording_of
from heatlens.text import Wording

_LETTER_PAPER = {"US", "CA", "MX"}


def check_format(format: str) -> None:
    if format not in MEDIA_TYPES:
        remedy = did_you_mean(format, MEDIA_TYPES) or f" Use one of: {', '.join(MEDIA_TYPES)}."
        raise InputError(f'"{format}" is not a report format.{remedy}')


def render(report: Report, format: str) -> bytes:
    check_format(format)
    if format == "json":
        return (json.dumps(report.data, indent=2, ensure_ascii=False) + "\n").encode()
    document = _document(report)
    if format == "xlsx":
        say = wording_of(report.data)
        return render_xlsx(document, say("workbook.report"), data_sheets(say, report))
    return (render_pdf if format == "pdf" else render_html)(document, report.logo)


def _document(report: Report) -> Json:
    data, about, say = report.data, report.about, wording_of(report.data)
    period = capitalised(say.period(about["period"]))
    if about["kind"] == "fleet":
        title, subtitle, kicker = period, say("fleet.subtitle"), say("fleet.title")
        blocks, names = list(report.blocks), [period]
    else:
        title = about["plant"]["name"]
        subtitle = " · ".join(filter(None, [period, about["customer"]]))
        kicker = say("title.savings" if data["inputs"]["baselines"] else "title.energy")
        blocks = [*overview.pages(say, data), *report.blocks, *method.pages(say, data)]
        names = [title, period, *([say("banner.simulated")] if data["simulated"] else [])]
        names += [say("banner.provisional")] if about["provisional"] else []
    made = say.moment(about["made_at"]) + (" UTC" if say.timezone == "UTC" else "")
    if about["revision"]:
        stamp = say("footer.issued", revision=about["revision"], time=made)
    else:
        stamp = say("footer.made", time=made)
    return {
        "language": say.language,
        "kicker": kicker,
        "title": title,
        "subtitle": subtitle,
        "operator": [line for line in about["operator"].values() if line],
        "footer": " · ".join(
            [*(name.rstrip(".") if name != period else name for name in names), stamp, "Heatlens"]
        ),
        "blocks": list(worded(Wording(about["locale"], for_customer=True), blocks)),
        "paper": "us-letter" if say.locale.territory in _LETTER_PAPER else "a4",
    }
