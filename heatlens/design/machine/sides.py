"""The source's side of the machine: how far saturation lies from the air or water at a duty."""

from dataclasses import dataclass

import numpy as np

from heatlens.physics.arrays import Values
from heatlens.physics.exchangers import moist_air
from heatlens.physics.exchangers.balance import counterflow_effectiveness


@dataclass(frozen=True)
class Loop:
    """An intermediate loop: its flow times heat capacity, and its exchanger to the source."""

    rate_kw_k: float
    ua_kw_k: float


@dataclass(frozen=True)
class SourceStream:
    """Air, brine or water at its design flow."""

    rate_kw_k: float
    ua_kw_k: float
    loop: Loop | None = None

    def loop_offset_k_kw(self, ua_factor: Values = 1.0) -> Values:
        """Per kW: from the source's inlet to the loop water that leaves their exchanger."""
        if self.loop is None:
            return 0.0
        rates = self.rate_kw_k, self.loop.rate_kw_k
        effectiveness = counterflow_effectiveness(self.loop.ua_kw_k * ua_factor, *rates)
        return 1 / (effectiveness * min(rates)) - 1 / self.loop.rate_kw_k

    def difference_k(self, source_c: Values, duty_kw: Values, ua_factor: Values) -> Values:
        rate_kw_k = self.loop.rate_kw_k if self.loop else self.rate_kw_k
        effectiveness = -np.expm1(-self.ua_kw_k * ua_factor / rate_kw_k)
        return duty_kw * (1 / (effectiveness * rate_kw_k) + self.loop_offset_k_kw(ua_factor))


@dataclass(frozen=True)
class SprayedAir:
    """An evaporative condenser with its fans at full speed.

    Its duty is proportional to the enthalpy of saturated air at the condensing temperature less
    that at the wet bulb.
    """

    conductance_kg_s: float
    atmosphere_bar: float

    def difference_k(self, source_c: Values, duty_kw: Values, ua_factor: Values) -> Values:
        entering_kj_kg = moist_air.saturated_enthalpy_kj_kg(source_c, self.atmosphere_bar)
        needed_kj_kg = entering_kj_kg + duty_kw / (self.conductance_kg_s * ua_factor)
        return moist_air.saturation_temperature_c(needed_kj_kg, self.atmosphere_bar) - source_c
