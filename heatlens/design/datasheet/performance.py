"""A machine's COP and capacity at any condition, from however few rating points there are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatlens.design.datasheet.catalogue import catalogue_entry
from heatlens.design.datasheet.part_load import (
    LIQUID_SOURCES,
    looks_like_part_load,
    usual_shortfall,
)
from heatlens.design.datasheet.ratings import (
    Condition,
    Datasheet,
    Duty,
    PartLoadPoints,
    is_into_air,
    parse_condition,
)
from heatlens.errors import InputError
from heatlens.physics.arrays import KELVIN_AT_0_C, Array
from heatlens.plant.model import Plant
from heatlens.plant.schema import validate
from heatlens.text import joined, msg, remedy

Point = tuple[float, float, float]

#: A condition this near the rating points does not count as extrapolated.
EXTRAPOLATION_MARGIN_K = 2.0
_SMALL_LIFT_K = 25.0
_LEAST_LIFT_K = 10.0
# Frost is worst just above freezing: warmer coils stay clear, and colder air is dry.
_FROST_OUTDOOR_C = (-20.0, -7.0, 2.0, 7.0)
_FROST_WEIGHT = (0.25, 0.5, 1.0, 0.0)
#: EN 14511's standard rating conditions: with air, brine and water, and in cooling.
_STANDARD: dict[Duty, tuple[Condition, ...]] = {
    "heating": (Condition(True, 7, 35), Condition(False, 0, 35), Condition(False, 10, 35)),
    "cooling": (Condition(True, 35, 7), Condition(False, 30, 7)),
}
_STANDARD_INTO_AIR: dict[Duty, tuple[Condition, ...]] = {
    "heating": (Condition(True, 7, 20),),
    "cooling": (Condition(True, 35, 27),),
}
MISTYPED = joined(
    msg(
        "The data sheet's points were entered as full-load ratings (EN 14511), but look like "
        "part-load ones (EN 14825), which are measured with cooler water. They promise too much, "
        "so no verdict is given."
    ),
    remedy("Move them to [design.datasheet.en14825.low] and .medium, under keys such as A-7."),
)


def carnot_ratio(duty: Duty, source_c: ArrayLike, supply_c: ArrayLike) -> Array:
    """Carnot's COP or EER between the two media, kept finite.

    Below a lift of 25 K each kelvin counts half, because the exchangers' own temperature
    differences remain when the lift between the media vanishes.
    """
    supply = np.asarray(supply_c, dtype=float)
    lift_k = (supply - np.asarray(source_c, dtype=float)) * (1 if duty == "heating" else -1)
    lift_k = np.maximum(np.maximum(lift_k, (lift_k + _SMALL_LIFT_K) / 2), _LEAST_LIFT_K)
    return np.asarray((supply + KELVIN_AT_0_C) / lift_k)


class Grid:
    """Scattered points, completed to a rectangle and read bilinearly. It holds at the edges.

    Where a source temperature lacks a supply temperature, the value is carried there in
    proportion to the source temperature that has the widest range of supplies.
    """

    def __init__(self, points: Sequence[Point]) -> None:
        table = np.array(sorted(points))
        self.sources_c, self.supplies_c = np.unique(table[:, 0]), np.unique(table[:, 1])
        rows = [table[table[:, 0] == source, 1:].T for source in self.sources_c]
        widest = max(rows, key=lambda row: float(np.ptp(row[0])))
        self.lowest_c = np.array([row[0, 0] for row in rows])
        self.highest_c = np.array([row[0, -1] for row in rows])
        self.values = np.array([self._completed(row, widest) for row in rows])

    def _completed(self, row: Array, widest: Array) -> Array:
        inside = np.clip(self.supplies_c, row[0, 0], row[0, -1])
        shape = np.interp(self.supplies_c, *widest) / np.interp(inside, *widest)
        return np.asarray(np.interp(inside, *row) * shape)

    def clamp(self, source_c: Array, supply_c: Array) -> tuple[Array, Array]:
        return (
            np.clip(source_c, self.sources_c[0], self.sources_c[-1]),
            np.clip(supply_c, self.supplies_c[0], self.supplies_c[-1]),
        )

    def read(self, source_c: Array, supply_c: Array, values: Array | None = None) -> Array:
        table = self.values if values is None else values
        row, next_row, down = bracket(self.sources_c, source_c)
        left, right, across = bracket(self.supplies_c, supply_c)
        near = table[row, left] * (1 - across) + table[row, right] * across
        far = table[next_row, left] * (1 - across) + table[next_row, right] * across
        return np.asarray(near * (1 - down) + far * down)

    def distance_k(self, source_c: Array, supply_c: Array) -> Array:
        """How far a condition lies outside the region that the points themselves span."""
        lowest = np.interp(source_c, self.sources_c, self.lowest_c)
        highest = np.interp(source_c, self.sources_c, self.highest_c)
        beyond_source = source_c - self.clamp(source_c, supply_c)[0]
        return np.asarray(np.hypot(beyond_source, supply_c - np.clip(supply_c, lowest, highest)))


def bracket(axis: Array, values: Array) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    """The two entries of `axis` around each value, and the weight of the second. NaN stays NaN."""
    position = np.interp(values, axis, np.arange(len(axis))) + 0 * values
    below = np.nan_to_num(position).astype(np.intp)
    return below, np.minimum(below + 1, len(axis) - 1), position - below


class Rated(NamedTuple):
    #: COP in heating and EER in cooling, with the defrosting that EN 14511 includes.
    ratio: Array
    #: NaN where no point gives a capacity.
    capacity_kw: Array
    #: The share of the rated electricity that is allowed for defrosting.
    defrost_share: Array
    outside_k: Array

    @property
    def extrapolated(self) -> NDArray[np.bool_]:
        return self.outside_k > EXTRAPOLATION_MARGIN_K


class PerformanceMap:
    """One duty's rating points. It returns each of them exactly.

    What is interpolated, and held beyond the points, is the frost-free share of Carnot. That
    changes little over a machine's range, and makes one point alone a Carnot scaling.

    Heating's COP follows the part-load points where there are any, since that is how a machine
    mostly runs. Only full-load points give a capacity.
    """

    def __init__(self, sheet: Datasheet, duty: Duty, source: str = "air") -> None:
        self.sheet, self.duty = sheet, duty
        self.part_load = sheet.en14825 if duty == "heating" else None
        liquid = LIQUID_SOURCES.get(source)
        #: Those that the COP follows, by their condition.
        self.points = self.part_load.at_conditions(liquid) if self.part_load else sheet.points(duty)
        points = [(parse_condition(key), rating) for key, rating in self.points.items()]
        full_load = {parse_condition(key): rating for key, rating in sheet.points(duty).items()}
        self.into_air = any(map(is_into_air, self.points))
        standards = (_STANDARD_INTO_AIR if self.into_air else _STANDARD)[duty]
        #: It stands for the machine where no design condition is given.
        self.nominal = (
            parse_condition(f"{liquid or 'A7'}/W35")
            if self.part_load
            else min(full_load, key=lambda at: (_from_standard_k(at, standards), at))
        )
        #: How far a sound installation's COP lies below the points. Only air has been measured.
        self.usual_shortfall = (
            usual_shortfall(self.part_load.applications) if self.part_load and not liquid else 0.0
        )
        self.is_mistyped = (
            duty == "heating"
            and not (self.part_load or self.into_air)
            and looks_like_part_load(
                {at[1:]: (one.ratio, one.output_kw) for at, one in full_load.items() if at.air}
            )
        )
        # EN 14511 counts a unit's own fan, but of a brine or well pump only the small part that
        # overcomes the unit's own pressure drop. An air-to-air unit's own fans are both inside.
        self.boundary = sheet.boundary or (
            "H4" if self.into_air else "H2" if self.nominal.air else "H1"
        )
        self._allowance = sheet.defrost_allowance if duty == "heating" and self.nominal.air else 0
        self._shares = Grid(
            [(*at[1:], rating.ratio / float(self._ideal(*at[1:]))) for at, rating in points]
        )
        outputs = [(*at[1:], kw) for at, rating in full_load.items() if (kw := rating.output_kw)]
        self._capacities = Grid(outputs) if outputs else None

    def defrost_share(self, source_c: ArrayLike) -> Array:
        weight = np.interp(np.asarray(source_c, dtype=float), _FROST_OUTDOOR_C, _FROST_WEIGHT)
        return np.asarray(self._allowance * weight)

    def _ideal(self, source_c: ArrayLike, supply_c: ArrayLike) -> Array:
        return carnot_ratio(self.duty, source_c, supply_c) * (1 - self.defrost_share(source_c))

    def ratio(self, source_c: ArrayLike, supply_c: ArrayLike) -> Array:
        source, supply = _arrays(source_c, supply_c)
        grid = self._shares
        if self.sheet.interpolation == "carnot":
            share = grid.read(source, supply)
        else:
            ratios = grid.values * self._ideal(grid.sources_c[:, None], grid.supplies_c)
            share = grid.read(source, supply, ratios) / self._ideal(*grid.clamp(source, supply))
        ratio = share * self._ideal(source, supply)
        return np.maximum(ratio, 1.0) if self.duty == "heating" else ratio

    def capacity_kw(self, source_c: ArrayLike, supply_c: ArrayLike) -> Array:
        """Beyond the points it follows the cold side by Carnot, and ignores the warm side."""
        source, supply = _arrays(source_c, supply_c)
        if self._capacities is None:
            return np.full(source.shape, np.nan)
        inside = self._capacities.clamp(source, supply)
        moved = (source, inside[1]) if self.duty == "heating" else (inside[0], supply)
        scale = carnot_ratio(self.duty, *moved) / carnot_ratio(self.duty, *inside)
        return self._capacities.read(source, supply) * scale

    def at(self, source_c: ArrayLike, supply_c: ArrayLike) -> Rated:
        source, supply = _arrays(source_c, supply_c)
        return Rated(
            self.ratio(source, supply),
            self.capacity_kw(source, supply),
            self.defrost_share(source),
            self._shares.distance_k(source, supply),
        )


def _from_standard_k(at: Condition, standards: Sequence[Condition]) -> float:
    """A kelvin of supply counts for more, since the waterfall's supply step starts from it."""
    return min(
        abs(at.source_c - standard.source_c) + 5 * abs(at.supply_c - standard.supply_c)
        for standard in standards
        if standard.air == at.air
    )


def _arrays(source_c: ArrayLike, supply_c: ArrayLike) -> tuple[Array, Array]:
    source, supply = np.broadcast_arrays(np.asarray(source_c, float), np.asarray(supply_c, float))
    return source, supply


def datasheet_of(plant: Plant) -> Datasheet | None:
    """With the points of its `model` filled in from the catalogue."""
    sheet = plant.section("design.datasheet", Datasheet)
    if sheet and (sheet.model or sheet.en14825) and not plant.traits.heats_water:
        key = "model" if sheet.model else "en14825"
        raise plant.error(
            f"design.datasheet.{key}", "this is for a heat pump's heating of water. Remove it."
        )
    if sheet is None or sheet.model is None:
        return sheet
    return plant.remember("data sheet of the model", lambda: _with_model(plant, sheet))


def _with_model(plant: Plant, sheet: Datasheet) -> Datasheet:
    try:
        entry = catalogue_entry(plant, sheet.model or "")
    except InputError as error:
        raise plant.error("design.datasheet.model", str(error)) from None
    try:
        points = validate(PartLoadPoints, entry.points, entry.name)
    except InputError:
        problem = "the catalogue's figures for it are impossible. Type them from its data sheet."
        raise plant.error("design.datasheet.model", problem) from None
    return sheet.model_copy(update={"en14825": points, "name": sheet.name or entry.name})


def performance_map(plant: Plant, duty: Duty) -> PerformanceMap | None:
    """The plant's data sheet for one duty, if it has a point for it."""
    sheet = datasheet_of(plant)
    if sheet is None or not (sheet.points(duty) or (duty == "heating" and sheet.en14825)):
        return None
    for written in sheet.points(duty):
        if is_into_air(written) != plant.traits.serves_air:
            like = plant.traits.medium.ratings[duty]
            raise plant.error(
                f"design.datasheet.{duty}.{written}",
                f'the indoor side does not fit kind = "{plant.kind}". Write it like "{like}".',
            )
        fits = parse_condition(written).air == (plant.traits.source == "air")
        if plant.traits.is_heat_pump and not fits:
            raise plant.error(
                f"design.datasheet.{duty}.{written}",
                f'this source does not fit kind = "{plant.kind}". '
                "A stands for air, B for brine and W for water.",
            )
    return plant.remember(
        ("performance map", duty), lambda: PerformanceMap(sheet, duty, plant.traits.source)
    )
