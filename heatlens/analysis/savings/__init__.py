"""What the plant cost, and what it saved against its baselines."""

from typing import Any

from heatlens.analysis.period import Period
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.cost import electricity_cost, mean_electricity_price
from heatlens.analysis.savings.ledger import Ledger
from heatlens.analysis.savings.quarters import Quarters
from heatlens.plant import tariffs
from heatlens.plant.model import Plant

__all__ = ["check", "mean_electricity_price", "savings_headline", "savings_section"]


def savings_headline(period: Period) -> dict[str, Any] | None:
    """What was saved against the first baseline. None without one, or with nothing to compare."""
    baselines = baselines_of(period.plant)
    if not baselines or period.seconds <= 0:
        return None
    ledger = Ledger(Quarters(period), baselines[0])
    return ledger.headline() if ledger.seconds.any() else None


def savings_section(period: Period) -> dict[str, Any]:
    cost = electricity_cost(Quarters(period))
    return {"electricity_cost": cost, "savings": savings_headline(period)}


def check(plant: Plant) -> None:
    """Validate `[tariff]`, `[[baseline]]` and the files that they name."""
    tariffs.check(plant)
    for baseline in baselines_of(plant):
        baseline.check(plant)
