"""What every baseline has: the system that the site would run without the plant."""

from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from heatlens.analysis.air.sensors import output_is_estimated
from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.hybrid.stage import is_hybrid
from heatlens.analysis.refrigeration.parts import meters_cooling_made
from heatlens.analysis.savings.duties import Duty, duties_of, meters_electricity
from heatlens.analysis.savings.quarters import Quarters, share
from heatlens.analysis.savings.regression import FittedModel
from heatlens.analysis.tracks import Floats
from heatlens.plant.fuel import FuelBill
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section
from heatlens.plant.tariffs.calendar import Hours, in_hours
from heatlens.plant.tariffs.dated import Dated
from heatlens.plant.times import LocalTime

#: A chiller that runs by day has another EER than one that makes ice by night.
_SHIFT_UNCERTAINTY = 0.10


PerformanceRatio = Annotated[float, Field(ge=0.3, le=50)]
Uncertainty = Annotated[float, Field(ge=0, le=1)]


@dataclass(frozen=True, eq=False)
class Bought:
    """What a baseline would have bought in each quarter hour."""

    #: Fuel or district heat, as it is billed.
    fuel_kwh: Floats
    electricity_kwh: Floats


@dataclass(frozen=True, eq=False)
class Line:
    """One service of the plant, against what the baseline would have bought for it."""

    duty: Duty
    bought: Bought
    #: Relative uncertainty of `bought`; None where it cannot be given.
    uncertainty: float | None


@dataclass(frozen=True)
class Comparison:
    lines: list[Line]
    #: Each has a stable `code`, and the figures that its text needs.
    notes: list[dict[str, Any]] = field(default_factory=list)
    model: FittedModel | None = None


class Baseline(Section):
    """A new kind overrides `heater`, and is listed in `baselines.TYPES`."""

    basis: ClassVar[Literal["modelled", "measured"]] = "modelled"
    #: Its name where the plant file gives none.
    default_name: ClassVar[str]

    type: str
    name: str | None = None
    #: Of the chiller that goes with the heater. Without it, cooling is left out.
    eer: PerformanceRatio | None = None
    #: The baseline has no ice bank, and makes its cooling when it is used.
    tariff_shift: bool = False
    demand_hours: Hours | None = None
    fixed_cost_per_year: Dated | None = None
    #: What the plant cost more than this baseline, and from when its savings count towards that.
    investment: PositiveFloat | None = None
    since: LocalTime | None = None
    #: Relative, of the efficiency.
    uncertainty: Uncertainty = 0.05

    @property
    def title(self) -> str:
        return self.name or self.default_name

    @property
    def buys_electricity(self) -> bool:
        """Whether it would pay the tariff's standing charge, as the plant does."""
        return self.eer is not None or self.tariff_shift

    def check(self, plant: Plant) -> None:
        """Raise `InputError` for a mistake that takes the rest of the plant file to see."""
        behind_the_bank = counted_parts(plant, "cooling") and not meters_cooling_made(plant)
        metered = counted_parts(plant, "demand") or behind_the_bank
        if self.tariff_shift and not (self.demand_hours or metered):
            raise plant.error(
                "baseline.tariff_shift",
                'map demand_power, or say when cooling is used: demand_hours = "06:00-22:00".',
            )

    def heater(self, quarters: Quarters, heat_kwh: Floats) -> Bought | None:
        """What it buys to deliver each quarter's heat. None if it does not heat."""
        return None

    def compare(self, quarters: Quarters) -> Comparison:
        lines: list[Line] = []
        notes: list[dict[str, Any]] = []
        for duty in duties_of(quarters):
            if (bought := self._bought_for(quarters, duty)) is not None:
                uncertainty = float(np.hypot(duty.uncertainty, self.uncertainty))
                lines.append(Line(duty, bought, uncertainty))
                if duty.is_estimated:
                    notes.append({"code": "recovery_estimated", "name": duty.name})
                if output_is_estimated(quarters.plant):
                    code = f"{duty.service}_estimated"
                    notes.append({"code": code, "share": duty.uncertainty})
                if duty.service == "solar":
                    notes.append({"code": "solar_net" if duty.tank_loss_kwh else "solar_yield"})
                    if not meters_electricity(quarters.plant):
                        notes.append({"code": "solar_pump_unmetered"})
            elif duty.useful_kwh.sum() > 0 and duty.service != "cooling":
                notes.append({"code": "heating_not_compared"})
            elif duty.useful_kwh.sum() > 0 and not self.tariff_shift:
                notes.append({"code": "cooling_not_compared"})
        if lines and is_hybrid(quarters.plant):
            notes.append({"code": "boiler_left_out"})
        if self.tariff_shift and quarters.has("electricity:kwh"):
            cooling = next((line for line in lines if line.duty.service == "cooling"), None)
            lines.append(self._shift(quarters, cooling))
            if not _demand_column(quarters):
                notes.append(
                    {
                        "code": "demand_assumed" if self.demand_hours else "demand_missing",
                        "hours": self.demand_hours,
                    }
                )
        return Comparison(lines, notes)

    def _bought_for(self, quarters: Quarters, duty: Duty) -> Bought | None:
        if duty.service != "cooling":
            return self.heater(quarters, duty.useful_kwh)
        return Bought(quarters.zeros(), duty.useful_kwh / self.eer) if self.eer else None

    def _shift(self, quarters: Quarters, cooling: Line | None) -> Line:
        """Each day's cooling electricity, bought when the cooling is used instead."""
        if cooling:
            unshifted_kwh, carried_kwh = cooling.bought.electricity_kwh, quarters.zeros()
            seconds = cooling.duty.seconds
        else:
            # Without a cooling line, this one carries the plant's electricity as well.
            modes = None if quarters.plant.traits.main_output == "cooling" else ("cooling",)
            extra_kwh = quarters.sum("recovery:extra_electricity_kwh")
            unshifted_kwh = carried_kwh = quarters.sum("electricity:kwh", modes) - extra_kwh
            seconds = quarters.sum("electricity:seconds", modes)
        demand = quarters.zeros()
        if metered := _demand_column(quarters):
            demand = np.maximum(quarters.sum(metered), 0)
        elif self.demand_hours:
            local = quarters.times.tz_convert(quarters.plant.timezone)
            demand = quarters.sum("seconds") * in_hours(local, self.demand_hours)
        day_demand = quarters.by_day(demand)[quarters.day_of]
        day_kwh = quarters.by_day(unshifted_kwh)[quarters.day_of]
        shifted_kwh = np.where(day_demand > 0, day_kwh * share(demand, day_demand), unshifted_kwh)
        bought = Bought(quarters.zeros(), shifted_kwh - unshifted_kwh + carried_kwh)
        shift = Duty("tariff_shift", quarters.zeros(), carried_kwh, seconds, 0.0)
        return Line(shift, bought, _SHIFT_UNCERTAINTY)


def _demand_column(quarters: Quarters) -> str | None:
    return next(filter(quarters.has, ("demand:kwh", "ice_bank:used_kwh")), None)


class BilledBaseline(FuelBill, Baseline):
    """A baseline that buys something other than electricity."""

    primary_factor: Dated | None = None
