"""Small files written for one test, and read back."""

import pandas as pd

from heatlens.ingest.files import read_files
from heatlens.plant.load import parse_plant


def plant_with(text="", timezone="UTC"):
    return parse_plant(f'id = "p"\nkind = "air-to-water"\ntimezone = "{timezone}"\n{text}')


def write(folder, content, name="log.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, settings="", timezone="UTC", name="log.csv", columns=None):
    """`settings` are lines of [file]."""
    plant = plant_with(f"[file]\n{settings}", timezone)
    return read_files(write(folder, content, name), plant, columns=columns)


def stamps(reading):
    """Each row's time in UTC, as text."""
    return [str(moment.tz_localize(None)) for moment in reading.samples.index]


def values(reading):
    return {name: cells.dropna().tolist() for name, cells in reading.samples.items()}


def minutes(count, start="2026-01-13 10:00"):
    return pd.date_range(start, periods=count, freq="min")
