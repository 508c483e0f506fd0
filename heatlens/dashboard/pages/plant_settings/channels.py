"""Which column is which channel, in which unit, with the figures previewed before saving."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from heatlens.analysis.signals import describe
from heatlens.dashboard.forms.model import (
    Action,
    Answers,
    Field,
    Form,
    Outcome,
    Section,
)
from heatlens.dashboard.forms.toml_forms import (
    SAVE,
    UNCHANGED,
    PlantFile,
    field_key,
    filled,
    keys_of,
)
from heatlens.dashboard.language import say
from heatlens.dashboard.pages.draft_form import CHOICES
from heatlens.dashboard.pages.plant_settings.preview import preview, stored_columns
from heatlens.dashboard.pages.view import View
from heatlens.ingest.draft import unit_choices
from heatlens.plant.glossary import GLOSSARY, channel_key
from heatlens.site.config.toml_edits import Keys
from heatlens.text import Text, joined, msg

_TITLE = msg("Channels and units")
_NEW = "new"


def mappings_in(file: PlantFile) -> Iterator[tuple[Keys, str, Text, dict[str, Any]]]:
    """Each mapping's place in the file, its channel, its title and its table."""
    tables: dict[str | None, Any] = {None: file.table, **file.table.get("components", {})}
    for component, table in tables.items():
        at = ("components", component, "channels") if component else ("channels",)
        for name, written in table.get("channels", {}).items():
            title = describe(channel_key(name, component))[0]
            if name in GLOSSARY and isinstance(written, dict):
                yield (*at, name), name, title, written
            elif name in GLOSSARY and isinstance(written, list):
                for number, one in enumerate(written):
                    since = "from" in one and msg("from {day}", day=str(one["from"]))
                    yield (*at, name, number), name, joined(title, since or None, by=", "), one


def _fields(
    place: Keys, name: str, title: Text, written: dict[str, Any], columns: Sequence[str]
) -> Iterator[Field]:
    def field(option: str, label: Text, kind: Any, **more: Any) -> Field:
        return Field(field_key(*place, option), label, kind, group=title, **more)

    def choice(option: str, label: Text) -> Field:
        choices = CHOICES[option]
        return field(option, label, "choice", value=next(iter(choices)), choices=choices)

    if isinstance(written.get("column"), list):
        yield field("column", msg("Columns, summed"), "lines")
    else:
        yield field("column", msg("Column"), "text", suggestions=columns)
    quantity = GLOSSARY[name].quantity
    if units := unit_choices(name):
        yield field("unit", msg("Unit"), "choice", choices={unit: unit for unit in units})
    if quantity != "flag":
        yield field("scale", msg("Multiply by"), "number", placeholder="1")
    if quantity not in ("flag", "energy"):
        yield field("offset", msg("Then add"), "number", placeholder="0")
    if quantity == "energy":
        yield choice("counter", msg("Counter"))
    else:
        yield choice("sampling", msg("Pauses"))
    if "kwh_per_unit" in written:
        yield field("kwh_per_unit", msg("kWh in one unit"), "number")
    yield field("interval", msg("Logged every"), "text", suggestions=("15min", "30min", "1h", "1d"))


def _new_fields(file: PlantFile, columns: Sequence[str]) -> Iterator[Field]:
    group, taken = msg("Add a channel"), file.table.get("channels", {})
    free = sorted((say(one.label), name) for name, one in GLOSSARY.items() if name not in taken)
    choices = {"": msg("None"), **{name: label for label, name in free}}
    yield Field(_NEW, msg("Channel"), "choice", choices=choices, group=group)
    names = [name for _, name in free]
    column = Field("new-column", msg("Column"), required=True, shown_if=(_NEW, names), group=group)
    yield replace(column, suggestions=columns)
    if "efficiency" not in (file.table.get("boiler") or {}):
        # A fuel meter is refused without it, so both are saved together.
        label, with_fuel = msg("Efficiency"), (_NEW, ("fuel_energy", "fuel_power"))
        share = msg("Such as 0.9 for 90 %.")
        yield Field(
            "boiler.efficiency", label, "number", help=share, shown_if=with_fuel, group=group
        )
    for quantity in dict.fromkeys(GLOSSARY[name].quantity for name in names):
        alike = [name for name in names if GLOSSARY[name].quantity == quantity]
        if units := unit_choices(alike[0]):
            yield replace(
                column,
                key=f"new-unit-{quantity}",
                label=msg("Unit"),
                kind="choice",
                choices={unit: unit for unit in units},
                shown_if=(_NEW, alike),
            )


def _changes(answers: Answers) -> dict[Keys, Any]:
    edits = {
        keys_of(key): value
        for key, value in answers.items()
        if key in answers.changed and not key.startswith(_NEW)
    }
    gone = [keys[:-1] for keys, value in edits.items() if keys[-1] == "column" and value is None]
    changes = {keys: value for keys, value in edits.items() if keys[:-1] not in gone}
    changes |= dict.fromkeys(reversed(gone))
    if name := answers[_NEW]:
        unit = answers.get(f"new-unit-{GLOSSARY[name].quantity}")
        changes["channels", name] = {"column": answers["new-column"]} | (
            {"unit": unit} if unit else {}
        )
    return changes


def _forms(view: View) -> list[Form]:
    file, columns = PlantFile(view.plant), stored_columns(view)
    fields = [field for found in mappings_in(file) for field in _fields(*found, columns)]

    def show(answers: Answers) -> Outcome:
        body = preview(view, file.tried(_changes(answers)))
        return Outcome(msg("Nothing is saved yet."), "info", body, is_saved=False)

    def save(answers: Answers) -> Outcome:
        if not answers.changed:
            return UNCHANGED
        file.save(_changes(answers))
        return Outcome(msg("Saved. All history is analysed again with these channels."))

    form = Form(
        "channels",
        _TITLE,
        [*filled(file, fields), *_new_fields(file, columns)],
        [Action("preview", msg("Preview"), show), Action("save", SAVE, save, "")],
        msg(
            "Samples are stored as they came, so a correction here repairs all history. To take a "
            "channel away, empty its column."
        ),
    )
    return [form]


SECTION = Section("channels", _TITLE, _forms)
