"""What the plant's electricity cost and emitted, whatever it is compared with."""

from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.savings import charges
from heatlens.analysis.savings.quarters import Quarters, known, valued
from heatlens.plant.tariffs import tariff_of


def daily_cost(quarters: Quarters) -> pd.DataFrame:
    """By local day, for all the electricity that was metered. NaN where a price is missing."""
    tariff, kwh = quarters.tariff, quarters.sum("electricity:kwh")
    shares = charges.month_shares(quarters, quarters.sum("electricity:seconds"))
    energy = quarters.by_day(valued(kwh, quarters.prices))
    costs = {
        "energy": energy if tariff.has_prices else energy * np.nan,
        "standing": charges.monthly_cost(quarters, tariff.standing_charge_per_month, shares),
        "demand": charges.demand_cost(quarters, kwh, shares),
    }
    emitted = {
        "co2_kg": quarters.by_day(valued(kwh, quarters.dated(tariff.co2_kg_per_kwh))),
        "primary_kwh": quarters.by_day(valued(kwh, quarters.dated(tariff.primary_factor))),
    }
    return pd.DataFrame({**costs, "total": sum(costs.values()), **emitted}, index=quarters.days)


def electricity_cost(quarters: Quarters) -> dict[str, Any] | None:
    if not quarters.has("electricity:kwh") or quarters.plant.tariff is None:
        return None
    days = daily_cost(quarters)
    totals = {name: known(days[name].to_numpy().sum()) for name in days.columns}
    return {"currency": quarters.tariff.currency, **totals}


def mean_electricity_price(period: Period) -> float | None:
    """Per kWh, weighted by what the plant used when; without the charges that no kWh changes."""
    if not tariff_of(period.plant).has_prices:
        return None
    quarters = Quarters(period)
    kwh = quarters.sum("electricity:kwh")
    if kwh.sum() > 0:
        return known(valued(kwh, quarters.prices).sum() / kwh.sum())
    return known(quarters.prices.mean()) if len(kwh) else None
