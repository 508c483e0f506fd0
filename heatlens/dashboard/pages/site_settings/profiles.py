"""Settings that plants share. Their forms are a plant's own, and none takes the file's text."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from werkzeug.exceptions import NotFound

from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.history import history_form
from heatlens.dashboard.forms.model import (
    Action,
    Answers,
    Field,
    FieldError,
    Form,
    Outcome,
    Section,
)
from heatlens.dashboard.forms.page import link, table
from heatlens.dashboard.forms.reach import refuse_new_reach
from heatlens.dashboard.forms.toml_forms import (
    SAVE,
    SAVED,
    UNCHANGED,
    PlantFile,
    SiteFile,
    check_plant,
    entries,
)
from heatlens.dashboard.pages.plant_settings.notices import recipient_forms
from heatlens.dashboard.pages.plant_settings.prices import price_forms
from heatlens.dashboard.pages.view import View
from heatlens.errors import InputError
from heatlens.ingest.draft.settings import own_timezone
from heatlens.plant.channels import one_or_many
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant
from heatlens.plant.profiles import PROFILES, as_written, profile_names
from heatlens.plant.schema import parse_toml
from heatlens.plant.toml_text import document
from heatlens.site.records.edits import list_edits
from heatlens.text import ABSENT, listed, msg

_TITLE, _PAGE = msg("Profiles"), "/settings/profiles"
_PRICES = ("tariff", "baseline")


def _path(name: str) -> Path:
    return backend().site.folder / PROFILES / f"{name}.toml"


def _users(name: str) -> list[Plant]:
    """Also those that reach it through another profile."""
    plants = backend().site.plants().values()
    return [plant for plant in plants if name in _profiles_of(plant)]


def _profiles_of(plant: Plant) -> set[str]:
    # A plant that runs on its last valid file has its profiles' keys written out.
    named = parse_toml(as_written(plant.text), plant.origin).get("extends", [])
    return {*(path.stem for path in plant.profile_paths), *one_or_many(named)}


def _check(name: str, text: str) -> None:
    """Every plant that uses it must stay valid. An unused one is tried on an empty plant."""
    for plant in (users := _users(name)):
        own = PlantFile(plant).text
        refuse_new_reach(plant, own, {name: text})
        check_plant(parse_plant(own, plant.path, None, {name: text}))
    if not users:
        shared = parse_toml(text, _path(name).name)
        keys = {key: shared[key] for key in (*_PRICES, "report") if key in shared}
        empty = {"id": "profile", "kind": "air-to-water", "timezone": "UTC"}
        check_plant(parse_plant(document(empty | keys), _path(name)))


def _file(name: str) -> SiteFile:
    return SiteFile(_path(name), partial(_check, name))


def _create(answers: Answers) -> Outcome:
    name, taken = answers["name"], map(str.casefold, profile_names(_path("").parent))
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", name):
        raise FieldError("name", msg('Use up to 64 letters, digits, "-" and "_".'))
    if name.casefold() in taken:
        raise FieldError("name", msg("This name is taken. Choose another."))
    plant = backend().site.plant_by_id(answers["from"] or "")
    prices = {key: PlantFile(plant).table.get(key) for key in _PRICES} if plant else {}
    _file(name).save({(key,): value for key, value in prices.items()})
    return Outcome(go_to=f"{_PAGE}/{name}")


def _overview() -> list[Form]:
    rows: list[list[Any]] = [
        [link(name, f"{_PAGE}/{name}"), listed([plant.title for plant in _users(name)]) or ABSENT]
        for name in profile_names(_path("").parent)
    ]
    priced = {plant.id: plant.title for plant in backend().site.plants().values() if plant.tariff}
    fields = [
        Field("name", msg("Name"), placeholder="tariff-2027", required=True),
        Field(
            "from", msg("Start with the prices of"), "choice", choices={"": msg("None"), **priced}
        ),
    ]
    intro = msg("A profile holds what many plants share. One edit of its tariff reprices them all.")
    adding = Form("add", msg("Add a profile"), fields, [Action("add", msg("Add"), _create)], intro)
    listing = [table([msg("Name"), msg("Plants")], rows, long=(1,))]
    return [Form("profiles", _TITLE, body=listing), adding] if rows else [adding]


def _use(name: str, answers: Answers) -> Outcome:
    if not (changed := sorted(answers.changed - {"yield"})) and not answers["yield"]:
        return UNCHANGED
    shared, planned = _file(name).own_table, []
    for plant in backend().site.plants().values():
        is_used = answers.get(key := f"plant-{plant.id}")
        if key not in changed and not (is_used and answers["yield"]):
            continue
        file = PlantFile(plant)
        others = [one for one in entries(file, ("extends",)) if one != name]
        changes: dict[Any, Any] = {("extends",): others + [name] * bool(is_used) or None}
        changes = changes if key in changed else {}
        if is_used and answers["yield"]:
            changes |= {(one,): None for one in _PRICES if one in shared and one in file.own_table}
        try:
            file.tried(changes)
        except InputError as error:
            raise FieldError(key, error.text) from None
        planned.append((file, changes))
    for file, changes in planned:
        file.save(changes)
    return Outcome(SAVED)


def _plants_form(name: str, shared: SiteFile) -> Form:
    def tick(plant: Plant) -> Field:
        own = parse_toml(as_written(plant.text), plant.origin)
        is_used = name in one_or_many(own.get("extends", []))
        overrules = any(key in own and key in shared.own_table for key in _PRICES)
        about = msg("It has prices of its own, which win.") if overrules else ""
        return Field(f"plant-{plant.id}", plant.title, "flag", is_used, about)

    ticks = list(map(tick, backend().site.plants().values()))
    label = msg("Take away the ticked plants' own prices")
    fields = [*ticks, Field("yield", label, "flag", group=msg("Tariff and baselines"))]
    title = msg("Plants that use {name}", name=name)
    return Form("plants", title, fields, [Action("save", SAVE, partial(_use, name))])


def _remove(name: str, _: Answers) -> Outcome:
    others = [one for one in profile_names(_path("").parent) if one != name]
    users = [plant.title for plant in _users(name)]
    users += [one for one in others if name in entries(_file(one), ("extends",))]
    if users:
        problem = msg("This is still used by {plants}. Change that first.", plants=listed(users))
        raise InputError(problem)
    # Emptied first, so that a new profile of this name finds it in its history.
    _file(name).write("")
    _path(name).unlink()
    return Outcome(go_to=_PAGE)


def _forms(view: View) -> list[Form]:
    if not (name := "/".join(view.steps[2:])):
        return _overview()
    if name not in profile_names(_path("").parent):
        raise NotFound(msg("There is no such page. Check the address."))
    file, question = _file(name), msg("Remove {name}?", name=name)
    history = history_form(file, list_edits(backend().site, file.path), own_timezone())
    removal = [Action("remove", msg("Remove"), partial(_remove, name), "danger", question)]
    return [
        _plants_form(name, file),
        *price_forms(file),
        *(replace(form, is_folded=True) for form in (*recipient_forms(file), history)),
        Form("remove", msg("Remove this profile"), actions=removal, is_folded=True),
    ]


SECTION = Section("profiles", _TITLE, _forms, has_pages=True)
