"""Forms whose fields are keys of a TOML file: a plant's, a profile or heatlens.toml."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from heatlens.analysis.checks import CHECKS
from heatlens.dashboard.backend import backend, visitor
from heatlens.dashboard.forms.model import Action, Answers, Field, FieldError, Form, Outcome
from heatlens.errors import InputError
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant
from heatlens.plant.schema import parse_toml
from heatlens.reports.settings import check as check_report
from heatlens.site.config.toml_edits import Changes, Keys, edited, value_at
from heatlens.site.records.edits import Rewrite, edit_file, edit_plant, present_text
from heatlens.text import Text, joined, msg

SAVE, SAVED = msg("Save"), msg("Saved.")


class TomlFile(ABC):
    """A file as it was when the request came."""

    def __init__(self, path: Path) -> None:
        self.path, self.text = path, present_text(path)

    @cached_property
    def table(self) -> dict[str, Any]:
        return parse_toml(self.text, self.path.name)

    def save(self, changes: Changes) -> None:
        self.write(self.changed(changes))

    def changed(self, changes: Changes) -> str:
        return edited(self.text, changes)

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

    def tried(self, changes: Changes) -> Plant:
        """The plant as it would be, checked and not saved."""
        plant = parse_plant(self.changed(changes), self.path)
        check_plant(plant)
        return plant

    def _edit(self, rewrite: Rewrite) -> None:
        self.plant = edit_plant(backend().site, self.plant, visitor().name, rewrite, check_plant)


def check_plant(plant: Plant) -> None:
    """Raise the first mistake in any section. The service adds its sources and alerts."""
    for check in (*CHECKS, check_report, backend().site.plant_files.check_sections):
        check(plant)


def keys_of(field_key: str, at: Keys = ()) -> Keys:
    return (*at, *(int(key) if key.isdigit() else key for key in field_key.split(".")))


def filled(file: TomlFile, fields: Sequence[Field], at: Keys = ()) -> list[Field]:
    """The fields with the file's values. Each key is dotted, and counts from `at`."""
    values = (value_at(file.table, keys_of(field.key, at)) for field in fields)
    return [
        field if value is None else replace(field, value=value)
        for field, value in zip(fields, values, strict=True)
    ]


def changes_of(answers: Answers, at: Keys = ()) -> dict[Keys, Any]:
    """Only what was changed is written, so all else stays as its author wrote it."""
    return {keys_of(key, at): value for key, value in answers.items() if key in answers.changed}


def toml_form(
    file: TomlFile, key: str, title: Text, fields: Sequence[Field], at: Keys = (), **more: Any
) -> Form:
    """A form with a Save button. `more` is passed to `Form`."""

    def save(answers: Answers) -> Outcome:
        if not answers.changed:
            return Outcome(msg("Nothing was changed."), "info")
        file.save(changes_of(answers, at))
        return Outcome(SAVED)

    return Form(key, title, filled(file, fields, at), [Action("save", SAVE, save)], **more)


def at_its_field(error: InputError, fields: Sequence[Field]) -> InputError:
    """An error about a file's key, as one about the field that holds that key."""
    found = re.match(r".*?\.toml(?:, line \d+)?: ([\w.\[\]-]+): (.*)", str(error), re.DOTALL)
    if isinstance(error, FieldError) or not found:
        return error
    place = "." + re.sub(r"\[(\d+)\]", lambda number: f".{int(number[1]) - 1}", found[1])
    problem = found[2][:1].upper() + found[2][1:]
    if "this key is required" in found[2]:
        problem = msg("Fill this in.")
    for written in (place, re.sub(r"\.\d+$", "", place)):
        for field in sorted(fields, key=lambda field: -len(field.key)):
            if written.endswith(f".{field.key}"):
                return FieldError(field.key, problem)
    return InputError(joined(found[1], found[2], by=": "))
