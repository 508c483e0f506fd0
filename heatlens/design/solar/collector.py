"""The collector's curve (ISO 9806), and the loop that carries its heat (EN 15316-4-3)."""

from dataclasses import dataclass

import numpy as np

from heatlens.design.solar.irradiance import Irradiance
from heatlens.design.solar.settings import Collector, Solar
from heatlens.design.solar.sun import Sun
from heatlens.physics.arrays import Array, Values

WATER_J_KG_K = 4180.0
#: The pump starts for a heat of this many times its own power.
_WORTH_PUMPING = 3.0
_FIRST_EFFICIENCY = 0.4
_PASSES = 4


def beam_modifier(solar: Solar, sun: Sun) -> Array:
    """The product of the modifiers along the slope and across it, as in ISO 9806."""
    collector = solar.collector
    if not collector.k_beam:
        return np.full(len(sun.up), collector.k_hem)
    table = sorted(({0.0: 1.0, 90.0: 0.0} | dict(collector.k_beam)).items())
    angles_deg, modifiers = np.array(table).T
    facing = np.clip(sun.cos_incidence(solar.tilt_deg, solar.azimuth_deg), 1e-9, 1)
    slant = np.sqrt(1 - facing**2) / facing
    # Split by the sun's bearing, as SunPeek does, so that the two power checks agree.
    off_axis = np.arctan2(sun.east, sun.north) - np.radians(solar.azimuth_deg)
    along, across = (
        np.interp(np.degrees(np.arctan(slant * np.abs(share))), angles_deg, modifiers)
        for share in (np.cos(off_axis), np.sin(off_axis))
    )
    return np.asarray(along * across)


def diffuse_modifier(collector: Collector) -> float:
    return collector.k_hem if collector.k_diffuse is None else collector.k_diffuse


def absorbed_w_m2(collector: Collector, k_beam: Values, light: Irradiance) -> Array:
    """What the collector would give if it lost no heat."""
    diffuse_w_m2 = diffuse_modifier(collector) * light.diffuse_w_m2
    return np.asarray(collector.eta0 * (k_beam * light.beam_w_m2 + diffuse_w_m2))


def hemispherical_efficiency(collector: Collector, k_beam: Values = None) -> Values:
    """Without heat loss, under a clear sky of 85 % beam (ISO 9806, annex B). Default: head-on."""
    if k_beam is None:
        k_beam = 1.0 if collector.k_beam else collector.k_hem
    return collector.eta0 * (0.85 * k_beam + 0.15 * diffuse_modifier(collector))


def heat_loss_w_m2(collector: Collector, above_air_k: Values) -> Values:
    return (collector.a1_w_m2_k + collector.a2_w_m2_k2 * above_air_k) * above_air_k


@dataclass(frozen=True, slots=True)
class FieldLoop:
    """A field's constants, in plain floats for the hourly loop."""

    area_m2: float
    flow_w_k: float
    pump_w: float
    controller_w: float
    pipe_loss_w_k: float
    exchanger_w_k: float
    linear_loss_w_k: float
    square_loss_w_k2: float
    #: The heat capacity, over a step of one hour.
    warming_w_k: float

    def deliver(
        self,
        irradiance_w_m2: float,
        absorbed_w_m2: float,
        air_c: float,
        inlet_c: float,
        earlier_inlet_c: float,
        earlier_mean_c: float,
    ) -> tuple[float, float]:
        """An hour's power at the exchanger in W, and the fluid's mean temperature (eq. 33-47)."""
        absorbed_w, flow_w_k = absorbed_w_m2 * self.area_m2, 2 * self.flow_w_k
        linear_w_k, least_w = self.linear_loss_w_k + self.pipe_loss_w_k, self.least_w
        mean_c = earlier_inlet_c + _FIRST_EFFICIENCY * irradiance_w_m2 * self.area_m2 / flow_w_k
        entering_c, power_w = (earlier_inlet_c + inlet_c) / 2, 0.0
        # Heat that warms the field is solved for outright: at a low flow, passes would not settle.
        damping = 1 / (1 + self.warming_w_k / flow_w_k)
        for _ in range(_PASSES):
            above_k = mean_c - air_c
            power_w = absorbed_w - (linear_w_k + self.square_loss_w_k2 * above_k) * above_k
            power_w = damping * (power_w - self.warming_w_k * (entering_c - earlier_mean_c))
            if power_w < least_w:
                power_w = 0.0
            mean_c = entering_c + power_w / flow_w_k
        return power_w, mean_c

    def idle_c(self, absorbed_w_m2: float, air_c: float, earlier_mean_c: float) -> float:
        """The temperature of a standing field after an hour."""
        if not self.warming_w_k:
            return air_c
        loss_w_k = self.linear_loss_w_k + self.square_loss_w_k2 * max(earlier_mean_c - air_c, 0)
        gain_w = absorbed_w_m2 * self.area_m2 + self.warming_w_k * (earlier_mean_c - air_c)
        return air_c + gain_w / (self.warming_w_k + loss_w_k)

    @property
    def least_w(self) -> float:
        return _WORTH_PUMPING * self.pump_w


def field_loop(solar: Solar) -> FieldLoop:
    area_m2, loop, collector = solar.area_m2, solar.loop, solar.collector
    return FieldLoop(
        area_m2,
        loop.flow_kg_s_m2 * area_m2 * WATER_J_KG_K,
        loop.pump_w + loop.pump_w_m2 * area_m2,
        loop.controller_w_m2 * area_m2,
        loop.pipe_loss_w_k + loop.pipe_loss_w_m2_k * area_m2,
        loop.exchanger_w_m2_k * area_m2,
        collector.a1_w_m2_k * area_m2,
        collector.a2_w_m2_k2 * area_m2,
        collector.a5_j_m2_k * area_m2 / 3600,
    )
