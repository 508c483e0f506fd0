"""A plant's alerts, with their evidence and their acknowledgement."""

import pandas as pd
from dash import ALL, Dash, Input, State, html

from heatlens.dashboard.backend import backend, require_admin, visitor
from heatlens.dashboard.data.periods import PlantRange
from heatlens.dashboard.data.ranges import DAY, TimeRange, range_query
from heatlens.dashboard.data.signals import default_signals, evidence_signals
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import muting
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.timelines import evidence_block, history_of
from heatlens.dashboard.pages.view import Content, View
from heatlens.site.records.alerts import Alert, acknowledge, alert_title, list_alerts
from heatlens.text import ABSENT, joined, msg

_MOST_CLEARED = 10
_OPEN = {
    "info": msg("Open alert: for information"),
    "warning": msg("Open alert: warning"),
    "critical": msg("Open alert: critical"),
}


def alert_list(view: View) -> Content:
    alerts = list_alerts(backend().site, view.plant.id)
    current = [alert for alert in alerts if alert.cleared_at is None]
    cleared = [alert for alert in alerts if alert.cleared_at is not None][:_MOST_CLEARED]
    asked = [alert for alert in current if str(alert.id) == view.query.get("alert")]
    plotted = asked or current[:1]
    rows = [
        [
            view.moment(alert.raised_at),
            alert.message,
            view.moment(alert.cleared_at),
            alert.acknowledged_by or ABSENT,
            ui.link_button(msg("Evidence"), _on_history(view, alert), "small"),
        ]
        for alert in cleared
    ]
    headings = [msg("Raised"), msg("Alert"), msg("Cleared"), msg("Seen by"), ""]
    table = ui.table(headings, rows, [4], [1], cards=True)
    past = html.Details(
        [html.Summary(say(msg("Alerts that have cleared"))), table], className="card"
    )
    return [
        muting.mute_bar(view),
        *(_card(view, alert, alert in plotted) for alert in current),
        *([past] if rows else []),
    ]


def _evidence(view: View, alert: Alert) -> tuple[TimeRange, tuple[str, ...]]:
    """The days before the alert was raised and those after, and the signals that show it."""
    end = min(alert.cleared_at or view.now, alert.raised_at + 20 * DAY) + pd.Timedelta(hours=1)
    start = alert.raised_at - 7 * DAY
    if view.span and view.span[0] < alert.raised_at:
        start = max(start, view.span[0])
    shown = TimeRange(start.floor("h"), end.floor("h"))
    signals = evidence_signals(view.plant, alert.signals, alert.channel)
    return shown, signals or default_signals(view.plant)[:2]


def _on_history(view: View, alert: Alert) -> str:
    shown, signals = _evidence(view, alert)
    query = range_query(shown.start, shown.end, view.zone)
    return view.tab("history", {**query, "signals": "|".join(signals)})


def _card(view: View, alert: Alert, plotted: bool) -> Content:
    title = ui.box(
        "row",
        html.H2(say(alert_title(alert.code))),
        ui.badge(_OPEN[alert.severity], alert.severity),
    )
    may_acknowledge = visitor().is_admin and alert.acknowledged_by is None
    actions = ui.box(
        "row",
        ui.link_button(msg("Open in History"), _on_history(view, alert), "small")
        if plotted
        else ui.link_button(
            msg("Show evidence"), view.with_query({"alert": str(alert.id)}), "small"
        ),
        may_acknowledge
        and html.Button(
            say(msg("Acknowledge")), id={"acknowledge": alert.id}, className="button small primary"
        ),
    )
    story = msg("Raised {time}.", time=view.moment(alert.raised_at))
    if alert.acknowledged_by is not None:
        user, time = alert.acknowledged_by, view.moment(alert.acknowledged_at)
        story = joined(story, msg("Acknowledged by {user}, {time}.", user=user, time=time))
    chart = None
    if plotted:
        shown, signals = _evidence(view, alert)
        data = PlantRange(view.plant, shown)
        history = history_of(data, signals, drawn=12)
        chart = evidence_block("alert", data.period, history, signals, zooms=False)
    heading = ui.box("row apart", title, actions)
    return ui.box(
        f"card finding {alert.severity}",
        heading,
        html.P(say(alert.message)),
        ui.muted(story),
        chart,
    )


def add_callbacks(app: Dash) -> None:
    muting.add_callbacks(app)

    @app.callback(
        Input({"acknowledge": ALL}, "n_clicks"), State("url", "pathname"), prevent_initial_call=True
    )
    def mark_seen(_clicks: list[int | None], path: str) -> None:
        if pressed := ui.pressed_button():
            require_admin()
            view, alert_id = View(path, ""), int(pressed["acknowledge"])
            acknowledge(backend().site, view.plant.id, alert_id, visitor().name, view.now)
            ui.redraw_panels()
