"""What the plant cost, and what it saved against its baselines."""

from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.cost import mean_electricity_price
from heatlens.plant import tariffs
from heatlens.plant.model import Plant

__all__ = ["check", "mean_electricity_price"]


def check(plant: Plant) -> None:
    """Validate `[tariff]`, `[[baseline]]` and the files that they name."""
    tariffs.check(plant)
    for baseline in baselines_of(plant):
        baseline.check(plant)
