"""An ice bank: what one charge stores."""

from dataclasses import dataclass

from pydantic import Field, PositiveFloat, model_validator

from heatlens.design.machine import machine_of
from heatlens.physics.exchangers.ice import MELTING_HEAT_KJ_KG, IceTubes
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section, key_error


class IceBankSettings(Section):
    capacity_kwh: PositiveFloat | None = None
    tubes: IceTubes | None = None
    evaporators: int = Field(1, ge=1, le=1000)
    #: While charging. The default is the design cycle's.
    evaporating_c: float | None = Field(None, ge=-40, lt=0)
    pool_c: float = Field(0, ge=0, le=10)
    charge_hours: float = Field(8, gt=0, le=24)
    daily_demand_kwh: PositiveFloat | None = None

    @model_validator(mode="after")
    def _has_a_size(self) -> "IceBankSettings":
        if self.capacity_kwh is None and self.tubes is None:
            raise key_error("capacity_kwh", "give this, or [design.ice_bank.tubes].")
        return self


@dataclass(frozen=True)
class Charge:
    """The whole bank, some hours after it was free of ice."""

    hours: float
    thickness_mm: float
    ice_kg: float
    #: What the tubes can take up through that much ice.
    duty_kw: float

    @property
    def stored_kwh(self) -> float:
        return self.ice_kg * MELTING_HEAT_KJ_KG / 3600


def ice_bank_of(plant: Plant) -> IceBankSettings | None:
    return plant.section("design.ice_bank", IceBankSettings)


def charge_after(plant: Plant, hours: float) -> Charge | None:
    """At a constant evaporating temperature. None where the tubes are not described."""
    given = ice_bank_of(plant)
    if given is None or given.tubes is None:
        return None
    tubes, difference_k = given.tubes, given.pool_c - _evaporating_c(plant, given)
    thickness_mm = tubes.thickness_mm(hours, difference_k)
    return Charge(
        hours,
        thickness_mm,
        given.evaporators * tubes.ice_kg(thickness_mm),
        given.evaporators * tubes.ua_kw_k(thickness_mm) * difference_k,
    )


def capacity_kwh(plant: Plant) -> float | None:
    """The stated capacity, else what the tubes store in the charging hours."""
    given = ice_bank_of(plant)
    if given is None:
        return None
    charge = charge_after(plant, given.charge_hours)
    return given.capacity_kwh or (charge.stored_kwh if charge else None)


def _evaporating_c(plant: Plant, given: IceBankSettings) -> float:
    if given.evaporating_c is not None:
        return given.evaporating_c
    machine = machine_of(plant)
    if machine is None or machine.settings.evaporating_c >= 0:
        raise plant.error(
            "design.ice_bank.evaporating_c", "give the temperature below 0 °C that builds the ice."
        )
    return machine.settings.evaporating_c
