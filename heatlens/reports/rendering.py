"""A report as the bytes of a file."""

import json

from heatlens.errors import InputError, did_you_mean
from heatlens.reports.formats.html import render_html
from heatlens.reports.formats.pdf import render_pdf
from heatlens.reports.formats.xlsx import render_xlsx
from heatlens.reports.model import MEDIA_TYPES, Report
from heatlens.reports.pages import lay_out
from heatlens.reports.pages.workbook import data_sheets
from heatlens.reports.wording import wording_of


def check_format(format: str) -> None:
    if format not in MEDIA_TYPES:
        remedy = did_you_mean(format, MEDIA_TYPES) or f" Use one of: {', '.join(MEDIA_TYPES)}."
        raise InputError(f'"{format}" is not a report format.{remedy}')


def render(report: Report, format: str) -> bytes:
    check_format(format)
    if format == "json":
        return (json.dumps(report.data, indent=2, ensure_ascii=False) + "\n").encode()
    document = lay_out(report)
    if format == "xlsx":
        say = wording_of(report.data)
        return render_xlsx(document, say("workbook.report"), data_sheets(say, report))
    return render_pdf(document) if format == "pdf" else render_html(document)
