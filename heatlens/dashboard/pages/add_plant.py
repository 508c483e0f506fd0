"""Adding a plant."""

from dash import Dash

from heatlens.dashboard.pages.view import Page

PAGE = Page("add", "Add a plant", ())


def add_callbacks(app: Dash) -> None: ...
