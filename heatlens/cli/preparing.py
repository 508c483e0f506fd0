"""What commands tell of a plant file before they work, and the prices that they fetch first."""

import sys

import pandas as pd

from heatlens.analysis.checks import check_plant
from heatlens.analysis.without_effect import warnings
from heatlens.plant.model import Plant
from heatlens.plant.tariffs.prices import markets_of


def prepare(plant: Plant, span: tuple[pd.Timestamp, pd.Timestamp] | pd.Index | None) -> None:
    """Warn of keys without effect, and fetch the market prices that a span of samples lacks."""
    check_plant(plant)
    lines = warnings(plant)
    if span is not None and len(span) and any(market.url for market in markets_of(plant)):
        from heatlens.ingest.prices import update_prices

        lines += [f"Warning: {problem}" for problem in update_prices(plant, span[0], span[-1])]
    for line in lines:
        print(line, file=sys.stderr)
