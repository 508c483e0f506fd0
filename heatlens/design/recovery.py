"""Heat recovery from the discharge gas and the oil: what is on offer, and what was promised."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from heatlens.design.machine import Machine, Operation, machine_of
from heatlens.design.machine.settings import Celsius, require_rising
from heatlens.errors import did_you_mean
from heatlens.physics.arrays import Values
from heatlens.physics.exchangers import plate_rating, properties
from heatlens.physics.exchangers.balance import Rating, lmtd_k
from heatlens.physics.exchangers.plates import Plates
from heatlens.physics.exchangers.tubes import OilCoolerTubes, rate_oil_cooler
from heatlens.physics.liquids import Liquid, liquid
from heatlens.physics.refrigerants import Refrigerant
from heatlens.plant.fluid import WATER
from heatlens.plant.model import Plant, SafeName
from heatlens.plant.schema import Section, key_error

TwelveMonths = Field(min_length=12, max_length=12)
DaysOfMonth = Annotated[float, Field(ge=0, le=31)]


class RecoveryExchanger(Section):
    type: Literal["desuperheater", "oil-cooler"]
    #: The duty that it was sized for. The default is what the design cycle offers.
    duty_kw: PositiveFloat | None = None
    #: The default is the design's discharge temperature.
    hot_in_c: Celsius | None = None
    hot_out_c: Celsius
    water_in_c: Celsius
    water_out_c: Celsius
    monthly_duty_kw: Annotated[tuple[NonNegativeFloat, ...], TwelveMonths] | None = None
    ua_kw_k: PositiveFloat | None = None
    plates: Plates | None = None
    tubes: OilCoolerTubes | None = None

    @model_validator(mode="after")
    def _can_work(self) -> "RecoveryExchanger":
        require_rising(self, "water_in_c", "water_out_c", "hot_in_c")
        require_rising(self, "water_in_c", "hot_out_c", "hot_in_c")
        wrong = "tubes" if self.type == "desuperheater" else "plates"
        if getattr(self, wrong):
            raise key_error(wrong, f"a {self.type} is not rated from {wrong}. Give its ua_kw_k.")
        return self


class RecoverySettings(Section):
    exchangers: dict[SafeName, RecoveryExchanger] = Field(default_factory=dict)
    hours_per_day: float | None = Field(None, gt=0, le=24)
    working_days: Annotated[tuple[DaysOfMonth, ...], TwelveMonths] = (
        31,
        28,
        31,
        30,
        31,
        30,
        31,
        31,
        30,
        31,
        30,
        31,
    )
    heat_price_per_kwh: NonNegativeFloat | None = None
    currency: str = Field("", max_length=12)
    #: Where the controls raise the condensing temperature for recovery: their lowest without it.
    condensing_without_recovery_c: Celsius | None = None


def recovery_of(plant: Plant) -> RecoverySettings:
    return plant.section("design.recovery", RecoverySettings) or RecoverySettings()


def check_recovery(plant: Plant) -> None:
    parts = [name for name, part in plant.components.items() if part.role == "recovery"]
    given = recovery_of(plant)
    unmatched = [name for name in parts if name not in given.exchangers]
    for name, exchanger in given.exchangers.items():
        key = f"design.recovery.exchangers.{name}"
        if name not in parts and (near := did_you_mean(name, unmatched)):
            raise plant.error(key, f"no recovery component has this name.{near}")
        entering_c = hot_in_c(plant, name)
        if entering_c is not None and entering_c <= max(exchanger.hot_out_c, exchanger.water_out_c):
            raise plant.error(
                key, f"the design discharges at {entering_c:.1f} °C, too cold for these outlets."
            )


def desuperheat_kj_kg(
    fluid: Refrigerant, pressure_bara: Values, in_kj_kg: Values, out_c: Values
) -> Values:
    """What gas gives when cooled to `out_c`, or to its dew point if that comes first."""
    leaving_c = np.maximum(out_c, fluid.dew_point_c(pressure_bara))
    return np.maximum(in_kj_kg - fluid.vapour_enthalpy_kj_kg(pressure_bara, leaving_c), 0)


def share_of_type(plant: Plant, name: str) -> float:
    """Exchangers of one type are taken to lie in parallel, and to share their stream equally."""
    exchangers = recovery_of(plant).exchangers
    return 1 / sum(other.type == exchangers[name].type for other in exchangers.values())


def available_kw(plant: Plant, name: str, point: Operation) -> Values:
    """What the cycle offers one exchanger."""
    given, machine = recovery_of(plant).exchangers[name], machine_of(plant)
    if given.type == "oil-cooler" or machine is None:
        return point.oil_kw * share_of_type(plant, name)
    offered_kj_kg = desuperheat_kj_kg(
        machine.fluid, point.discharge_bara, point.discharge_enthalpy_kj_kg, given.hot_out_c
    )
    return point.refrigerant_flow_kg_s * offered_kj_kg * share_of_type(plant, name)


def hot_in_c(plant: Plant, name: str) -> float | None:
    stated_c, machine = recovery_of(plant).exchangers[name].hot_in_c, machine_of(plant)
    return float(machine.design.discharge_c) if stated_c is None and machine else stated_c


def design_duty_kw(plant: Plant, name: str) -> float | None:
    stated_kw, machine = recovery_of(plant).exchangers[name].duty_kw, machine_of(plant)
    if stated_kw is None and machine:
        return float(available_kw(plant, name, machine.design)) or None
    return stated_kw


def design_ua_kw_k(plant: Plant, name: str) -> float | None:
    given = recovery_of(plant).exchangers[name]
    duty_kw, entering_c = design_duty_kw(plant, name), hot_in_c(plant, name)
    if given.ua_kw_k or duty_kw is None or entering_c is None:
        return given.ua_kw_k
    return duty_kw / float(
        lmtd_k(entering_c - given.water_out_c, given.hot_out_c - given.water_in_c)
    )


def effectiveness(hot_in: Values, hot_out: Values, water_in: Values, water_out: Values) -> Values:
    """The smaller stream's temperature change, which is the larger, over the most possible."""
    return np.maximum(hot_in - hot_out, water_out - water_in) / (hot_in - water_in)


def design_effectiveness(plant: Plant, name: str) -> float | None:
    given, entering_c = recovery_of(plant).exchangers[name], hot_in_c(plant, name)
    if entering_c is None:
        return None
    return float(effectiveness(entering_c, given.hot_out_c, given.water_in_c, given.water_out_c))


def monthly_kwh(plant: Plant, name: str) -> list[float] | None:
    """The design's promise: duty times hours times working days, January first."""
    given = recovery_of(plant)
    duty_kw = design_duty_kw(plant, name)
    duties_kw = given.exchangers[name].monthly_duty_kw or ((duty_kw,) * 12 if duty_kw else None)
    if duties_kw is None or given.hours_per_day is None:
        return None
    hours = [given.hours_per_day * days for days in given.working_days]
    return [kw * month_hours for kw, month_hours in zip(duties_kw, hours, strict=True)]


def recovery_water(plant: Plant, name: str) -> Liquid:
    component = plant.components.get(name)
    return liquid((component.fluid if component else None) or WATER)


def recovery_rating(plant: Plant, machine: Machine | None, name: str) -> Rating | None:
    given = recovery_of(plant).exchangers[name]
    duty_kw, entering_c = design_duty_kw(plant, name), hot_in_c(plant, name)
    if duty_kw is None or entering_c is None or not (given.tubes or given.plates):
        return None
    water = properties.liquid_stream(
        recovery_water(plant, name), duty_kw, given.water_in_c, given.water_out_c
    )
    if given.tubes:
        oil = given.tubes.oil_stream(duty_kw, entering_c, given.hot_out_c)
        return rate_oil_cooler(given.tubes, duty_kw, oil, water)
    if given.plates is None or machine is None:
        return None
    point, mean_c = machine.design, (entering_c + given.hot_out_c) / 2
    flow_kg_s = point.refrigerant_flow_kg_s * share_of_type(plant, name)
    vapour = properties.vapour_properties(machine.fluid, point.discharge_bara, mean_c)
    gas = properties.Stream(vapour, flow_kg_s, entering_c, given.hot_out_c)
    return plate_rating.rate_single_phase(given.plates, duty_kw, gas, water)
