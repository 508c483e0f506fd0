"""The building's shape, its heat loss, and its design heat load by EN 12831 (Matić 2019, 2)."""

from math import sqrt
from typing import Literal, NamedTuple

from pydantic import Field

from heatlens.design.en15316.climate import design_outdoor_c, monthly_outdoor_c
from heatlens.design.en15316.inputs import Inputs
from heatlens.plant.schema import Section

Facing = Literal["north", "east", "south", "west"]
_FACINGS: tuple[Facing, ...] = ("north", "east", "south", "west")
_AIR_WH_M3K = 0.34
_GROSS_PER_USEFUL_AREA = 1.2


class Element(Section):
    """A part of the envelope. One that has `window` lets the sun in from that side."""

    name: str | None = None
    area_m2: float = Field(ge=0, le=1e6)
    u_w_m2k: float = Field(gt=0, le=7)
    to: Literal["outside", "unheated", "ground"] = "outside"
    window: Facing | None = None


class Shape(NamedTuple):
    length_m: float
    width_m: float
    storey_height_m: float
    storeys: float

    @property
    def gross_area_m2(self) -> float:
        return self.length_m * self.width_m * self.storeys

    @property
    def riser_height_m(self) -> float:
        """Of all storeys. A single storey has next to no risers."""
        return self.storey_height_m * self.storeys if self.storeys > 1 else 0.1


class DesignLoad(NamedTuple):
    transmission_kw: float
    ventilation_kw: float
    reheat_kw: float


def shape_of(inputs: Inputs) -> Shape:
    storeys = inputs.number("building.storeys")
    plan_m2 = _GROSS_PER_USEFUL_AREA * inputs.number("building.floor_area_m2") / storeys

    def assumed_length_m() -> float:
        if inputs.has("building.width_m"):
            return plan_m2 / inputs.number("building.width_m")
        return sqrt(1.25 * plan_m2)

    length_m = inputs.number("building.length_m", assumed_length_m)
    width_m = inputs.number("building.width_m", lambda: plan_m2 / length_m)
    return Shape(length_m, width_m, inputs.number("building.storey_height_m"), storeys)


def is_described(inputs: Inputs) -> bool:
    parts = ("wall", "roof", "floor", "window")
    return inputs.has("building.elements") or any(
        inputs.has(f"building.{part}_u_w_m2k") for part in parts
    )


def elements_of(inputs: Inputs) -> list[Element]:
    """As listed, or those of a plain box with the four U-values."""
    if inputs.has("building.elements"):
        return list(inputs.value("building.elements"))
    shape, floor_m2 = shape_of(inputs), inputs.number("building.floor_area_m2")
    plan_m2 = shape.length_m * shape.width_m
    facade_m2 = 2 * (shape.length_m + shape.width_m) * shape.storey_height_m * shape.storeys
    window_m2 = inputs.number("building.window_m2", lambda: min(floor_m2 / 6, facade_m2 / 2))
    if window_m2 > facade_m2:
        raise inputs.error(
            "building.window_m2",
            f"the facades have only {facade_m2:.0f} m². Check it, or list the elements.",
        )
    shares = inputs.numbers("building.window_shares")
    if abs(shares.sum() - 1) > 0.02:
        raise inputs.error("building.window_shares", "the four shares should add up to 1.")

    def u_w_m2k(part: str) -> float:
        return inputs.number(f"building.{part}_u_w_m2k")

    return [
        Element(area_m2=facade_m2 - window_m2, u_w_m2k=u_w_m2k("wall")),
        Element(area_m2=plan_m2, u_w_m2k=u_w_m2k("roof")),
        Element(area_m2=plan_m2, u_w_m2k=u_w_m2k("floor"), to="ground"),
        *(
            Element(area_m2=window_m2 * share, u_w_m2k=u_w_m2k("window"), window=facing)
            for facing, share in zip(_FACINGS, shares, strict=True)
        ),
    ]


def transmission_w_k(inputs: Inputs, ground_factor: float = 1.0) -> float:
    total_w_k = 0.0
    for element in elements_of(inputs):
        u_w_m2k = element.u_w_m2k
        if element.to == "ground":
            u_w_m2k *= ground_factor
        elif element.window is None:
            u_w_m2k += inputs.number("building.thermal_bridges_w_m2k")
        if element.to == "unheated":
            u_w_m2k *= inputs.number("building.unheated_factor")
        total_w_k += element.area_m2 * u_w_m2k
    if not total_w_k:
        raise inputs.error("building.elements", "they have no area. Give each its area_m2.")
    return total_w_k


def ventilation_w_k(inputs: Inputs) -> float:
    """Over a month: leaks, open windows, and what the fans' heat recovery leaves."""
    volume_m3 = _air_volume_m3(inputs)
    leaks_per_h = inputs.number("building.n50_per_h") * inputs.number("building.wind_factor")

    def airing_per_h() -> float:
        fans_per_h = inputs.number("building.supply_air_m3_h") / volume_m3
        return max(inputs.number("building.air_changes_per_h") - leaks_per_h - fans_per_h, 0.1)

    changes_per_h = leaks_per_h + inputs.number("building.airing_per_h", airing_per_h)
    return _AIR_WH_M3K * (volume_m3 * changes_per_h + _unheated_supply_m3_h(inputs))


def design_load(inputs: Inputs) -> DesignLoad:
    """The whole building as one room, so that flows between its rooms cancel."""
    indoor_c = inputs.number("building.indoor_c")
    difference_k = indoor_c - design_outdoor_c(inputs)
    to_ground_k = max(indoor_c - float(monthly_outdoor_c(inputs).mean()), 0)
    ground_factor = inputs.number("building.ground_factor") * to_ground_k / difference_k
    volume_m3 = _air_volume_m3(inputs)
    shielding = inputs.number("building.design_wind_factor")
    air_m3_h = 2 * volume_m3 * inputs.number("building.n50_per_h") * shielding
    if inputs.number("building.supply_air_m3_h"):
        air_m3_h += _unheated_supply_m3_h(inputs)
    else:
        air_m3_h = max(air_m3_h, volume_m3 * inputs.number("building.air_changes_per_h"))
    return DesignLoad(
        transmission_w_k(inputs, ground_factor) * difference_k / 1000,
        _AIR_WH_M3K * air_m3_h * difference_k / 1000,
        inputs.number("building.reheat_w_m2") * inputs.number("building.floor_area_m2") / 1000,
    )


def _air_volume_m3(inputs: Inputs) -> float:
    def assumed_m3() -> float:
        height_m = inputs.number("building.storey_height_m")
        return 0.9 * height_m * inputs.number("building.floor_area_m2")

    return inputs.number("building.air_volume_m3", assumed_m3)


def _unheated_supply_m3_h(inputs: Inputs) -> float:
    supply_m3_h = inputs.number("building.supply_air_m3_h")
    return supply_m3_h and supply_m3_h * (1 - inputs.number("building.heat_recovery"))
