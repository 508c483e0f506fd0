"""Notes on the timeline: reading, adding and deleting them."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, html, no_update

from heatlens.dashboard.backend import backend, require_admin, visitor
from heatlens.dashboard.data.ranges import local_text
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.view import Content, View
from heatlens.errors import InputError
from heatlens.plant.times import to_utc
from heatlens.site.records.notes import LONGEST_NOTE, add_note, delete_note, list_notes
from heatlens.text import msg

_MOST_LISTED = 100


def note_list(view: View) -> Content:
    notes = list_notes(backend().site, view.plant.id, view.range.start, view.range.end)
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
        for note in notes[::-1][:_MOST_LISTED]
    ]
    headings = [msg("Time"), msg("Note"), msg("Written by"), ""]
    table = ui.table(headings, rows, numbers=[3], long=[1], cards=True)
    help_text = msg("What was done to the plant, and when. Each is marked on the charts.")
    return ui.card(msg("Notes"), help_text, table) if notes else None


def note_form(view: View) -> Content:
    if not visitor().is_admin or view.span is None:
        return None
    latest = min(view.span[1], view.now).floor("1min")
    when = f"{local_text(latest, view.zone)}T00:00"[: len("2026-11-01T06:30")]
    fields = (
        dmc.TextInput(
            id="note-time",
            label=say(msg("Time")),
            value=when,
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
    outcome = html.Div(id="note-outcome")
    return ui.card(msg("Add a note"), help_text, ui.box("row fields", *fields), outcome)


def add_callbacks(app: Dash) -> None:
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
        except InputError as error:
            return no_update, ui.notice(error.text, "critical")
        ui.redraw_panels()
        return "", ui.notice(msg("Noted at {time}.", time=view.moment(time)), "good")

    @app.callback(
        Input({"delete-note": ALL}, "n_clicks"), State("url", "pathname"), prevent_initial_call=True
    )
    def delete(_clicks: list[int | None], path: str) -> None:
        if pressed := ui.pressed_button():
            require_admin()
            delete_note(backend().site, View(path, "").plant.id, int(pressed["delete-note"]))
            ui.redraw_panels()
