"""The plant-file tables that describe the machine and its exchangers."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, PositiveFloat, model_validator

from heatlens.physics.exchangers.coil import Coil
from heatlens.physics.exchangers.evaporative import SprayedTubes
from heatlens.physics.exchangers.plates import CondenserPlates, Plates
from heatlens.plant.fluid import WATER, Fluid
from heatlens.plant.schema import Section, key_error

Celsius = Annotated[float, Field(ge=-80, le=200)]


def require_rising(section: Section, *keys: str, why: str = "") -> None:
    """Refuse temperatures that are not in rising order. Keys without a value are skipped."""
    given = [(key, getattr(section, key)) for key in keys if getattr(section, key) is not None]
    for (lower_key, lower), (key, value) in pairwise(given):
        if value <= lower:
            raise key_error(key, f"{value:g} °C must be above {lower_key} = {lower:g}{why}.")


class CycleSettings(Section):
    heat_kw: PositiveFloat | None = None
    cooling_kw: PositiveFloat | None = None
    compressors: int = Field(1, ge=1, le=100)
    evaporating_c: Celsius
    condensing_c: Celsius
    condensing_at: Literal["dew", "bubble"] = "dew"
    superheat_k: float = Field(ge=0, le=60)
    subcooling_k: float = Field(ge=0, le=60)
    isentropic_efficiency: float = Field(ge=0.2, le=1)
    motor_efficiency: float = Field(1, ge=0.5, le=1)
    #: The discharge temperature that oil cooling holds.
    discharge_c: Celsius | None = None
    supply_c: Celsius
    return_c: Celsius
    #: What gives a heat pump its heat, or takes a chiller's away.
    source_in_c: Celsius
    source_out_c: Celsius | None = None
    minimum_condensing_c: Celsius | None = None
    maximum_evaporating_c: Celsius | None = None
    minimum_lift_k: float = Field(20, ge=2)
    #: The most that a running compressor draws at no load, as a share of its design power.
    no_load_share: float | None = Field(None, ge=0, le=0.8)

    @property
    def cools(self) -> bool:
        return self.cooling_kw is not None

    @property
    def load_kw(self) -> float:
        return self.heat_kw or self.cooling_kw or 0.0

    @model_validator(mode="after")
    def _heat_flows_downhill(self) -> "CycleSettings":
        if (self.heat_kw is None) == (self.cooling_kw is None):
            raise key_error("heat_kw", "give either heat_kw or cooling_kw.")
        why = f" in a machine that {'cools' if self.cools else 'heats'}"
        if self.cools:
            require_rising(self, "evaporating_c", "supply_c", "return_c", why=why)
            require_rising(self, "source_in_c", "source_out_c", "condensing_c", why=why)
        else:
            require_rising(self, "evaporating_c", "source_out_c", "source_in_c", why=why)
            require_rising(self, "return_c", "supply_c", "condensing_c", why=why)
        require_rising(self, "evaporating_c", "condensing_c", "discharge_c")
        if self.minimum_condensing_c is not None and self.minimum_condensing_c > self.condensing_c:
            raise key_error("minimum_condensing_c", "cannot be above condensing_c.")
        highest_c = self.maximum_evaporating_c
        if highest_c is not None and highest_c < self.evaporating_c:
            raise key_error("maximum_evaporating_c", "cannot be below evaporating_c.")
        return self


class CondenserSettings(Section):
    type: Literal["liquid", "air", "evaporative"] | None = None
    ua_kw_k: PositiveFloat | None = None
    plates: CondenserPlates | None = None
    tubes: SprayedTubes | None = None

    @model_validator(mode="after")
    def _parts_fit_the_type(self) -> "CondenserSettings":
        if self.tubes and self.type != "evaporative":
            raise key_error("tubes", 'sprayed tubes need type = "evaporative".')
        if self.plates and self.type not in (None, "liquid"):
            raise key_error("plates", f'a condenser of type "{self.type}" has no plates.')
        if self.ua_kw_k and self.type == "evaporative":
            raise key_error("ua_kw_k", "an evaporative condenser has no UA. Remove it.")
        return self


class EvaporatorSettings(Section):
    ua_kw_k: PositiveFloat | None = None
    plates: Plates | None = None
    coil: Coil | None = None

    @model_validator(mode="after")
    def _one_geometry(self) -> "EvaporatorSettings":
        if self.plates and self.coil:
            raise key_error("coil", "give plates or a coil, not both.")
        return self


class IntermediateSettings(Section):
    """A closed loop between the source's water and the evaporator."""

    loop_warm_c: Celsius
    loop_cold_c: Celsius
    ua_kw_k: PositiveFloat | None = None
    plates: Plates | None = None
    fluid: Fluid = WATER

    @model_validator(mode="after")
    def _in_order(self) -> "IntermediateSettings":
        require_rising(self, "loop_cold_c", "loop_warm_c")
        return self
