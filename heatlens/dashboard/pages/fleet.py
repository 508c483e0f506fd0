"""The fleet: every plant that the visitor may see, the worst first."""

import unicodedata
from collections import Counter
from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from heatlens.dashboard import wording
from heatlens.dashboard.backend import backend, readable_plants, visitor
from heatlens.dashboard.data.fleet import NOTABLE_SHORTFALL, FleetRow, fleet_rows
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.headline import HELP
from heatlens.dashboard.pages.live import mode_badge
from heatlens.dashboard.pages.view import Content, Page, Panel, View, plant_path

_ROWS_ON_A_PAGE = 25
_FULL_GAUGE = 6
#: Each column's heading, and the value that it sorts by, smallest first.
_COLUMNS: dict[str, tuple[str, Callable[[FleetRow], Any]]] = {
    "name": ("Plant", lambda row: _folded(row.plant.title)),
    "state": ("State", lambda row: (not row.live.get("stale"), row.live.get("mode", ""))),
    "cop": ("Performance", lambda row: row.ratio),
    "design": ("Against design", lambda row: row.deviation),
    "saved": ("Saved", lambda row: row.savings.get("money")),
    "age": ("Last sample", lambda row: row.age_seconds),
    "alerts": ("Alerts", lambda row: -len(row.alerts)),
}


def _folded(text: str) -> str:
    """So that "varazdin" finds "Varaždin"."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _controls(view: View) -> Content:
    search = dmc.TextInput(
        id={"query": "q"},
        value=view.query.get("q", ""),
        placeholder="Search plants",
        debounce=250,
        **{"aria-label": "Search plants"},
    )
    orders = {"": "Worst first"} | {
        key: f"By {name[0].lower()}{name[1:]}" for key, (name, _) in _COLUMNS.items()
    }
    order = dmc.Select(
        id={"query": "sort"},
        value=view.query.get("sort", "").removeprefix("-"),
        data=[{"value": key, "label": label} for key, label in orders.items()],
        allowDeselect=False,
        className="narrow-only",
        w=150,
        **{"aria-label": "Order"},
    )
    last_month = str(view.now.tz_localize(None).to_period("M") - 1)
    report = len(readable_plants()) > 1 and ui.download_button(
        f"Fleet report, {wording.month(last_month)}",
        f"/api/v1/reports/{last_month}?format=pdf",
        "wide-only",
    )
    return ui.box("row apart", html.H1("Plants"), ui.box("row search", search, order, report))


def _fleet(view: View) -> Content:
    rows = fleet_rows(view.now)
    problems = _site_problems() if visitor().is_admin else []
    if not rows:
        advice = (
            "Drop an export from a logger or a controller, and see its COP in a minute."
            if visitor().is_admin
            else "Ask the administrator to give you access to your plant."
        )
        add = ui.link_button("Add a plant", "/add", "primary") if visitor().is_admin else None
        return [*problems, ui.empty_card("No plants yet", advice, add)]
    words = _folded(view.query.get("q", "")).split()
    found = [row for row in rows if all(word in _searched(row) for word in words)]
    listing = (
        _listing(view, _ordered(found, view.query.get("sort", "")))
        if found
        else ui.empty_card("No plant matches", "Search by name, id, kind or refrigerant.")
    )
    return [*problems, _overview(view, rows), listing]


def _site_problems() -> list[Content]:
    status = backend().service_status
    problems = [
        *backend().site.broken_plants().values(),
        *(status() if status else {}).get("problems", []),
    ]
    return [ui.notice(problem, "critical") for problem in list(dict.fromkeys(problems))[:10]]


def _searched(row: FleetRow) -> str:
    plant = row.plant
    return _folded(
        f"{plant.title} {plant.id} {wording.KIND_LABELS[plant.kind]} {plant.refrigerant or ''}"
    )


def _ordered(rows: list[FleetRow], order: str) -> list[FleetRow]:
    if order.removeprefix("-") not in _COLUMNS:
        return rows
    value_of = _COLUMNS[order.removeprefix("-")][1]
    known = [row for row in rows if value_of(row) is not None]
    unknown = [row for row in rows if value_of(row) is None]
    return sorted(known, key=value_of, reverse=order.startswith("-")) + unknown


def _is_current(view: View, row: FleetRow) -> bool:
    return row.month.get("label") == f"{view.now.tz_convert(row.plant.timezone):%Y-%m}"


def _overview(view: View, rows: list[FleetRow]) -> Content:
    reporting = sum(row.live.get("stale") is False for row in rows)
    alerts = [alert for row in rows for alert in row.alerts]
    unseen = sum(alert.acknowledged_by is None for alert in alerts)
    saving = [
        row for row in rows if row.savings.get("money") is not None and _is_current(view, row)
    ]
    saved = None
    if saving:
        # Currencies do not add up, so the commonest stands here.
        currency = Counter(row.savings["currency"] for row in saving).most_common(1)[0][0]
        counted = [row for row in saving if row.savings["currency"] == currency]
        simulated = sum(row.plant.simulated for row in counted)
        detail = f"Modelled, for {wording.counted(len(counted), 'plant')}"
        saved = ui.tile(
            "Saved this month",
            wording.number(sum(row.savings["money"] for row in counted)),
            currency,
            HELP["savings"],
            detail + (f", {simulated} simulated" if simulated else ""),
        )
    return ui.tiles(
        ui.tile("Reporting", str(reporting), f"of {len(rows)}", "Plants whose data is fresh."),
        ui.tile(
            "Need attention",
            str(sum(any(row.troubles) for row in rows)),
            help_text="Plants with an open alert, a failing source, old data, meters that cannot "
            "be believed, or a month more than 10 % below the design. They come first.",
        ),
        ui.tile(
            "Open alerts",
            str(len(alerts)),
            help_text="Conditions that have lasted, and have not cleared yet.",
            detail=f"{unseen} not acknowledged" if alerts else "",
        ),
        saved,
    )


def _listing(view: View, rows: list[FleetRow]) -> Content:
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
        for label, number in (("Previous", page - 1), ("Next", page + 1))
        if 1 <= number <= pages
    ]
    note = "Performance, design and savings are this month's, or those of the last month with data."
    paging = ui.box("row", ui.muted(f"Page {page} of {pages}"), *turns) if turns else None
    return ui.box("card fleet", table, ui.box("row apart", ui.muted(note), paging))


def _sort_link(view: View, key: str) -> Content:
    """Each click goes on: rising, falling, and back to the worst first."""
    order = view.query.get("sort", "")
    arrow, following = {key: (" ↑", f"-{key}"), f"-{key}": (" ↓", None)}.get(order, ("", key))
    return dcc.Link(
        _COLUMNS[key][0] + arrow,
        href=view.with_query({"sort": following, "page": None}),
        className="current" if arrow else "",
    )


def _cells(view: View, row: FleetRow) -> list[Content]:
    plant, live = row.plant, row.live
    kind = wording.KIND_LABELS[plant.kind] + (" · Simulated" if plant.simulated else "")
    name = dcc.Link(plant.title, href=plant_path(plant.id), className="name")
    month = "" if _is_current(view, row) or not row.month else wording.month(row.month["label"])
    deviation = wording.percent(row.deviation, signed=True)
    savings = row.savings
    priced = savings.get("money") is not None
    saved = (savings["money"], savings["currency"]) if priced else (savings.get("kwh"), "kWh")
    return [
        ui.box("cell", name, ui.muted(kind)),
        _state(row),
        _performance(row, month),
        ui.badge(deviation, "warning") if (row.deviation or 0) < NOTABLE_SHORTFALL else deviation,
        ui.box("cell", wording.quantity(*saved), ui.muted(month if savings else "")),
        wording.ago(row.age_seconds) if live else wording.ABSENT,
        _alerts(row),
    ]


def _performance(row: FleetRow, month: str) -> Content:
    figures = row.month.get("headline", {})
    if row.plant.kind == "solar" and figures.get("heat_kwh") is not None:
        heat = html.Strong(wording.quantity(figures["heat_kwh"], "kWh"))
        return ui.box("cell", heat, ui.muted(" · ".join(filter(None, ["Solar yield", month]))))
    if row.ratio is None:
        return ui.badge("Withheld", "warning") if row.is_withheld else wording.ABSENT
    about = f"{row.ratio_key.upper()} {figures['boundary']}".removesuffix(" unstated")
    now = None if row.live.get("stale") else row.live.get(row.ratio_key)
    note = " · ".join(filter(None, [about, month, now and f"now {wording.number(now, 2)}"]))
    filled = {"--filled": f"{row.ratio / _FULL_GAUGE:.0%}"}
    gauge = html.Span(className="gauge wide-only", style=filled)
    return ui.box(
        "cell", ui.box("row", gauge, html.Strong(wording.number(row.ratio, 2))), ui.muted(note)
    )


def _state(row: FleetRow) -> Content:
    if row.failing_sources:
        return dcc.Link(
            ui.badge("Source failing", "critical"), href=plant_path(row.plant.id, "data")
        )
    if not row.live:
        return ui.badge("Waiting")
    if row.live["stale"]:
        return ui.badge("No data" if row.live["time"] is None else "Not live", "warning")
    return mode_badge(row.live["mode"])


def _alerts(row: FleetRow) -> Content:
    if not row.alerts:
        return "None"
    count = ui.alert_badge(f"{len(row.alerts)} open", {alert.severity for alert in row.alerts})
    gravest = max(row.alerts, key=lambda alert: alert.severity == "critical")
    link = dcc.Link(count, href=plant_path(row.plant.id, "findings"))
    return ui.box("cell", link, ui.muted(wording.sentence(gravest.code)))


PAGE = Page("fleet", "Plants", (_controls, Panel(_fleet, every_s=10)))
