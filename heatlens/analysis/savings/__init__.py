"""What the plant cost, and what it saved against its baselines."""

from typing import Any

from heatlens.analysis.period import Period
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.cost import electricity_cost, mean_electricity_price
from heatlens.analysis.savings.quarters import Quarters
from heatlens.analysis.savings.savings import Savings
from heatlens.plant import tariffs
from heatlens.plant.model import Plant

__all__ = ["check", "cost_of_electricity", "first_savings", "mean_electricity_price"]


def first_savings(period: Period) -> dict[str, Any] | None:
    """What was saved against the first baseline. None without one, or with nothing to compare."""
    quarters, baselines = Quarters(period), baselines_of(period.plant)
    if not baselines or not len(quarters.times):
        return None
    savings = Savings(quarters, baselines[0])
    return savings.headline() if savings.seconds.any() else None


def cost_of_electricity(period: Period) -> dict[str, Any] | None:
    return electricity_cost(Quarters(period))


def check(plant: Plant) -> None:
    """Validate `[tariff]`, `[[baseline]]` and the files that they name."""
    tariffs.check(plant)
    for baseline in baselines_of(plant):
        baseline.check(plant)
