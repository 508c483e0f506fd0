"""A site of the simulated demo plants in November 2026, each sound and with each sensor fault."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import pandas as pd
import tomlkit

from heatlens.demo.plants import build_plant
from heatlens.demo.site import AHEAD
from heatlens.site.site import open_site

ZONE = "Europe/Zagreb"
MONTH = "2026-11"
SILENT_FROM = pd.Timestamp("2026-11-08", tz=ZONE)
#: The samples stop short of December, so that November is the month of the fleet page.
_END = pd.Timestamp("2026-11-30 23:59:59", tz=ZONE)


def _silent(columns):
    return columns.mask(pd.Series(columns.index >= SILENT_FROM, columns.index), axis=0)


def _reversed(columns):
    return -columns


def _sixty_times(columns):
    """As when a flow per minute is read as one per second."""
    return 60 * columns


def _a_tenth(columns):
    return columns / 10


@dataclass(frozen=True)
class Variant:
    demo_id: str
    #: What the fault does to the logged `columns`. None for a sound plant.
    fault: Callable | None = None
    columns: tuple[str, ...] = ()
    first_day: str = "2026-11-01"


_ELECTRICITY = ("p_el_kW", "electricity_kWh")
VARIANTS = {
    "air-sound": Variant("demo-air"),
    "air-silent-meter": Variant("demo-air", _silent, ("p_pump_kW",)),
    "air-reversed-clamp": Variant("demo-air", _reversed, _ELECTRICITY),
    "air-wrong-flow": Variant("demo-air", _sixty_times, ("flow_l_min",)),
    "groundwater-sound": Variant("demo-groundwater"),
    "groundwater-silent-meter": Variant("demo-groundwater", _silent, ("p_well_pump_kW",)),
    "groundwater-reversed-clamp": Variant("demo-groundwater", _reversed, _ELECTRICITY),
    "groundwater-wrong-flow": Variant("demo-groundwater", _sixty_times, ("flow_m3_h",)),
    # It cools until autumn and heats from then on.
    "groundwater-both-duties": Variant("demo-groundwater", first_day="2026-07-01"),
    "brine-sound": Variant("demo-live"),
    "brine-reversed-clamp": Variant("demo-live", _reversed, ("power", "electricity")),
    "brine-wrong-flow": Variant("demo-live", _sixty_times, ("flow",)),
    "dairy-sound": Variant("demo-dairy"),
    "dairy-reversed-clamp": Variant("demo-dairy", _reversed, ("p_el_1_kW", "p_el_2_kW")),
    "solar-sound": Variant("demo-solar"),
    "solar-silent-meter": Variant("demo-solar", _silent, ("p_el_kW",)),
    "solar-reversed-clamp": Variant("demo-solar", _reversed, ("p_el_kW",)),
    "solar-wrong-flow": Variant("demo-solar", _sixty_times, ("flow_m3_h",)),
    "solar-faulty-pyranometer": Variant("demo-solar", _a_tenth, ("g_plane_W_m2",)),
}


@cache
def _simulated(demo_id, first_day):
    start = pd.Timestamp(first_day, tz=ZONE)
    # The live plant leaves the time ahead to its controller, which does not run here.
    end = _END.floor("1min") + AHEAD if demo_id == "demo-live" else _END
    return build_plant(demo_id, start.tz_convert("UTC"), end.tz_convert("UTC"))


def plant_and_samples(plant_id):
    """The text of a variant's plant file, and what its logger recorded."""
    variant = VARIANTS[plant_id]
    demo = _simulated(variant.demo_id, variant.first_day)
    samples, columns = demo.samples.copy(), list(variant.columns)
    if variant.fault:
        samples[columns] = variant.fault(samples[columns])
    table = tomlkit.parse(demo.text)
    table.pop("sources", None)
    table["id"], table["name"] = plant_id, plant_id.replace("-", " ").capitalize()
    return tomlkit.dumps(table), samples


def build_broken_demo(folder, only=VARIANTS):
    """Stores and analyses the variants with these ids in the site `folder`, and returns it."""
    (folder / "plants").mkdir(parents=True, exist_ok=True)
    with open_site(folder) as site:
        for plant_id in only:
            text, samples = plant_and_samples(plant_id)
            path = folder / "plants" / f"{plant_id}.toml"
            path.write_text(text, encoding="utf-8")
            plant = site.plant(path)
            site.add_samples(plant, samples)
            site.refresh(plant)
    return folder
