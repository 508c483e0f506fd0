"""The form that connects a source, or changes one."""

import secrets
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from flask import request

from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.model import (
    Action,
    Answers,
    Element,
    Field,
    FieldError,
    Form,
    Outcome,
)
from heatlens.dashboard.forms.page import link, shown_once
from heatlens.dashboard.forms.secret_fields import write_only
from heatlens.dashboard.forms.toml_forms import SAVE, UNCHANGED, PlantFile
from heatlens.dashboard.pages.live_sources import trials
from heatlens.dashboard.pages.live_sources.kinds import KINDS, preset_fields
from heatlens.dashboard.pages.live_sources.proposal import Proposal, propose, written_source
from heatlens.dashboard.pages.live_sources.signal_rows import (
    MOST_ROWS,
    Table,
    place_answers,
    reading_answers,
    row_fields,
)
from heatlens.dashboard.pages.view import plant_path
from heatlens.errors import InputError
from heatlens.ingest.hubs import SECRET_KEYS
from heatlens.ingest.sources.registry import build_sources
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.model import Plant
from heatlens.site.config.saved_secrets import saving_secrets
from heatlens.text import msg

_HUBS = tuple(SECRET_KEYS)
_IN_A_ROW = {"columns", "unit", "scale", "counter", "on", "valid_from", "exchanges"}
_MATCH = Field(
    "match",
    msg("Only names with"),
    help=msg("Words that mark the heat pump's signals. Leave it empty at first."),
)


def source_form(
    file: PlantFile, kind: str, name: str | None, like: tuple[PlantFile, str] | None = None
) -> Form:
    """`name` is None for a new source. That may start `like` another plant's, less its address."""
    written = written_source(file, name) if name else {}
    asked = [*preset_fields(kind, written.get("preset"), bool(name)), *KINDS[kind].connection]
    has_preset = any(field.key == "preset" for field in asked)
    fields = [
        *asked,
        *([_MATCH] if kind in _HUBS and not name else []),
        *_column_fields(kind, written),
        *row_fields(kind, ("preset", [""]) if has_preset else None),
    ]
    source = written or (written_source(*like) if like else {})
    login = "token" if "token_env" in source else "password" if "username" in source else ""
    values = source | {"login": login} | (_rows_like(kind, *like) if like else {})
    for key in ("url", "host", "start") if like else ():
        values.pop(key, None)
    fields = [replace(field, value=values.get(field.key, field.value)) for field in fields]
    fields = [write_only(f, f.key in written) if f.kind == "secret" else f for f in fields]
    run = partial(_run, file, kind, name, asked)
    actions = [
        Action("try", msg("Try it"), partial(run, "try")),
        Action("save", SAVE, partial(run, "save"), ""),
        Action("force", msg("Save without a trial"), partial(run, "force"), "quiet"),
    ]
    if kind == "push":
        token = Action("token", msg("Make another token"), lambda _: _push_token(file.plant), "")
        actions = [
            Action("force", SAVE if name else msg("Save and make a token"), partial(run, "force")),
            Action("try", msg("Show what has arrived"), partial(run, "try"), ""),
            *([replace(token, reads_fields=False)] if name else []),
        ]
    return Form("source", KINDS[kind].title, fields, actions, KINDS[kind].intro)


def _column_fields(kind: str, written: Table) -> Iterator[Field]:
    """Where the columns that it has are found. Their channels have a page of their own."""
    has_places = len(KINDS[kind].place) > 1 and "preset" not in written
    for number, column in enumerate(written.get("columns", ()) if has_places else ()):
        values = place_answers(kind, f"column{number}", written, column)
        for field, (key, value) in zip(KINDS[kind].place, values.items(), strict=True):
            yield replace(field, key=key, value=value, group=column)


def can_be_repeated(kind: str, other: PlantFile, name: str) -> bool:
    """False where the form has no field for something that the source's readings depend on."""
    source, places = written_source(other, name), {field.key for field in KINDS[kind].place}
    asked = [*preset_fields(kind, source.get("preset"), True), *KINDS[kind].connection]
    known = {"type", *(field.key for field in asked)}
    if kind in (*_HUBS, "push"):
        return True
    if "preset" in source:
        return source.keys() <= known
    columns = source.get("columns", {})
    read = {key: m for key, (*_, m) in other.plant.mappings.items() if columns.keys() & m.columns}
    return (
        source.keys() <= {*known, *places, "columns"}
        and all(c.keys() <= {*places, "scale"} for c in columns.values() if isinstance(c, dict))
        and all(key in GLOSSARY and m.model_fields_set <= _IN_A_ROW for key, m in read.items())
        and len(columns) <= MOST_ROWS
    )


def _rows_like(kind: str, other: PlantFile, name: str) -> Table:
    """A hub's signals have other names in each house, so they are looked for afresh."""
    source = written_source(other, name)
    values: Table = {}
    if kind in _HUBS or "preset" in source:
        return {}
    read = [
        (column, channel, mapping)
        for channel, (*_, mapping) in other.plant.mappings.items()
        for column in mapping.columns
        if channel in GLOSSARY and column in source.get("columns", ()) and kind != "push"
    ]
    for number, (column, channel, mapping) in enumerate(read[:MOST_ROWS], 1):
        place = source["columns"][column]
        scale = mapping.scale * (place.get("scale", 1) if isinstance(place, dict) else 1)
        values |= reading_answers(f"row{number}", channel, dict(mapping) | {"scale": scale})
        values |= place_answers(kind, f"row{number}", source, column)
    return values


def _run(
    file: PlantFile, kind: str, name: str | None, asked: list[Field], action: str, answers: Answers
) -> Outcome:
    if name and not answers.changed and action != "try":
        return UNCHANGED
    proposal = propose(file, kind, name, asked, answers)
    if not (name or proposal.rows or "preset" in proposal.table or kind == "push"):
        if kind in _HUBS:
            return trials.suggested(file.plant, proposal, answers["match"])
        raise FieldError("row1", msg("Choose what the first signal measures."))
    plant = _checked(file, proposal)
    body: list[Element] = []
    if action != "force":
        trial = trials.try_out(plant, proposal)
        body = trials.shown(trial)
        if not trial.newest:
            return Outcome(msg("No value came, and nothing was saved."), "critical", body, False)
        if action == "try":
            text = msg("These are its latest values. Nothing is saved yet.")
            return Outcome(text, "warning" if trial.problems else "info", body, is_saved=False)
    with saving_secrets(backend().site.folder, *proposal.secrets):
        file.save(proposal.changes)
    if kind == "push" and not name:
        return _push_token(plant)
    return Outcome(msg("Saved. It is read from now on."), body=[_next_steps(plant), *body])


def _checked(file: PlantFile, proposal: Proposal) -> Plant:
    try:
        plant = file.tried(proposal.changes)
        build_sources(plant)
    except InputError as error:
        raise proposal.at_its_row(error) from None
    return plant


def _next_steps(plant: Plant) -> Element:
    steps = [(msg("See it live"), ""), (msg("Live sources"), "settings/sources")]
    steps += [] if plant.tariff else [(msg("Tariff and baselines"), "settings/prices")]
    links = (link(text, plant_path(plant.id, slug), "button") for text, slug in steps)
    return ["div", {"className": "row"}, *links]


def _push_token(plant: Plant) -> Outcome:
    name = f"{plant.id[:50]}-push-{secrets.token_hex(3)}"
    token = backend().accounts.create_token(name, "writer", [plant.id])
    how = msg(
        'Post JSON to {json}, or line protocol to {lines}, with the header "Authorization: Bearer '
        'TOKEN". Site settings lists this token as {name}.',
        json=f"{request.host_url}api/v1/plants/{plant.id}/samples",
        lines=f"{request.host_url}write?db={plant.id}",
        name=name,
    )
    body = [*shown_once(token), ["p", {"className": "notice info"}, how], _next_steps(plant)]
    return Outcome(msg("This token can push to this plant, and do nothing else."), body=body)
