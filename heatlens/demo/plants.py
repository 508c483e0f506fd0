"""The demo's plants. Adding one is a module with `build(start, end)`, and a line here."""

from collections.abc import Callable

import pandas as pd

from heatlens.demo import air_to_water, dairy, groundwater, hybrid, live_plant, solar, zagreb
from heatlens.demo.base import DemoPlant

#: By plant id.
DEMO_PLANTS: dict[str, Callable[[pd.Timestamp, pd.Timestamp], DemoPlant]] = {
    "fsb-zagreb": zagreb.build,
    "demo-air": air_to_water.build,
    "demo-groundwater": groundwater.build,
    "demo-hybrid": hybrid.build,
    "demo-dairy": dairy.build,
    "demo-solar": solar.build,
    "demo-live": live_plant.build,
}


def build_plant(plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> DemoPlant:
    return DEMO_PLANTS[plant_id](start, end)
