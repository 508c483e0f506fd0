"""The inputs of a report, as tables: the plant, its meters, the tariff and each baseline."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from typing import Any

from heatlens.design.en15316.parameters import parameter
from heatlens.plant.glossary import METERS
from heatlens.plant.tariffs.calendar import month_numbers, weekday_numbers
from heatlens.plant.traits import TRAITS
from heatlens.reports.model import Json
from heatlens.reports.pages.setting_names import (
    BOILER_SETTINGS,
    BOILER_VALUES,
    SETTINGS,
    VALUES,
    price,
    unit_name,
)
from heatlens.text import Number, Text, Time, exact, joined, msg, percent
from heatlens.views.blocks import Block, Heading, Table
from heatlens.views.names import BOUNDARIES

Row = tuple[Text, Text]

_MONEY_KEYS = {
    "standing_charge_per_month", "demand_charge_per_kw", "maintenance_per_year",
    "fixed_cost_per_year", "investment",
}  # fmt: skip
#: Shown with another key, or in the table's title.
SHOWN_ELSEWHERE = {"name", "unit", "currency", "rates", "market", "alternative"}
UNUSED_BY_HISTORY = {"uncertainty", "date_order", "temperature_unit"}


def input_blocks(data: Json) -> list[Block]:
    inputs, currency = data["inputs"], data["report"]["currency"] or ""
    tables = [
        (msg("Plant and meters"), list(_plant_rows(data))),
        (msg("Tariff"), list(_tariff_rows(inputs["tariff"], currency))),
        (msg("Boiler"), list(_setting_rows(inputs.get("boiler") or {}, currency))),
    ]
    for number, settings in enumerate(inputs["baselines"], 1):
        hidden = UNUSED_BY_HISTORY if settings["type"] == "history" else set()
        shown = {key: value for key, value in settings.items() if key not in hidden}
        title = joined(msg("Baseline {number}", number=number), settings.get("name"), by=": ")
        tables.append((title, list(_setting_rows(shown, currency))))
    filled = (Table(title, [], rows, layout="pairs") for title, rows in tables if rows)
    return [Heading(msg("Inputs")), *filled]


def _plant_rows(data: Json) -> Iterator[Row]:
    plant, inputs = data["report"]["plant"], data["inputs"]
    traits = TRAITS[plant["kind"]]
    yield msg("Plant"), msg("{id}; {kind:lower}", id=plant["id"], kind=traits.label)
    span = joined(*(Time(data[end], "moment") for end in ("from", "to")), by=" – ")
    yield msg("Period"), joined(span, f"({plant['timezone']})")
    if traits.has_compressor:
        yield msg("Electricity meters cover"), BOUNDARIES[data["boundary"]]
    if inputs["backup_heater"]:
        yield msg("Backup heater"), VALUES[inputs["backup_heater"]]
    share = inputs["fluid"]["mass_fraction"]
    fluid = joined(VALUES[inputs["fluid"]["name"]], percent(share) if share else None)
    methods = {
        "counter": msg("counter"),
        "power": msg("power"),
        "flow": traits.medium.flow_method
        if traits.serves_air
        else msg("flow times spread, {fluid}", fluid=fluid),
        "refrigerant": msg("estimated from the refrigerant side"),
    }
    for meter in inputs["meters"]:
        label = joined(METERS[meter["meter"]][0], meter["component"] and f"({meter['component']})")
        columns = joined(*map(_column, meter["from"]), by=", ")
        yield label, joined(methods[meter["method"]], columns, by=": ")
    yield msg("Samples"), Number(inputs["samples"], digits=0)
    yield msg("Heatlens version"), inputs["version"]
    checksums = [(msg("Plant file"), inputs["plant_file_sha256"]), *inputs["files"].items()]
    yield from ((joined(name, "SHA-256", by=", "), checksum) for name, checksum in checksums)


def _column(source: Json) -> Text:
    return joined(
        " + ".join(source["columns"]),
        joined("×", exact(source["scale"])) if source["scale"] != 1 else None,
        joined("+", exact(source["offset"])) if source["offset"] else None,
        f"[{source['unit']}]",
    )


def _tariff_rows(tariff: Json, currency: str) -> Iterator[Row]:
    def per_kwh(value: float) -> Number:
        return price(value, currency, "kWh")

    if market := tariff.get("market"):
        formula = msg(
            "({file}, per {per}, + {surcharge}) × {factor}",
            file=joined(
                market.get("url") or market["file"],
                VALUES.get(market.get("prices_in", "")),
                by=", ",
            ),
            per=market["per"],
            surcharge=_dated(market.get("surcharge", []), per_kwh) or exact(0),
            factor=exact(market["factor"]),
        )
        yield msg("Market prices"), formula
    for number, rate in enumerate(tariff.get("rates", []), 1):
        name = rate.get("name") or msg("Rate {number}", number=number)
        yield name, joined(_dated(rate["price"], per_kwh), *_when(rate), by="; ")
    yield from _setting_rows(tariff, currency)


def _when(rate: Json) -> Iterator[Text]:
    # The year 2001 began on a Monday.
    if "months" in rate:
        months = (date(2001, number, 1) for number in month_numbers(rate["months"]))
        yield joined(*(Time(month, "short_month") for month in months), by=", ")
    if "days" in rate:
        days = (date(2001, 1, 1 + number) for number in weekday_numbers(rate["days"]))
        yield joined(*(Time(day, "weekday") for day in days), by=", ")
    yield from (rate.get("hours"), VALUES.get(rate.get("clock", "")), _validity(rate))


def _validity(dated: Json) -> Text:
    def shown(end: str) -> Time:
        moment = datetime.fromisoformat(dated[end])
        return Time(moment, "moment" if moment.hour or moment.minute else "day")

    return joined(
        msg("from {day}", day=shown("from")) if "from" in dated else None,
        msg("until {day}", day=shown("to")) if "to" in dated else None,
    )


def _dated(steps: list[Json], show: Callable[[float], Number]) -> Text:
    """A value that always holds stays a number, for the workbook."""
    if len(steps) == 1 and not _validity(steps[0]):
        return show(steps[0]["value"])
    return joined(*(joined(show(step["value"]), _validity(step)) for step in steps), by="; ")


def _setting_rows(settings: Json, currency: str) -> Iterator[Row]:
    unit = settings.get("unit", "kWh")
    for key, value in settings.items():
        if key == "boiler":
            yield from (_boiler_row(*setting) for setting in value.items())
        elif key not in SHOWN_ELSEWHERE and (text := _setting(key, value, unit, currency)):
            yield SETTINGS.get(key, key), text


def _boiler_row(key: str, value: str | float | list[float]) -> Row:
    declared = parameter(f"boiler.{key}")
    label = BOILER_SETTINGS.get(key, declared.label)
    if isinstance(value, str):
        return label, BOILER_VALUES.get(value, value)
    if isinstance(value, list):
        return label, joined(joined(*map(exact, value), by="; "), declared.unit)
    return label, str(value) if key == "built" else exact(value, declared.unit)


def _setting(key: str, value: Any, unit: str, currency: str) -> Text:
    def show(number: float) -> Number:
        if key in ("price", "export_price"):
            return price(number, currency, unit)
        if key == "uncertainty":
            return percent(number, 1)
        if key in _MONEY_KEYS:
            return exact(number, currency, 2)
        units = {"kwh_per_unit": joined("kWh", unit_name(unit), by="/"), "co2_kg_per_kwh": "kg/kWh"}
        return exact(number, units.get(key, ""))

    match value:
        case bool():
            return msg("yes")
        case int() | float():
            return show(value)
        case list() if all(isinstance(step, dict) and "value" in step for step in value):
            return _dated(value, show)
        case list():
            return joined(*(_setting(key, item, unit, currency) for item in value), by="; ")
    if key in ("from", "to", "since"):
        return Time(value[:10])
    return str(value) if key == "file" else VALUES.get(value, str(value))
