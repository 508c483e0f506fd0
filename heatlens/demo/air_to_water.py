"""A simulated house with the Zagreb heat pump. Its planted fault is a raised heating curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.tracks import Flags
from heatlens.demo.base import DemoPlant, from_example
from heatlens.demo.circuit import Circuit, Conditions
from heatlens.demo.sensors import Logger
from heatlens.demo.weather import spells, weather
from heatlens.design.datasheet.building import HEATING_LIMIT_C, heating_curve
from heatlens.physics.arrays import Array
from heatlens.physics.liquids import heat_flow_kw, liquid
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant

_REMARK = """
SIMULATED: a family house with the heat pump of examples/fsb-zagreb. Prices and factors are
examples. Planted fault: during the heating season, the curve was set 5 K above the design's.
"""
_CHANGES = """
id = "demo-air"
name = "Family house, air-to-water"
simulated = true
shell_loss = 0  # the simulated compressor loses no heat
backup_heater = "before-heat-meter"

[channels]
outdoor_humidity = { column = "humidity", unit = "%" }
hot_water_temperature = { column = "t_tank_C", unit = "degC" }
flow_rate = { column = "flow_l_min", unit = "l/min" }
heat_energy = { column = "heat_kWh", unit = "kWh" }
electric_energy = { column = "electricity_kWh", unit = "kWh" }
source_power = { column = "p_fan_kW", unit = "kW" }
pump_power = { column = "p_pump_kW", unit = "kW" }
backup_power = { column = "p_heater_kW", unit = "kW" }
compressor_speed = { column = "compressor_Hz", unit = "Hz" }
defrost = { column = "defrost" }
hot_water = { column = "hot_water" }

[design.heating_curve]
outdoor_c = [-12, 15]
supply_c = [45, 30]

[design.loads]
heating_kw = 7.5
outdoor_c = -12
heating_kwh = 14000
hot_water_kwh = 2500
monthly_outdoor_c = [1.2, 2.6, 6.5, 11.7, 16.9, 20.6, 21.8, 20.2, 16.3, 11.1, 6.0, 2.3]

[design.en15316]
building = { floor_area_m2 = 170, built = 2015 }
emission = { control = "pi", balancing = "static" }
hot_water = { tank_l = 200, temperature_c = 50 }

[tariff]
currency = "EUR"
price = 0.17
rates = [{ name = "Night", price = 0.09, hours = "21:00-07:00" }]
co2_kg_per_kwh = 0.235
primary_factor = 1.614

[[baseline]]
name = "Gas boiler"
type = "fuel"
efficiency = 0.85
unit = "m3"
kwh_per_unit = 9.25
price = 0.75
co2_kg_per_kwh = 0.22
primary_factor = 1.095
investment = 8500

[[baseline]]
name = "Condensing boiler"
type = "en15316-boiler"
boiler = { kind = "condensing", rated_kw = 18, location = "heated" }
supply_c = 55
return_c = 45
design_outdoor_c = -12
billed_on = "net"
unit = "m3"
kwh_per_unit = 9.25
price = 0.75
co2_kg_per_kwh = 0.22
primary_factor = 1.095
"""

STANDBY, HEATING, HOT_WATER, DEFROST = range(4)
_HEAT_LOSS_KW_K = 7.5 / (HEATING_LIMIT_C + 12)
_LEAST_OUTPUT_KW, _HOT_WATER_KW, _HEATER_KW = 3.5, 7.0, 3.0
_FLOW_L_S = 0.45
_HYSTERESIS_KWH = 1.5
_DEFROST_MINUTES, _DEFROST_HEAT_KW, _DEFROST_ELECTRIC_KW = 8, -5.7, 1.45
_HOT_WATER_HOURS = (5.0, 13.5)


@dataclass(frozen=True)
class Faults:
    """What is wrong with the plant, from `since` on."""

    since: pd.Timestamp | None = None
    supply_above_curve_k: float = 0.0
    heater_stuck_on: bool = False
    condenser_ua_factor: float = 1.0


@dataclass(frozen=True)
class _Course:
    """What the controller did at each sample."""

    state: NDArray[np.int64]
    #: From 0 just after a defrost to 1 just before the next.
    frost: Array
    #: From 0 to 1 during each charge of the tank.
    charged: Array


def plant_file() -> str:
    return from_example("fsb-zagreb", _CHANGES, _REMARK)


def build(start: pd.Timestamp, end: pd.Timestamp) -> DemoPlant:
    """The fault covers the last fifth of the heat, so that it shows in whichever season."""
    days = pd.date_range(start, end, freq="D")
    cold = np.maximum(HEATING_LIMIT_C - weather(days)["outdoor_c"].to_numpy(), 0).cumsum()
    faults = Faults(days[int(np.searchsorted(cold, 0.8 * cold[-1]))], supply_above_curve_k=5)
    text = plant_file()
    return DemoPlant(text, simulate(parse_plant(text), start, end, faults))


def simulate(plant: Plant, start: pd.Timestamp, end: pd.Timestamp, faults: Faults) -> pd.DataFrame:
    logger = Logger(start, end, step_min=2, seed=1)
    air = weather(logger.times)
    outdoor_c = air["outdoor_c"].to_numpy()
    faulty = np.asarray(logger.times >= (faults.since or start))
    felt_c = logger.lag(outdoor_c + 3 * (air["clearness"].to_numpy() - 0.5), 360)
    demand_kw = _HEAT_LOSS_KW_K * np.maximum(HEATING_LIMIT_C - felt_c, 0)
    # The margin makes up for the time that hot water and defrosts take.
    wanted_kw = np.maximum(1.18 * demand_kw, _LEAST_OUTPUT_KW)
    capacity_kw = 10 + 0.25 * (outdoor_c - 2)
    course = _control(logger, plant, air, demand_kw, wanted_kw)
    heating, hot_water = course.state == HEATING, course.state == HOT_WATER
    working, defrost = heating | hot_water, course.state == DEFROST

    heater_kw = np.where(heating, np.clip(wanted_kw - capacity_kw, 0, _HEATER_KW), 0.0)
    if faults.heater_stuck_on:
        heater_kw = np.where(heating & faulty, np.minimum(_HEATER_KW, wanted_kw / 2), heater_kw)
    load_kw = np.where(hot_water, np.minimum(_HOT_WATER_KW, capacity_kw), wanted_kw - heater_kw)
    curve = heating_curve(plant)
    assert curve is not None
    target_c = curve.at(logger.lag(outdoor_c, 60)) + faulty * faults.supply_above_curve_k
    target_c = np.where(hot_water, 46 + 8 * course.charged, target_c)
    kw_per_k = float(heat_flow_kw(liquid(plant.fluid), _FLOW_L_S, 38.0, 37.0, 37.0))

    circuit = Circuit.standing(len(outdoor_c))
    conditions = Conditions(
        outdoor_c,
        target_c,
        load_kw / kw_per_k,
        load_kw,
        condenser_ua_factor=np.where(faulty, faults.condenser_ua_factor, 1.0),
        evaporator_ua_factor=1 - 0.15 * course.frost**2,
    )
    circuit.run(plant, working, conditions)
    _reverse(circuit, defrost)
    warmed_up = 1 - np.exp(-logger.minutes_since_start(working) / 1.2)
    heat_kw = np.where(defrost, _DEFROST_HEAT_KW, load_kw * warmed_up) + heater_kw

    circuit.log(logger, plant, working | defrost, logger.lag(outdoor_c, 30))
    _log_water(logger, course, target_c, demand_kw > 0, heat_kw / kw_per_k)
    _log_meters(logger, course, circuit.electric_kw, heat_kw, heater_kw)
    speed_hz = np.where(defrost, 60, working * (8 + 85 * load_kw / capacity_kw))
    logger.reading("compressor_Hz", speed_hz, noise=0, digits=0)
    logger.temperature("t_outdoor_C", outdoor_c, 0.08)
    logger.reading("humidity", air["humidity"].to_numpy(), digits=1)
    logger.temperature("t_room_C", 21 + 0.35 * np.maximum(felt_c - 16, 0), 0.03)
    return logger.samples(end - pd.Timedelta(days=10))


def _control(
    logger: Logger, plant: Plant, air: pd.DataFrame, demand_kw: Array, output_kw: Array
) -> _Course:
    """The controller: defrost comes before hot water, and hot water before the rooms."""
    hour, _ = logger.local_clock(plant.timezone)
    calls = sum((hour >= at) & (hour < at + logger.step_h * 0.99) for at in _HOT_WATER_HOURS)
    draw_kwh = calls * np.clip(3.4 + 0.6 * spells(logger.days, logger.random, 0.5, 4), 2, 5)
    frosting = np.interp(air["outdoor_c"], (-15, -5, 1, 4, 6.5), (0.2, 0.6, 1, 0.7, 0))
    frost_per_h = frosting * np.clip(air["humidity"].to_numpy() / 90, 0, 1) ** 3 * output_kw / 8
    step_h, state, heating_on = logger.step_h, STANDBY, False
    stored_kwh = owed_kwh = frost = 0.0
    charge_kwh, defrost_left = 1.0, 0
    course = []
    signals = (demand_kw, output_kw, draw_kwh, frost_per_h)
    for demand, output, draw, growth in zip(*(s.tolist() for s in signals), strict=True):
        if draw:
            owed_kwh = charge_kwh = draw
        if frost >= 1 and state in (HEATING, HOT_WATER):
            frost, defrost_left = 0.0, _DEFROST_MINUTES // logger.step_min
        heating_on = stored_kwh < (_HYSTERESIS_KWH if heating_on else 0)
        if defrost_left:
            state, defrost_left = DEFROST, defrost_left - 1
            stored_kwh += _DEFROST_HEAT_KW * step_h
        elif owed_kwh > 0:
            state = HOT_WATER
            owed_kwh -= _HOT_WATER_KW * step_h
        elif heating_on:
            state = HEATING
            stored_kwh += output * step_h
        else:
            state = STANDBY
        stored_kwh -= demand * step_h
        if not growth:
            frost *= 0.98
        elif state in (HEATING, HOT_WATER):
            frost += growth * step_h
        course.append((state, frost, 1 - owed_kwh / charge_kwh))
    states, frosts, charged = np.array(course).T
    return _Course(states.astype(np.int64), frosts, np.clip(charged, 0, 1))


def _reverse(circuit: Circuit, defrost: Flags) -> None:
    """The reversed cycle draws on the warm water and condenses in the frosted coil."""
    circuit.electric_kw[defrost] = _DEFROST_ELECTRIC_KW
    circuit.evaporating_c[defrost], circuit.condensing_c[defrost] = 8, 30
    circuit.superheat_k[defrost], circuit.subcooling_k[defrost] = 3, 6
    circuit.discharge_c[defrost] = 52


def _log_water(
    logger: Logger, course: _Course, target_c: Array, in_season: Flags, spread_k: Array
) -> None:
    state = course.state
    working = (state == HEATING) | (state == HOT_WATER)
    idle_c = logger.lag(np.where(working, target_c, np.where(in_season, target_c - 6, 23)), 25)
    supply_c = logger.lag(np.where(working, target_c, idle_c - 7 * (state == DEFROST)), 1)
    logger.temperature("t_supply_C", supply_c, 0.03)
    logger.temperature("t_return_C", supply_c - spread_k, 0.03)
    logger.reading("flow_l_min", (state != STANDBY) * _FLOW_L_S * 60, digits=1)
    charging = state == HOT_WATER
    cooled_c = np.maximum(50 - logger.minutes_since_start(~charging) / 70, 41)
    logger.temperature("t_tank_C", logger.lag(np.where(charging, target_c - 4, cooled_c), 4))
    logger.flag("hot_water", charging)
    logger.flag("defrost", state == DEFROST)


def _log_meters(
    logger: Logger, course: _Course, compressor_kw: Array, heat_kw: Array, heater_kw: Array
) -> None:
    running = course.state != STANDBY
    electric_kw = np.where(running, compressor_kw, 0.012)
    logger.reading("q_heat_kW", heat_kw, 0.01)
    logger.reading("p_el_kW", electric_kw)
    logger.reading("p_heater_kW", heater_kw)
    logger.reading("p_fan_kW", (running & (course.state != DEFROST)) * 0.075, 0.02)
    logger.reading("p_pump_kW", np.where(running, 0.045, 0.003), 0.02)
    logger.counter("heat_kWh", heat_kw, 21_480, digits=1)
    logger.counter("electricity_kWh", electric_kw, 5_912, digits=2)
