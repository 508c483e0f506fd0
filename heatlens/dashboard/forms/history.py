"""Who changed what in a file, and the way back."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from heatlens.dashboard.forms.model import Action, Answers, Element, Form, Outcome
from heatlens.dashboard.forms.page import notice, press, table
from heatlens.dashboard.forms.toml_forms import TomlFile
from heatlens.errors import InputError
from heatlens.plant.schema import parse_toml
from heatlens.plant.toml_text import literal
from heatlens.site.config.toml_edits import Keys, edited
from heatlens.site.records.edits import Edit
from heatlens.text import ABSENT, Text, Time, counted, joined, msg

_MOST_EDITS, _MOST_KEYS, _LONGEST_VALUE = 50, 12, 160
#: Any value below these keys may hold a password, so none is shown.
_PRIVATE = {"sources", "store", "mail", "targets"}


def history_form(file: TomlFile, edits: Sequence[Edit], zone: str, last_known: str = "") -> Form:
    """`last_known` is the text in force, for a file that may have been broken by hand."""
    last = edits[0].after if edits else last_known
    steps: list[tuple[Text, str, str, str]] = [
        (Time(edit.time, "moment", zone), edit.author, edit.before, edit.after)
        for edit in edits[:_MOST_EDITS]
    ]
    if last and last != file.text:
        steps.insert(0, (msg("Since then") if edits else ABSENT, "", last, file.text))
    steps = [step for step in steps if _with_id_of(step[3], step[2]) != step[3]]
    question = msg("This change and all later ones are taken back.")
    # With the present text in its key, a button is void once somebody else has changed the file.
    version, rows, actions = zlib.crc32(file.text.encode()), [], []
    for number, (when, author, before, after) in enumerate(steps):
        key, back = f"back-{number}-{version}", partial(_go_back, file, last_known or last, before)
        actions.append(Action(key, msg("Go back to before this"), back, "inline", question))
        who = author or msg("In the file itself")
        rows.append([when, who, _changes(before, after), press(key) if before else ""])
    headings = [msg("When"), msg("Who"), msg("What"), ""]
    body = table(headings, rows, long=(2, 3)) if rows else notice(msg("Nothing was changed yet."))
    return Form("history", msg("History of changes"), actions=actions, body=[body])


def _with_id_of(present: str, earlier: str) -> str:
    """Renaming is no edit: a plant keeps its id, though it had another then."""
    with suppress(InputError):
        if (plant_id := parse_toml(present, "").get("id")) != parse_toml(earlier, "").get("id"):
            return edited(earlier, {("id",): plant_id}) if plant_id else earlier
    return earlier


def _go_back(file: TomlFile, last: str, text: str, _: Answers) -> Outcome:
    file.write(_with_id_of(last, text))
    return Outcome(msg("The earlier settings are back. This step can be taken back too."))


def _changes(before: str, after: str) -> Element:
    try:
        found = list(_differences(parse_toml(before, ""), parse_toml(after, ""), ()))
    except InputError:
        return ["span", {}, msg("The file could not be read.")]
    lines: list[Element] = [
        ["div", {}, ["code", {}, ".".join(map(str, keys))], " ", _told(keys, old, new)]
        for keys, old, new in found[:_MOST_KEYS]
    ]
    if (more := len(found) - _MOST_KEYS) > 0:
        lines.append(["div", {}, counted(more, "and {count} more key", "and {count} more keys")])
    return ["div", {}, *lines] if lines else ["span", {}, msg("Comments or layout only.")]


def _differences(old: Any, new: Any, keys: Keys) -> Iterator[tuple[Keys, Any, Any]]:
    if old == new:
        return
    if isinstance(old or {}, dict) and isinstance(new or {}, dict) and (old or new):
        old, new = old or {}, new or {}
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), (*keys, key))
    elif _are_tables(old) and _are_tables(new) and (old or new):
        old, new = old or [], new or []
        if len(old) == len(new):
            for number, pair in enumerate(zip(old, new, strict=True), 1):
                yield from _differences(*pair, (*keys, number))
        else:
            yield from ((keys, one, None) for one in old if one not in new)
            yield from ((keys, None, one) for one in new if one not in old)
    else:
        yield keys, old, new


def _are_tables(value: Any) -> bool:
    return value is None or (isinstance(value, list) and all(isinstance(v, dict) for v in value))


def _told(keys: Keys, old: Any, new: Any) -> Text:
    if _PRIVATE & set(keys):
        return msg("added") if old is None else msg("removed") if new is None else msg("changed")
    was, now = (msg("not set") if v is None else literal(v)[:_LONGEST_VALUE] for v in (old, new))
    return joined(was, now, by=" → ")
