"""The one plant of the demo whose rows are real."""

import pandas as pd

from heatlens.demo.base import DemoPlant, example_folder
from heatlens.ingest.files import read_files
from heatlens.plant.load import load_plant


def build(start: pd.Timestamp, end: pd.Timestamp) -> DemoPlant:
    """The rows keep their own dates, whatever the demo's range."""
    folder = example_folder("fsb-zagreb")
    plant = load_plant(folder / "plant.toml")
    return DemoPlant(plant.text, read_files([folder / "measured.csv"], plant).samples)
