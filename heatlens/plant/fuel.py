"""How a fuel is billed, and the plant file's `[boiler]`: the one beside a hybrid's heat pump."""

from typing import Annotated, Literal

from pydantic import AfterValidator, PositiveFloat, model_validator

from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section, key_error
from heatlens.plant.tariffs.dated import Dated

_KWH_PER_ENERGY_UNIT = {
    "kWh": 1.0,
    "MWh": 1000.0,
    "MJ": 1 / 3.6,
    "GJ": 1000 / 3.6,
    "therm": 29.3071,
}


def _a_fraction(efficiency: float) -> float:
    if not 0.1 <= efficiency <= 1.12:
        raise InputError(f"{efficiency:g} is not an efficiency. Write 85 % as 0.85.")
    return efficiency


Efficiency = Annotated[float, AfterValidator(_a_fraction)]


class FuelBill(Section):
    unit: Literal["kWh", "MWh", "MJ", "GJ", "therm", "m3", "m³", "l", "gal", "kg", "t"] = "kWh"
    kwh_per_unit: PositiveFloat | None = None
    #: Per `unit`.
    price: Dated | None = None
    #: Per billed kWh.
    co2_kg_per_kwh: Dated | None = None

    @property
    def billed_kwh_per_unit(self) -> float:
        return self.kwh_per_unit or _KWH_PER_ENERGY_UNIT[self.unit]

    @model_validator(mode="after")
    def _unit_has_its_energy(self) -> "FuelBill":
        if self.unit in _KWH_PER_ENERGY_UNIT and self.kwh_per_unit:
            raise key_error(
                "kwh_per_unit", f'{self.unit} is energy already. Set the unit, such as unit = "m3".'
            )
        if self.unit not in _KWH_PER_ENERGY_UNIT and not self.kwh_per_unit:
            raise key_error("unit", f"add kwh_per_unit: the kWh in one {self.unit}, from the bill.")
        return self


class Boiler(FuelBill):
    #: Unstated, its heat is taken to pass the heat meter.
    place: Literal["before-heat-meter", "after-heat-meter"] | None = None
    #: Heat for each kWh of fuel, as that is metered and billed.
    efficiency: Efficiency | None = None

    @property
    def feeds_heat_meter(self) -> bool:
        return self.place != "after-heat-meter"


def boiler_of(plant: Plant) -> Boiler:
    """The plant's boiler; an empty one if its file has no such table."""
    return plant.section("boiler", Boiler) or Boiler()
