"""The terms of each day's money, for a spreadsheet to multiply and add again."""

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.savings import charges
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.figures import SAVING_METERS
from heatlens.analysis.savings.quarters import Quarters, share, valued
from heatlens.analysis.savings.savings import Savings
from heatlens.analysis.tracks import Floats
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter


def day_terms(period: Period) -> list[pd.DataFrame]:
    """By local day: for the cost of electricity, then for each baseline. Empty where in doubt."""
    quarters = Quarters(period)
    if doubt(period, Meter.ELECTRICITY) or not quarters.tariff.currency:
        return []
    kwh = quarters.sum("electricity:kwh")
    shares = charges.month_shares(quarters, quarters.sum("electricity:seconds"))
    cost = _priced(quarters, "own", kwh, quarters.prices) | _peaks(quarters, own=kwh)
    cost["share"] = shares
    cost["own_fixed"] = _monthly(quarters, "standing_charge_per_month")
    baselines = () if doubt(period, SAVING_METERS) else baselines_of(period.plant)
    saved = (_saving_terms(Savings(quarters, baseline)) for baseline in baselines)
    return [pd.DataFrame(terms, index=quarters.days) for terms in (cost, *saved)]


def _saving_terms(savings: Savings) -> dict[str, Floats]:
    quarters, shares = savings.quarters, savings.month_shares
    fixed = {
        name: share(savings.days[f"{side}_fixed"].to_numpy(dtype=float), shares)
        for name, side in (("other_fixed", "baseline"), ("own_fixed", "plant"))
    }
    return {
        **_priced(quarters, "fuel", savings.fuel_kwh, savings.factors["money"][1]),
        **_priced(quarters, "other", savings.baseline_electricity_kwh, savings.baseline_prices),
        **_priced(quarters, "own", savings.plant_kwh, quarters.prices),
        **_peaks(quarters, other=savings.baseline_electricity_kwh, own=savings.plant_kwh),
        **fixed,
        "share": shares,
    }


def _priced(quarters: Quarters, name: str, kwh: Floats, prices: Floats) -> dict[str, Floats]:
    """A day's price is the mean of its quarter hours', weighted by their energy."""
    day_kwh, money = quarters.by_day(kwh), quarters.by_day(valued(kwh, prices))
    return {f"{name}_kwh": day_kwh, f"{name}_price": share(money, day_kwh), f"{name}_money": money}


def _peaks(quarters: Quarters, **electricity_kwh: Floats) -> dict[str, Floats]:
    rate = _monthly(quarters, "demand_charge_per_kw")
    return {"demand_rate": rate} | {
        f"{name}_peak": charges.peaks_kw(quarters, kwh) * rate.any()
        for name, kwh in electricity_kwh.items()
    }


def _monthly(quarters: Quarters, key: str) -> Floats:
    whole = np.ones(len(quarters.days))
    return charges.monthly_cost(quarters, getattr(quarters.tariff, key), whole)
