"""Reports: those that were issued, and one on demand for any month, year or range."""

from collections.abc import Iterable

import pandas as pd
from dash import html

from heatlens.dashboard.backend import backend
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import day_picker, no_data
from heatlens.dashboard.pages.view import Content, Page, Panel, View, address
from heatlens.text import Time, joined, msg

_MOST_MONTHS = 25
_MAIL = {
    "none": msg("Not mailed"),
    "waiting": msg("Waiting to be mailed"),
    "sent": msg("Mailed"),
    "replaced": msg("Replaced before it was mailed"),
    "unconfirmed": msg("Mailed, not confirmed"),
}


def _period_name(period: str) -> str:
    """Name "2026", "2026-11" or "2026-11-01..2026-11-15" for the reader."""
    if len(period) == len("2026"):
        return say(msg("The year {year}", year=period))
    if len(period) == len("2026-11"):
        return say(Time(period, "month"))
    return " – ".join(say(Time(day)) for day in period.split(".."))


def _files(view: View, when: str, revision: int | None = None) -> Content:
    def url(format: str) -> str:
        query = {"format": format, "revision": str(revision or "")}
        return address(f"/api/v1/plants/{view.plant.id}/reports/{when}", {**query})

    page = html.A(say(msg("View")), href=url("html"), target="_blank", className="button small")
    files = (ui.download_button(format.upper(), url(format)) for format in ("pdf", "xlsx", "json"))
    return ui.box("row files", page, *files)


def _issued(view: View) -> Content:
    from heatlens.reports.archive import Issued, list_issued

    def row(issued: Issued) -> list[Content]:
        title = ui.box(
            "row",
            html.Strong(_period_name(issued.period)),
            issued.revision > 1
            and ui.badge(msg("Revision {number}", number=issued.revision), "info"),
            issued.provisional and ui.badge(msg("Provisional"), "warning"),
        )
        when = msg("Issued {day}", day=Time(issued.issued_at, zone=view.zone))
        story = joined(when, _MAIL[issued.mail], by=" · ")
        about = ui.box("cell", title, ui.muted(story), ui.remarks(issued.changes))
        return [about, _files(view, issued.period, issued.revision)]

    reports = list_issued(backend().site, view.plant.id)
    return ui.card(
        msg("Issued reports"),
        msg(
            "An issued report never changes. Late data or a corrected plant file makes a numbered "
            "revision, which says what moved."
        ),
        _list(map(row, reports))
        if reports
        else ui.empty(
            msg("None yet"), msg("Each month's report is issued by itself after the month ends.")
        ),
    )


def _list(rows: Iterable[list[Content]]) -> Content:
    return ui.box("listed", *(ui.box("row apart", *row) for row in rows))


def _on_demand(view: View) -> Content:
    def month_of(time: pd.Timestamp) -> str:
        return f"{time.tz_convert(view.zone):%Y-%m}"

    months = [
        month
        for first, last in backend().site.spans(view.plant)
        for month in pd.period_range(month_of(first), month_of(last), freq="M")
    ][::-1]
    periods = [str(month) for month in months[:_MOST_MONTHS]]
    periods += dict.fromkeys(str(month.year) for month in months)
    view, problem = view.with_usable_range()
    edges = (view.range.start, view.range.end - pd.Timedelta(1))
    days = "..".join(f"{edge.tz_convert(view.zone):%Y-%m-%d}" for edge in edges)
    chosen = [day_picker(view), ui.notice(problem, "critical") if problem else _files(view, days)]
    return ui.card(
        msg("From the data as it is now"),
        msg("Made when you ask, and not archived. The calendar chooses any other days."),
        _list(
            [chosen, *([html.Strong(_period_name(when)), _files(view, when)] for when in periods)]
        ),
    )


def _reports(view: View) -> Content:
    return (
        ui.box("columns top-aligned", _issued(view), _on_demand(view))
        if view.span
        else no_data(view)
    )


PAGE = Page("reports", msg("Reports"), (Panel(_reports, every_s=60),))
