"""Solar plants for tests: the district-heating example, and a field with round numbers."""

from functools import cache

import numpy as np
import pandas as pd

from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.summary import summarise
from heatlens.design.solar.settings import solar_of
from heatlens.design.solar.weather import read_weather
from heatlens.plant.load import load_plant, parse_plant
from tests.support.environment import EXAMPLES

DISTRICT = EXAMPLES / "solar-district-heating" / "plant.toml"

_UNITS = {"temperature": "degC", "irradiance": "W/m2", "power": "kW", "energy": "kWh"}
_UNITS |= {"rate": "l/s", "speed": "m/s"}
FIELD = """
[design.solar]
latitude_deg = 45
longitude_deg = 0
area_m2 = 100
tilt_deg = 30
azimuth_deg = 180
{solar}
[design.solar.collector]
eta0 = 0.8
a1_w_m2_k = 2
a2_w_m2_k2 = 0.01
{collector}
"""
#: In `steady_day`: 0.8 x 900 - 2 x 50 - 0.01 x 50², and so 59.5 kW.
CURVE_W_M2 = 595.0


@cache
def district():
    return solar_of(load_plant(DISTRICT))


@cache
def greensboro():
    return read_weather(load_plant(DISTRICT).resolve(district().weather))


def field(solar="", collector="", more=""):
    return FIELD.format(solar=solar, collector=collector) + more


def steady_day(days=1, step="1min", **changes):
    """From midnight: darkness, but for steady sun and running from 09:30 to 14:30 UTC."""
    times = pd.date_range("2025-06-01", periods=days * 1440 + 1, freq="min", tz="UTC")
    times = pd.date_range(times[0], times[-1], freq=step)
    hour = (times.hour + times.minute / 60).to_numpy()
    on = (hour >= 9.5) & (hour <= 14.5)
    by_day = {"plane_irradiance": 900.0, "heat_power": 59.5} | changes
    # The spread wanders, or the probes would count as stuck.
    wander_k = 0.1 * np.sin(hour)
    columns = {"supply_temperature": 80 + wander_k, "return_temperature": 60 - wander_k}
    columns["outdoor_temperature"] = 20.0
    columns |= {name: np.where(on, value, 0.0) for name, value in by_day.items()}
    return pd.DataFrame(columns, index=times)


def plant_for(samples, design=None):
    """Each column is mapped to the channel of its name."""
    channels = "".join(
        f'{name} = {{ column = "{name}", unit = "{_UNITS.get(name.split("_")[-1], "")}" }}\n'
        for name in samples
    )
    head = 'id = "field"\nkind = "solar"\ntimezone = "UTC"\n'
    return parse_plant(f"{head}[channels]\n{channels}{field() if design is None else design}")


def period_of(samples, design=None):
    return analyse_samples(plant_for(samples, design), samples)


def summary_of(samples, design=None):
    return summarise(period_of(samples, design))


def warnings_of(summary):
    return {found["code"] for found in summary["findings"] if found["severity"] != "info"}
