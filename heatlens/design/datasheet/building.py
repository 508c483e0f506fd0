"""`[design.heating_curve]` and `[design.loads]`: what the building was designed to ask for."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from heatlens.design.datasheet.ratings import Duty
from heatlens.physics.arrays import Array
from heatlens.plant.channels import one_or_many
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section, key_error

OutdoorC = Annotated[float, Field(ge=-50, le=50)]
WaterC = Annotated[float, Field(ge=-40, le=130)]
Energies = Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(one_or_many)]

MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], dtype=float)
#: Degree days are counted below this outdoor temperature.
HEATING_LIMIT_C = 15.5


class HeatingCurve(Section):
    """The design's supply temperature: straight lines between points, and level beyond them."""

    outdoor_c: Annotated[tuple[OutdoorC, ...], BeforeValidator(one_or_many)] = ()
    supply_c: Annotated[tuple[WaterC, ...], BeforeValidator(one_or_many)] = Field(min_length=1)

    @model_validator(mode="after")
    def _points_pair_up(self) -> "HeatingCurve":
        if len(self.supply_c) != max(len(self.outdoor_c), 1):
            raise key_error(
                "supply_c",
                "give one supply temperature for each outdoor one, as in outdoor_c = [-12, 15] "
                "and supply_c = [45, 30]; or a single one, for a fixed supply.",
            )
        if len(set(self.outdoor_c)) < len(self.outdoor_c):
            raise key_error("outdoor_c", "a temperature stands twice. Keep one of them.")
        supplies = [supply for _, supply in self.points]
        if supplies[-1] > supplies[0]:
            raise key_error(
                "supply_c", "the supply rises as the weather warms. Put both lists in one order."
            )
        return self

    @property
    def points(self) -> list[tuple[float, float]]:
        return sorted(zip(self.outdoor_c or (0.0,), self.supply_c, strict=True))

    @property
    def is_fixed(self) -> bool:
        return len(set(self.supply_c)) == 1

    def at(self, outdoor_c: ArrayLike) -> Array:
        outdoor = np.asarray(outdoor_c, dtype=float)
        if self.is_fixed:
            return np.full(outdoor.shape, self.supply_c[0])
        return np.asarray(np.interp(outdoor, *np.array(self.points).T))


class Loads(Section):
    heating_kw: PositiveFloat | None = None
    #: The outdoor temperature at which the building needs `heating_kw`.
    outdoor_c: OutdoorC | None = None
    cooling_kw: PositiveFloat | None = None
    #: Each need is twelve months from January, or one figure for the year.
    heating_kwh: Energies = ()
    hot_water_kwh: Energies = ()
    cooling_kwh: Energies = ()
    monthly_outdoor_c: tuple[OutdoorC, ...] = ()
    #: The brine or well water that the design assumes.
    source_c: WaterC | None = None
    #: The seasonal figures that were promised, at the design model's boundary.
    seasonal_cop: float | None = Field(None, ge=1, le=15)
    seasonal_eer: float | None = Field(None, gt=0, le=50)

    @model_validator(mode="after")
    def _months_are_twelve(self) -> "Loads":
        for key in ("heating_kwh", "hot_water_kwh", "cooling_kwh"):
            if len(getattr(self, key)) not in (0, 1, 12):
                raise key_error(key, "give twelve months from January, or one figure for the year.")
        if len(self.monthly_outdoor_c) not in (0, 12):
            raise key_error("monthly_outdoor_c", "give twelve months from January.")
        return self

    def annual_kwh(self, duty: Duty) -> float | None:
        needs = self.heating_kwh + self.hot_water_kwh if duty == "heating" else self.cooling_kwh
        return sum(needs) if needs else None

    def monthly_kwh(self, duty: Duty) -> Array | None:
        """Twelve needs, hot water included. None where they cannot be told from a year's figure."""
        if duty == "cooling":
            return np.array(self.cooling_kwh) if len(self.cooling_kwh) == 12 else None
        cold_k = np.maximum(HEATING_LIMIT_C - np.array(self.monthly_outdoor_c or [np.nan]), 0)
        space = _spread(self.heating_kwh, cold_k * MONTH_DAYS)
        water = _spread(self.hot_water_kwh or (0.0,), MONTH_DAYS)
        return None if space is None or water is None else space + water


def _spread(needs: tuple[float, ...], weights: Array) -> Array | None:
    if len(needs) == 12:
        return np.array(needs)
    return needs[0] * weights / weights.sum() if needs and weights.sum() > 0 else None


def heating_curve(plant: Plant) -> HeatingCurve | None:
    return plant.section("design.heating_curve", HeatingCurve)


def loads_of(plant: Plant) -> Loads | None:
    return plant.section("design.loads", Loads)
