"""A simulated office with the Sisak heat pump. Its planted fault is a fouling well exchanger."""

import numpy as np
import pandas as pd

from heatlens.demo.base import DemoPlant, from_example
from heatlens.demo.circuit import Circuit, Conditions
from heatlens.demo.sensors import Logger, growing_fault
from heatlens.demo.weather import weather
from heatlens.physics.arrays import Array
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant

_REMARK = """
SIMULATED: the plant of examples/water-to-water. Prices and factors are examples.
Planted fault: iron from the well fouls the source side, which loses two thirds of its UA.
"""
_CHANGES = """
id = "demo-groundwater"
name = "Office, groundwater"
simulated = true
shell_loss = 0  # the simulated compressor loses no heat

[channels]
heat_energy = { column = "heat_MWh", unit = "MWh" }
electric_energy = { column = "electricity_kWh", unit = "kWh" }

[tariff]
currency = "EUR"
price = 0.15
maintenance_per_year = 120
co2_kg_per_kwh = 0.235
primary_factor = 1.614

[[baseline]]
name = "Gas boiler house and chiller"
type = "fuel"
efficiency = 0.75
price = 0.075
eer = 2.73
co2_kg_per_kwh = 0.22
primary_factor = 1.095
investment = 85000
"""

_STAGE_KW = 68.5
#: The buffer, the pipes and the floor together, between switching on and off.
_HYSTERESIS_KWH = 30.0
_FLOW_M3_H, _WELL_M3_H = 23.8, 22.3
_WATER_KW_K, _WELL_KW_K = 27.4, 26.0
_PASSIVE_UP_TO_KW = 35.0
_ACTIVE_COOLING_KW = 62.0


def build(start: pd.Timestamp, end: pd.Timestamp) -> DemoPlant:
    text = from_example("water-to-water", _CHANGES, _REMARK)
    return DemoPlant(text, _simulate(parse_plant(text), start, end))


def _simulate(plant: Plant, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    logger = Logger(start, end, step_min=3, seed=2)
    air = weather(logger.times)
    heat_need_kw, cooling_need_kw = _needs_kw(logger, plant, air)
    well_c = 13 + 0.7 * np.sin(2 * np.pi * (logger.days - 190) / 365.25)
    heating_kw, buffer_level = _staged(heat_need_kw, _STAGE_KW, logger.step_h)
    passive = (cooling_need_kw > 0) & (cooling_need_kw <= _PASSIVE_UP_TO_KW)
    active_need_kw = np.where(passive, 0, cooling_need_kw)
    chilling_kw, _ = _staged(active_need_kw, _ACTIVE_COOLING_KW, logger.step_h)
    heating, chilling = heating_kw > 0, (chilling_kw > 0) & (heating_kw == 0)
    running, pumping = heating | chilling, heating | chilling | passive

    hot_c = 44 + 2 * buffer_level
    deposit = growing_fault(heat_need_kw)
    fouled = 1 - 0.68 * deposit
    # A colder evaporator gives the fixed-speed compressors thinner gas.
    heating_kw = heating_kw * (1 - 0.12 * deposit)
    circuit = Circuit.standing(len(well_c))
    heats = Conditions(
        well_c, hot_c, heating_kw / _WATER_KW_K, heating_kw, evaporator_ua_factor=fouled
    )
    # Reversed, the well cools the condenser.
    chills = Conditions(
        well_c, 7.0, chilling_kw / _WATER_KW_K, chilling_kw, condenser_ua_factor=fouled
    )
    circuit.run(plant, heating, heats)
    circuit.run(plant, chilling, chills, cooling=True)
    circuit.log(logger, plant, running, well_c + 2)

    warmed_up = 1 - np.exp(-logger.minutes_since_start(running) / 0.9)
    heat_kw = heating_kw * warmed_up
    cooling_kw = np.where(passive, cooling_need_kw, chilling * chilling_kw * warmed_up)
    to_well_kw = np.select(
        [heating, chilling], [-circuit.evaporator_kw, circuit.condenser_kw], cooling_kw
    )
    set_c = np.select([heating, chilling, passive], [hot_c, 7.0, well_c + cooling_kw / 35], 22.0)
    supply_c = logger.lag(np.where(pumping, set_c, logger.lag(set_c, 120)), 1)
    electric_kw = np.where(running, circuit.electric_kw, 0.08)
    logger.temperature("t_outdoor_C", air["outdoor_c"].to_numpy(), 0.08)
    logger.temperature("t_supply_C", supply_c, 0.02)
    logger.temperature("t_return_C", supply_c - (heat_kw - cooling_kw) / _WATER_KW_K, 0.02)
    logger.temperature("t_well_in_C", well_c, 0.02)
    logger.temperature("t_well_out_C", well_c + to_well_kw / _WELL_KW_K, 0.02)
    logger.reading("flow_m3_h", pumping * _FLOW_M3_H, digits=2)
    logger.reading("well_flow_m3_h", pumping * _WELL_M3_H, digits=2)
    logger.reading("q_heat_kW", heat_kw, 0.01, digits=1)
    logger.reading("q_cool_kW", cooling_kw, 0.01, digits=1)
    logger.reading("p_el_kW", electric_kw, digits=2)
    logger.reading("p_well_pump_kW", pumping * 0.97, 0.01)
    logger.counter("heat_MWh", heat_kw / 1000, 148.2, digits=3)
    logger.counter("electricity_kWh", electric_kw, 40_310, digits=1)
    logger.flag("cooling", (cooling_need_kw > 0) | chilling)
    logger.flag("passive_cooling", passive)
    return logger.samples(end - pd.Timedelta(days=10))


def _needs_kw(logger: Logger, plant: Plant, air: pd.DataFrame) -> tuple[Array, Array]:
    """An office with much glass, served from 05:00 to 18:00 on weekdays."""
    hour, weekday = logger.local_clock(plant.timezone)
    open_ = (weekday < 5) & (hour >= 5) & (hour < 18)
    sun = air["clearness"].to_numpy() * np.maximum(np.sin(np.pi * (hour - 7) / 12), 0)
    felt_c = logger.lag(air["outdoor_c"].to_numpy() + 6 * sun, 180)
    reheat = 1 + 0.5 * np.exp(-np.maximum(hour - 5, 0) / 1.5)
    heat_kw = np.minimum(4.3 * np.maximum(13.5 - felt_c, 0) * reheat, 2 * _STAGE_KW)
    cooling_kw = np.minimum(4.5 * (felt_c - 15.5), _ACTIVE_COOLING_KW)
    return heat_kw * open_, np.where(open_ & (cooling_kw > 8), cooling_kw, 0.0)


def _staged(need_kw: Array, stage_kw: float, step_h: float) -> tuple[Array, Array]:
    """Two fixed-speed compressors on a buffer: their output, and its level from 0 to 1."""
    stored_kwh, stages, course = _HYSTERESIS_KWH, 0, []
    for need in need_kw.tolist():
        if not need:
            stages = 0
        elif stored_kwh <= 0:
            stages = 1 + (need > stage_kw)
        elif stored_kwh >= _HYSTERESIS_KWH:
            stages = int(need > stage_kw)
        stored_kwh += (stages * stage_kw - need) * step_h
        course.append((stages * stage_kw, stored_kwh / _HYSTERESIS_KWH))
    output_kw, level = np.array(course).T
    return output_kw, np.clip(level, 0, 1)
