"""A ready site: the demo's plant files, with their samples stored and analysed."""

import shutil
from collections.abc import Callable, Collection
from pathlib import Path

import pandas as pd

from heatlens.demo.base import AHEAD, DemoPlant
from heatlens.demo.plants import DEMO_PLANTS, build_plant
from heatlens.errors import InputError
from heatlens.site.records.snapshots import take_snapshot
from heatlens.site.site import open_site


def build_demo_site(
    folder: Path | str,
    now: pd.Timestamp | None = None,
    days: int = 365,
    only: Collection[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, DemoPlant]:
    """Fill a new folder with `days` of samples up to `now`.

    Returns each plant by its id, holding only the samples that still lie ahead.
    """
    folder, now = Path(folder), now or pd.Timestamp.now("UTC")
    _refuse_a_site_in_use(folder)
    (folder / "plants").mkdir(parents=True, exist_ok=True)
    start = (now - pd.Timedelta(days=days)).floor("D")
    built = {}
    with open_site(folder) as site:
        for plant_id in DEMO_PLANTS if only is None else only:
            if progress:
                progress(plant_id)
            demo = build_plant(plant_id, start, now + AHEAD)
            for name, path in demo.files.items():
                shutil.copyfile(path, folder / "plants" / name)
            plant_path = folder / "plants" / f"{plant_id}.toml"
            plant_path.write_text(demo.text, encoding="utf-8")
            ahead = None
            if demo.samples is not None:
                plant, past = site.plant(str(plant_path)), demo.samples.index <= now
                site.add_samples(plant, demo.samples[past])
                site.refresh(plant)
                take_snapshot(site, plant, now)
                ahead = demo.samples[~past]
            built[plant_id] = DemoPlant(demo.text, ahead, running=demo.running)
    return built


def _refuse_a_site_in_use(folder: Path) -> None:
    if any((folder / "plants").glob("*.toml")) or (folder / "heatlens.toml").exists():
        raise InputError(
            f"{folder} already holds a site, and simulated plants do not belong among real ones. "
            f"Name a new folder, or open this one with: heatlens serve --site {folder}"
        )
