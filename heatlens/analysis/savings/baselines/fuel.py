"""A boiler at a fixed seasonal efficiency."""

from typing import Literal

from pydantic import Field, model_validator

from heatlens.analysis.savings.baselines.base import BilledBaseline, Bought
from heatlens.analysis.savings.quarters import Quarters
from heatlens.analysis.tracks import Floats
from heatlens.plant.fuel import Efficiency
from heatlens.plant.schema import key_error
from heatlens.text import msg

CalorificValue = Literal["net", "gross"]


class BurnsFuel(BilledBaseline):
    """A baseline whose efficiency and whose bill may stand on different calorific values."""

    efficiency_on: CalorificValue = "net"
    #: Of the billed kWh. By default, the same as the efficiency's.
    billed_on: CalorificValue | None = None
    gross_per_net: float | None = Field(None, ge=1, le=1.3)

    def as_billed(self, fuel_kwh: Floats) -> Floats:
        """Fuel on the efficiency's calorific value, as kWh on the bill's."""
        if self.billed_on in (None, self.efficiency_on) or self.gross_per_net is None:
            return fuel_kwh
        return fuel_kwh * (
            self.gross_per_net if self.billed_on == "gross" else 1 / self.gross_per_net
        )

    @model_validator(mode="after")
    def _values_can_be_converted(self) -> "BurnsFuel":
        differ = self.billed_on not in (None, self.efficiency_on)
        if differ and self.gross_per_net is None:
            raise key_error(
                "billed_on",
                f"the efficiency is on the {self.efficiency_on} calorific value. Add the fuel's "
                "gross_per_net, about 1.11 for natural gas.",
            )
        if self.gross_per_net and self.billed_on is None:
            raise key_error("gross_per_net", 'add billed_on = "gross" or "net".')
        return self


class Fuel(BurnsFuel):
    default_name = msg("Boiler")

    efficiency: Efficiency

    def heater(self, quarters: Quarters, heat_kwh: Floats) -> Bought:
        return Bought(self.as_billed(heat_kwh / self.efficiency), quarters.zeros())

    @model_validator(mode="after")
    def _gross_efficiency_is_possible(self) -> "Fuel":
        if self.efficiency > 1 and self.efficiency_on == "gross":
            raise key_error("efficiency", 'above 1 it is net. Set efficiency_on = "net".')
        return self
