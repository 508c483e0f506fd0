"""Plants with nothing but meters, whose figures can be worked out by hand."""

import pandas as pd

from heatlens.analysis.pipeline import analyse_samples
from heatlens.plant.load import parse_plant
from heatlens.plant.times import to_utc

ZONE = "Europe/Zagreb"
GAS = """
[tariff]
currency = "EUR"
price = 0.20
co2_kg_per_kwh = 0.25

[[baseline]]
name = "Gas boiler"
type = "fuel"
efficiency = 0.9
unit = "m3"
kwh_per_unit = 10
price = 0.90
co2_kg_per_kwh = 0.2
"""


def plant_text(sections="", columns=("heat_power", "electric_power"), kind="air-to-water", top=""):
    """Each column is the channel of its name, logged hourly, and holds until the next sample."""
    lines = [f'id = "house"\nkind = "{kind}"\ntimezone = "{ZONE}"\nboundary = "H3"\n{top}']
    for column in columns:
        component, _, name = column.rpartition(".")
        table = f"components.{component}.channels" if component else "channels"
        unit = "degC" if name.endswith("temperature") else "kW"
        if component:
            lines.append(f'[components.{component}]\nrole = "recovery"')
        lines.append(
            f'[{table}.{name}]\ncolumn = "{column}"\nunit = "{unit}"\n'
            'sampling = "on-change"\nmax_gap = "90min"'
        )
    return "\n".join([*lines, sections])


def hourly(start, end, **columns):
    """Samples from local `start` through `end`. A column is a value or a function of local time."""
    index = pd.date_range(to_utc(start, ZONE), to_utc(end, ZONE), freq="h", name="time", unit="ns")
    local = index.tz_convert(ZONE)
    values = {name: value(local) if callable(value) else value for name, value in columns.items()}
    return pd.DataFrame(
        {name.replace("__", "."): v for name, v in values.items()}, index, dtype=float
    )


def metered_period(sections, samples, kind="air-to-water", folder=None, start=None, end=None):
    text = plant_text(sections, samples.columns, kind)
    plant = parse_plant(text, folder and folder / "plant.toml")
    first = to_utc(start, ZONE) if start else samples.index[0]
    return analyse_samples(plant, samples, first, to_utc(end, ZONE) if end else samples.index[-1])
