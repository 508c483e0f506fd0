"""Design: the topic's blocks, and sliders for a what-if."""

from contextlib import suppress

import dash_mantine_components as dmc
from dash import html

from heatlens.dashboard.blocks import draw, topic_page
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import has_data
from heatlens.dashboard.pages.view import Content, Panel, View
from heatlens.errors import InputError
from heatlens.text import Number, msg
from heatlens.views import what_if
from heatlens.views.design import TOPIC

_WHAT_IF_LIMIT_K = 15
#: By their keys in the page's address.
_SLIDERS = {
    "supply": msg("Change of the supply temperature"),
    "condensing": msg("Change of the condensing temperature"),
}


def _usual_changes_k(view: View) -> tuple[float, float]:
    return (-5, 0) if view.plant.traits.heats_water else (0, -5)


def _changes_k(view: View) -> tuple[float, float]:
    """Of the supply and of the condensing temperature."""
    defaults = _usual_changes_k(view)
    try:
        supply_k, condensing_k = map(float, map(view.query.get, _SLIDERS, defaults))
    except ValueError:
        problem = msg("A change of temperature is a number of kelvin, such as -5.")
        raise InputError(problem) from None
    return supply_k, condensing_k


def _what_if_controls(view: View) -> Content:
    if view.span is None:
        return None
    changes_k = usual_k = _usual_changes_k(view)
    with suppress(InputError):  # the result says so, and here the visitor can choose again
        changes_k = _changes_k(view)
    marks = [{"value": k, "label": say(Number(k, "K", 0, True))} for k in range(-10, 11, 5)]
    labels = dict(_SLIDERS)
    if view.plant.traits.serves_air:
        labels["supply"] = msg("Change of the room temperature")
    sliders = [
        ui.box(
            "stack tight",
            html.Span(say(label)),
            dmc.Slider(
                id={"query": key},
                value=change_k,
                min=-_WHAT_IF_LIMIT_K,
                max=_WHAT_IF_LIMIT_K,
                startPointValue=0,
                marks=marks,
                thumbLabel=say(label),
                mb=20,
                **{"data-absent": str(absent_k)},
            ),
        )
        for (key, label), change_k, absent_k in zip(labels.items(), changes_k, usual_k, strict=True)
    ]
    return ui.card(
        msg("What if it had run at other temperatures?"),
        msg("The same range again with the same heat or cooling, at other temperatures."),
        ui.columns(*sliders),
    )


def _what_if(view: View) -> Content:
    if not has_data(view):
        return None
    return draw(what_if.lay_out(view.data.assessment, *_changes_k(view)), view)


PAGE = topic_page(TOPIC, _what_if_controls, Panel(_what_if))
