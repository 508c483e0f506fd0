"""The savings against one baseline as JSON: totals, services and the items of both bills."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from heatlens.analysis.savings import charges
from heatlens.analysis.savings.baselines.base import BilledBaseline, Line
from heatlens.analysis.savings.quarters import Quarters, known, valued
from heatlens.analysis.savings.savings import Savings
from heatlens.analysis.tracks import Floats
from heatlens.plant.tariffs.dated import Step, values_at
from heatlens.plant.tariffs.prices import MARKET, STANDARD
from heatlens.reports.model import Json

_SIDES = ("money", "kwh", "co2_kg", "primary_kwh", "demand", "fixed")


def baseline_figures(savings: Savings) -> Json:
    return {
        **savings.headline(),
        "named": savings.baseline.name is not None,
        "against": {name: savings.total(f"baseline_{name}") for name in _SIDES},
        "plant": {name: savings.total(f"plant_{name}") for name in _SIDES},
        "services": [_service(savings, line) for line in savings.lines],
        "baseline_bill": list(_baseline_bill(savings)),
        "plant_bill": list(_plant_bill(savings)),
        "bands": {name: savings.bands(name) for name in ("money", "kwh")},
        "model": savings.comparison.model,
        "notes": savings.comparison.notes,
    }


def electricity_bill(quarters: Quarters, kwh: Floats, shares: Floats) -> Iterator[Json]:
    """An item for each rate and price, and for each month's peak."""
    tariff, numbers = quarters.tariff, quarters.rate_numbers
    # Market prices make one item, at their mean.
    prices = np.where(numbers == MARKET, 0.0, quarters.prices)
    rows = pd.DataFrame({"kwh": kwh, "money": valued(kwh, quarters.prices)})
    rows["rate"], rows["price"] = numbers, prices
    for _, group in rows[kwh != 0].groupby(["rate", "price"], dropna=False):
        number, quantity = int(group["rate"].iloc[0]), float(group["kwh"].sum())
        money = known(group["money"].to_numpy().sum())
        mean_price = money / quantity if money is not None and quantity else None
        item = _item("market" if number == MARKET else "electricity", quantity, "kWh", mean_price)
        if number not in (MARKET, STANDARD):
            rate = tariff.rates[number]
            when = ", ".join(filter(None, [rate.months, rate.days, rate.hours]))
            item["detail"] = rate.name or when
        yield item | {"money": money}
    if tariff.demand_charge_per_kw and kwh.any():
        peaks_kw = charges.peaks_kw(quarters, kwh)
        for peak_kw in dict.fromkeys(peaks_kw[(shares > 0) & (peaks_kw > 0)]):
            own = shares * (peaks_kw == peak_kw)
            for item in _by_month(quarters, "demand", tariff.demand_charge_per_kw, own):
                quantity = item["quantity"] * peak_kw
                yield _item("demand", quantity, "kW month", item["price"]) | {"peak_kw": peak_kw}


def _service(savings: Savings, line: Line) -> Json:
    baseline_money, plant_money = (side.sum() for side in savings.sides(line, "money"))
    has_useful = line.duty.service not in ("tariff_shift", "whole_site")
    return {
        "service": line.duty.service,
        "name": line.duty.name,
        "delivered_kwh": float(line.duty.useful_kwh.sum()) if has_useful else None,
        "tank_loss_kwh": line.duty.tank_loss_kwh or None,
        "electricity_kwh": float(line.duty.electricity_kwh.sum()),
        "baseline_fuel_kwh": float(line.bought.fuel_kwh.sum()),
        "baseline_electricity_kwh": float(line.bought.electricity_kwh.sum()),
        "baseline_money": known(baseline_money),
        "plant_money": known(plant_money),
        "money": known(baseline_money - plant_money),
        "meter_uncertainty": line.duty.uncertainty,
        "uncertainty": line.uncertainty,
    }


def _item(item: str, quantity: float, unit: str, price: float | None) -> Json:
    money = None if price is None else quantity * price
    return {"item": item, "quantity": quantity, "unit": unit, "price": price, "money": money}


def _by_month(
    quarters: Quarters, item: str, steps: tuple[Step, ...] | None, shares: Floats, months: int = 1
) -> Iterator[Json]:
    """A charge for `months` months, as an item for each value that it had."""
    values = values_at(steps, quarters.days, quarters.plant.timezone)
    for value in dict.fromkeys(values[(shares > 0) & (values > 0)]):
        yield _item(item, float(shares[values == value].sum()), "month", float(value) / months)


def _baseline_bill(savings: Savings) -> Iterator[Json]:
    quarters, baseline, shares = savings.quarters, savings.baseline, savings.month_shares
    if isinstance(baseline, BilledBaseline):
        units = pd.Series(savings.fuel_kwh / baseline.billed_kwh_per_unit)
        by_price = units.groupby(quarters.dated(baseline.price), dropna=False).sum()
        for price, quantity in zip(by_price.index, by_price, strict=True):
            if quantity:
                yield _item("fuel", float(quantity), baseline.unit, known(price))
    yield from electricity_bill(quarters, savings.baseline_electricity_kwh, shares)
    yield from _by_month(quarters, "fixed", baseline.fixed_cost_per_year, shares, 12)


def _plant_bill(savings: Savings) -> Iterator[Json]:
    quarters, tariff, shares = savings.quarters, savings.quarters.tariff, savings.month_shares
    yield from electricity_bill(quarters, savings.plant_kwh, shares)
    if savings.standing_charge_counts:
        yield from _by_month(quarters, "standing", tariff.standing_charge_per_month, shares)
    yield from _by_month(quarters, "maintenance", tariff.maintenance_per_year, shares, 12)


def whole_bill(quarters: Quarters) -> list[Json]:
    """The items of all the electricity that was metered."""
    shares = charges.month_shares(quarters, quarters.sum("electricity:seconds"))
    return [
        *electricity_bill(quarters, quarters.sum("electricity:kwh"), shares),
        *_by_month(quarters, "standing", quarters.tariff.standing_charge_per_month, shares),
    ]
