"""A simulated plant of 20 channels, which any live source can carry."""

import numpy as np
import pandas as pd

#: Column: channel, unit, and its value while running and in standby.
_SENSORS = {
    "outdoor": ("outdoor_temperature", "degC", 5, 5),
    "humidity": ("outdoor_humidity", "%", 80, 80),
    "room": ("room_temperature", "degC", 21, 21),
    "supply": ("supply_temperature", "degC", 38, 30),
    "return": ("return_temperature", "degC", 33, 30),
    "setpoint": ("setpoint_temperature", "degC", 38, 38),
    "tank": ("hot_water_temperature", "degC", 48, 48),
    "coil": ("coil_temperature", "degC", -1, 5),
    "suction": ("suction_temperature", "degC", 4, 12),
    "discharge": ("discharge_temperature", "degC", 75, 30),
    "liquid": ("liquid_temperature", "degC", 35, 25),
    "p_low": ("suction_pressure", "bara", 7.5, 11),
    "p_high": ("discharge_pressure", "bara", 24.5, 11),
    "flow": ("flow_rate", "l/min", 20, 20),
    "speed": ("compressor_speed", "Hz", 55, 0),
    "power": ("electric_power", "kW", 2, 0),
    "heat": ("heat_power", "kW", 6.9, 0),
}
_COUNTERS = {"electricity_kwh": ("electric_energy", 2), "heat_kwh": ("heat_energy", 6.9)}
COLUMNS = [*_SENSORS, *_COUNTERS, "defrost"]
_INSTALLED_S, _CYCLE_S, _RUN_S = 1_700_000_000, 7200, 6000

_PLANT = """
id = "{plant_id}"
kind = "air-to-water"
timezone = "Europe/Zagreb"
refrigerant = "R410A"
simulated = true

[channels]
{channels}
defrost = {{ column = "defrost" }}

[design.datasheet.heating]
"A-7/W35" = {{ capacity_kw = 6.0, cop = 2.8 }}
"A7/W35" = {{ capacity_kw = 8.0, cop = 4.2 }}
"A7/W45" = {{ capacity_kw = 7.5, cop = 3.2 }}

[tariff]
currency = "EUR"
price = 0.17

[[baseline]]
name = "Gas boiler"
type = "fuel"
efficiency = 0.85
price = 0.08
"""


def fleet_plant(plant_id, more=""):
    units = {column: sensor[:2] for column, sensor in _SENSORS.items()}
    units |= {column: (counter[0], "kWh") for column, counter in _COUNTERS.items()}
    lines = (f'{key} = {{ column = "{c}", unit = "{unit}" }}' for c, (key, unit) in units.items())
    return _PLANT.format(plant_id=plant_id, channels="\n".join(lines)) + more


def readings(time_s, number=0):
    """One row for each time, in the order of COLUMNS. It runs for 100 minutes of every 120."""
    age_s = np.asarray(time_s, dtype=float) - _INSTALLED_S + 613 * number % _CYCLE_S
    cycles, phase_s = np.divmod(age_s, _CYCLE_S)
    columns = [
        np.where(phase_s < _RUN_S, on, off) * (1 + 0.005 * np.sin(age_s * (position + 3) / 7))
        for position, (*_, on, off) in enumerate(_SENSORS.values())
    ]
    run_h = (cycles * _RUN_S + np.minimum(phase_s, _RUN_S)) / 3600
    columns += [power_kw * run_h for _, power_kw in _COUNTERS.values()]
    return np.column_stack([*columns, np.zeros_like(age_s)]).round(2)


def history(end_s, hours, number=0, step_s=10):
    time_s = np.arange(int(end_s - hours * 3600), int(end_s), step_s)
    index = pd.to_datetime(time_s * 10**9, utc=True).rename("time")
    return pd.DataFrame(readings(time_s, number), index, COLUMNS)
