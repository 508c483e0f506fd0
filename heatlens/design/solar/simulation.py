"""Field, loop and tank together, hour by hour."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from heatlens.design.solar.collector import field_loop
from heatlens.design.solar.settings import Solar
from heatlens.design.solar.tank import LAYERS, Layers, layered_tank

_SETTLED = 0.05
#: Near the pump's threshold the heat can flip between nothing and something for ever.
_MOST_PASSES = 20


class Conditions(NamedTuple):
    """An hour's means. A frame of conditions has these columns."""

    irradiance_w_m2: float
    absorbed_w_m2: float
    air_c: float
    demand_kwh: float
    supply_c: float
    #: Without a tank, this is the field's inlet.
    return_c: float


class Hour(NamedTuple):
    #: At the exchanger.
    solar_kwh: float
    pipe_loss_kwh: float
    tank_loss_kwh: float
    auxiliary_kwh: float
    electricity_kwh: float
    inlet_c: float
    #: At the end of the hour. Without a tank, all three are the return temperature.
    bottom_c: float
    mean_c: float
    top_c: float


def listed(conditions: pd.DataFrame) -> list[list[float]]:
    rows: list[list[float]] = conditions[list(Conditions._fields)].to_numpy(dtype=float).tolist()
    return rows


def simulate(solar: Solar, conditions: pd.DataFrame, start: Layers | None = None) -> pd.DataFrame:
    """The conditions, with the columns of `Hour` beside them."""
    results = list(run_hours(solar, listed(conditions), start))
    return conditions.join(pd.DataFrame(results, conditions.index, list(Hour._fields), float))


def run_hours(
    solar: Solar, hours: Iterable[list[float]], layers: Layers | None = None
) -> Iterator[Hour]:
    """Nothing is clipped and no heat is dumped: a tank that is too small overheats."""
    loop, tank = field_loop(solar), layered_tank(solar.tank) if solar.tank else None
    room_c = solar.tank.room_c if solar.tank else None
    earlier_inlet_c = field_c = None
    for irradiance, absorbed, air_c, demand_kwh, supply_c, return_c in hours:
        layers = (layers or tank.at_rest(supply_c, return_c)) if tank else (return_c,) * 4
        if earlier_inlet_c is None or tank is None:
            earlier_inlet_c = layers[0]
        field_c = air_c if field_c is None else field_c
        drawn = tank.draw(layers, demand_kwh, supply_c, return_c) if tank else None

        inlet_c, mean_c, power_w, lost_kwh = earlier_inlet_c, earlier_inlet_c, 0.0, 0.0
        for attempt in range(_MOST_PASSES):
            before_w = power_w
            if irradiance > 0:
                power_w, mean_c = loop.deliver(
                    irradiance, absorbed, air_c, inlet_c, earlier_inlet_c, field_c
                )
            if tank is None or drawn is None:
                break
            if not attempt or power_w != before_w:
                around_c = air_c if room_c is None else room_c
                layers, lost_kwh = tank.charge(drawn.layers, power_w / 1000, around_c)
            inlet_c = layers[0] + power_w / loop.exchanger_w_k
            if irradiance <= 0 or (attempt and abs(power_w - before_w) <= _SETTLED * before_w):
                break

        earlier_inlet_c = inlet_c
        field_c = mean_c if power_w else min(loop.idle_c(absorbed, air_c, field_c), mean_c)
        yield Hour(
            power_w / 1000,
            loop.pipe_loss_w_k * (mean_c - air_c) / 1000 if power_w else 0.0,
            lost_kwh,
            drawn.heater_kwh + drawn.direct_kwh if drawn else demand_kwh - power_w / 1000,
            (loop.controller_w + (loop.pump_w if power_w else 0.0)) / 1000,
            inlet_c,
            layers[0],
            sum(layers) / LAYERS,
            layers[-1],
        )
