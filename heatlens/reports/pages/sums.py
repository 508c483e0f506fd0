"""The sum behind each saving, item by item, so that a reader can redo it with a calculator."""

from collections.abc import Iterator, Sequence
from math import floor, log10

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.savings.bills import BillItem
from heatlens.analysis.savings.figures import SavingInFull, ServiceSaving
from heatlens.reports.model import Json
from heatlens.reports.pages.hero import THIS_PLANT
from heatlens.reports.pages.setting_names import price, unit_name
from heatlens.text import Number, Text, exact, joined, money, msg, percent
from heatlens.views.blocks import Block, Heading, Paragraph, Table
from heatlens.views.layout import table
from heatlens.views.regression import model_blocks
from heatlens.views.savings import service_name

Row = list[Text]

_BILL_COLUMNS = ["", msg("Quantity"), msg("Price"), BillItem.declared("money").label]
_ITEMS = {
    "fuel": msg("Fuel or heat"),
    "electricity": msg("Electricity"),
    "market": msg("Electricity at market prices, mean"),
    "solar": msg("Own solar power, at the export price"),
    "standing": msg("Standing charge"),
    "maintenance": msg("Maintenance"),
    "fixed": msg("Fixed costs"),
}
#: How a baseline's use is found for a service that delivers no energy of its own.
_WITHOUT_DELIVERY = {
    "tariff_shift": msg(
        "Each day's electricity for cooling, bought at the times when the cooling was used."
    ),
    "whole_site": msg(
        "The model below, at the mean outdoor temperature of each day that was measured whole."
    ),
}
_RULES = msg(
    "Each quarter hour is priced at its own local time. Monthly and yearly charges count for the "
    "days that have data. The baseline's uncertainty is the root of the sum of the squares of the "
    "output meter's and its efficiency's; the electricity meter's is joined to it in the same way, "
    "and prices count as exact. Amounts are added before they are rounded."
)


def sum_blocks(assessment: Assessment, settings: list[Json]) -> list[Block]:
    """`settings` holds each baseline's keys in the plant file."""
    compared: list[Block] = []
    for saving, own in zip(assessment.baselines, settings, strict=False):
        compared += [*_sum(saving, own), *model_blocks(saving)]
    rules = [Paragraph(_RULES, small=True)] if compared else []
    blocks = [*_whole_bill(assessment), *rules, *compared]
    return [Heading(msg("The sum, item by item")), *blocks] if blocks else []


def _whole_bill(assessment: Assessment) -> list[Block]:
    """Nothing where a comparison lists the same items."""
    cost, items = assessment.electricity_cost, assessment.electricity_bill
    if cost is None or cost.total is None:
        return []
    rows = _bill_rows(items, cost.currency)
    listed = (_bill_rows(saving.plant_bill, cost.currency) for saving in assessment.baselines)
    if any(_as_printed(rows) == _as_printed(other) for other in listed):
        return []
    total = cost.reading("total")
    rows.append([total.figure.label, "", "", total.number])
    return table(msg("All the electricity that was metered"), _BILL_COLUMNS, rows, totals=(-1,))


def _as_printed(rows: list[Row]) -> list[str]:
    return [joined(*row) for row in rows]


def _bill_rows(items: Sequence[BillItem], currency: str | None) -> list[Row]:
    rows: list[Row] = []
    for item in items:
        label = _ITEMS.get(item.item) or msg(
            "Demand charge on a peak of {peak}", peak=Number(item.peak_kw, "kW", 2)
        )
        # Enough decimals for quantity times price to give the amount to the cent.
        digits = max(2, 3 + floor(log10(abs(item.price or 0.1))))
        quantity = round(item.quantity, digits)
        rows.append(
            [
                joined(label, item.detail and f"({item.detail})"),
                Number(quantity, unit_name(item.unit), 0 if quantity == 1 else digits),
                price(item.price, currency, item.unit),
                item.reading("money").number,
            ]
        )
    return rows


def _sum(saving: SavingInFull, settings: Json) -> list[Block]:
    if saving.kwh is None:
        return []
    rows: list[Row] = []
    totals = []
    for name, side, bill in (
        (saving.baseline, saving.against, saving.baseline_bill),
        (THIS_PLANT, saving.plant, saving.plant_bill),
    ):
        rows += _bill_rows(bill, saving.currency)
        totals.append(len(rows))
        rows.append([name, "", "", money(side.all_money, saving.currency)])
    saved = saving.reading("money")
    rows.append([saved.figure.label, "", "", saved.number])
    steps = [row for service in saving.services for row in _conversion(service, settings)]
    title = msg("Against: {name}", name=saving.baseline)
    return [
        Table(title, [], [*steps, *_differences(saving)], layout="pairs", with_next=True),
        *table("", _BILL_COLUMNS, rows, totals=(*totals, -1)),
    ]


def _kwh(value: float) -> Number:
    return Number(value, "kWh", 2)


def _conversion(service: ServiceSaving, settings: Json) -> Iterator[Row]:
    """From what was delivered to what the baseline would have bought."""
    name, delivered_kwh = service_name(service), service.delivered_kwh
    fuel_kwh, electricity_kwh = service.baseline_fuel_kwh, service.baseline_electricity_kwh
    if delivered_kwh is None:
        yield [name, _WITHOUT_DELIVERY[service.service]]
        if in_units := _in_units(fuel_kwh, settings):
            yield [_ITEMS["fuel"], joined(_kwh(fuel_kwh), in_units, by="; ")]
        return
    if loss_kwh := service.tank_loss_kwh:
        net = joined(_kwh(delivered_kwh + loss_kwh), "−", _kwh(loss_kwh), "=", _kwh(delivered_kwh))
        yield [msg("{service}: yield − the tank's losses", service=name), net]
    if bought_kwh := fuel_kwh or electricity_kwh:
        ratio, calorific = delivered_kwh / bought_kwh, None
        if fuel_kwh and settings.get("billed_on") not in (None, settings.get("efficiency_on")):
            factor, to_gross = settings["gross_per_net"], settings["billed_on"] == "gross"
            ratio *= factor if to_gross else 1 / factor
            calorific = joined("×" if to_gross else "÷", exact(factor))
        efficiency = exact(round(ratio, 5))
        bought = joined(_kwh(delivered_kwh), "÷", efficiency, calorific, "=", _kwh(bought_kwh))
        label = msg("{service}: counted ÷ efficiency", service=name)
        yield [label, joined(bought, _in_units(fuel_kwh, settings), by="; ")]
    if fuel_kwh and electricity_kwh:
        label = msg("{service}: the baseline's own electricity", service=name)
        yield [label, _kwh(electricity_kwh)]


def _in_units(fuel_kwh: float, settings: Json) -> Text:
    if not (fuel_kwh and (per_unit := settings.get("kwh_per_unit"))):
        return None
    unit = unit_name(settings["unit"])
    return joined("÷", exact(per_unit, f"kWh/{unit}"), "=", Number(fuel_kwh / per_unit, unit, 3))


def _differences(saving: SavingInFull) -> Iterator[Row]:
    for key in ("kwh", "co2_kg", "primary_kwh"):
        against, plant, saved = (one.reading(key) for one in (saving.against, saving.plant, saving))
        if saved.value is not None:
            yield [saved.figure.label, joined(against.number, "−", plant.number, "=", saved.number)]
    key = "kwh" if saving.money is None else "money"
    if groups := saving.bands[key]:
        spread = saving.reading(f"{key}_uncertainty")

        def squared(terms: list[tuple[float, float]]) -> Text:
            products = (
                joined(percent(share, 2), "×", spread.figure.number(amount, saving.currency))
                for share, amount in terms
            )
            return joined("(", joined(*products, by=" + "), ")²", by="")

        squares = joined(*map(squared, groups), by=" + ")
        yield [spread.figure.label, joined("√[", squares, "] = ", spread.number, by="")]
