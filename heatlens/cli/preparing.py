"""What commands tell of a plant file before they work, and the prices that they fetch first."""

import sys
from collections.abc import Sequence

from heatlens.analysis.checks import check_plant
from heatlens.analysis.period import Span
from heatlens.analysis.tracks import DAY_NS
from heatlens.analysis.without_effect import warnings
from heatlens.plant.model import Plant
from heatlens.plant.tariffs.prices import markets_of


def prepare(plant: Plant, spans: Sequence[Span]) -> None:
    """Warn of keys without effect and of stray rows, and fetch the prices that the spans lack."""
    check_plant(plant)
    lines = warnings(plant)
    lines += [
        f"Warning: the samples of {first:%Y-%m-%d} lie years from all others. Check the logger's "
        "clock. `heatlens erase` removes stored samples."
        for first, last in spans
        if len(spans) > 1 and last.value - first.value < DAY_NS
    ]
    if any(market.url for market in markets_of(plant)):
        from heatlens.ingest.prices import update_prices

        problems = (problem for span in spans for problem in update_prices(plant, *span))
        lines += [f"Warning: {problem}" for problem in dict.fromkeys(problems)]
    for line in lines:
        print(line, file=sys.stderr)
