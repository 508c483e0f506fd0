"""The tariff, and the baselines that savings are counted against."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from heatlens.analysis.savings.baselines import TYPES
from heatlens.dashboard.forms.model import Action, Answers, Field, Form, Outcome, Section
from heatlens.dashboard.forms.page import notice
from heatlens.dashboard.forms.toml_forms import (
    SAVE,
    SAVED,
    PlantFile,
    TomlFile,
    changes_of,
    entries,
    entry_forms,
    toml_form,
)
from heatlens.dashboard.pages.view import View
from heatlens.site.config.toml_edits import Changes, value_at
from heatlens.text import Text, joined, msg

_DATED = {
    "price": msg("Price per kWh"),
    "standing_charge_per_month": msg("Standing charge per month"),
    "demand_charge_per_kw": msg("Demand charge per kW"),
    "maintenance_per_year": msg("Maintenance per year"),
    "export_price": msg("Price per exported kWh"),
    "co2_kg_per_kwh": msg("CO₂, kg per kWh"),
    "primary_factor": msg("Primary energy factor"),
}
_BASELINES = {
    "fuel": msg("A boiler"),
    "district-heat": msg("District heat"),
    "electric": msg("Direct electric heating"),
    "heat-pump": msg("Another heat pump"),
    "chiller": msg("Chiller"),
}
_ENERGY_UNITS, _AMOUNTS = ("kWh", "MWh", "MJ", "GJ", "therm"), ("m3", "m³", "l", "gal", "kg", "t")


def _dated(table: Mapping[str, Any], key: str, label: Text, **more: Any) -> Iterator[Field]:
    """One field, or one for each value of a list of dated ones."""
    written = table.get(key)
    if not isinstance(written, list | dict):
        yield Field(key, label, "number", **more)
        return
    for number, step in enumerate(written if isinstance(written, list) else [written]):
        start = value_at(step, ("from",))
        since = msg("from {day}", day=str(start)) if start else None
        place = f"{key}.{number}" if isinstance(written, list) else key
        yield Field(f"{place}.value", joined(label, since, by=", "), "number", **more)


def _tariff(file: TomlFile) -> Form:
    written = file.table.get("tariff") or {}
    fields = [Field("currency", msg("Currency"), suggestions=("EUR", "GBP", "CHF", "USD"))]
    fields += (field for key, label in _DATED.items() for field in _dated(written, key, label))

    def changes(answers: Answers) -> Changes:
        found = changes_of(answers, ("tariff",))
        gone = [keys for keys, value in found.items() if value is None and keys[-1] == "value"]
        kept = {keys: value for keys, value in found.items() if keys not in gone}
        return kept | {keys[:-1]: None for keys in reversed(gone)}

    market = notice(msg("Where its file of market prices has a row, that price counts instead."))
    return toml_form(
        file,
        "tariff",
        msg("Electricity tariff"),
        fields,
        ("tariff",),
        changes,
        intro=msg("A value changed here counts for the past too."),
        body=[market] if "market" in written else [],
    )


def _from_a_date(file: TomlFile) -> list[Form]:
    known = {k: label for k, label in _DATED.items() if value_at(file.table, ("tariff", k))}

    def save(answers: Answers) -> Outcome:
        at = ("tariff", answers["what"])
        steps = [one if isinstance(one, dict) else {"value": one} for one in entries(file, at)]
        steps = [step for step in steps if step.get("from") != answers["from"]]
        steps.append({"from": answers["from"], "value": answers["value"]})
        file.save({at: sorted(steps, key=lambda step: str(step.get("from", "")))})
        return Outcome(SAVED)

    fields = [
        Field("what", msg("What"), "choice", next(iter(known), None), choices=known, required=True),
        Field("from", msg("First day"), "date", required=True),
        Field("value", msg("New value"), "number", required=True),
    ]
    intro = msg("Earlier days keep the value that they had.")
    title, actions = msg("A new price from a date"), [Action("save", SAVE, save)]
    return [Form("dated", title, fields, actions, intro, is_folded=True)] if known else []


def _rate_fields(rate: dict[str, Any]) -> list[Field]:
    return [
        Field("name", msg("Name")),
        *_dated(rate, "price", _DATED["price"], required=True),
        Field("hours", msg("Hours"), placeholder="21:00-07:00"),
        Field("days", msg("Weekdays"), placeholder="mon-fri"),
        Field("months", msg("Months"), placeholder="oct-mar"),
    ]


def _baseline_fields(baseline: dict[str, Any]) -> list[Field]:
    def only_with(key: str) -> dict[str, Any]:
        types = [name for name, kind in TYPES.items() if key in kind.model_fields]
        return {"shown_if": ("type", types)}

    units = {unit: unit for unit in (*_ENERGY_UNITS, *_AMOUNTS) if unit != "m³"}
    share, chiller = msg("Such as 0.9 for 90 %."), msg("Of the chiller that it would need.")
    billed = only_with("price")
    efficiency = Field("efficiency", msg("Efficiency"), "number", help=share)
    return [
        Field("type", msg("Instead of this plant"), "choice", "fuel", choices=_BASELINES),
        Field("name", msg("Name")),
        replace(efficiency, **only_with("efficiency")),
        Field("cop", msg("Seasonal COP"), "number", **only_with("cop")),
        Field("unit", msg("Billed by"), "choice", "kWh", choices=units, **billed),
        *_energy_content(baseline),
        *_dated(baseline, "price", msg("Price per billed unit"), **billed),
        *_dated(baseline, "co2_kg_per_kwh", _DATED["co2_kg_per_kwh"], **billed),
        Field("eer", msg("Seasonal EER"), "number", help=chiller),
        *_dated(baseline, "fixed_cost_per_year", msg("Fixed costs avoided per year")),
        Field("investment", msg("What the plant cost more"), "number"),
    ]


def _energy_content(baseline: dict[str, Any]) -> Iterator[Field]:
    units = (*_AMOUNTS, *(_ENERGY_UNITS if "kwh_per_unit" in baseline else ()))
    yield Field("kwh_per_unit", msg("kWh in one unit"), "number", shown_if=("unit", units))


def _baseline_title(baseline: dict[str, Any]) -> Text:
    kind = TYPES.get(str(baseline.get("type")))
    return msg("Baseline: {name}", name=baseline.get("name") or (kind.default_name if kind else ""))


def _rate_title(rate: dict[str, Any]) -> Text:
    return msg("Rate: {name}", name=str(rate.get("name") or rate.get("hours") or ""))


def _offer_fields(offer: dict[str, Any]) -> list[Field]:
    keys = ("price", "standing_charge_per_month")
    prices = (field for key in keys for field in _dated(offer, key, _DATED[key]))
    return [Field("name", msg("Name"), required=True), *prices]


def _boiler(file: TomlFile) -> Form:
    """A hybrid's own boiler is billed as a baseline's is."""
    keys = ("efficiency", "unit", "kwh_per_unit", "price", "co2_kg_per_kwh")
    fields = [
        field if field.key == "kwh_per_unit" else replace(field, shown_if=None)
        for field in _baseline_fields(file.table.get("boiler") or {})
        if field.key.partition(".")[0] in keys
    ]
    return toml_form(file, "boiler", msg("The plant's own boiler"), fields, ("boiler",))


def price_forms(file: TomlFile) -> list[Form]:
    """For a plant's file or a profile."""
    rates = entry_forms(
        file,
        ("tariff", "rates"),
        _rate_fields,
        _rate_title,
        msg("Add a rate for some hours"),
        msg("The first rate that fits wins. At other times the price above counts."),
    )
    baselines = entry_forms(
        file,
        ("baseline",),
        _baseline_fields,
        _baseline_title,
        msg("Add a baseline"),
        msg("What the site would run without this plant. Headlines use the first baseline."),
        is_wanted=True,
    )
    offers = entry_forms(
        file,
        ("tariff", "alternative"),
        _offer_fields,
        lambda offer: msg("Compared with: {name}", name=str(offer.get("name", ""))),
        msg("Add another tariff to compare with"),
    )
    return [_tariff(file), *_from_a_date(file), *rates, *baselines, *offers]


def _forms(view: View) -> list[Form]:
    file = PlantFile(view.plant)
    burns_fuel = view.plant.traits.is_heat_pump and any(
        key.startswith(("fuel_", "auxiliary_")) for key in view.plant.mappings
    )
    return [*price_forms(file), *([_boiler(file)] if burns_fuel or view.plant.boiler else [])]


SECTION = Section("prices", msg("Tariff and baselines"), _forms)
