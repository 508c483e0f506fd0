"""Forms whose fields are keys of a TOML file: a plant's, a profile or heatlens.toml."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from heatlens.analysis.checks import CHECKS
from heatlens.dashboard.backend import backend, visitor
from heatlens.dashboard.forms.model import Action, Answers, Field, FieldError, Form, Outcome
from heatlens.dashboard.forms.reach import refuse_new_reach
from heatlens.errors import InputError
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant
from heatlens.plant.profiles import Layer, layer_of, merged, read_layers
from heatlens.plant.schema import parse_toml
from heatlens.plant.source_defaults import fill_in_sources
from heatlens.reports.settings import check as check_report
from heatlens.site.config.toml_edits import (
    Changes,
    Keys,
    edited,
    listed_value_at,
    value_at,
    with_whole_lists,
)
from heatlens.site.records.edits import Rewrite, edit_file, edit_plant, present_text
from heatlens.text import Text, joined, msg

SAVE, SAVED = msg("Save"), msg("Saved.")
UNCHANGED = Outcome(msg("Nothing was changed."), "info")


class TomlFile(ABC):
    """A file as it was when the request came."""

    def __init__(self, path: Path) -> None:
        self.path, self.text = path, present_text(path)

    @cached_property
    def own_table(self) -> dict[str, Any]:
        return parse_toml(self.text, self.path.name)

    @cached_property
    def table(self) -> dict[str, Any]:
        """What counts, with all that the file takes from profiles."""
        return self.own_table

    def profile_of(self, keys: Keys) -> str | None:
        """The profile that a value comes from."""
        return None

    def save(self, changes: Changes) -> None:
        self.write(self.changed(changes))

    def changed(self, changes: Changes) -> str:
        return edited(self.text, with_whole_lists(changes, self.own_table, {}))

    def write(self, text: str) -> None:
        def rewrite(present: str) -> str:
            if present != self.text:
                raise InputError(msg("The file was changed at this very moment. Try again."))
            return text

        self._edit(rewrite)

    @abstractmethod
    def _edit(self, rewrite: Rewrite) -> None: ...


class SiteFile(TomlFile):
    """`check` gets the new text, and raises `InputError` to refuse it."""

    def __init__(self, path: Path, check: Callable[[str], object]) -> None:
        super().__init__(path)
        self._check = check

    def _edit(self, rewrite: Rewrite) -> None:
        edit_file(backend().site, self.path, visitor().name, rewrite, self._check)


class PlantFile(TomlFile):
    def __init__(self, plant: Plant) -> None:
        assert plant.path, "a site's plant comes from a file"
        super().__init__(plant.path)
        self.plant = plant

    @cached_property
    def layers(self) -> list[Layer]:
        """With a profile missing or broken, the plant's own keys can still be edited."""
        own = Layer(self.path.name, self.text, self.own_table)
        try:
            return read_layers(self.text, self.path)
        except InputError:
            return [own]

    @cached_property
    def table(self) -> dict[str, Any]:
        table, completed = merged(self.layers), merged(self.layers)
        with suppress(InputError):
            fill_in_sources(completed, str)
        implied = {key: completed[key] for key in ("channels", "components") if key in completed}
        return table | implied | {"extends": self.own_table.get("extends")}

    def _with_preset_channels(self, changes: Changes) -> Changes:
        """A channel that only a source's preset gives is written out before it is changed."""
        written = merged(self.layers).get("channels", {})
        whole: dict[Keys, Any] = {}
        for keys, value in changes.items():
            mapping = value_at(self.table, keys[:2]) if keys[0] == "channels" else None
            if mapping and keys[1] not in written:
                if value is None and len(keys) == 2:
                    raise InputError(
                        msg("A live source's preset gives this channel. Change it there.")
                    )
                whole[keys[:2]] = mapping
        return whole | dict(changes)

    def profile_of(self, keys: Keys) -> str | None:
        layer = layer_of(self.layers, keys)
        is_shared = layer is not self.layers[-1] and value_at(self.table, keys) is not None
        return Path(layer.origin).stem if is_shared else None

    def changed(self, changes: Changes) -> str:
        shared = merged(self.layers[:-1])
        for keys, value in changes.items():
            is_in_list = any(isinstance(key, int) for key in keys)
            is_own = value_at(self.own_table, keys) is not None
            if value is None and not (is_in_list or is_own) and (name := self.profile_of(keys)):
                problem = msg(
                    "This comes from the profile {name}. Type another value, or take it out there.",
                    name=name,
                )
                raise FieldError(field_key(*keys), problem)
        changes = self._with_preset_channels(changes)
        return edited(self.text, with_whole_lists(changes, self.own_table, shared))

    def tried(self, changes: Changes) -> Plant:
        """The plant as it would be, checked and not saved."""
        plant = parse_plant(self.changed(changes), self.path)
        self._check(plant)
        return plant

    def _check(self, changed: Plant) -> None:
        refuse_new_reach(self.plant, changed.own_text)
        check_plant(changed)

    def _edit(self, rewrite: Rewrite) -> None:
        self.plant = edit_plant(backend().site, self.plant, visitor().name, rewrite, self._check)


def check_plant(plant: Plant) -> None:
    """Raise the first mistake in any section. The service adds its sources and alerts."""
    for check in (*CHECKS, check_report, backend().site.plant_files.check_sections):
        check(plant)


def field_key(*keys: str | int) -> str:
    """The dotted key of a field, for any names: `keys_of` reads it back."""

    def step(name: str) -> str:
        return re.sub(r"[.%]|^\d(?=\d*$)", lambda found: quote_all(found[0]), name)

    def quote_all(text: str) -> str:
        return "".join(f"%{byte:02X}" for byte in text.encode())

    return ".".join(str(key) if isinstance(key, int) else step(key) for key in keys)


def keys_of(dotted: str, at: Keys = ()) -> Keys:
    return (*at, *(int(key) if key.isdecimal() else unquote(key) for key in dotted.split(".")))


def filled(file: TomlFile, fields: Sequence[Field], at: Keys = ()) -> list[Field]:
    """The fields with the file's values. Each key is dotted, and counts from `at`."""

    def fill(field: Field) -> Field:
        keys = keys_of(field.key, at)
        if (value := listed_value_at(file.table, keys)) is None:
            return field
        name = file.profile_of(keys)
        origin = name and msg("From the profile {name}.", name=name)
        return replace(field, value=value, help=joined(origin, field.help))

    return list(map(fill, fields))


def changes_of(answers: Answers, at: Keys = ()) -> dict[Keys, Any]:
    """Only what was changed is written, so all else stays as its author wrote it."""
    return {keys_of(key, at): value for key, value in answers.items() if key in answers.changed}


def toml_form(
    file: TomlFile,
    key: str,
    title: Text,
    fields: Sequence[Field],
    at: Keys = (),
    changes: Callable[[Answers], Changes] | None = None,
    **more: Any,
) -> Form:
    """A form with a Save button. `changes` stands in for `changes_of`; `more` goes to `Form`."""

    def save(answers: Answers) -> Outcome:
        if not answers.changed:
            return UNCHANGED
        file.save(changes(answers) if changes else changes_of(answers, at))
        return Outcome(SAVED)

    return Form(key, title, filled(file, fields, at), [Action("save", SAVE, save)], **more)


def entries(file: TomlFile, at: Keys) -> list[Any]:
    """A list of tables, which may be written as one table."""
    found = value_at(file.table, at)
    return [] if found is None else found if isinstance(found, list) else [found]


def entry_forms(
    file: TomlFile,
    at: Keys,
    fields_of: Callable[[dict[str, Any]], Sequence[Field]],
    title_of: Callable[[dict[str, Any]], Text],
    new_title: Text,
    intro: Text = "",
    is_wanted: bool = False,
) -> list[Form]:
    """A form for each table of a list, and one that adds to it: open, if a first `is_wanted`."""
    present, name = entries(file, at), field_key(*at)

    def form_of(number: int, entry: dict[str, Any]) -> Form:
        def remove(_: Answers) -> Outcome:
            file.save({(*at, number): None})
            return Outcome(msg("Removed. The history has a way back."))

        place = (*at, number)
        form = toml_form(file, f"{name}.{number}", title_of(entry), fields_of(entry), place)
        removal = Action("remove", msg("Remove"), remove, "quiet", reads_fields=False)
        return replace(form, actions=[*form.actions, removal], is_folded=True)

    def add(answers: Answers) -> Outcome:
        entry = {key: one for key, one in answers.items() if one is not None and one is not False}
        file.save({(*at, len(present)): entry})
        return Outcome(msg("Added."))

    forms = [form_of(*numbered) for numbered in enumerate(present) if isinstance(numbered[1], dict)]
    adding = [Action("add", msg("Add"), add)]
    is_folded = bool(present) or not is_wanted
    return [*forms, Form(name, new_title, fields_of({}), adding, intro, is_folded=is_folded)]


def at_its_field(error: InputError, fields: Sequence[Field]) -> InputError:
    """An error about a file's key, as one about the field that holds that key."""
    found = re.match(r".*?\.toml(?:, line \d+)?: (\S+): (.*)", str(error), re.DOTALL)
    if isinstance(error, FieldError):
        held = (f.key for f in fields if f".{error.key}".endswith(f".{f.key}"))
        key = max(held, key=len, default=None)
        return FieldError(key, error.text) if key else InputError(error.text)
    if not found:
        return error
    place = "." + re.sub(r"\[(\d+)\]", lambda number: f".{int(number[1]) - 1}", found[1])
    problem = found[2][:1].upper() + found[2][1:]
    if "this key is required" in found[2]:
        problem = msg("Fill this in.")
    for written in (place, re.sub(r"\.\d+$", "", place), f"{place}.cop"):
        for field in sorted(fields, key=lambda field: -len(field.key)):
            if written.endswith(f".{unquote(field.key)}"):
                return FieldError(field.key, problem)
    return InputError(joined(found[1], found[2], by=": "))
