"""A design's typical year, and the totals of any run of modelled hours."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from heatlens.design.solar.collector import absorbed_w_m2, beam_modifier
from heatlens.design.solar.irradiance import from_horizontal
from heatlens.design.solar.settings import Network, Solar
from heatlens.design.solar.weather import Weather
from heatlens.physics.arrays import Array
from heatlens.text import msg


class Totals(NamedTuple):
    irradiation_kwh_m2: float
    solar_kwh: float
    demand_kwh: float
    auxiliary_kwh: float
    pipe_loss_kwh: float
    tank_loss_kwh: float
    electricity_kwh: float
    peak_kw: float
    pump_hours: float
    highest_tank_c: float


def year_conditions(solar: Solar, weather: Weather) -> pd.DataFrame:
    network = solar.network
    assert network is not None
    light = from_horizontal(solar, weather.sun, weather.horizontal_w_m2)
    columns = {
        "irradiance_w_m2": light.total_w_m2,
        "absorbed_w_m2": absorbed_w_m2(solar.collector, beam_modifier(solar, weather.sun), light),
        "air_c": weather.air_c,
        "demand_kwh": _demand_kwh(network, weather.air_c),
        "supply_c": network.supply_c,
        "return_c": network.return_c,
    }
    return pd.DataFrame(columns, index=weather.times)


def totals(hours: pd.DataFrame) -> Totals:
    summed = ("solar", "demand", "auxiliary", "pipe_loss", "tank_loss", "electricity")
    return Totals(
        irradiation_kwh_m2=float(hours["irradiance_w_m2"].sum()) / 1000,
        **{f"{name}_kwh": float(hours[f"{name}_kwh"].sum()) for name in summed},
        peak_kw=float(hours["solar_kwh"].max()),
        pump_hours=float((hours["solar_kwh"] > 0).sum()),
        highest_tank_c=float(hours["top_c"].max()),
    )


def overheating_notes(solar: Solar, hours: pd.DataFrame) -> list[str]:
    if solar.tank is None or not (hot := int((hours["top_c"] >= solar.tank.limit_c).sum())):
        return []
    return [
        msg(
            "The modelled tank overheats: its top is at {limit:g} °C or more for {hours} h. "
            "The model neither stops the pump nor dumps heat, so its yield is not to be "
            "relied on. The tank is too small for this field and demand.",
            limit=solar.tank.limit_c,
            hours=hot,
        )
    ]


def _demand_kwh(network: Network, air_c: Array) -> Array:
    if not network.demand_mwh:
        return np.zeros(len(air_c))
    cold_k = np.maximum(network.heating_limit_c - air_c, 0)
    shape = cold_k if cold_k.any() else np.ones(len(air_c))
    heating_kwh = max(1000 * network.demand_mwh - network.base_kw * len(air_c), 0)
    return np.asarray(network.base_kw + heating_kwh * shape / shape.sum())
