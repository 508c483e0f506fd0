"""Muting a plant for a service visit."""

from datetime import timedelta

from dash import ALL, Dash, Input, State, html

from heatlens.dashboard.backend import backend, require_admin, visitor
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.view import Content, View
from heatlens.site.records.mutes import mute, muted_plants, unmute
from heatlens.text import Text, joined, msg

_BY_HOURS = {4: msg("For 4 hours"), 24: msg("For a day"), 168: msg("For a week")}


def mute_bar(view: View) -> Content:
    current = muted_plants(backend().site, view.now).get(view.plant.id)
    if current:
        story = joined(
            msg("This plant sends no notices until {time}.", time=view.moment(current.until)),
            msg("Muted by {user}.", user=current.by) if current.by else None,
            msg("An alert that is still open then is sent."),
        )
        button = visitor().is_admin and _button(0, msg("End the mute"))
        return ui.box("notice warning row apart", html.Span(say(story)), button, role="status")
    if not visitor().is_admin:
        return None
    offer = ui.muted(msg("Mute this plant's notices for a service visit:"))
    return ui.box("row", offer, *(_button(hours, text) for hours, text in _BY_HOURS.items()))


def _button(hours: int, text: Text) -> Content:
    return html.Button(say(text), id={"mute": hours}, className="button small")


def add_callbacks(app: Dash) -> None:
    @app.callback(
        Input({"mute": ALL}, "n_clicks"), State("url", "pathname"), prevent_initial_call=True
    )
    def change(_clicks: list[int | None], path: str) -> None:
        if pressed := ui.pressed_button():
            require_admin()
            site, view, hours = backend().site, View(path, ""), pressed["mute"]
            if hours == 0:
                unmute(site, view.plant.id, view.now)
            elif hours in list(_BY_HOURS):
                mute(site, view.plant.id, timedelta(hours=hours), visitor().name, view.now)
            ui.redraw_panels()
