"""The items of a bill: a quantity times a price, for each price that was in force."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.savings import charges
from heatlens.analysis.savings.baselines.base import BilledBaseline
from heatlens.analysis.savings.quarters import Quarters, known, valued
from heatlens.analysis.savings.savings import Savings
from heatlens.analysis.tracks import Floats
from heatlens.figures import MONEY, Section, figure
from heatlens.plant.tariffs.dated import Step, values_at
from heatlens.plant.tariffs.prices import MARKET, STANDARD

ItemKind = Literal[
    "fuel", "electricity", "market", "solar", "demand", "standing", "maintenance", "fixed"
]


class BillItem(Section):
    item: ItemKind
    quantity: float
    unit: str
    #: For one `unit`.
    price: float | None
    money: float | None = figure("Amount", MONEY, "The quantity times the price.")
    #: The rate's name, or when it applies.
    detail: str | None = None
    #: What a demand charge is levied on.
    peak_kw: float | None = None


def baseline_bill(savings: Savings) -> Iterator[BillItem]:
    quarters, baseline, shares = savings.quarters, savings.baseline, savings.month_shares
    if isinstance(baseline, BilledBaseline):
        units = pd.Series(savings.fuel_kwh / baseline.billed_kwh_per_unit)
        by_price = units.groupby(quarters.dated(baseline.price), dropna=False).sum()
        for price, quantity in zip(by_price.index, by_price, strict=True):
            if quantity:
                yield _item("fuel", float(quantity), baseline.unit, known(price))
    yield from _electricity(quarters, savings.baseline_electricity_kwh, shares)
    yield from _by_month(quarters, "fixed", baseline.fixed_cost_per_year, shares, 12)


def plant_bill(savings: Savings) -> Iterator[BillItem]:
    """What the plant cost in the time, and for the services, that are compared."""
    quarters, tariff, shares = savings.quarters, savings.quarters.tariff, savings.month_shares
    yield from _electricity(quarters, savings.plant_kwh, shares)
    if savings.standing_charge_counts:
        yield from _by_month(quarters, "standing", tariff.standing_charge_per_month, shares)
    yield from _by_month(quarters, "maintenance", tariff.maintenance_per_year, shares, 12)


def whole_bill(quarters: Quarters) -> Iterator[BillItem]:
    """The items of all the electricity that was metered."""
    shares = charges.month_shares(quarters, quarters.sum("electricity:seconds"))
    yield from _electricity(quarters, quarters.sum("electricity:kwh"), shares)
    yield from _by_month(quarters, "standing", quarters.tariff.standing_charge_per_month, shares)


def _electricity(quarters: Quarters, kwh: Floats, shares: Floats) -> Iterator[BillItem]:
    """An item for each rate and price, and for each month's peak."""
    tariff, numbers = quarters.tariff, quarters.rate_numbers
    # Market prices make one item, at their mean.
    prices = np.where(numbers == MARKET, 0.0, quarters.grid_prices)
    solar_kwh = quarters.from_roof_kwh(kwh) if tariff.export_price else quarters.zeros()
    bought_kwh = kwh - solar_kwh
    rows = pd.DataFrame({"kwh": bought_kwh, "money": valued(bought_kwh, quarters.grid_prices)})
    rows["rate"], rows["price"] = numbers, prices
    for _, group in rows[bought_kwh != 0].groupby(["rate", "price"], dropna=False):
        number, quantity = int(group["rate"].iloc[0]), float(group["kwh"].sum())
        money, detail = known(group["money"].to_numpy().sum()), None
        mean_price = money / quantity if money is not None and quantity else None
        if number not in (MARKET, STANDARD):
            rate = tariff.rates[number]
            detail = rate.name or ", ".join(filter(None, [rate.months, rate.days, rate.hours]))
        item = _item("market" if number == MARKET else "electricity", quantity, "kWh", mean_price)
        yield replace(item, money=money, detail=detail)
    by_price = pd.Series(solar_kwh).groupby(quarters.export_prices, dropna=False).sum()
    for price, solar_quantity in zip(by_price.index, by_price, strict=True):
        if solar_quantity:
            yield _item("solar", float(solar_quantity), "kWh", known(price))
    if tariff.demand_charge_per_kw and kwh.any():
        peaks_kw = charges.peaks_kw(quarters, kwh)
        for peak_kw in dict.fromkeys(peaks_kw[(shares > 0) & (peaks_kw > 0)].tolist()):
            own = shares * (peaks_kw == peak_kw)
            for months in _by_month(quarters, "demand", tariff.demand_charge_per_kw, own):
                item = _item("demand", months.quantity * peak_kw, "kW month", months.price)
                yield replace(item, peak_kw=peak_kw)


def _by_month(
    quarters: Quarters,
    item: ItemKind,
    steps: tuple[Step, ...] | None,
    shares: Floats,
    months: int = 1,
) -> Iterator[BillItem]:
    """A charge for `months` months, as an item for each value that it had."""
    values = values_at(steps, quarters.days, quarters.plant.timezone)
    for value in dict.fromkeys(values[(shares > 0) & (values > 0)]):
        yield _item(item, float(shares[values == value].sum()), "month", float(value) / months)


def _item(item: ItemKind, quantity: float, unit: str, price: float | None) -> BillItem:
    money = None if price is None else quantity * price
    return BillItem(item=item, quantity=quantity, unit=unit, price=price, money=money)
