"""The inputs of a report, as tables: the plant, its meters, the tariff and each baseline."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from heatlens.plant.glossary import METERS
from heatlens.plant.tariffs.calendar import month_numbers, weekday_numbers
from heatlens.reports.document import Block, Table
from heatlens.reports.model import Json
from heatlens.reports.wording import Wording

_MONEY_KEYS = {
    "standing_charge_per_month", "demand_charge_per_kw", "maintenance_per_year",
    "fixed_cost_per_year", "investment",
}  # fmt: skip
#: Shown with another key, or in the table's title.
_SHOWN_ELSEWHERE = {"name", "unit", "currency", "rates", "market"}
_UNUSED_BY_HISTORY = {"uncertainty", "date_order", "temperature_unit"}


def unit_name(say: Wording, unit: str) -> str:
    return say(f"unit.{unit}") if say.has(f"unit.{unit}") else unit


def input_tables(say: Wording, data: Json) -> list[Block]:
    inputs = data["inputs"]
    tables = [(say("input.plant"), list(_plant_rows(say, data)))]
    tables.append((say("input.tariff"), list(_tariff_rows(say, inputs["tariff"]))))
    for number, settings in enumerate(inputs["baselines"], 1):
        name = f": {settings['name']}" if "name" in settings else ""
        hidden = _UNUSED_BY_HISTORY if settings["type"] == "history" else set()
        shown = {key: value for key, value in settings.items() if key not in hidden}
        tables.append(
            (say("input.baseline", number=number) + name, list(_setting_rows(say, shown)))
        )
    return [
        Table(title, [], rows, text_columns=(0, 1), layout="pairs")
        for title, rows in tables
        if rows
    ]


def _plant_rows(say: Wording, data: Json) -> Iterator[list[str]]:
    about, inputs = data["report"], data["inputs"]
    yield [say("input.id"), f"{about['plant']['id']}; " + say(f"kind.{about['plant']['kind']}")]
    yield [
        say("input.period"),
        f"{say.moment(data['from'])} – {say.moment(data['to'])} ({say.timezone})",
    ]
    if about["plant"]["kind"] != "solar":
        yield [say("input.boundary"), say(f"boundary.{data['boundary']}")]
    if inputs["backup_heater"]:
        yield [say("input.backup_heater"), say(f"value.{inputs['backup_heater']}")]
    for meter in inputs["meters"]:
        label = say.label(METERS[meter["meter"]][0])
        sources = ", ".join(_column(say, source) for source in meter["from"])
        fluid = inputs["fluid"]
        share = f" {say.percent(fluid['mass_fraction'])}" if fluid["mass_fraction"] else ""
        method = say(f"input.from_{meter['method']}", fluid=say(f"value.{fluid['name']}") + share)
        component = f" ({meter['component']})" if meter["component"] else ""
        yield [label + component, f"{method}: {sources}"]
    yield [say("input.samples"), say.number(inputs["samples"], 0)]
    yield [say("input.version"), inputs["version"]]
    checksums = {say("input.plant_file"): inputs["plant_file_sha256"], **inputs["files"]}
    yield from ([f"{name}, SHA-256", checksum] for name, checksum in checksums.items())


def _column(say: Wording, source: Json) -> str:
    scale = f" × {say.exact(source['scale'])}" if source["scale"] != 1 else ""
    offset = f" + {say.exact(source['offset'])}" if source["offset"] else ""
    return f"{' + '.join(source['columns'])}{scale}{offset} [{source['unit']}]"


def _tariff_rows(say: Wording, tariff: Json) -> Iterator[list[str]]:
    def price(value: float) -> str:
        return say.price(value, "kWh")

    if market := tariff.get("market"):
        surcharge = _dated(say, market.get("surcharge", []), price) or say.exact(0)
        values = {
            "file": market["file"],
            "surcharge": surcharge,
            "factor": say.exact(market["factor"]),
        }
        yield [say("input.market"), say("input.market_sum", per=market["per"], **values)]
    for number, rate in enumerate(tariff.get("rates", []), 1):
        parts = [_dated(say, rate["price"], price), *_when(say, rate)]
        yield [rate.get("name") or say("input.rate", number=number), "; ".join(filter(None, parts))]
    yield from _setting_rows(say, tariff)


def _when(say: Wording, rate: Json) -> Iterator[str]:
    if "months" in rate:
        yield ", ".join(
            say.month(f"2001-{m:02}-01", short=True) for m in month_numbers(rate["months"])
        )
    if "days" in rate:
        yield ", ".join(say.weekday(day) for day in weekday_numbers(rate["days"]))
    yield rate.get("hours", "")
    yield say(f"value.{rate['clock']}") if "clock" in rate else ""
    yield _validity(say, rate)


def _validity(say: Wording, dated: Json) -> str:
    def shown(time: str) -> str:
        moment = pd.Timestamp(time)
        return say.day(moment.date()) + ("" if moment == moment.normalize() else f" {moment:%H:%M}")

    return " ".join(
        say(f"input.valid_{end}", day=shown(dated[end])) for end in ("from", "to") if end in dated
    )


def _dated(say: Wording, steps: list[Json], show: Callable[[float], str]) -> str:
    texts = [
        f"{show(s['value'])} {_validity(say, s)}" if len(s) > 1 else show(s["value"]) for s in steps
    ]
    return texts[0] if len(texts) == 1 else "; ".join(texts)


def _setting_rows(say: Wording, settings: Json) -> Iterator[list[str]]:
    unit = unit_name(say, settings.get("unit", "kWh"))
    for key, value in settings.items():
        if key not in _SHOWN_ELSEWHERE and (text := _setting(say, key, value, unit)):
            yield [say(f"setting.{key}") if say.has(f"setting.{key}") else key, text]


def _setting(say: Wording, key: str, value: Any, unit: str) -> str:
    def show(number: float) -> str:
        if key == "price":
            return say.price(number, unit)
        if key == "uncertainty":
            return say.percent(number, 1)
        units = {"kwh_per_unit": f"kWh/{unit}", "co2_kg_per_kwh": "kg/kWh"}
        if key in _MONEY_KEYS and number == round(number, 2):
            return say.number(number, 2, say.currency or "")
        return say.exact(number, say.currency or "" if key in _MONEY_KEYS else units.get(key, ""))

    if isinstance(value, bool):
        return say("value.yes")
    if isinstance(value, int | float):
        return show(value)
    if isinstance(value, dict):
        return "; ".join(
            f"{name} = {_setting(say, name, item, unit)}" for name, item in value.items()
        )
    if isinstance(value, list):
        if all(isinstance(step, dict) and "value" in step for step in value):
            return _dated(say, value, show)
        return "; ".join(_setting(say, key, item, unit) for item in value)
    if key in ("from", "to", "since"):
        return say.day(value[:10])
    return say(f"value.{value}") if key != "file" and say.has(f"value.{value}") else str(value)
