"""A report's days, months and quarter hours, which add up to its totals."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from heatlens.analysis.figures.energy import ACCOUNTS
from heatlens.analysis.savings.cost import daily_cost
from heatlens.analysis.savings.ledger import MEASURES, Ledger
from heatlens.analysis.savings.quarters import Floats, Quarters, known
from heatlens.reports.model import Json

SAVED = (*MEASURES, "energy_money", "fixed_money")
_GAPS_LISTED = 5


def covered_seconds(quarters: Quarters) -> Floats:
    """By quarter: the time that heat and electricity both cover, or the only meter does."""
    metered = [account for account in ACCOUNTS if quarters.has(f"{account}:seconds")]
    if "electricity" in metered and len(metered) > 1 and quarters.plant.kind != "solar":
        return quarters.sum("paired:seconds")
    return quarters.sum(f"{metered[0]}:seconds" if metered else "seconds")


def series_figures(quarters: Quarters, ledgers: list[Ledger], withheld: Collection[str]) -> Json:
    days = pd.DataFrame(index=quarters.days)
    days["seconds"] = quarters.seconds_in_period
    days["covered"] = quarters.by_day(covered_seconds(quarters))
    for account in ACCOUNTS:
        # A month with a silent day has a total. One with an unpriced day has no cost.
        days[f"{account}_kwh"] = quarters.by_day(quarters.sum(f"{account}:kwh"))
        days[f"{account}_seconds"] = quarters.by_day(quarters.sum(f"{account}:seconds"))
    for name in ("heat_kwh", "electricity_kwh", "cooling_kwh", "cooling_electricity_kwh"):
        days[f"paired:{name}"] = quarters.by_day(quarters.sum(f"paired:{name}"))
    for part in ("integral", "seconds"):
        days[f"outdoor:{part}"] = quarters.by_day(quarters.sum(f"outdoor_temperature:{part}"))
    days["cost"] = daily_cost(quarters)["total"]
    for number, ledger in enumerate(ledgers):
        for name in SAVED:
            lacks_currency = name.endswith("money") and not quarters.tariff.currency
            days[f"{number}:{name}"] = np.nan if lacks_currency else ledger.days[name]
        days[f"{number}:seconds"] = quarters.by_day(ledger.seconds)
    months = days.groupby(quarters.days.strftime("%Y-%m")).sum(skipna=False)
    days = days.set_axis(quarters.days.strftime("%Y-%m-%d"))
    hidden = {*withheld, *(["cop"] if quarters.plant.kind == "solar" else [])}
    return {
        f"{unit}s": [
            {key: label, **_record(row, len(ledgers), hidden)}
            for label, row in frame.to_dict("index").items()
        ]
        for unit, key, frame in (("day", "date", days), ("month", "month", months))
    }


def _record(row: dict[object, float], baselines: int, withheld: Collection[str]) -> Json:
    def ratio(numerator: str, denominator: str) -> float | None:
        return row[numerator] / row[denominator] if row[denominator] > 0 else None

    def positive(value: float | None) -> float | None:
        return value if value and value > 0 else None

    def saved(number: int) -> Json | None:
        if not row[f"{number}:seconds"]:
            return None
        return {name: known(row[f"{number}:{name}"]) for name in SAVED}

    record: Json = {
        f"{account}_kwh": row[f"{account}_kwh"]
        if row[f"{account}_seconds"] or row[f"{account}_kwh"]
        else None
        for account in ACCOUNTS
    }
    record |= {
        "cop": positive(ratio("paired:heat_kwh", "paired:electricity_kwh")),
        "eer": positive(ratio("paired:cooling_kwh", "paired:cooling_electricity_kwh")),
        "outdoor_c": ratio("outdoor:integral", "outdoor:seconds"),
        "coverage": ratio("covered", "seconds"),
        "cost": known(row["cost"]) if row["electricity_seconds"] else None,
        "savings": [saved(number) for number in range(baselines)],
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


def quarter_table(quarters: Quarters, ledgers: list[Ledger]) -> pd.DataFrame:
    """The first baseline's sum, or else the electricity's cost, by quarter hour."""
    columns = {"electricity_kwh": quarters.sum("electricity:kwh"), "price": quarters.prices}
    for ledger in ledgers[:1]:
        useful_kwh = sum((line.duty.useful_kwh for line in ledger.lines), quarters.zeros())
        columns |= {
            "counted_useful_kwh": useful_kwh,
            "counted_electricity_kwh": ledger.plant_kwh,
            "baseline_fuel_kwh": ledger.fuel_kwh,
            "fuel_price": ledger.factors["money"][1],
            "baseline_electricity_kwh": ledger.baseline_electricity_kwh,
        }
    return pd.DataFrame(columns, index=quarters.times.tz_convert(quarters.plant.timezone))
