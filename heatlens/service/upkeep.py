"""The jobs that keep a plant's derived data up to date."""

import pandas as pd

from heatlens.plant.model import Plant
from heatlens.service.alerts.review import review_live
from heatlens.site.records.snapshots import update_live, update_month
from heatlens.site.site import Site


def watch_live(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    update_live(site, plant, now)
    review_live(site, plant, now)


def refresh_rollups(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    site.refresh(plant, wait=False)
    update_month(site, plant, now)
