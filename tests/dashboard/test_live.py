"""Live's tile and schematic tell the same, and History's CSV withholds what the summary does."""

import io

import numpy as np
import pandas as pd

from tests.support.cases import plant_of, samples_of
from tests.support.circuits import PROPANE
from tests.support.pages import Visitor, dashboard, nodes
from tests.support.reporting import add
from tests.support.sites import make_site

_TREMOR = 1 + 1e-4 * (-1) ** np.arange(181)


def site_with(folder, readings, top=""):
    text = plant_of(list(readings), top).text.replace('"case"', '"house"')
    site = make_site(folder, plant=text)
    add(site, samples_of(1, **{name: value * _TREMOR for name, value in readings.items()}))
    return site


def tile_and_schematic(site):
    """The values that the first tile and the middle of the schematic show."""
    shown = Visitor(dashboard(site)).open("/plant/house")
    assert not shown.problems
    value = next(node for node in nodes(shown.content) if node.get("className") == "value")
    return value["children"][0], shown.text.split('"className": "large"}, "')[1].split('"')[0]


def test_without_a_heat_meter_both_show_the_estimate(tmp_path):
    with site_with(tmp_path, PROPANE, 'refrigerant = "R290"') as site:
        assert tile_and_schematic(site) == ("4.12", "4.12")


def test_a_reversed_clamp_withholds_both_and_the_csvs_columns(tmp_path):
    with site_with(tmp_path, {"heat_power": 6, "electric_power": -2}) as site:
        assert tile_and_schematic(site) == ("Withheld", "Withheld")
        reply = Visitor(dashboard(site)).get("/api/v1/plants/house/history.csv?step=day")
        days = pd.read_csv(io.BytesIO(reply.data))
    assert days["heat [kWh]"].sum().round(1) == 6 * 3
    assert not {"electricity [kWh]", "cop"} & set(days)
