"""The method pages: the data, the sum item by item, and every input."""

from collections.abc import Iterator
from math import floor, log10

from heatlens.reports.document import Block, Heading, Paragraph, Table
from heatlens.reports.model import Json
from heatlens.reports.pages.common import baseline_name, energy_name, filled_table, plus_minus
from heatlens.reports.pages.inputs import input_tables, unit_name
from heatlens.reports.pages.regression import regression_blocks
from heatlens.reports.pages.revision import change_lines
from heatlens.reports.pages.savings import service_name
from heatlens.reports.wording import NOTHING, Wording


def pages(say: Wording, data: Json) -> list[Block]:
    compared = [
        (baseline, settings)
        for baseline, settings in zip(data["baselines"], data["inputs"]["baselines"], strict=False)
        if baseline["kwh"] is not None or baseline["model"]
    ]
    blocks: list[Block] = []
    if data["data"]["meters"]:
        blocks += [Heading(say("method.data")), *_data(say, data)]
    bill = [] if _same_bill(data) else _whole_bill(say, data)
    if compared or bill:
        blocks += [Heading(say("method.sum")), *bill]
    if compared:
        blocks.append(Paragraph(say("method.rules"), small=True))
    for baseline, settings in compared:
        blocks += [*_sum(say, baseline, settings), *regression_blocks(say, baseline)]
    if data["report"]["changes"]:
        title = say("revision.title", revision=data["report"]["revision"])
        blocks += [Heading(title.rstrip(".")), *map(Paragraph, change_lines(data))]
    return [*blocks, Heading(say("method.inputs")), *input_tables(say, data)]


def _data(say: Wording, data: Json) -> list[Block]:
    meters, about = data["data"]["meters"], data["report"]
    rows = [
        [
            energy_name(say, data, f"{account}_kwh"),
            say.kwh(data[f"{account}_kwh"]),
            say.coverage(meter["coverage"]),
            say.kwh(meter["spread_kwh"] or None),
            plus_minus(say.percent(meter["uncertainty"], 1)),
        ]
        for account, meter in meters.items()
    ]
    columns = [
        say(f"method.{key}") for key in ("meter", "energy", "covered", "spread", "uncertainty")
    ]
    spread = any(meter["spread_kwh"] for meter in meters.values())
    text = [
        say(
            "method.counted" if len(meters) > 1 else "method.counted_alone",
            coverage=say.coverage(about["coverage"]),
        ),
        say("method.spread_note" if spread else "method.nothing_estimated"),
    ]
    gaps = [
        [say.moment(gap["from"]), say.moment(gap["to"]), say.number(gap["hours"], 2)]
        for gap in data["data"]["gaps"]
    ]
    gap_columns = [say("method.from"), say("method.to"), say("column.hours")]
    return [
        Paragraph(" ".join(text)),
        *filled_table("", columns, rows),
        *filled_table(say("method.gaps"), gap_columns, gaps, text_columns=(0, 1)),
    ]


def _bill_rows(say: Wording, items: list[Json]) -> list[list[str]]:
    rows = []
    for item in items:
        label = say(f"bill.{item['item']}", peak=say.number(item.get("peak_kw"), 2, "kW"))
        unit = unit_name(say, item["unit"])
        # Enough decimals for quantity times price to give the amount to the cent.
        digits = max(2, 3 + floor(log10(abs(item["price"] or 0.1))))
        quantity = round(item["quantity"], digits)
        rows.append(
            [
                f"{label} ({item['detail']})" if item.get("detail") else label,
                say.number(quantity, 0 if quantity == 1 else digits, unit),
                say.price(item["price"], unit),
                say.money(item["money"]),
            ]
        )
    return rows


def _bill_columns(say: Wording) -> list[str]:
    return ["", *(say(f"method.{key}") for key in ("quantity", "price", "amount"))]


def _same_bill(data: Json) -> bool:
    return any(baseline["plant_bill"] == data["electricity_bill"] for baseline in data["baselines"])


def _whole_bill(say: Wording, data: Json) -> list[Block]:
    cost = (data["electricity_cost"] or {}).get("total")
    if cost is None:
        return []
    rows = [
        *_bill_rows(say, data["electricity_bill"]),
        [say("figure.cost"), "", "", say.money(cost)],
    ]
    return filled_table(say("method.whole_bill"), _bill_columns(say), rows, totals=(-1,))


def _sum(say: Wording, baseline: Json, settings: Json) -> list[Block]:
    if baseline["kwh"] is None:
        return []
    name = baseline_name(say, baseline)
    rows, totals = [], []
    for side, bill, label in (
        ("against", "baseline_bill", name),
        ("plant", "plant_bill", say("overview.this_plant")),
    ):
        parts = [baseline[side][part] for part in ("money", "demand", "fixed")]
        rows += _bill_rows(say, baseline[bill])
        totals.append(len(rows))
        rows.append([label, "", "", NOTHING if None in parts else say.money(sum(parts))])
    rows.append([say("savings.money"), "", "", say.money(baseline["money"])])
    steps = [row for service in baseline["services"] for row in _conversion(say, service, settings)]
    steps += _differences(say, baseline)
    bills = filled_table("", _bill_columns(say), rows, totals=(*totals, -1))
    title = say("method.against", name=name)
    return [Table(title, [], steps, text_columns=(0, 1), layout="pairs", with_next=True), *bills]


def _conversion(say: Wording, service: Json, settings: Json) -> Iterator[list[str]]:
    """From what was delivered to what the baseline would have bought."""
    name, delivered_kwh = service_name(say, service), service["delivered_kwh"]
    fuel_kwh, electricity_kwh = service["baseline_fuel_kwh"], service["baseline_electricity_kwh"]
    if loss_kwh := service["tank_loss_kwh"]:
        amounts = (delivered_kwh + loss_kwh, loss_kwh, delivered_kwh)
        text = "{} − {} = {}".format(*(say.number(kwh, 2, "kWh") for kwh in amounts))
        yield [say("method.less_tank_loss", service=name), text]
    if delivered_kwh is None:
        yield [name, say(f"method.{service['service']}")]
        if fuel_kwh and settings.get("kwh_per_unit"):
            yield [
                say("bill.fuel"),
                say.number(fuel_kwh, 2, "kWh") + _in_units(say, fuel_kwh, settings),
            ]
    elif bought_kwh := fuel_kwh or electricity_kwh:
        ratio, conversion = delivered_kwh / bought_kwh, ""
        if fuel_kwh and settings.get("billed_on") not in (None, settings.get("efficiency_on")):
            factor, to_gross = settings["gross_per_net"], settings["billed_on"] == "gross"
            ratio *= factor if to_gross else 1 / factor
            conversion = f" {'×' if to_gross else '÷'} {say.exact(factor)}"
        delivered, bought = (say.number(kwh, 2, "kWh") for kwh in (delivered_kwh, bought_kwh))
        text = f"{delivered} ÷ {say.exact(round(ratio, 5))}{conversion} = {bought}"
        text += _in_units(say, fuel_kwh, settings)
        yield [say("method.to_bought", service=name), text]
        if fuel_kwh and electricity_kwh:
            yield [say("method.auxiliary", service=name), say.number(electricity_kwh, 2, "kWh")]


def _in_units(say: Wording, fuel_kwh: float, settings: Json) -> str:
    if not (fuel_kwh and (per_unit := settings.get("kwh_per_unit"))):
        return ""
    unit = unit_name(say, settings["unit"])
    return f"; ÷ {say.exact(per_unit, f'kWh/{unit}')} = {say.number(fuel_kwh / per_unit, 3, unit)}"


def _differences(say: Wording, baseline: Json) -> Iterator[list[str]]:
    for key, show in (("kwh", say.kwh), ("co2_kg", say.kg), ("primary_kwh", say.kwh)):
        if baseline[key] is not None:
            sides = " − ".join(show(baseline[side][key]) for side in ("against", "plant"))
            yield [say(f"savings.{key}"), f"{sides} = {show(baseline[key])}"]
    key, show_amount = ("kwh", say.kwh) if baseline["money"] is None else ("money", say.money)
    if bands := baseline["bands"][key]:
        groups = (
            " + ".join(
                f"{say.percent(share, 2)} × {show_amount(amount)}" for share, amount in terms
            )
            for terms in bands
        )
        squares, band = (
            " + ".join(f"({group})²" for group in groups),
            baseline[f"{key}_uncertainty"],
        )
        yield [say("savings.band"), f"√[{squares}] = {show_amount(band)}"]
