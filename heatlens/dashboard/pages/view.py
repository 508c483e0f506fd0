"""A page is a list of panels, and a panel is a function of the page's address."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeVar
from urllib.parse import parse_qsl, unquote, urlencode

import pandas as pd

from heatlens.dashboard.backend import backend, readable_plant, utc_now
from heatlens.dashboard.data.periods import PlantRange
from heatlens.dashboard.data.ranges import RANGE_KEYS, Span, TimeRange, page_range
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.text import Time

#: A Dash component, text, or a list of them.
Content = Any
T = TypeVar("T")


class BadRange(InputError):
    """The address names a range of time that cannot be shown."""


class View:
    """An address, which the browser is free to invent: `plant` checks the visitor's access."""

    def __init__(self, path: str | None, search: str | None) -> None:
        self.path = path or "/"
        self.steps = [unquote(step) for step in self.path.split("/") if step]
        self.query = dict(parse_qsl((search or "").removeprefix("?")))
        self.now = utc_now()
        self.default_range = "30d"

    @cached_property
    def plant(self) -> Plant:
        return readable_plant(self.steps[1] if len(self.steps) > 1 else "")

    @property
    def zone(self) -> str:
        return self.plant.timezone

    def moment(self, time: pd.Timestamp | None) -> Time | None:
        """A time to be shown on the plant's own clock."""
        return None if time is None else Time(time, "moment", self.zone)

    @cached_property
    def span(self) -> Span | None:
        return self.lately("span", lambda: backend().site.span(self.plant))

    def lately(self, subject: str, compute: Callable[[], T]) -> T:
        """Something of this plant, shared among panels and visitors for a few seconds at most."""
        version = (self._revision, self.plant.text, self.now.floor("10s"))
        return backend().results.get((subject, self.plant.id), version, compute)

    @cached_property
    def _revision(self) -> str:
        return backend().site.revision(self.plant)

    @cached_property
    def range(self) -> TimeRange:
        zone, span = self.zone, self.span
        try:
            return page_range(self.query, zone, span, self.now, self.default_range)
        except InputError as error:
            raise BadRange(error.text) from None

    def with_usable_range(self) -> tuple[Self, str]:
        """This view, or else the one on the page's usual range and what is wrong with this."""
        try:
            _ = self.range
        except BadRange as error:
            usual = copy(self)
            usual.query = {key: text for key, text in self.query.items() if key not in RANGE_KEYS}
            return usual, error.text
        return self, ""

    @cached_property
    def data(self) -> PlantRange:
        return PlantRange(self.plant, self.range, self._revision)

    def with_query(self, changes: dict[str, str | None]) -> str:
        """This page with some keys changed; None takes one away."""
        return address(self.path, {**self.query, **changes})

    def tab(self, slug: str, changes: dict[str, str | None] | None = None) -> str:
        """Another page of this plant, on the same range."""
        kept = {key: self.query[key] for key in RANGE_KEYS if key in self.query}
        return address(plant_path(self.plant.id, slug), {**kept, **(changes or {})})

    def export(self, name: str, **query: str) -> str:
        """The address of an API route for this plant and range."""
        edges: dict[str, pd.Timestamp] = {"from": self.range.start, "to": self.range.end}
        times = {key: f"{time:%Y-%m-%dT%H:%M:%SZ}" for key, time in edges.items()}
        return address(f"/api/v1/plants/{self.plant.id}/{name}", {**times, **query})


def plant_path(plant_id: str, slug: str = "") -> str:
    return f"/plant/{plant_id}/{slug}".removesuffix("/")


def address(path: str, query: dict[str, str | None]) -> str:
    text = urlencode({key: value for key, value in query.items() if value}, safe=":,")
    return f"{path}?{text}" if text else path


@dataclass(frozen=True)
class Panel:
    """A part of a page that loads by itself, and is drawn again when its address changes."""

    render: Callable[[View], Content]
    #: Seconds between refreshes. Without it, the panel is drawn again when its data changes.
    every_s: float | None = None
    #: For a panel with controls: it is drawn again only when this changes.
    version: Callable[[View], str] | None = None


@dataclass(frozen=True)
class Page:
    #: The last step of the address.
    slug: str
    title: str
    #: A plain function is drawn once, so that no refresh disturbs what a visitor types there.
    parts: tuple[Panel | Callable[[View], Content], ...]
    #: None for a page that shows no range of time.
    default_range: str | None = None
    applies_to: Callable[[Plant], bool] = lambda _: True
