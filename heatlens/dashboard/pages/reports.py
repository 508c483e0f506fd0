"""Reports: those that were issued, and one on demand for any month, year or range."""

from collections.abc import Iterable

import pandas as pd
from dash import html

from heatlens.dashboard import wording
from heatlens.dashboard.backend import backend
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import no_data
from heatlens.dashboard.pages.view import Content, Page, Panel, View, address

_MOST_MONTHS = 25
_MAIL = {
    "none": "Not mailed",
    "waiting": "Waiting to be mailed",
    "sent": "Mailed",
    "replaced": "Replaced before it was mailed",
    "unconfirmed": "Mailed, not confirmed",
}


def _files(view: View, when: str, revision: int | None = None) -> Content:
    def url(format: str) -> str:
        query = {"format": format, "revision": str(revision or "")}
        return address(f"/api/v1/plants/{view.plant.id}/reports/{when}", {**query})

    page = html.A("View", href=url("html"), target="_blank", className="button small")
    files = (ui.download_button(format.upper(), url(format)) for format in ("pdf", "xlsx", "json"))
    return ui.box("row files", page, *files)


def _issued(view: View) -> Content:
    from heatlens.reports.archive import Issued, list_issued

    def row(issued: Issued) -> list[Content]:
        title = ui.box(
            "row",
            html.Strong(wording.month(issued.period)),
            issued.revision > 1 and ui.badge(f"Revision {issued.revision}", "info"),
            issued.provisional and ui.badge("Provisional", "warning"),
        )
        story = f"Issued {wording.day(issued.issued_at, view.zone)} · {_MAIL[issued.mail]}"
        about = ui.box("cell", title, ui.muted(story), ui.remarks(issued.changes))
        return [about, _files(view, issued.period, issued.revision)]

    reports = list_issued(backend().site, view.plant.id)
    return ui.card(
        "Issued reports",
        "An issued report never changes. Late data or a corrected plant file makes a numbered "
        "revision, which says what moved.",
        _list(map(row, reports))
        if reports
        else ui.empty("None yet", "Each month's report is issued by itself after the month ends."),
    )


def _list(rows: Iterable[list[Content]]) -> Content:
    return ui.box("listed", *(ui.box("row apart", *row) for row in rows))


def _on_demand(view: View) -> Content:
    assert view.span is not None
    first, last = (edge.tz_convert(view.zone).tz_localize(None) for edge in view.span)
    months = [str(month) for month in pd.period_range(first, last, freq="M")][::-1][:_MOST_MONTHS]
    periods = {month: wording.month(month) for month in months}
    periods |= {str(year): f"The year {year}" for year in range(last.year, first.year - 1, -1)}
    if "from" in view.query or "to" in view.query:
        days = [
            edge.tz_convert(view.zone)
            for edge in (view.range.start, view.range.end - pd.Timedelta(1))
        ]
        label = " – ".join(wording.day(day, view.zone) for day in days)
        periods = {"..".join(f"{day:%Y-%m-%d}" for day in days): label, **periods}
    return ui.card(
        "From the data as it is now",
        "Made when you ask, and not archived. For other days, choose them on History first.",
        _list([[html.Strong(label), _files(view, when)] for when, label in periods.items()]),
    )


def _reports(view: View) -> Content:
    return (
        ui.box("columns top-aligned", _issued(view), _on_demand(view))
        if view.span
        else no_data(view)
    )


PAGE = Page("reports", "Reports", (Panel(_reports, every_s=60),))
