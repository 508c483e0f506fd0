"""A report's days, months and quarter hours, which add up to its totals."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.grouping import ACCOUNTS
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.cost import daily_cost
from heatlens.analysis.savings.quarters import Quarters, known
from heatlens.analysis.savings.savings import MEASURES, Savings
from heatlens.analysis.tracks import Floats
from heatlens.plant.model import Plant
from heatlens.reports.model import Json

SAVED = (*MEASURES, "energy_money", "fixed_money")
_PAIRED = ("heat_kwh", "electricity_kwh", "cooling_kwh", "cooling_electricity_kwh")
_GAPS_LISTED = 5


def covered_seconds(quarters: Quarters) -> Floats:
    """By quarter: the time that heat and electricity both cover, or the only meter does."""
    metered = [account for account in ACCOUNTS if quarters.has(f"{account}:kwh")]
    if "electricity" in metered and len(metered) > 1 and quarters.plant.kind != "solar":
        return quarters.sum("paired:seconds")
    return quarters.sum(f"{metered[0]}:seconds" if metered else "seconds")


def daily_sums(quarters: Quarters, all_savings: list[Savings]) -> dict[str, Floats]:
    """By local day, and all of them add up. NaN where a price or factor is missing."""

    def by_day(name: str) -> Floats:
        return quarters.by_day(quarters.sum(name))

    days = {
        "seconds": quarters.seconds_in_period,
        "covered": quarters.by_day(covered_seconds(quarters)),
        "cost": daily_cost(quarters)["total"].to_numpy(),
        **{f"{a}_{sum_}": by_day(f"{a}:{sum_}") for a in ACCOUNTS for sum_ in ("kwh", "seconds")},
        **{f"paired:{name}": by_day(f"paired:{name}") for name in _PAIRED},
        **{f"outdoor:{s}": by_day(f"outdoor_temperature:{s}") for s in ("integral", "seconds")},
    }
    for number, savings in enumerate(all_savings):
        for name in SAVED:
            lacks_currency = name.endswith("money") and not quarters.tariff.currency
            saved = savings.days[name].to_numpy()
            days[f"saved:{number}:{name}"] = saved * np.nan if lacks_currency else saved
        days[f"saved:{number}:seconds"] = quarters.by_day(savings.seconds)
    return days


def series_figures(
    quarters: Quarters, all_savings: list[Savings], withheld: Collection[str]
) -> Json:
    plant, days = quarters.plant, pd.DataFrame(daily_sums(quarters, all_savings), quarters.days)
    return {
        "days": [
            {"date": f"{day:%Y-%m-%d}", **record_of(plant, sums, withheld)}
            for day, sums in zip(quarters.days, days.to_dict("records"), strict=True)
        ],
        "months": month_records(plant, days, withheld),
    }


def month_records(plant: Plant, days: pd.DataFrame, withheld: Collection[str] = ()) -> list[Json]:
    """A month with a silent day has a total. One with an unpriced day has no cost."""
    months = days.groupby(pd.DatetimeIndex(days.index).strftime("%Y-%m")).sum(skipna=False)
    return [
        {"month": month, **record_of(plant, sums, withheld)}
        for month, sums in months.to_dict("index").items()
    ]


def record_of(plant: Plant, sums: Mapping[Any, float], withheld: Collection[str] = ()) -> Json:
    """The figures of a day, a month or a year, from its `daily_sums`."""

    def ratio(numerator: str, denominator: str) -> float | None:
        return sums[numerator] / sums[denominator] if sums[denominator] > 0 else None

    def performance(output: str, electricity: str) -> float | None:
        value = ratio(f"paired:{output}", f"paired:{electricity}")
        return value if value and value > 0 and plant.kind != "solar" else None

    def saved(number: int) -> Json | None:
        if not sums.get(f"saved:{number}:seconds"):
            return None
        return {name: known(sums[f"saved:{number}:{name}"]) for name in SAVED}

    measured = [a for a in ACCOUNTS if sums[f"{a}_seconds"] or sums[f"{a}_kwh"]]
    record = {
        **{f"{a}_kwh": sums[f"{a}_kwh"] if a in measured else None for a in ACCOUNTS},
        "cop": performance("heat_kwh", "electricity_kwh"),
        "eer": performance("cooling_kwh", "cooling_electricity_kwh"),
        "outdoor_c": ratio("outdoor:integral", "outdoor:seconds"),
        "coverage": ratio("covered", "seconds"),
        "cost": known(sums["cost"]) if sums["electricity_seconds"] else None,
        "savings": [saved(number) for number in range(len(baselines_of(plant)))],
    }
    return record | {key: None for key in withheld if key in record}


def longest_gaps(quarters: Quarters, seconds: Floats) -> list[Json]:
    """Runs of whole quarter hours in which nothing was counted, in order of time."""
    period, counted = quarters.period, quarters.times[seconds > 0]
    starts = (counted + pd.Timedelta(minutes=15)).insert(0, period.start)
    ends = counted.insert(len(counted), period.end)
    hours = np.asarray((ends - starts).total_seconds()) / 3600
    longest = np.sort(np.argsort(-hours, kind="stable")[:_GAPS_LISTED])
    zone = quarters.plant.timezone
    return [
        {"from": starts[at].tz_convert(zone), "to": ends[at].tz_convert(zone), "hours": hours[at]}
        for at in longest
        if hours[at] > 0
    ]


def quarter_table(quarters: Quarters, all_savings: list[Savings]) -> pd.DataFrame:
    """The first baseline's sum, or else the electricity's cost, by quarter hour."""
    columns = {"electricity_kwh": quarters.sum("electricity:kwh"), "price": quarters.prices}
    for savings in all_savings[:1]:
        useful_kwh = sum((line.duty.useful_kwh for line in savings.lines), quarters.zeros())
        columns |= {
            "counted_useful_kwh": useful_kwh,
            "counted_electricity_kwh": savings.plant_kwh,
            "baseline_fuel_kwh": savings.fuel_kwh,
            "fuel_price": savings.factors["money"][1],
            "baseline_electricity_kwh": savings.baseline_electricity_kwh,
        }
    return pd.DataFrame(columns, index=quarters.times.tz_convert(quarters.plant.timezone))
