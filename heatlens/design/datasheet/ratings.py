"""`[design.datasheet]`: rating points, written as a manufacturer prints them."""

import re
from statistics import fmean
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from heatlens.design.datasheet.part_load import APPLICATIONS, Application, outlet_c, parse_outdoor_c
from heatlens.errors import InputError
from heatlens.physics.arrays import KELVIN_AT_0_C
from heatlens.plant.schema import Section, key_error

Duty = Literal["heating", "cooling"]
DUTIES: tuple[Duty, ...] = ("heating", "cooling")
RATIO_NAMES: dict[Duty, str] = {"heating": "COP", "cooling": "EER"}

_NUMBER = r"([+-]?\d+(?:[.,]\d+)?)"
# L and S are the German sheets' letters for air and brine. A bracket holds the wet bulb.
_WET_BULB = r"(?:\([+-]?[\d.,]+\))?"
_CONDITION = re.compile(
    rf"([ALBSW]){_NUMBER}{_WET_BULB}[/_-]?([WBAL]){_NUMBER}(?:-{_NUMBER})?{_WET_BULB}"
)
# Printed figures are rounded, often to two digits.
_ROUNDING = 0.04
_HIGHEST_PART_LOAD_COP = 15


class Condition(NamedTuple):
    """A rating condition: the outdoor side's inlet and the water's outlet, as in EN 14511.

    For an air-to-air unit, `supply_c` is the room air that enters it.
    """

    air: bool
    source_c: float
    supply_c: float


def _parts(written: str) -> re.Match[str]:
    plain = re.sub(r"\s|°C?", "", written.upper()).replace("−", "-").replace("–", "-")
    match = _CONDITION.fullmatch(plain)
    if not match:
        raise InputError(
            f'"{written}" is not a rating condition. Write it like "A2/W35", "B0/W35", "W10/W35" '
            'or "A7/A20".'
        )
    return match


def is_into_air(written: str) -> bool:
    return _parts(written)[3] in "AL"


def parse_condition(written: str) -> Condition:
    """Read "A2/W35", "A-7W55", "B0/W35", "A7(6)/W30-35" or "A35/A27(19)"."""
    match = _parts(written)
    source_c, supply_c = (float(n.replace(",", ".")) for n in (match[2], match[5] or match[4]))
    if not (-40 <= source_c <= 60 and -40 <= supply_c <= 130):
        raise InputError(f'"{written}" is outside any heat pump\'s range. Write both in °C.')
    return Condition(match[1] in "AL", source_c, supply_c)


class Rating(Section):
    """One point: its COP or EER alone, or any two of that, capacity and electric power."""

    capacity_kw: PositiveFloat | None = None
    electric_kw: PositiveFloat | None = None
    cop: PositiveFloat | None = None
    eer: PositiveFloat | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"cop": value}

    @model_validator(mode="after")
    def _figures_agree(self) -> "Rating":
        stated = self.cop or self.eer
        if self.cop and self.eer:
            raise InputError("give cop for a heating point or eer for a cooling point, not both.")
        if not (self.capacity_kw and self.electric_kw):
            if not stated:
                raise InputError("give cop (or eer), or both capacity_kw and electric_kw.")
        elif stated and abs(self.capacity_kw / self.electric_kw / stated - 1) > _ROUNDING:
            raise InputError(
                f"capacity_kw / electric_kw is {self.capacity_kw / self.electric_kw:.2f}, not "
                f"{stated:g}. Take all three from the same column of the data sheet, or give two."
            )
        return self

    @property
    def ratio(self) -> float:
        return self.cop or self.eer or (self.capacity_kw or 0.0) / (self.electric_kw or 1.0)

    @property
    def output_kw(self) -> float | None:
        return self.capacity_kw or (self.electric_kw * self.ratio if self.electric_kw else None)


def _check_points(points: dict[str, Rating], duty: Duty) -> dict[str, Rating]:
    seen: dict[tuple[float, float], str] = {}
    for written, rating in points.items():
        try:
            _, source_c, supply_c = parse_condition(written)
        except InputError as error:
            raise key_error(written, str(error)) from None
        if (twin := seen.setdefault((source_c, supply_c), written)) != written:
            raise key_error(written, f'the same condition as "{twin}". Keep one of them.')
        if duty == "heating" and (supply_c <= source_c or rating.eer):
            raise key_error(written, "a cooling point. Move it to [design.datasheet.cooling].")
        heats = supply_c > (source_c + 10 if is_into_air(written) else max(source_c, 25))
        if duty == "cooling" and heats:
            raise key_error(written, "a heating point. Move it to [design.datasheet.heating].")
        carnot = (supply_c + KELVIN_AT_0_C) / max(abs(supply_c - source_c), 5)
        lowest = 1.0 if duty == "heating" else 0.3
        if not lowest <= rating.ratio < carnot:
            raise key_error(
                written,
                f"a COP or EER of {rating.ratio:.3g} is impossible here: it must lie between "
                f"{lowest:g} and Carnot's {carnot:.1f}. Check the figure, and that powers are kW.",
            )
    return points


class PartLoadPoints(Section):
    """EN 14825's points for the average climate, by outdoor temperature."""

    low: dict[str, Rating] = Field(default_factory=dict)
    medium: dict[str, Rating] = Field(default_factory=dict)
    outlet: Literal["variable", "fixed"] = "variable"

    @model_validator(mode="after")
    def _points_are_possible(self) -> "PartLoadPoints":
        if not self.applications:
            raise InputError('add a point, such as low = { "A2" = 4.5 }.')
        for application, points in self.applications.items():
            seen: dict[int, str] = {}
            for written, rating in points.items():
                key = f"{application}.{written}"
                try:
                    outdoor_c = parse_outdoor_c(written)
                except InputError as error:
                    raise key_error(key, str(error)) from None
                if (twin := seen.setdefault(outdoor_c, written)) != written:
                    raise key_error(key, f'the same point as "{twin}". Keep one of them.')
                if rating.eer or not 1 <= rating.ratio <= _HIGHEST_PART_LOAD_COP:
                    raise key_error(
                        key,
                        f"give a heating COP from 1 to {_HIGHEST_PART_LOAD_COP}. Divide one that "
                        "is printed in per cent by 100.",
                    )
        shared = self.low.keys() & self.medium.keys()
        if shared and all(self.low[key].ratio < self.medium[key].ratio for key in shared):
            raise key_error("low", "its COPs lie below those of medium. Swap the two tables.")
        return self

    @property
    def applications(self) -> dict[Application, dict[str, Rating]]:
        return {name: getattr(self, name) for name in APPLICATIONS if getattr(self, name)}

    def at_conditions(self, source: str | None) -> dict[str, Rating]:
        """Under keys such as "A-7/W34". `source` is that of brine or water, such as "B0"."""
        found: dict[str, list[Rating]] = {}
        for application, points in self.applications.items():
            for written in sorted(points, key=parse_outdoor_c):
                outdoor_c = parse_outdoor_c(written)
                water_c = outlet_c(application, outdoor_c, self.outlet == "fixed")
                key = f"{source or f'A{outdoor_c}'}/W{water_c}"
                found.setdefault(key, []).append(points[written])
        # With a steady source, points at different loads can share both temperatures.
        return {
            key: same[0] if len(same) == 1 else Rating(cop=fmean(one.ratio for one in same))
            for key, same in found.items()
        }


class Datasheet(Section):
    name: str | None = None
    #: A name from the site's catalogue, which stands for `en14825`.
    model: str | None = Field(None, min_length=1)
    en14825: PartLoadPoints | None = None
    #: What the sheet's electric power covers. The default depends on the source.
    boundary: Literal["H1", "H2"] | None = None
    #: The source fan or pump, to compare across the boundaries H1 and H2.
    source_kw: NonNegativeFloat | None = None
    #: The share of an air-source point's electricity that defrosting takes at 2 °C.
    defrost_allowance: float = Field(0.08, ge=0, le=0.3)
    interpolation: Literal["carnot", "linear"] = "carnot"
    heating: Annotated[
        dict[str, Rating], AfterValidator(lambda points: _check_points(points, "heating"))
    ] = Field(default_factory=dict)
    cooling: Annotated[
        dict[str, Rating], AfterValidator(lambda points: _check_points(points, "cooling"))
    ] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _points_are_under_a_duty(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if _CONDITION.fullmatch(key.upper().replace(" ", "")):
                raise key_error(key, "put rating points under [design.datasheet.heating].")
        return table

    @model_validator(mode="after")
    def _has_a_point(self) -> "Datasheet":
        if self.model and self.en14825:
            raise key_error("model", "give a model or [design.datasheet.en14825], not both.")
        if not (self.heating or self.cooling or self.en14825 or self.model):
            raise InputError('add a point, such as heating = { "A2/W35" = 3.9 }.')
        return self

    def points(self, duty: Duty) -> dict[str, Rating]:
        """At full load, by EN 14511."""
        return self.heating if duty == "heating" else self.cooling
