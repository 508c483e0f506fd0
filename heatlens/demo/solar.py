"""A simulated solar district-heating plant. Its planted fault is a leaking non-return valve."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from heatlens.demo.base import DemoPlant, from_example
from heatlens.demo.sensors import Logger, growing_fault
from heatlens.demo.weather import spells, weather
from heatlens.design.solar import collector, irradiance
from heatlens.design.solar.settings import Solar, solar_of
from heatlens.design.solar.sun import Sun, sun_at
from heatlens.design.solar.tank import layered_tank
from heatlens.physics.arrays import Array
from heatlens.physics.liquids import liquid
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant

_REMARK = """
SIMULATED: the plant of examples/solar-district-heating, with a larger tank. Prices are examples.
Planted fault: the non-return valve leaks, so the tank's heat drifts up to the roof at night.
"""
_CHANGES = """
id = "demo-solar"
name = "District heating, solar"
simulated = true

[design.solar]
search = []
collector = { a5_j_m2_k = 8000 }
tank = { volume_m3 = 70 }
costs = { heat_per_mwh = 61, electricity_per_mwh = 150 }

[tariff]
currency = "EUR"
price = 0.15
co2_kg_per_kwh = 0.235
primary_factor = 1.614

[[baseline]]
name = "Gas boilers alone"
type = "fuel"
efficiency = 0.9
price = 0.055
co2_kg_per_kwh = 0.22
primary_factor = 1.095
investment = 280000
"""

#: A field in service gives a little less than its certificate.
_CLEANNESS = 0.97
_START_ABOVE_K = 5.0
_LEAK_KG_S = 0.025
_HEATING_KW_K = 36.0


class _Step(NamedTuple):
    flow_kg_s: float
    collector_c: float
    outlet_c: float
    inlet_c: float
    bottom_c: float
    middle_c: float
    top_c: float
    boilers_kw: float


def build(start: pd.Timestamp, end: pd.Timestamp) -> DemoPlant:
    text = from_example("solar-district-heating", _CHANGES, _REMARK)
    return DemoPlant(text, _simulate(parse_plant(text), start, end))


def _simulate(plant: Plant, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    solar = solar_of(plant)
    assert solar is not None and solar.network is not None
    logger = Logger(start, end, step_min=5, seed=5)
    air = weather(logger.times)
    air_c = air["outdoor_c"].to_numpy()
    sun = sun_at(logger.times.to_numpy(dtype="int64"), solar.latitude_deg, solar.longitude_deg)
    horizontal_w_m2 = _horizontal_w_m2(logger, sun, air["clearness"].to_numpy())
    light = irradiance.from_horizontal(solar, sun, horizontal_w_m2)
    k_beam = collector.beam_modifier(solar, sun)
    absorbed_w_m2 = _CLEANNESS * collector.absorbed_w_m2(solar.collector, k_beam, light)

    hour, _ = logger.local_clock(plant.timezone)
    cold_k = np.maximum(solar.network.heating_limit_c - logger.lag(air_c, 360), 0)
    habit = 1 + 0.2 * np.cos(2 * np.pi * (hour - 13) / 24)
    demand_kw = (solar.network.base_kw + _HEATING_KW_K * cold_k) * habit
    leak_kg_s = _LEAK_KG_S * growing_fault((sun.up < 0).astype(float))
    inputs = np.column_stack([absorbed_w_m2, air_c, demand_kw, leak_kg_s])
    steps = _operate(solar, inputs, logger.step_h)
    true = dict(zip(_Step._fields, np.array(steps).T, strict=True))

    flow_kg_s, loop = true["flow_kg_s"], collector.field_loop(solar)
    for column, name in (("t_field_out_C", "outlet_c"), ("t_field_in_C", "inlet_c")):
        # A pipe without flow cools towards the air.
        last_c = pd.Series(true[name]).where(flow_kg_s != 0).ffill().fillna(air_c[0]).to_numpy()
        kept = np.exp(-logger.minutes_since_start(flow_kg_s == 0) / 120)
        logger.temperature(column, air_c + (last_c - air_c) * kept, 0.02)
    for place in ("bottom", "middle", "top"):
        logger.temperature(f"t_tank_{place}_C", true[f"{place}_c"])
    logger.temperature("t_collector_C", true["collector_c"], 0.1)
    logger.temperature("t_outdoor_C", air_c, 0.08)
    in_the_open = irradiance.from_horizontal(irradiance.front_row(solar), sun, horizontal_w_m2)
    logger.reading("g_plane_W_m2", in_the_open.total_w_m2, digits=0)
    density_kg_m3 = liquid(plant.fluid).density_kg_m3(true["inlet_c"].clip(0))
    logger.reading("flow_m3_h", 3600 * flow_kg_s / density_kg_m3, digits=2)
    logger.reading("q_network_kW", demand_kw, digits=1)
    logger.reading("q_boilers_kW", true["boilers_kw"], digits=1)
    logger.reading("p_el_kW", (loop.controller_w + loop.pump_w * (flow_kg_s > 0)) / 1000)
    return logger.samples(end - pd.Timedelta(days=10))


def _horizontal_w_m2(logger: Logger, sun: Sun, clearness: Array) -> Array:
    """Haurwitz's clear sky, dimmed by the day's cloud. Broken cloud makes it flicker."""
    up = np.maximum(sun.up, 1e-3)
    clear_w_m2 = np.where(sun.up > 0, 1098 * up * np.exp(-0.059 / up), 0)
    passing = spells(logger.days, logger.random, 0.1, 0.4) * clearness * (1 - clearness)
    return np.asarray(clear_w_m2 * np.clip(0.15 + 0.87 * clearness + 0.6 * passing, 0.08, 1))


def _operate(solar: Solar, inputs: Array, step_h: float) -> list[_Step]:
    """The field as one thermal mass, under a differential controller."""
    assert solar.tank is not None and solar.network is not None
    loop, tank = collector.field_loop(solar), layered_tank(solar.tank)
    tank = replace(tank, layer_loss_kw_k=tank.layer_loss_kw_k * step_h)
    supply_c, return_c = solar.network.supply_c, solar.network.return_c
    pumped_kg_s, mass_w_k = loop.flow_w_k / collector.WATER_J_KG_K, loop.warming_w_k / step_h
    to_tank_w_k = 1 / (1 / (2 * loop.flow_w_k) + 1 / loop.exchanger_w_k)
    layers, field_c, net_w, steps = tank.at_rest(supply_c, return_c), float(inputs[0, 1]), 0.0, []
    for absorbed_w_m2, air_c, demand_kw, leak_kg_s in inputs.tolist():
        bottom_c = layers[0]
        pumping = net_w > loop.pump_w or field_c > bottom_c + _START_ABOVE_K
        flow_kg_s = pumped_kg_s if pumping else -leak_kg_s * (field_c < bottom_c - 10)
        link_w_k = to_tank_w_k if pumping else -flow_kg_s * collector.WATER_J_KG_K
        loss_w_m2 = collector.heat_loss_w_m2(solar.collector, field_c - air_c)
        gain_w = (absorbed_w_m2 - loss_w_m2) * solar.area_m2 + link_w_k * (bottom_c - field_c)
        field_c += gain_w / (mass_w_k + link_w_k)
        power_w = link_w_k * (field_c - bottom_c)
        net_w = power_w - loop.pipe_loss_w_k * (field_c - air_c) * pumping
        half_k = power_w / (2 * loop.flow_w_k)
        outlet_c, inlet_c = (field_c + half_k, field_c - half_k) if pumping else (bottom_c, field_c)
        drawn = tank.draw(layers, demand_kw * step_h, supply_c, return_c)
        layers, _ = tank.charge(drawn.layers, net_w * step_h / 1000, air_c)
        tank_c = layers[0], (layers[1] + layers[2]) / 2, layers[3]
        boilers_kw = (drawn.heater_kwh + drawn.direct_kwh) / step_h
        steps.append(_Step(flow_kg_s, field_c, outlet_c, inlet_c, *tank_c, boilers_kw))
    return steps
