"""Outdoor-temperature bins, and how loads and the backup's share fall into them (chapter 9)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatlens.design.en15316.climate import UPPER_EDGES_C, Spans
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.steps import share_of
from heatlens.physics.arrays import Array

_MOST_FITTING_ROUNDS = 5000


def degree_hours(class_hours: Array, indoor_c: float, limit_c: float) -> Array:
    """Of each class, from its upper edge (eq. 9.2). None above the heating limit."""
    return class_hours * np.maximum(indoor_c - UPPER_EDGES_C, 0) * (limit_c >= UPPER_EDGES_C)


@dataclass(frozen=True, eq=False)
class Bins:
    """Its arrays have a row for each row of `class_hours`, and a column for each bin."""

    class_hours: Array
    #: One row for each class, with a 1 in the column of its bin.
    members: Array
    outdoor_c: Array
    indoor_c: float
    limit_c: float

    @cached_property
    def hours(self) -> Array:
        return self.class_hours @ self.members

    @cached_property
    def degree_hours(self) -> Array:
        return degree_hours(self.class_hours, self.indoor_c, self.limit_c) @ self.members

    @property
    def heating_weights(self) -> Array:
        """Equation 9.4. Heating in a span without a cold hour follows the clock."""
        total_kh = self.degree_hours.sum(axis=1, keepdims=True)
        return np.where(total_kh > 0, share_of(self.degree_hours, total_kh), self.time_weights)

    @property
    def time_weights(self) -> Array:
        return share_of(self.hours, self.hours.sum(axis=1, keepdims=True))

    def hours_up_to(self, outdoor_c: float) -> Array:
        return np.asarray((self.class_hours * (outdoor_c >= UPPER_EDGES_C)) @ self.members)

    def backup_shares(self, balance_c: float, mode: str) -> Array:
        """Of each bin's heating (eq. 9.26 to 9.31)."""
        top_c = balance_c if mode == "parallel" else self.indoor_c
        below_kh = degree_hours(self.class_hours, top_c, min(balance_c, self.limit_c))
        return share_of(below_kh @ self.members, self.degree_hours)


def bins_of(inputs: Inputs, spans: Spans) -> Bins:
    """The standard's few bins for the reference year, and each class alone for measured hours."""
    limits = inputs.number("building.indoor_c"), inputs.number("heat_pump.heating_limit_c")
    if spans.year_class_hours is None:
        occurs = spans.class_hours.any(axis=0)
        members = np.eye(len(UPPER_EDGES_C))[:, occurs]
        return Bins(spans.class_hours, members, UPPER_EDGES_C[occurs] - 0.5, *limits)
    edges_c, points_c = (
        inputs.numbers("heat_pump.bin_edges_c"),
        inputs.numbers("heat_pump.bin_points_c"),
    )
    if (np.diff(edges_c) <= 0).any() or not np.array_equal(
        edges_c.searchsorted(points_c), np.arange(len(edges_c) + 1)
    ):
        raise inputs.error(
            "heat_pump.bin_points_c",
            "give rising bin_edges_c, and one point below, between and above them.",
        )
    members = np.eye(len(points_c))[edges_c.searchsorted(UPPER_EDGES_C)]
    return Bins(spans.year_class_hours[None], members, points_c, *limits)


def month_shares(likely: Array, month_totals: Array, bin_weights: Array) -> Array:
    """Each month's share of each bin, so that the months and the bins both keep their totals.

    The standard knows the bins only for the year. `likely` says roughly where each month's
    hours lie, and is scaled by rows and by columns in turn until both agree.
    """
    wanted = share_of(month_totals, month_totals.sum())[:, None]
    table = (share_of(likely, likely.sum(axis=1, keepdims=True)) + 1e-3) * wanted
    for _ in range(_MOST_FITTING_ROUNDS):
        table *= share_of(bin_weights, table.sum(axis=0))
        rows = table.sum(axis=1, keepdims=True)
        if np.abs(rows - wanted).max() < 1e-12:
            break
        table *= share_of(wanted, rows)
    return share_of(table, table.sum(axis=0))
