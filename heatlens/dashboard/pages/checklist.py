"""The next steps on a new plant, the one that adds most first, and links to settings."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from dash import dcc

from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.dashboard.backend import visitor
from heatlens.dashboard.forms.model import Element
from heatlens.dashboard.forms.page import link, said
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.view import Content, View, plant_path
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.tariffs.prices import tariff_of
from heatlens.text import Text, joined, msg

_MOST_STEPS = 3
_LINKS = {
    "channels": msg("Map channels"),
    "model": msg("Choose the model"),
    "prices": msg("Set prices and baselines"),
    "imports": msg("Upload an export"),
    "sources": msg("Connect a live source"),
}


class Step(NamedTuple):
    #: The section of Settings in which it is done.
    slug: str
    action: Text
    gain: Text


def next_steps(plant: Plant, has_samples: bool) -> Iterator[Step]:
    """Figures come before money, money before the design, and all those before comfort."""
    traits, design = plant.traits, plant.design or {}
    connect = _LINKS["sources"]
    if not has_samples and not plant.sources:
        yield Step("sources", connect, msg("Nothing can be shown until samples arrive."))
        yield Step("imports", msg("Upload an export"), msg("It brings the past as well."))
    main = "heat_kwh" if not traits.has_compressor else "cop" if traits.is_heat_pump else "eer"
    if not (figure := capabilities(plant)[main]).available:
        gain = joined(figure.label, figure.lacking, by=": ")
        yield Step("channels", msg("Map the missing channels"), gain)
    if not tariff_of(plant).has_prices:
        yield Step("prices", msg("Add the electricity price"), msg("Reports then show the cost."))
    if not baselines_of(plant):
        yield Step("prices", msg("Add a baseline"), msg("Reports then show what the plant saves."))
    if traits.has_compressor and not design.keys() & {"datasheet", "cycle"}:
        gain = msg("It tells whether the plant does what its maker promised.")
        yield Step("model", msg("Choose the model"), gain)
    if has_samples and not plant.sources:
        yield Step("sources", connect, msg("Figures and alerts then come by themselves."))
    if traits.has_compressor and plant.boundary == "unstated":
        gain = msg("The COP can then be compared with others.")
        yield Step("details", msg("Say what the electricity meter covers"), gain)
    if not (plant.report or {}).get("mail_to"):
        yield Step("recipients", msg("Add a recipient"), msg("Each month's report is then mailed."))


def checklist(view: View) -> Content:
    """For an administrator, on the pages that a plant opens with."""
    plant = view.plant
    steps: list[Step] = []
    if visitor().is_admin and not plant.simulated and view.steps[2:3] in ([], ["history"]):
        with suppress(InputError):  # the pages that need a mistaken section say what is wrong
            steps = list(islice(next_steps(plant, view.span is not None), _MOST_STEPS))
    if not steps:
        return None

    def item(step: Step) -> Element:
        look = "button small primary" if step is steps[0] else "button small"
        button = link(step.action, plant_path(plant.id, f"settings/{step.slug}"), look)
        return ["li", {}, button, ["span", {"className": "muted small"}, step.gain]]

    card = {"name": f"steps-{plant.id}", "label": say(msg("Hide")), "className": "card steps"}
    title = ["h2", {}, msg("Next steps: the first adds most")]
    return ui.drawing(said(["Hideable", card, title, ["ol", {}, *map(item, steps)]]))


def setting_link(view: View, slug: str | None, classes: str) -> Content:
    """A link to a section of the plant's Settings, for those who may open it."""
    if not (slug and visitor().is_admin and view.steps[:1] == ["plant"]):
        return None
    href = plant_path(view.plant.id, f"settings/{slug}")
    return dcc.Link(say(_LINKS[slug]), href=href, className=classes)
