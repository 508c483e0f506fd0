"""A simulated dairy with the Varaždin ice bank. Its planted fault is air in the circuit."""

import numpy as np
import pandas as pd

from heatlens.analysis.tracks import Flags
from heatlens.demo.base import DemoPlant, from_example
from heatlens.demo.circuit import Circuit, Conditions
from heatlens.demo.sensors import Logger, growing_fault
from heatlens.demo.weather import spells, weather
from heatlens.physics.arrays import Array
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant

_REMARK = """
SIMULATED: the plant of examples/ammonia-dairy. Prices and factors are examples.
Planted fault: the purger fails, and air that collects in the condenser adds 6 K to condensation.
"""
_CHANGES = """
id = "demo-dairy"
name = "Dairy, ammonia ice bank"
simulated = true
shell_loss = 0  # the simulated compressor loses no heat

[tariff]
currency = "EUR"
price = 0.16
rates = [{ name = "Night", price = 0.08, hours = "22:00-06:00" }]
co2_kg_per_kwh = 0.235
primary_factor = 1.614

[[baseline]]
name = "Bought heat, no ice bank"
type = "district-heat"
price = 0.063
tariff_shift = true
co2_kg_per_kwh = 0.22
primary_factor = 1.095
"""

_COMPRESSOR_KW = 480.0
_BANK_KWH = 3900.0
_DAILY_DEMAND_KWH = 5000.0
#: The share of the day's cooling that each hour takes: two pasteurising shifts.
_DEMAND_BY_HOUR = np.array([1] * 5 + [6, 10, 14, 14, 12, 8, 6, 9, 12, 11, 8, 5, 3] + [1] * 6, float)
_GAS_OUT_C, _OIL_OUT_C, _WATER_IN_C = 45.0, 45.0, 40.0


def build(start: pd.Timestamp, end: pd.Timestamp) -> DemoPlant:
    text = from_example("ammonia-dairy", _CHANGES, _REMARK)
    return DemoPlant(text, _simulate(parse_plant(text), start, end))


def _simulate(plant: Plant, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    logger = Logger(start, end, step_min=5, seed=3)
    air = weather(logger.times)
    outdoor_c, wet_bulb_c = air["outdoor_c"].to_numpy(), air["wet_bulb_c"].to_numpy()
    hour, weekday = logger.local_clock(plant.timezone)
    shape = np.interp(hour, np.arange(24) + 0.5, _DEMAND_BY_HOUR / _DEMAND_BY_HOUR.sum())
    volume = 1 + 0.012 * (outdoor_c - 12) + 0.06 * spells(logger.days, logger.random, 1, 12)
    demand_kw = _DAILY_DEMAND_KWH * shape * volume * np.where(weekday == 6, 0.35, 1)
    cooling_kw, compressors = _control(demand_kw, (hour >= 22) | (hour < 6), logger.step_h)
    running = compressors > 0

    air_k = 6 * growing_fault(cooling_kw)
    circuit = Circuit.standing(len(hour))
    conditions = Conditions(wet_bulb_c, 1.0, 5.0, cooling_kw, condensing_change_k=air_k)
    circuit.run(plant, running, conditions, cooling=True)
    # The liquid is as cold as ever, and only looks more subcooled against the higher pressure.
    circuit.subcooling_k[running] += air_k[running]
    discharge_c = circuit.log(logger, plant, running, -2.0)
    # The two compressors take turns to lead, week by week.
    first_share = np.where(compressors == 2, 0.5, (logger.days + 3) // 7 % 2)
    for number, share in ((1, first_share), (2, 1 - first_share)):
        logger.reading(f"p_el_{number}_kW", np.maximum(circuit.electric_kw * share, 0.3), digits=1)
    logger.temperature("t_outdoor_C", outdoor_c, 0.08)
    logger.temperature("t_wet_bulb_C", wet_bulb_c, 0.08)
    logger.temperature("t_iced_supply_C", 0.8 + demand_kw / 1500)
    logger.temperature("t_iced_return_C", 5.5 + demand_kw / 1000)
    logger.reading("q_cool_kW", cooling_kw, 0.01, digits=1)
    logger.reading("q_demand_kW", demand_kw, 0.01, digits=1)
    logger.reading("q_oil_kW", circuit.oil_kw, 0.01, digits=1)
    wanted = running & (weekday < 6) & (hour >= 4) & (hour < 16)
    _log_recovery(logger, circuit, wanted, discharge_c)
    return logger.samples(end - pd.Timedelta(days=10))


def _control(demand_kw: Array, night: Flags, step_h: float) -> tuple[Array, Array]:
    """Cooling made, and compressors running: ice at night, and by day only to last the shift."""
    stored_kwh, topping_up, charging, course = _BANK_KWH / 2, False, True, []
    for demand, cheap in zip(demand_kw.tolist(), night.tolist(), strict=True):
        charge = stored_kwh / _BANK_KWH
        charging = not cheap or (charging and charge < 1)
        topping_up = not cheap and charge < (0.4 if topping_up else 0.25) and demand > 150
        if cheap and charging:
            # Thicker ice insulates the tubes.
            made, compressors = 2 * _COMPRESSOR_KW * (0.8 - 0.45 * charge**0.7), 2
        elif topping_up:
            made, compressors = 0.85 * _COMPRESSOR_KW, 1
        else:
            made, compressors = 0.0, 0
        stored_kwh += (made - demand) * step_h
        course.append((made, compressors))
    made_kw, running = np.array(course).T
    return made_kw, running


def _log_recovery(logger: Logger, circuit: Circuit, wanted: Flags, discharge_c: Array) -> None:
    """Both exchangers warm process water from 40 to 50 °C while the dairy has a use for it."""
    ammonia = refrigerant("R717")
    high_bara = ammonia.dew_pressure_bara(np.where(wanted, circuit.condensing_c, np.nan))
    gas_out_c = np.maximum(_GAS_OUT_C, circuit.condensing_c + 2)
    hot, cooled = (
        ammonia.vapour_enthalpy_kj_kg(high_bara, at_c) for at_c in (circuit.discharge_c, gas_out_c)
    )
    duties = {
        "desuperheater": np.maximum(
            np.nan_to_num(circuit.refrigerant_flow_kg_s * (hot - cooled)), 0
        ),
        "oil_cooler": wanted * np.minimum(circuit.oil_kw, 72),
    }
    idle_c = logger.lag(np.where(wanted, 45.0, 22.0), 90)
    for name, duty_kw in duties.items():
        logger.reading(f"q_{name}_kW", duty_kw, 0.01, digits=1)
        logger.temperature(f"t_{name}_water_in_C", np.where(wanted, _WATER_IN_C, idle_c))
        logger.temperature(f"t_{name}_water_out_C", np.where(duty_kw > 0, 50.0, idle_c))
    logger.temperature("t_desuperheater_gas_in_C", discharge_c - 0.5, 0.2)
    logger.temperature(
        "t_desuperheater_gas_out_C", np.where(wanted, gas_out_c, discharge_c - 2), 0.2
    )
    logger.temperature("t_oil_in_C", discharge_c - 3, 0.2)
    logger.temperature("t_oil_out_C", np.minimum(_OIL_OUT_C, discharge_c - 3), 0.2)
