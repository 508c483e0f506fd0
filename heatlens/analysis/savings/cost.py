"""What the plant's electricity cost and emitted, whatever it is compared with."""

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.savings import charges
from heatlens.analysis.savings.quarters import Quarters, known, valued
from heatlens.figures import MONEY, Meter, Section, figure
from heatlens.plant.tariffs import tariff_of


class ElectricityCost(Section):
    currency: str | None
    energy: float | None = figure("Cost of energy", MONEY, on=Meter.ELECTRICITY)
    standing: float | None = figure("Standing charge", MONEY, on=Meter.ELECTRICITY)
    demand: float | None = figure("Demand charges", MONEY, on=Meter.ELECTRICITY)
    total: float | None = figure(
        "Cost of electricity",
        MONEY,
        "All the metered electricity at the tariff's prices, with its standing and demand charges.",
        on=Meter.ELECTRICITY,
    )
    co2_kg: float | None = figure("CO₂ emitted", "kg", on=Meter.ELECTRICITY)
    primary_kwh: float | None = figure("Primary energy", "kWh", on=Meter.ELECTRICITY)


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


def electricity_cost(period: Period) -> ElectricityCost | None:
    quarters = Quarters(period)
    if not quarters.has("electricity:kwh") or quarters.plant.tariff is None:
        return None
    days = daily_cost(quarters)
    totals = {name: known(days[name].to_numpy().sum()) for name in days.columns}
    return ElectricityCost(currency=quarters.tariff.currency, **totals)


def mean_electricity_price(period: Period) -> float | None:
    """Per kWh, weighted by what the plant used when; without the charges that no kWh changes."""
    if not tariff_of(period.plant).has_prices:
        return None
    quarters = Quarters(period)
    kwh = quarters.sum("electricity:kwh")
    if kwh.sum() > 0:
        return known(valued(kwh, quarters.prices).sum() / kwh.sum())
    return known(quarters.prices.mean()) if len(kwh) else None
