"""A plant that holds each of some states for a while, so that its figures can be done by hand."""

import pandas as pd

from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import analyse_samples
from heatlens.figures import plain_json
from heatlens.plant.load import parse_plant

CHANNELS = {
    "outdoor": ("outdoor_temperature", "degC"),
    "source": ("source_in_temperature", "degC"),
    "supply": ("supply_temperature", "degC"),
    "heat": ("heat_power", "kW"),
    "cold": ("cooling_power", "kW"),
    "power": ("electric_power", "kW"),
    "fan": ("source_power", "kW"),
    "pump": ("pump_power", "kW"),
    "heater": ("backup_power", "kW"),
    "heater_on": ("backup", ""),
    "tank": ("hot_water", ""),
    "defrost": ("defrost", ""),
}


def held(states, design="", top="", kind="air-to-water", start="2026-01-05"):
    """The period of `states`: pairs of hours and column values. Later states inherit values."""
    rows, values = [], {}
    for hours, changes in states:
        values = values | changes
        rows += [values] * round(hours * 60)
    times = pd.date_range(start, periods=len(rows) + 1, freq="1min", tz="UTC", unit="ns")
    samples = pd.DataFrame([*rows, rows[-1]], times.rename("time"), dtype=float)
    # On-change signals hold their value, so that each step is sharp.
    lines = (
        f'{name} = {{ column = "{column}", unit = "{unit}", sampling = "on-change" }}\n'
        for column, (name, unit) in CHANNELS.items()
        if column in samples
    )
    head = f'id = "p"\nkind = "{kind}"\ntimezone = "UTC"\n{top}\n[channels]\n'
    return analyse_samples(parse_plant(head + "".join(lines) + design), samples)


def compare(period):
    """The summary's `design`."""
    return plain_json(assess(period).design)


def steps(design, amount="kwh"):
    return {step["key"]: step[amount] for step in design["waterfall"]}


def quantities(design):
    return {quantity["key"]: quantity for quantity in design["quantities"]}
