"""Notes on the timeline: reading, adding and deleting them."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import (
    ALL,
    ClientsideFunction,
    Dash,
    Input,
    Output,
    State,
    dcc,
    html,
    no_update,
    set_props,
)

from heatlens.dashboard.backend import backend, require_admin, visitor
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.view import Content, View
from heatlens.dashboard.responses import explain
from heatlens.errors import HeatlensError
from heatlens.plant.times import to_utc
from heatlens.site.records.notes import LONGEST_NOTE, Note, add_note, delete_note, list_notes
from heatlens.text import msg

_MOST_LISTED = 100


def note_list(view: View) -> Content:
    notes, shown = list_notes(backend().site, view.plant.id)[::-1], view.range
    inside = [note for note in notes if shown.start <= note.time < shown.end]
    outside = [note for note in notes if not shown.start <= note.time < shown.end]
    others = [html.H3(say(msg("Outside this range"))), _table(view, outside)] if outside else []
    help_text = msg("What was done to the plant, and when. Each is marked on the charts.")
    card = ui.card(msg("Notes"), help_text, inside and _table(view, inside), *others)
    return card if notes else None


def _table(view: View, notes: list[Note]) -> Content:
    rows = [
        [
            view.moment(note.time),
            msg("Change: {what}", what=note.text) if note.is_change else note.text,
            note.author,
            html.Button(
                say(msg("Delete")), id={"delete-note": note.id}, className="button small quiet"
            )
            if visitor().is_admin
            else "",
        ]
        for note in notes[:_MOST_LISTED]
    ]
    headings = [msg("Time"), msg("Note"), msg("Written by"), ""]
    return ui.table(headings, rows, numbers=[3], long=[1], cards=True)


def _suggested_time(view: View) -> str:
    """The middle of a chosen range, and else the last sample that the page shows."""
    shown = view.with_usable_range()[0].range
    time = min(view.span[1] if view.span else view.now, shown.end - pd.Timedelta(seconds=1))
    if shown.preset is None or time < shown.start:
        time = shown.start + shown.length / 2
    return f"{min(time, view.now).tz_convert(view.zone):%Y-%m-%dT%H:%M}"


def note_form(view: View) -> Content:
    if not visitor().is_admin or view.span is None:
        return None
    fields = (
        dmc.TextInput(
            id="note-time",
            label=say(msg("Time")),
            value=_suggested_time(view),
            inputProps={"type": "datetime-local"},
        ),
        dmc.TextInput(
            id="note-text",
            label=say(msg("Note")),
            placeholder=say(msg("Filter cleaned")),
            className="grow",
            # Sent with the Enter key or on leaving the field, so never later than the submit.
            debounce=True,
            inputProps={"maxLength": LONGEST_NOTE},
        ),
        dmc.Checkbox(
            id="note-change", label=say(msg("A change: work out its effect")), checked=False
        ),
        html.Button(say(msg("Add note")), id="note-add", className="button"),
    )
    help_text = msg(
        "A service visit or a changed setting, so that a step in a chart has its reason."
    )
    # The browser shows this until the server's answer replaces it, so also if none comes.
    waiting = ui.notice(msg("Not noted yet: the server has not answered."), "warning")
    outcome = (
        html.Div(id="note-outcome"),
        dcc.Store(id="note-waiting", data=waiting.to_plotly_json()),
    )
    card = ui.card(msg("Add a note"), help_text, ui.box("row fields", *fields), *outcome)
    return ui.box("stack", html.Div(id="note-deleted"), card)


def _way_back(note: Note) -> Content:
    """The page keeps the deleted note, and sends it again to restore it."""
    kept = {"time": note.time.isoformat(), "author": note.author, "text": note.text}
    return ui.box(
        "notice row apart",
        html.Span(say(msg('Deleted "{text}".', text=note.text))),
        html.Button(say(msg("Undo")), id="note-restore", className="button small"),
        dcc.Store(id="note-kept", data=kept | {"is_change": note.is_change}),
        role="status",
    )


def add_callbacks(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("heatlens", "awaitNote"),
        Input("note-add", "n_clicks"),
        Input("note-text", "n_submit"),
        State("note-waiting", "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("note-time", "value"),
        Input("query", "data"),
        State("url", "pathname"),
        State("url", "search"),
        prevent_initial_call=True,
    )
    def follow_range(_query: str, path: str, search: str) -> str:
        require_admin()
        return _suggested_time(View(path, search))

    @app.callback(
        Output("note-text", "value"),
        Output("note-outcome", "children"),
        Input("note-add", "n_clicks"),
        Input("note-text", "n_submit"),
        State("note-time", "value"),
        State("note-text", "value"),
        State("note-change", "checked"),
        State("url", "pathname"),
        prevent_initial_call=True,
    )
    def add(
        _clicks: int, _submits: int, when: str, text: str, is_change: bool, path: str
    ) -> tuple[Any, Content]:
        view = View(path, "")
        require_admin()
        try:
            time = to_utc(when or "", view.zone)
            add_note(
                backend().site, view.plant.id, time, visitor().name, text or "", bool(is_change)
            )
        except (HeatlensError, OSError) as error:
            return no_update, ui.notice(explain(error).description, "critical")
        set_props("note-change", {"checked": False})
        ui.redraw_panels()
        return "", ui.notice(msg("Noted at {time}.", time=view.moment(time)), "good")

    @app.callback(
        Input({"delete-note": ALL}, "n_clicks"), State("url", "pathname"), prevent_initial_call=True
    )
    def delete(_clicks: list[int | None], path: str) -> None:
        if pressed := ui.pressed_button():
            require_admin()
            site, plant = backend().site, View(path, "").plant
            for note in list_notes(site, plant.id):
                if note.id == pressed["delete-note"]:
                    delete_note(site, plant.id, note.id)
                    set_props("note-deleted", {"children": _way_back(note)})
            ui.redraw_panels()

    @app.callback(
        Input("note-restore", "n_clicks"),
        State("note-kept", "data"),
        State("url", "pathname"),
        prevent_initial_call=True,
    )
    def restore(clicks: int | None, kept: dict[str, Any], path: str) -> None:
        require_admin()
        site, view = backend().site, View(path, "")
        time, text = to_utc(kept["time"], view.zone), str(kept["text"])
        is_back = any((n.time, n.text) == (time, text) for n in list_notes(site, view.plant.id))
        if clicks and not is_back:
            add_note(site, view.plant.id, time, str(kept["author"]), text, bool(kept["is_change"]))
        if clicks:
            set_props("note-deleted", {"children": None})
            ui.redraw_panels()
