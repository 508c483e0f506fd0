"""A stratified tank of four layers, in steps of one hour (EN 15316-5, method A)."""

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

from heatlens.design.solar.collector import WATER_J_KG_K
from heatlens.design.solar.settings import Tank

#: Temperatures from the bottom up.
Layers = tuple[float, float, float, float]
LAYERS = 4


def capacity_kwh_k(tank: Tank) -> float:
    return tank.volume_m3 * WATER_J_KG_K / 3600


def loss_w_k(tank: Tank) -> float:
    """As given, else 0.16 √litres (Capan, eq. 66)."""
    return 0.16 * sqrt(1000 * tank.volume_m3) if tank.loss_w_k is None else tank.loss_w_k


class Draw(NamedTuple):
    """The tank once an hour's demand is met, and who met it."""

    layers: Layers
    from_tank_kwh: float
    heater_kwh: float
    #: Boiler heat that bypasses the tank.
    direct_kwh: float


@dataclass(frozen=True, slots=True)
class LayeredTank:
    layer_kwh_k: float
    layer_loss_kw_k: float
    heater_inside: bool

    def at_rest(self, supply_c: float, return_c: float) -> Layers:
        return return_c, return_c, return_c, supply_c if self.heater_inside else return_c

    def draw(self, layers: Layers, demand_kwh: float, supply_c: float, return_c: float) -> Draw:
        """At most one layer leaves in an hour. Return water takes its place from below."""
        bottom, lower, upper, top = layers
        capacity = self.layer_kwh_k
        spread_k = (top if self.heater_inside else max(top, supply_c)) - return_c
        share = min(demand_kwh / (capacity * spread_k), 1.0) if spread_k > 0 else 0.0
        from_tank_kwh = share * capacity * (top - return_c)
        direct_kwh, new_top = demand_kwh - from_tank_kwh, top + share * (upper - top)
        if self.heater_inside:
            heater_kwh = capacity * max(supply_c - new_top, 0.0)
            new_top = max(new_top, supply_c)
        else:
            heater_kwh = share * capacity * max(supply_c - top, 0.0)
            direct_kwh -= heater_kwh
        shifted = (
            bottom + share * (return_c - bottom),
            lower + share * (bottom - lower),
            upper + share * (lower - upper),
            new_top,
        )
        return Draw(shifted, from_tank_kwh, heater_kwh, direct_kwh)

    def charge(self, layers: Layers, solar_kwh: float, air_c: float) -> tuple[Layers, float]:
        """Solar heat enters the bottom layer and rises. Gives the layers, and the loss in kWh."""
        bottom, lower, upper, top = layers
        bottom += solar_kwh / self.layer_kwh_k
        if not bottom <= lower <= upper <= top:
            bottom, lower, upper, top = _mixed((bottom, lower, upper, top))
        lost = min(self.layer_loss_kw_k / self.layer_kwh_k, 1.0)
        cooled = (
            bottom - lost * (bottom - air_c),
            lower - lost * (lower - air_c),
            upper - lost * (upper - air_c),
            top - lost * (top - air_c),
        )
        return cooled, lost * self.layer_kwh_k * (bottom + lower + upper + top - LAYERS * air_c)


def layered_tank(tank: Tank) -> LayeredTank:
    return LayeredTank(
        capacity_kwh_k(tank) / LAYERS, loss_w_k(tank) / LAYERS / 1000, tank.heater == "inside"
    )


def _mixed(layers: Layers) -> list[float]:
    """Each run of layers that is warmer than the one above it takes their common mean."""
    runs: list[tuple[float, int]] = []
    for mean_c in layers:
        count = 1
        while runs and runs[-1][0] > mean_c:
            below_c, below = runs.pop()
            mean_c, count = (below_c * below + mean_c * count) / (below + count), below + count
        runs.append((mean_c, count))
    return [mean_c for mean_c, count in runs for _ in range(count)]
