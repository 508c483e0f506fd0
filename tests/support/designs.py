"""The example plants, as they are or with an edit, and a logged day of the ammonia dairy."""

import numpy as np
import pandas as pd

from heatlens.plant.load import parse_plant
from heatlens.views.models import design_sheets
from tests.support.environment import EXAMPLES

ZAGREB, SISAK, DAIRY = "fsb-zagreb", "water-to-water", "ammonia-dairy"


def example_text(name, *edits):
    """Each edit is a pair of a text that the file has, and what replaces its first occurrence."""
    text = (EXAMPLES / name / "plant.toml").read_text(encoding="utf-8")
    for old, new in edits:
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def example(name, *edits):
    return parse_plant(example_text(name, *edits))


def figures_of(plant):
    return {sheet.key: sheet.values for sheet in design_sheets(plant)}


def notes_of(plant):
    return " ".join(note for sheet in design_sheets(plant) for note in sheet.notes)


#: The dairy's design point (CoolProp), with 60 and 50 kW of its 86.9 and 100.9 kW recovered.
DAIRY_RUNNING = {
    "t_outdoor_C": 34, "t_wet_bulb_C": 24.2, "t_iced_supply_C": 1, "t_iced_return_C": 6,
    "t_suction_C": -10, "t_discharge_C": 80, "t_liquid_C": 30,
    "p_evap_bar": 2.906, "p_cond_bar": 13.892,
    "q_cool_kW": 960, "q_demand_kW": 960, "q_oil_kW": 100.9,
    "p_el_1_kW": 123.35, "p_el_2_kW": 123.35,
    "q_desuperheater_kW": 60, "t_desuperheater_water_in_C": 40, "t_desuperheater_water_out_C": 50,
    "t_desuperheater_gas_in_C": 80, "t_desuperheater_gas_out_C": 55,
    "q_oil_cooler_kW": 50, "t_oil_cooler_water_in_C": 40, "t_oil_cooler_water_out_C": 50,
    "t_oil_in_C": 77, "t_oil_out_C": 55,
}  # fmt: skip


def dairy_samples(hours, start="2026-07-01 00:00", **changes):
    """A sample a minute. A change is a value, or a function of the local hour of the day."""
    index = pd.date_range(start, periods=60 * hours + 1, freq="1min", tz="Europe/Zagreb")
    hour = (index.hour + index.minute / 60).to_numpy()
    columns = {
        name: np.broadcast_to(value(hour) if callable(value) else value, len(index)).astype(float)
        for name, value in (DAIRY_RUNNING | changes).items()
    }
    return pd.DataFrame(columns, index=index.tz_convert("UTC").as_unit("ns").rename("time"))
