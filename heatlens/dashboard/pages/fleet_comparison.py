"""The fleet's comparison over any range of days."""

import logging
import time
from collections import Counter
from functools import cached_property

import pandas as pd
from dash import html

from heatlens.analysis.assessment import assess
from heatlens.analysis.fleet_comparison import ComparedPlant, compared_plant
from heatlens.dashboard.backend import backend, readable_plants
from heatlens.dashboard.blocks import draw
from heatlens.dashboard.data.ranges import Span
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import range_bar
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.reports.periods import Days
from heatlens.text import listed, msg
from heatlens.views import fleet_comparison

log = logging.getLogger(__name__)

#: What one refresh may spend. A large fleet fills in over the next ones.
_BUDGET_S, _REFRESH_S = 8.0, 20


class FleetView(View):
    """An address whose range is that of all the visitor's machines together."""

    @cached_property
    def plants(self) -> list[Plant]:
        return [plant for plant in readable_plants() if plant.traits.has_compressor]

    @property
    def zone(self) -> str:
        zones = Counter(plant.timezone for plant in self.plants)
        return max(zones, key=zones.__getitem__, default="UTC")

    @cached_property
    def span(self) -> Span | None:
        def of_all() -> Span | None:
            spans = [span for plant in self.plants if (span := backend().site.span(plant))]
            return (min(s[0] for s in spans), max(s[1] for s in spans)) if spans else None

        key = ("fleet span", *(plant.id for plant in self.plants))
        return backend().results.get(key, self.now.floor("1min"), of_all)

    @cached_property
    def days(self) -> Days:
        edges = (self.range.start, self.range.end - pd.Timedelta(1))
        return Days(*(edge.tz_convert(self.zone).date() for edge in edges))


def _of_fleet(view: View) -> FleetView:
    fleet = FleetView(view.path, None)
    fleet.query = view.query
    return fleet


def _controls(view: View) -> Content:
    fleet = _of_fleet(view)
    usable, problem = fleet.with_usable_range()
    report = f"/api/v1/reports/{usable.days.label}?format="
    files = (("CSV", "csv"), (msg("Fleet report"), "pdf"))
    buttons = (ui.download_button(label, report + format) for label, format in files)
    downloads = fleet.span and not problem and ui.box("row", *buttons)
    heading = ui.box("row apart", html.H1(say(PAGE.title)), downloads)
    return ui.box("stack", heading, range_bar(fleet, whole_days=True))


def _comparison(view: View) -> Content:
    fleet, deadline_s = _of_fleet(view), time.monotonic() + _BUDGET_S
    days = fleet.days
    rows: list[ComparedPlant] = []
    left_out, waiting = [], 0
    for done, plant in enumerate(fleet.plants):
        if time.monotonic() > deadline_s:
            waiting = len(fleet.plants) - done
            break
        try:
            rows.append(_row(plant, days, view.now))
        except InputError as error:  # one plant's mistake must not hide the fleet
            log.debug("%s is not compared: %s", plant.id, error)
            left_out.append(plant.title)
    notices = []
    if left_out:
        broken = msg("Left out for a mistake in the plant file: {names}", names=listed(left_out))
        notices.append(ui.notice(broken, "warning"))
    if waiting:
        later = msg(
            "Still to be worked out: {count} of {all}", count=waiting, all=len(fleet.plants)
        )
        notices.append(ui.notice(later, "info"))
    blocks = fleet_comparison.lay_out(rows)
    nothing = ui.empty_card(msg("Nothing was measured in this range"), msg("Choose other days."))
    return [*notices, *(draw(blocks, fleet) if blocks else [nothing])]


def _row(plant: Plant, days: Days, now: pd.Timestamp) -> ComparedPlant:
    site, (start, end) = backend().site, days.in_utc(plant.timezone)
    # Live samples change the revision all the time, and whole days hardly at all.
    data = now.floor("15min") if plant.sources else site.revision(plant)
    return backend().compared.get(
        (plant.id, days),
        (data, plant.text),
        lambda: compared_plant(assess(site.period(plant, start, end))),
    )


PAGE = Page(
    "comparison",
    fleet_comparison.TITLE,
    (Panel(_controls, every_s=900), Panel(_comparison, every_s=_REFRESH_S)),
)
