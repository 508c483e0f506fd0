"""A boiler by EN 15316-4-1, whose efficiency follows each day's load and water temperature."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from heatlens.analysis.savings.baselines.base import Bought, Comparison
from heatlens.analysis.savings.baselines.fuel import BurnsFuel, CalorificValue
from heatlens.analysis.savings.duties import Duty
from heatlens.analysis.savings.quarters import Quarters, share
from heatlens.analysis.tracks import Floats
from heatlens.design.datasheet.building import HEATING_LIMIT_C
from heatlens.design.en15316.boiler import Boiler
from heatlens.design.en15316.distribution import Water, water_at, weather_share
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.parameters import schema_of
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.schema import key_error
from heatlens.text import msg

_INDOOR_C = 20.0
#: On a day with less heat than the boiler makes in this time, it is not taken to be kept hot.
_LEAST_FIRING_H = 0.1
#: A day with less of its heat for the rooms is one of hot water alone.
_LEAST_HEATING_SHARE = 0.1


class En15316Boiler(BurnsFuel):
    default_name = msg("Boiler by EN 15316")

    #: The keys of `[design.en15316.boiler]`.
    boiler: dict[str, Any]
    efficiency_on: Literal["net"] = "net"
    billed_on: CalorificValue
    #: The old system's design temperatures, not the heat pump's.
    supply_c: float = Field(70, ge=30, le=110)
    return_c: float = Field(55, ge=22, le=100)
    #: With it, the water follows the weather and reaches its design temperatures here.
    design_outdoor_c: float | None = Field(None, ge=-50, le=12)
    hours_per_day: float = Field(24, ge=1, le=24)
    #: Of the old tanks and their pipes, where the heat meter sits after the new ones.
    tank_loss_kwh_per_day: NonNegativeFloat | None = None
    #: Billed over modelled fuel, from a year before the replacement.
    calibration: float | None = Field(None, ge=0.5, le=2)

    @field_validator("boiler")
    @classmethod
    def _has_the_keys_of_a_boiler(cls, table: dict[str, Any]) -> dict[str, Any]:
        written = schema_of("boiler").model_validate(table).model_dump(exclude_none=True)
        for key in ("kind", "rated_kw"):
            if key not in written:
                raise key_error(key, "this key is required. Take it from the boiler's nameplate.")
        return written

    @model_validator(mode="after")
    def _water_cools(self) -> "En15316Boiler":
        if self.return_c >= self.supply_c:
            raise key_error("supply_c", f"add a return_c below it; that is now {self.return_c:g}.")
        return self

    def check(self, plant: Plant) -> None:
        super().check(plant)
        needs_weather = (
            self.design_outdoor_c is not None or self.boiler.get("location") == "outdoors"
        )
        if needs_weather and "outdoor_temperature" not in plant.mappings:
            raise plant.error(
                "baseline", "this boiler follows the weather. Map outdoor_temperature."
            )
        try:
            self._defaults()
        except InputError as error:
            raise plant.error("baseline", str(error)) from None

    def heater(self, quarters: Quarters, heat_kwh: Floats) -> Bought:
        """Heat that spares a boiler which stays in service: its standby loss is not saved."""
        return self._bought(quarters, heat_kwh, quarters.zeros())

    def compare(self, quarters: Quarters) -> Comparison:
        found = super().compare(quarters)
        heated = [line for line in found.lines if line.bought.fuel_kwh.any()]
        if not heated:
            return found
        notes: list[dict[str, Any]] = [{"code": "boiler_modelled", "defaults": self._defaults()}]
        for line in heated:
            most_kwh = self._model.total_kw * quarters.day_seconds / 3600
            if days := int((quarters.by_day(line.duty.useful_kwh) > most_kwh).sum()):
                notes.append({"code": "boiler_too_small", "days": days})
        return replace(found, notes=found.notes + notes)

    def _bought_for(self, quarters: Quarters, duty: Duty) -> Bought | None:
        if duty.service != "heating":
            return super()._bought_for(quarters, duty)
        return self._bought(quarters, duty.useful_kwh, duty.seconds)

    @cached_property
    def _model(self) -> Boiler:
        given = {f"boiler.{key}": value for key, value in self.boiler.items()}
        return Boiler(Inputs(given, lambda key, problem: InputError(f"{key}: {problem}")))

    def _defaults(self) -> str:
        """Those that a day of heating and one of hot water alone read, without the coefficients."""
        one = np.ones(1)
        self._model.heating(one, one, self._water(one), one)
        self._model.hot_water_only(one, one)
        return "; ".join(
            f"{each.key.removeprefix('boiler.')} = {each.shown()}"
            for each in self._model.inputs.defaults_used()
            if not each.key.endswith("coefficients")
        )

    def _water(self, outdoor_c: Floats) -> Water:
        """A day without an outdoor temperature gets half of the design's excess."""
        excess = np.ones_like(outdoor_c)
        if self.design_outdoor_c is not None:
            excess = np.nan_to_num(
                weather_share(outdoor_c, _INDOOR_C, self.design_outdoor_c), nan=0.5
            )
        return water_at(excess, self.supply_c, self.return_c, _INDOOR_C)

    def _bought(self, quarters: Quarters, heat_kwh: Floats, in_service_s: Floats) -> Bought:
        """Worked out by local day, and placed in the quarters by their heat."""
        model, counted_h = self._model, quarters.by_day(in_service_s) / 3600
        day_kwh = np.maximum(quarters.by_day(heat_kwh), 0)
        is_kept_hot = day_kwh > _LEAST_FIRING_H * model.total_kw * counted_h / 24
        load_kwh = day_kwh + (self.tank_loss_kwh_per_day or 0) * is_kept_hot * counted_h / 24
        hot_h = is_kept_hot * counted_h * self.hours_per_day / 24
        hours = np.maximum(hot_h, load_kwh / model.total_kw)

        outdoor_c = quarters.daily_mean("outdoor_temperature", least_coverage=0.1)
        heats_rooms = _heats_rooms(quarters, day_kwh, outdoor_c)
        around_c = np.nan_to_num(outdoor_c, nan=_INDOOR_C)
        fired = model.heating(load_kwh, hours * heats_rooms, self._water(outdoor_c), around_c)
        fired += model.hot_water_only(load_kwh, hours * ~heats_rooms)

        given_kwh = np.maximum(heat_kwh, 0)
        of_day = share(given_kwh, quarters.by_day(given_kwh)[quarters.day_of])
        fuel_kwh = self.as_billed(fired.input_kwh) * (self.calibration or 1)
        return Bought(
            of_day * fuel_kwh[quarters.day_of], of_day * fired.auxiliary_kwh[quarters.day_of]
        )


def _heats_rooms(quarters: Quarters, day_kwh: Floats, outdoor_c: Floats) -> NDArray[np.bool_]:
    """By the plant's modes on a day that shows hot water; else unless the day was warm."""
    hot_water_kwh = quarters.by_day(quarters.sum("paired:heat_kwh", ("hot_water",)))
    by_mode = day_kwh - hot_water_kwh > _LEAST_HEATING_SHARE * day_kwh
    return np.where(hot_water_kwh > 0, by_mode, ~(outdoor_c > HEATING_LIMIT_C))
