"""The jobs that keep a plant's derived data up to date."""

import pandas as pd

from heatlens.errors import HeatlensError
from heatlens.ingest.prices import update_prices
from heatlens.plant.model import Plant
from heatlens.plant.tariffs.prices import markets_of
from heatlens.site.records.snapshots import update_month
from heatlens.site.site import Site


def refresh_rollups(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    site.refresh(plant, wait=False)
    update_month(site, plant, now)


def fetch_prices(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    """From the first sample on, so that a plant's earlier months are priced too."""
    if any(market.url for market in markets_of(plant)):
        *earlier, (first, _) = [s for s in site.spans(plant) if s[0] <= now] or [(now, now)]
        problems = [one for span in ((first, now), *earlier) for one in update_prices(plant, *span)]
        if problems:
            raise HeatlensError(" ".join(dict.fromkeys(problems)))
