"""The fleet: every plant that the visitor may see, the worst first."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from heatlens.analysis.figures.energy import SolarEnergy
from heatlens.analysis.fleet import FleetRow, money_saved
from heatlens.dashboard.backend import backend, readable_plants, visitor
from heatlens.dashboard.blocks import draw_tile
from heatlens.dashboard.data.fleet import FleetEntry, fleet_rows
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.live import mode_badge
from heatlens.dashboard.pages.view import Content, Page, Panel, View, plant_path
from heatlens.figures import BASES
from heatlens.site.records.alerts import alert_title
from heatlens.text import ABSENT, Number, Text, Time, duration, joined, msg
from heatlens.text.folding import folded
from heatlens.views.fleet import money_tile
from heatlens.views.layout import WITHHELD, is_shown
from heatlens.views.names import MODES

_ROWS_ON_A_PAGE = 25
_FULL_GAUGE = 6
#: Each column's heading, and the value that it sorts by, smallest first.
_COLUMNS: dict[str, tuple[str, Callable[[FleetEntry], Any]]] = {
    "name": (msg("Plant"), lambda one: folded(one.plant.title)),
    "state": (msg("State"), lambda one: (not one.live.get("stale"), one.live.get("mode", ""))),
    "cop": (msg("Performance"), lambda one: _ratio(one.row)),
    "design": (FleetRow.declared("deviation").label, lambda one: one.value("deviation")),
    "saved": (msg("Saved"), lambda one: one.value("saved_money")),
    "age": (msg("Last sample"), lambda one: one.live.get("age_seconds")),
    "alerts": (msg("Alerts"), lambda one: -len(one.alerts)),
}


def _ratio(row: FleetRow | None) -> float | None:
    return row.reading(row.main_key).value if row and row.plant.traits.has_compressor else None


def _controls(view: View) -> Content:
    search = dmc.TextInput(
        id={"query": "q"},
        value=view.query.get("q", ""),
        placeholder=say(msg("Search plants")),
        **{"aria-label": say(msg("Search plants")), "data-typed": "q"},
    )
    orders = {"": msg("Worst first")} | {
        sign + key: joined(msg("Sorted by: {column:lower}", column=name), arrow)
        for key, (name, _) in _COLUMNS.items()
        for sign, arrow in (("", "↑"), ("-", "↓"))
    }
    order = dmc.Select(
        id={"query": "sort"},
        value=view.query.get("sort", ""),
        data=[{"value": key, "label": say(label)} for key, label in orders.items()],
        allowDeselect=False,
        className="narrow-only",
        **{"aria-label": say(msg("Order"))},
    )
    last_month = str(view.now.tz_localize(None).to_period("M") - 1)
    report = len(readable_plants()) > 1 and ui.download_button(
        msg("Fleet report, {month}", month=Time(last_month, "month")),
        f"/api/v1/reports/{last_month}?format=pdf",
        "wide-only",
    )
    compare = len(readable_plants()) > 1 and ui.link_button(msg("Compare"), "/comparison")
    controls = ui.box("row search", search, order, compare, report)
    return ui.box("row apart", html.H1(say(PAGE.title)), controls)


def _fleet(view: View) -> Content:
    rows = fleet_rows(view.now)
    problems = _site_problems() if visitor().is_admin else []
    if not rows:
        advice = (
            msg("Drop an export from a logger or a controller, and see its COP in a minute.")
            if visitor().is_admin
            else msg("Ask the administrator to give you access to your plant.")
        )
        add = ui.link_button(msg("Add a plant"), "/add", "primary") if visitor().is_admin else None
        return [*problems, ui.empty_card(msg("No plants yet"), advice, add)]
    words = folded(view.query.get("q", "")).split()
    found = [row for row in rows if not words or _matches(view, row, words)]
    listing = (
        _listing(view, _ordered(found, view.query.get("sort", "")))
        if found
        else ui.empty_card(
            msg("No plant matches"),
            msg("Search by id, by refrigerant, or by any word that a row shows."),
        )
    )
    return [*problems, _overview(view, rows), listing]


def _site_problems() -> list[Content]:
    status = backend().service_status
    problems = [
        *backend().site.broken_plants().values(),
        *(status() if status else {}).get("problems", []),
    ]
    return [ui.notice(problem, "critical") for problem in list(dict.fromkeys(problems))[:10]]


def _matches(view: View, entry: FleetEntry, words: list[str]) -> bool:
    plant, row = entry.plant, entry.row
    shown: list[Text] = [plant.title, plant.id, plant.traits.label, plant.refrigerant or ""]
    shown += [_state_words(entry)[0], *(alert_title(alert.code) for alert in entry.alerts)]
    shown += [BASES["simulated"]] * plant.simulated
    shown += [msg("Muted")] * bool(entry.muted_until)
    if entry.alerts:
        shown.append(msg("{count} open", count=len(entry.alerts)))
    if row:
        main = row.reading(row.main_key)
        shown += [_month(view, entry), main.figure.label, row.boundary.removesuffix("unstated")]
        for key in (row.main_key, "deviation", _saved_key(row)):
            shown.append(WITHHELD if row.why_withheld(key) else row.reading(key).number)
    text = folded(" ".join(map(say, shown)))
    # Without the letter, "Đ" is typed as "d" or as "dj".
    return all(word in text or word.replace("dj", "d") in text for word in words)


def _saved_key(row: FleetRow) -> str:
    return "saved_kwh" if row.saved_money is None else "saved_money"


def _ordered(rows: list[FleetEntry], order: str) -> list[FleetEntry]:
    if order.removeprefix("-") not in _COLUMNS:
        return rows
    value_of = _COLUMNS[order.removeprefix("-")][1]
    known = [row for row in rows if value_of(row) is not None]
    unknown = [row for row in rows if value_of(row) is None]
    return sorted(known, key=value_of, reverse=order.startswith("-")) + unknown


def _is_current(view: View, row: FleetEntry) -> bool:
    return row.month.get("label") == f"{view.now.tz_convert(row.plant.timezone):%Y-%m}"


def _month(view: View, entry: FleetEntry) -> Text:
    """Named only if it is not this one."""
    return "" if _is_current(view, entry) else Time(entry.month["label"], "month")


def _overview(view: View, rows: list[FleetEntry]) -> Content:
    reporting = sum(row.is_reporting for row in rows)
    imported = sum(row.is_imported for row in rows)
    alerts = [alert for row in rows for alert in row.alerts]
    unseen = sum(alert.acknowledged_by is None for alert in alerts)
    current = [one.row for one in rows if one.row and _is_current(view, one)]
    saved = None
    if by_currency := money_saved(current):
        # Currencies do not add up, so the commonest stands here.
        total = money_tile(current, max(by_currency, key=lambda code: by_currency[code].plants))
        saved = draw_tile(replace(total, label=msg("Saved this month"), tone="plain"))
    return ui.tiles(
        ui.tile(
            msg("Reporting"),
            Number(reporting),
            msg("of {all}", all=len(rows)),
            msg("Plants whose data is fresh, and whose sources all work."),
            msg("imported from files: {count}", count=imported) if imported else "",
        ),
        ui.tile(
            msg("Need attention"),
            Number(sum(any(row.troubles) for row in rows)),
            help_text=msg(
                "Plants with an open alert, a failing source, live data that has stopped, meters "
                "that cannot be believed, or a month below the design. They come first."
            ),
        ),
        ui.tile(
            msg("Open alerts"),
            Number(len(alerts)),
            help_text=msg("Conditions that have lasted, and have not cleared yet."),
            detail=msg("{count} not acknowledged", count=unseen) if alerts else "",
        ),
        saved,
    )


def _listing(view: View, rows: list[FleetEntry]) -> Content:
    pages = -(-len(rows) // _ROWS_ON_A_PAGE)
    asked = view.query.get("page", "")
    page = min(max(int(asked), 1), pages) if asked.isdecimal() and len(asked) < 7 else 1
    shown = rows[(page - 1) * _ROWS_ON_A_PAGE : page * _ROWS_ON_A_PAGE]
    table = ui.table(
        [heading for heading, _ in _COLUMNS.values()],
        [_cells(view, row) for row in shown],
        numbers=[2, 3, 4, 5, 6],
        heading_cells=[_sort_link(view, key) for key in _COLUMNS],
        cards=True,
    )
    turns = [
        ui.link_button(label, view.with_query({"page": str(number)}), "small")
        for label, number in ((msg("Previous"), page - 1), (msg("Next"), page + 1))
        if 1 <= number <= pages
    ]
    note = msg(
        "Performance, design and savings are this month's, or those of the last month with data."
    )
    paging = (
        ui.box("row", ui.muted(msg("Page {page} of {pages}", page=page, pages=pages)), *turns)
        if turns
        else None
    )
    return ui.box("card fleet", table, ui.box("row apart", ui.muted(note), paging))


def _sort_link(view: View, key: str) -> Content:
    """Each click goes on: rising, falling, and back to the worst first."""
    order = view.query.get("sort", "")
    arrow, following = {key: (" ↑", f"-{key}"), f"-{key}": (" ↓", None)}.get(order, ("", key))
    return dcc.Link(
        say(_COLUMNS[key][0]) + arrow,
        href=view.with_query({"sort": following, "page": None}),
        className="current" if arrow else "",
    )


def _cells(view: View, entry: FleetEntry) -> list[Content]:
    plant, live, row = entry.plant, entry.live, entry.row
    kind = joined(plant.traits.label, BASES["simulated"] if plant.simulated else "", by=" · ")
    name = dcc.Link(plant.title, href=plant_path(plant.id), className="name")
    figures: list[Content] = [ABSENT] * 3
    if row:
        month = _month(view, entry)
        deviation = row.reading("deviation").number
        saved = _saved_key(row)
        figures = [
            _performance(row, month, live),
            ui.badge(deviation, "warning") if row.falls_short else _figure(row, "deviation"),
            ui.box("cell", _figure(row, saved), is_shown(row.reading(saved)) and ui.muted(month)),
        ]
    age_s = live.get("age_seconds")
    age = msg("never") if age_s is None else msg("{duration} ago", duration=duration(age_s))
    return [
        ui.box("cell", name, ui.muted(kind)),
        _state(entry),
        *figures,
        age if live else ABSENT,
        _alerts(entry),
    ]


def _figure(row: FleetRow, key: str) -> Content:
    return ui.badge(WITHHELD, "warning") if row.why_withheld(key) else say(row.reading(key).number)


def _performance(row: FleetRow, month: Text, live: dict[str, Any]) -> Content:
    reading, ratio = row.reading(row.main_key), _ratio(row)
    if reading.value is None:
        return _figure(row, row.main_key)
    value = html.Strong(say(reading.number))
    if ratio is None:
        label = SolarEnergy.declared("heat_kwh").label
        return ui.box("cell", value, ui.muted(joined(label, month, by=" · ")))
    about = joined(reading.figure.label, row.boundary.removesuffix("unstated"))
    now = None if live.get("stale") else live.get(row.main_key)
    note = joined(about, month, now and msg("now {ratio:.2f}", ratio=now), by=" · ")
    gauge = html.Span(className="gauge wide-only", style={"--filled": f"{ratio / _FULL_GAUGE:.0%}"})
    return ui.box("cell", ui.box("row", gauge, value), ui.muted(note))


def _state_words(row: FleetEntry) -> tuple[Text, str]:
    """With their tone."""
    if row.failing_sources:
        return msg("Source failing"), "critical"
    if not row.live:
        return msg("Waiting"), ""
    if row.is_imported:
        return msg("Imported"), ""
    if row.live["stale"]:
        return msg("No data") if row.live["time"] is None else msg("Not live"), "warning"
    return MODES[row.live["mode"]], ""


def _state(row: FleetEntry) -> Content:
    if row.is_reporting:
        return mode_badge(row.live["mode"])
    badge = ui.badge(*_state_words(row))
    return dcc.Link(badge, href=plant_path(row.plant.id, "data")) if row.failing_sources else badge


def _alerts(row: FleetEntry) -> Content:
    muted = msg("Muted") if row.muted_until else None
    if not row.alerts:
        return muted or msg("None")
    opened = msg("{count} open", count=len(row.alerts))
    count = ui.alert_badge(opened, {alert.severity for alert in row.alerts})
    gravest = max(row.alerts, key=lambda alert: alert.severity == "critical")
    link = dcc.Link(count, href=plant_path(row.plant.id, "findings"))
    return ui.box("cell", link, ui.muted(joined(alert_title(gravest.code), muted, by=" · ")))


PAGE = Page("fleet", msg("Plants"), (_controls, Panel(_fleet, every_s=10)))
