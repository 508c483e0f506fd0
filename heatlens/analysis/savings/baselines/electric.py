"""Baselines that buy electricity, on the plant's own tariff."""

from pydantic import model_validator

from heatlens.analysis.savings.baselines.base import (
    Baseline,
    Bought,
    PerformanceRatio,
    Uncertainty,
)
from heatlens.analysis.savings.quarters import Quarters
from heatlens.analysis.tracks import Floats
from heatlens.plant.fuel import Efficiency
from heatlens.plant.schema import key_error
from heatlens.text import msg


class DirectElectric(Baseline):
    default_name = msg("Direct electric heating")

    efficiency: Efficiency = 1.0
    uncertainty: Uncertainty = 0.0

    @property
    def buys_electricity(self) -> bool:
        return True

    def heater(self, quarters: Quarters, heat_kwh: Floats) -> Bought:
        return Bought(quarters.zeros(), heat_kwh / self.efficiency)


class HeatPump(Baseline):
    default_name = msg("Another heat pump")

    #: Seasonal, at the boundary of the plant's own meters.
    cop: PerformanceRatio

    @property
    def buys_electricity(self) -> bool:
        return True

    def heater(self, quarters: Quarters, heat_kwh: Floats) -> Bought:
        return Bought(quarters.zeros(), heat_kwh / self.cop)


class Chiller(Baseline):
    default_name = msg("Chiller")

    @model_validator(mode="after")
    def _differs_from_the_plant(self) -> "Chiller":
        if not (self.eer or self.tariff_shift):
            raise key_error("eer", "give the chiller's seasonal eer, or set tariff_shift = true.")
        return self
