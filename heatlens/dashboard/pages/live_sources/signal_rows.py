"""The rows of a source's form. Each ties a place in the source to a channel and a unit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from heatlens.dashboard.forms.model import Answers, Field, FieldError
from heatlens.dashboard.language import say
from heatlens.dashboard.pages.draft_form import CHOICES
from heatlens.dashboard.pages.live_sources.kinds import KINDS
from heatlens.errors import InputError
from heatlens.ingest.draft import Guess, unit_choices
from heatlens.ingest.draft.choosing import SUMMABLE
from heatlens.plant.channels import one_or_many
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.units import conversion
from heatlens.text import msg

Table = dict[str, Any]

MOST_ROWS = 24
_UNUSED = "-"
_QUANTITIES = {
    quantity: [name for name, one in GLOSSARY.items() if one.quantity == quantity]
    for quantity in dict.fromkeys(one.quantity for one in GLOSSARY.values())
}


@dataclass(frozen=True)
class SignalRow:
    #: What its fields' keys begin with.
    key: str
    channel: str
    place: Table
    #: The channel's keys, but for its column.
    reading: Table


def row_fields(kind: str, shown_if: tuple[str, Sequence[str]] | None) -> Iterator[Field]:
    """Each row shows once the one before it is in use."""
    labels = sorted((say(one.label), name) for name, one in GLOSSARY.items())
    choices = {"": msg("Choose…"), _UNUSED: msg("Not used"), **{n: label for label, n in labels}}
    for number in range(1, MOST_ROWS + 1) if KINDS[kind].place else ():
        key, group = f"row{number}", msg("Signal {number}", number=number)
        yield Field(key, msg("Channel"), "choice", choices=choices, shown_if=shown_if, group=group)
        for field, channels in _asked_of_a_row(kind):
            yield replace(field, key=f"{key}-{field.key}", shown_if=(key, channels), group=group)
        shown_if = (key, [_UNUSED, *GLOSSARY])


def _asked_of_a_row(kind: str) -> Iterator[tuple[Field, Sequence[str]]]:
    yield from ((field, list(GLOSSARY)) for field in KINDS[kind].place)
    for quantity, names in _QUANTITIES.items():
        if units := unit_choices(names[0]):
            yield Field(f"unit-{quantity}", msg("Unit"), suggestions=units, required=True), names
    flags = _QUANTITIES["flag"]
    scale = Field("scale", msg("Multiply by"), "number", placeholder="1")
    yield scale, [name for name in GLOSSARY if name not in flags]
    counter = Field("counter", msg("Counter"), "choice", "total", choices=CHOICES["counter"])
    yield counter, _QUANTITIES["energy"]
    yield Field("on", msg("Values that mean on"), placeholder="1, on, true"), flags


def read_rows(kind: str, answers: Answers) -> list[SignalRow]:
    rows = []
    for key in (f"row{number}" for number in range(1, MOST_ROWS + 1)):
        if (channel := answers.get(key)) not in GLOSSARY:
            continue
        quantity = GLOSSARY[channel].quantity
        unit, scale = answers.get(f"{key}-unit-{quantity}"), answers[f"{key}-scale"]
        try:
            conversion(unit or "", quantity)
        except InputError as error:
            raise FieldError(f"{key}-unit-{quantity}", error.text) from None
        if scale == 0:
            raise FieldError(f"{key}-scale", msg("This would erase every reading."))
        reading = {
            "unit": unit or GLOSSARY[channel].unit * (not unit_choices(channel)),
            "scale": scale,
            "counter": answers[f"{key}-counter"] == "per-interval" and "per-interval",
            "on": [one.strip() for one in (answers[f"{key}-on"] or "").split(",") if one.strip()],
        }
        given = {name: value for name, value in reading.items() if value}
        rows.append(SignalRow(key, channel, read_place(kind, answers, key), given))
    return rows


def read_place(kind: str, answers: Answers, key: str) -> Table:
    place = {field.key: answers[f"{key}-{field.key}"] for field in KINDS[kind].place}
    if place.get("tags"):
        pairs = [pair.partition("=") for pair in place["tags"].split(",")]
        if not all(name.strip() and value.strip() for name, _, value in pairs):
            raise FieldError(f"{key}-tags", msg("Write name=value, with commas between several."))
        place["tags"] = {name.strip(): value.strip() for name, _, value in pairs}
    return {name: value for name, value in place.items() if value is not None}


def place_answers(kind: str, key: str, source: Table, column: str) -> Table:
    """What the fields of a row hold for one of a source's columns."""
    fields, written = KINDS[kind].place, source["columns"][column]
    if not isinstance(written, dict):
        written = {"path" if kind == "mqtt" and "topic" in source else fields[0].key: written}
    place = {f.key: written.get(f.key, source.get(f.key, f.value)) for f in fields}
    if isinstance(tags := place.get("tags"), dict):
        place["tags"] = ", ".join(f"{name}={value}" for name, value in tags.items())
    return {f"{key}-{name}": value for name, value in place.items()}


def reading_answers(key: str, channel: str, mapping: Mapping[str, Any]) -> Table:
    return {
        key: channel,
        f"{key}-unit-{GLOSSARY[channel].quantity}": mapping.get("unit"),
        f"{key}-scale": None if mapping.get("scale") == 1 else mapping.get("scale"),
        f"{key}-counter": mapping.get("counter", "total"),
        f"{key}-on": ", ".join(map(str, one_or_many(mapping.get("on", [])))),
    }


def guessed_answers(kind: str, guesses: Sequence[Guess]) -> dict[str, str]:
    """Rows for what was recognised among a hub's signals."""
    found = [
        (channel, guess, on)
        for guess in guesses
        if guess.channel
        for channel, on in (dict.fromkeys([guess.channel], ()) | dict(guess.flags)).items()
    ]
    answers: Table = {}
    for number, (channel, guess, on) in enumerate(found[:MOST_ROWS], 1):
        answers |= reading_answers(f"row{number}", channel, vars(guess) | {"on": list(on)})
        answers[f"row{number}-{KINDS[kind].place[0].key}"] = guess.column
    return {key: "" if value is None else str(value) for key, value in answers.items()}


def columns_and_channels(
    kind: str, source: str, rows: Sequence[SignalRow]
) -> tuple[dict[str, SignalRow], dict[str, Table]]:
    """The row of each new column, and the mapping of each channel. Rows of one are summed."""
    columns: dict[str, SignalRow] = {}
    channels: dict[str, Table] = {}
    for row in rows:
        mapping = channels.setdefault(row.channel, {"column": [], **row.reading})
        is_alike = mapping == {"column": mapping["column"], **row.reading}
        if mapping["column"] and not (is_alike and GLOSSARY[row.channel].quantity in SUMMABLE):
            problem = msg("An earlier signal has this channel. Only meters in one unit are summed.")
            raise FieldError(row.key, problem)
        if any(one.channel == row.channel and one.place == row.place for one in columns.values()):
            raise FieldError(row.key, msg("This signal would count twice."))
        part = f"_{len(mapping['column']) + 1}" if mapping["column"] else ""
        has_own_name = len(KINDS[kind].place) == 1
        name = next(iter(row.place.values())) if has_own_name else f"{source}_{row.channel}{part}"
        columns[name] = row
        mapping["column"].append(name)
    for mapping in channels.values():
        if len(mapping["column"]) == 1:
            (mapping["column"],) = mapping["column"]
    return columns, channels
