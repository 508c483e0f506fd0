"""The one route that takes a form of a settings page, and runs the action that was pressed."""

from typing import Any

from flask import Blueprint, Response, jsonify, request
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import BadRequest, HTTPException

from heatlens.dashboard.backend import backend, require_admin
from heatlens.dashboard.data.uploads import without_folders
from heatlens.dashboard.forms.model import Answers, Field, FieldError, Form, Outcome
from heatlens.dashboard.forms.page import SettingsPage, describe, said
from heatlens.dashboard.forms.toml_forms import at_its_field
from heatlens.dashboard.language import say
from heatlens.dashboard.pages.routes import find_page
from heatlens.dashboard.pages.view import View
from heatlens.errors import InputError
from heatlens.text import ABSENT, joined, msg

routes = Blueprint("forms", __name__)

_STAGES = {"Reading": msg("Reading…"), "Storing": msg("Storing…"), "Analysing": msg("Analysing…")}
#: By ticket, the stage of each running action and the share of it that is done.
_progress: dict[str, tuple[str, float | None]] = {}


class Sent(BaseModel):
    path: str
    search: str = ""
    form: str
    action: str
    #: By field: what it held when it was drawn, and what was typed over that.
    shown: dict[str, str]
    typed: dict[str, str]
    #: The browser's own name for this request, by which it asks how far that is.
    ticket: str = ""


@routes.get("/forms/progress")
def progress() -> Response:
    require_admin()
    stage, share = _progress.get(request.args.get("ticket", ""), ("", None))
    return jsonify(text=say(_STAGES.get(stage, stage)), value=share)


@routes.post("/forms")
def submit() -> Response:
    require_admin()
    try:
        sent = Sent.model_validate(request.get_json())
    except ValidationError:
        raise BadRequest("This is not a form of a settings page.") from None
    form = next((form for form in _forms(sent) if form.key == sent.form), None)
    reply: dict[str, Any] = {}
    try:
        outcome = _run(form, sent)
    except InputError as error:
        known = at_its_field(error, _asked(form, sent) if form else [])
        problem = without_folders(say(known.text)).replace(f"{backend().site.folder}/", "")
        if isinstance(known, FieldError):
            reply["mistakes"] = {known.key: problem}
            problem = say(msg("Nothing was saved. Correct the marked field."))
        outcome = Outcome(problem, "critical", is_saved=False)
    reply |= {
        "text": say(outcome.text),
        "tone": outcome.tone,
        "body": [said(element) for element in outcome.body],
        "isSaved": outcome.is_saved,
        "fill": dict(outcome.fill),
        "goTo": outcome.go_to,
    }
    try:
        reply["forms"] = None if outcome.go_to else [describe(form) for form in _forms(sent)]
    except HTTPException:  # the action has taken its own page away
        reply["forms"] = []
    return jsonify(reply)


def _forms(sent: Sent) -> list[Form]:
    view = View(sent.path, sent.search)
    page = find_page(view)
    if not isinstance(page, SettingsPage) or page.section is None:
        raise BadRequest("This page has no forms.")
    return list(page.section.forms(view))


def _run(form: Form | None, sent: Sent) -> Outcome:
    action = next((one for one in form.actions if one.key == sent.action), None) if form else None
    if form is None or action is None:
        raise InputError(msg("Somebody changed this meanwhile, so nothing was done. Look again."))
    _refuse_outdated(form, sent)

    def note_progress(stage: str, done: float, total: float) -> None:
        _progress[sent.ticket] = stage, done / total if total else None

    answers = Answers(note_progress)
    if action.reads_fields:
        asked = _asked(form, sent)
        texts = {f.key: sent.typed.get(f.key, f.shown) if f in asked else "" for f in form.fields}
        answers.changed = frozenset(f.key for f in form.fields if texts[f.key] != f.shown)
        answers.update({f.key: f.read(texts[f.key]) if f in asked else None for f in form.fields})
    try:
        return action.run(answers)
    finally:
        _progress.pop(sent.ticket, None)


def _asked(form: Form, sent: Sent) -> list[Field]:
    texts: dict[str, str] = {}
    for field in form.fields:
        if field.shown_if is None or texts.get(field.shown_if[0]) in field.shown_if[1]:
            texts[field.key] = sent.typed.get(field.key, field.shown)
    return [field for field in form.fields if field.key in texts]


def _refuse_outdated(form: Form, sent: Sent) -> None:
    """A change to any other part of the file is kept, and is no reason to refuse this one."""
    news = [
        joined(
            joined(f.group, f.label, by=", "), f.choices.get(f.shown, f.shown or ABSENT), by=": "
        )
        for f in form.fields
        if sent.shown.get(f.key, "") != f.shown
    ]
    if news:
        raise InputError(
            msg(
                "Somebody changed this meanwhile, so nothing was saved. It now has {values}. "
                "What you typed is still here: check it, and press the button again.",
                values=joined(*news, by="; "),
            )
        )
