"""The administrator's control of the reference period."""

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, html, no_update

from heatlens.dashboard.backend import backend, require_admin, visitor
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.view import Content, View
from heatlens.errors import InputError
from heatlens.site.maintenance.reference import (
    confirm_reference,
    current_reference,
    drop_reference,
    move_reference,
)
from heatlens.text import msg
from heatlens.views.findings import reference_text


def reference_form(view: View) -> Content:
    if not (visitor().is_admin and view.plant.traits.has_compressor) or view.span is None:
        return None

    def button(action: str, label: str, look: str = "") -> Content:
        return html.Button(say(label), id={"reference": action}, className=f"button {look}")

    edges = (("reference-from", msg("First day")), ("reference-to", msg("Ends before (optional)")))
    fields = [
        dmc.TextInput(id=key, label=say(label), inputProps={"type": "date"}) for key, label in edges
    ]
    help_text = msg(
        "The weeks that show how the plant runs when it is healthy. After a service, move their "
        "start to the day after it: with the end left open, the next sound weeks are proposed."
    )
    return ui.card(
        msg("Reference period"),
        help_text,
        ui.box(
            "row fields",
            button("confirm", msg("Confirm the proposal"), "primary"),
            *fields,
            button("move", msg("Move it")),
            button("clear", msg("Back to the first sound weeks"), "quiet"),
        ),
        html.Div(id="reference-outcome"),
    )


def add_callbacks(app: Dash) -> None:
    @app.callback(
        Output("reference-outcome", "children"),
        Input({"reference": ALL}, "n_clicks"),
        State("reference-from", "value"),
        State("reference-to", "value"),
        State("url", "pathname"),
        prevent_initial_call=True,
    )
    def change(_clicks: list[int | None], start: str | None, end: str | None, path: str) -> Content:
        if not (pressed := ui.pressed_button()):
            return no_update
        require_admin()
        site, plant = backend().site, View(path, "").plant
        try:
            if pressed["reference"] == "confirm":
                plant = confirm_reference(site, plant)
            elif pressed["reference"] == "clear":
                plant = drop_reference(site, plant)
            else:
                plant = move_reference(site, plant, start, end)
        except InputError as error:
            return ui.notice(error.text, "critical")
        ui.redraw_panels()
        return ui.notice(reference_text(plant, current_reference(site, plant)), "good")
