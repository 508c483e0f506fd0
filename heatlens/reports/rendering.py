"""A report as the bytes of a file."""

import json

from heatlens.errors import InputError, did_you_mean
from heatlens.reports.formats.fleet_csv import render_fleet_csv
from heatlens.reports.formats.html import render_html
from heatlens.reports.formats.pdf import render_pdf
from heatlens.reports.formats.worded import worded
from heatlens.reports.formats.xlsx import render_xlsx
from heatlens.reports.model import FLEET_MEDIA_TYPES, MEDIA_TYPES, Json, Report, wording_of
from heatlens.reports.pages.inputs import input_blocks
from heatlens.reports.pages.revision import revision_blocks
from heatlens.reports.pages.title import PROVISIONAL, SIMULATED, banners, kind_name, period_name
from heatlens.reports.pages.workbook import data_sheets
from heatlens.text import Text, Time, joined, msg

_LETTER_PAPER = {"US", "CA", "MX"}


def check_format(format: str, of_fleet: bool = False) -> None:
    known = FLEET_MEDIA_TYPES if of_fleet else MEDIA_TYPES
    if format not in known:
        remedy = did_you_mean(format, known) or f" Use one of: {', '.join(known)}."
        raise InputError(f'"{format}" is not a report format.{remedy}')


def render(report: Report, format: str) -> bytes:
    check_format(format, report.about["kind"] == "fleet")
    if format == "csv":
        return render_fleet_csv(report.data)
    if format == "json":
        return (json.dumps(report.data, indent=2, ensure_ascii=False) + "\n").encode()
    document = _document(report)
    if format == "xlsx":
        say = wording_of(report.data)
        return render_xlsx(document, say(msg("Report")), data_sheets(say, report))
    return (render_pdf if format == "pdf" else render_html)(document, report.logo)


def _document(report: Report) -> Json:
    data, about, say = report.data, report.about, wording_of(report.data)
    period = say(period_name(about))
    period = period[:1].upper() + period[1:]
    blocks = list(report.blocks)
    names: list[Text] = [period]
    if about["kind"] == "fleet":
        title, subtitle = period, msg("Each plant over its own local days")
    else:
        title, subtitle = about["plant"]["name"], joined(period, about["customer"], by=" · ")
        blocks = [*banners(data), *report.first_page, *blocks]
        blocks += [*revision_blocks(data), *input_blocks(data)]
        names = [title, period, SIMULATED if data["simulated"] else None]
        names += [PROVISIONAL] if about["provisional"] else []
    return {
        "language": say.language,
        "kicker": say(kind_name(data)),
        "title": title,
        "subtitle": say(subtitle),
        "operator": [line for line in about["operator"].values() if line],
        "footer": say(joined(*names, _stamp(about), "Heatlens", by=" · ")),
        "blocks": list(worded(say, blocks)),
        "paper": "us-letter" if say.locale.territory in _LETTER_PAPER else "a4",
    }


def _stamp(about: Json) -> Text:
    zone = about["plant"]["timezone"] if about["kind"] == "plant" else "UTC"
    made = joined(Time(about["made_at"], "moment", zone), zone if zone == "UTC" else None)
    if about["revision"]:
        return msg("Issue {revision}, {time}", revision=about["revision"], time=made)
    return msg("Worked out {time}", time=made)
