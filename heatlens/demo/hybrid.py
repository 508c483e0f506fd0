"""A simulated house with a heat pump, a gas boiler and solar panels. The boiler starts too soon."""

import numpy as np
import pandas as pd

from heatlens.demo.base import DemoPlant
from heatlens.demo.sensors import Logger
from heatlens.demo.weather import weather
from heatlens.physics.arrays import KELVIN_AT_0_C, Array

_TEXT = """# SIMULATED: a heat pump, a gas boiler and solar panels. Prices are examples.
# Planted mistake: the boiler takes over at 3 °C, far above where it becomes the cheaper.

id = "demo-hybrid"
name = "House, hybrid with solar power"
kind = "air-to-water"
timezone = "Europe/Zagreb"
boundary = "H2"
simulated = true
running_above_kw = 0.08

[channels]
outdoor_temperature = { column = "t_outdoor_C", unit = "degC" }
supply_temperature = { column = "t_supply_C", unit = "degC" }
return_temperature = { column = "t_return_C", unit = "degC" }
heat_power = { column = "q_heat_kW", unit = "kW" }
electric_power = { column = "p_el_kW", unit = "kW" }
fuel_energy = { column = "gas_m3", unit = "m3", kwh_per_unit = 10.5 }
grid_power = { column = "p_grid_kW", unit = "kW" }
pv_power = { column = "p_pv_kW", unit = "kW" }

[boiler]
place = "before-heat-meter"
efficiency = 0.88
price = 0.065
co2_kg_per_kwh = 0.2

[tariff]
currency = "EUR"
price = 0.19
export_price = 0.06
co2_kg_per_kwh = 0.235

[[baseline]]
name = "Gas boiler alone"
type = "fuel"
efficiency = 0.88
price = 0.065
co2_kg_per_kwh = 0.2

[design.datasheet.heating]
"A-7/W35" = { capacity_kw = 7.0, cop = 2.6 }
"A2/W35" = { capacity_kw = 7.6, cop = 3.5 }
"A7/W35" = { capacity_kw = 8.0, cop = 4.4 }
"A7/W55" = { capacity_kw = 7.5, cop = 2.8 }
"""
_TAKES_OVER_C, _HEATING_LIMIT_C, _LOSS_KW_K = 3.0, 15.0, 0.3
_HEAT_KWH_PER_M3 = 0.88 * 10.5
_WATER_KW_K, _CARNOT_SHARE, _PEAK_KW = 1.0, 0.52, 7.0
_LATITUDE, _LONGITUDE = np.radians(45.8), 16.0


def build(start: pd.Timestamp, end: pd.Timestamp) -> DemoPlant:
    logger = Logger(start, end, step_min=5, seed=6)
    air = weather(logger.times)
    outdoor_c = air["outdoor_c"].to_numpy()
    need_kw = _LOSS_KW_K * (_HEATING_LIMIT_C + 3 - logger.lag(outdoor_c, 180))
    need_kw *= logger.lag(outdoor_c, 180) < _HEATING_LIMIT_C
    fires = outdoor_c < _TAKES_OVER_C
    supply_c = np.where(need_kw > 0, 26 + 2.4 * need_kw, 22.0)
    # The exchangers add 10 K to the lift.
    cop = _CARNOT_SHARE * (supply_c + 3 + KELVIN_AT_0_C) / np.maximum(supply_c - outdoor_c + 10, 25)
    cop *= 1 - 0.01 * np.maximum(7 - outdoor_c, 0)  # frost
    electric_kw = np.where(fires | (need_kw == 0), 0.02, need_kw / cop)

    hour, _ = logger.local_clock("Europe/Zagreb")
    household_kw = 0.25 + 0.5 * np.exp(-((hour - 7) ** 2)) + 0.9 * np.exp(-((hour - 19) ** 2) / 4)
    pv_kw = _PEAK_KW * _sun_height(logger) * (0.15 + 0.75 * air["clearness"].to_numpy())
    logger.temperature("t_outdoor_C", outdoor_c, 0.08)
    logger.temperature("t_supply_C", supply_c, 0.05)
    logger.temperature("t_return_C", supply_c - need_kw / _WATER_KW_K, 0.05)
    logger.reading("q_heat_kW", need_kw, 0.01)
    logger.reading("p_el_kW", electric_kw)
    logger.counter("gas_m3", need_kw * fires / _HEAT_KWH_PER_M3, 8412, digits=3)
    logger.reading("p_grid_kW", household_kw + electric_kw - pv_kw)
    logger.reading("p_pv_kW", pv_kw)
    return DemoPlant(_TEXT, logger.samples(end - pd.Timedelta(days=10)))


def _sun_height(logger: Logger) -> Array:
    """The sine of the sun's altitude, and 0 at night."""
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (logger.days + 10) / 365.25)
    hour_angle = 2 * np.pi * (logger.days + _LONGITUDE / 360 - 0.5)
    height = np.cos(_LATITUDE) * np.cos(declination) * np.cos(hour_angle)
    return np.asarray(np.maximum(height + np.sin(_LATITUDE) * np.sin(declination), 0))
