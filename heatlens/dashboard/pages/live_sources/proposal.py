"""From a source's form to changes of the plant file, and the secrets that go with them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from heatlens.dashboard.backend import backend, utc_now
from heatlens.dashboard.forms.model import Answers, Field, FieldError
from heatlens.dashboard.forms.secret_fields import secret_for
from heatlens.dashboard.forms.toml_forms import PlantFile, entries
from heatlens.dashboard.pages.live_sources.kinds import KINDS
from heatlens.dashboard.pages.live_sources.signal_rows import (
    Table,
    columns_and_channels,
    read_place,
    read_rows,
)
from heatlens.errors import InputError
from heatlens.plant.channels import one_or_many
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.plant.profiles import merged
from heatlens.plant.source_defaults import EMONCMS_PRESET, fill_in_sources, instrument
from heatlens.site.config.saved_secrets import NewSecret, address_of
from heatlens.site.config.toml_edits import Keys
from heatlens.text import msg


@dataclass(frozen=True)
class Proposal:
    name: str
    #: The source as it would stand, without the columns of the form's rows.
    table: Table
    changes: dict[Keys, Any]
    secrets: list[NewSecret]
    #: What the keys of a column's fields begin with.
    rows: dict[str, str]

    @property
    def typed_secrets(self) -> dict[str, str]:
        return {secret.reference: secret.value for secret in self.secrets}

    def at_its_row(self, error: InputError) -> InputError:
        """An error about a column's key, as one about its row's field."""
        for column, row in self.rows.items():
            pattern = rf"\.columns\.\"?{re.escape(column)}\"?(?:\.(\w+))?\S*: (.*)"
            if found := re.search(pattern, str(error), re.DOTALL):
                key = found[1] or KINDS[self.table["type"]].place[0].key
                return FieldError(f"{row}-{key}", found[2][:1].upper() + found[2][1:])
        return error


def written_source(file: PlantFile, name: str) -> Table:
    return dict(file.table.get("sources", {}).get(name, {}))


def free_name(file: PlantFile, wanted: str) -> str:
    taken = file.table.get("sources", {})
    names = (wanted, *(f"{wanted}-{number}" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)


def propose(
    file: PlantFile, kind: str, name: str | None, asked: Sequence[Field], answers: Answers
) -> Proposal:
    """`name` is None for a new source. `asked` are the fields that are keys of the source."""
    before = written_source(file, name) if name else {}
    name = name or free_name(file, answers.get("preset") or kind)
    table, secrets = _connection(kind, before, asked, answers)
    at = ("sources", name)
    keys = (key for key in before | table if before.get(key) != table.get(key))
    changes: dict[Keys, Any] = {(*at, key): table.get(key) for key in keys}
    rows = {column: f"column{at}" for at, column in enumerate(before.get("columns", ()))}
    rows = {column: key for column, key in rows.items() if any(_of_row(key, answers))}
    for column, key in rows.items():
        if any(_of_row(key, answers.changed)):
            kept = before["columns"][column] if isinstance(before["columns"][column], dict) else {}
            kept = {k: v for k, v in kept.items() if f"{key}-{k}" not in answers}
            changes[*at, "columns", column] = _short(kind, kept | read_place(kind, answers, key))
    columns, channels = columns_and_channels(kind, name, read_rows(kind, answers))
    if kind == "home-assistant" and columns and "columns" not in before and before:
        # Without this table it followed the channels. With it, it reads only what is listed.
        for column, entity in (file.plant.sources or {})[name]["columns"].items():
            changes[*at, "columns", column] = entity
    if kind == "emoncms" and columns and before and "columns" not in before:
        changes[*at, "preset"] = before.get("preset", EMONCMS_PRESET)
    for column, row in columns.items() if kind != "push" else ():
        changes[*at, "columns", column], rows[column] = _short(kind, row.place), row.key
    if "preset" in table and not before:
        channels = _displacing(file, name, table) | channels
    for channel, mapping in channels.items():
        changes["channels", channel] = _taken_over(file, channel, mapping)
    return Proposal(name, table | {"type": kind}, changes, secrets, rows)


def _of_row(key: str, keys: Any) -> Iterator[bool]:
    return (one.startswith(f"{key}-") for one in keys)


def _short(kind: str, place: Table) -> Any:
    return next(iter(place.values())) if len(KINDS[kind].place) == len(place) == 1 else place


def _connection(
    kind: str, before: Table, asked: Sequence[Field], answers: Answers
) -> tuple[Table, list[NewSecret]]:
    given = {f.key: answers[f.key] for f in asked if f.kind != "secret" and f.key != "login"}
    if before:
        given = {key: value for key, value in given.items() if key in answers.changed}
    if (url := given.get("url")) and "://" not in url:
        given["url"] = f"http://{url}"
    if url and not re.fullmatch(r"https?://[^\s/?#$]+[^\s?#$]*", given["url"]):
        raise FieldError("url", msg("Give an address such as http://192.168.1.10:8123."))
    host = given.get("host")
    if (
        host
        and kind != "url"
        and not re.fullmatch(r"[\w.-]+|[\da-fA-F]*(:[\da-fA-F.]*){2,7}", host)
    ):
        raise FieldError("host", msg("Give only the name or the number, such as 192.168.1.10."))
    table = (before or {"type": kind}) | given
    secrets = []
    for key in (field.key for field in asked if field.kind == "secret"):
        typed = answers[key] if key == "password_env" else (answers[key] or "").strip()
        is_used = answers.get("login", "token") == "token"
        if key == "password_env" and not (is_used := bool(table.get("username"))) and typed:
            raise FieldError("username", msg("Fill this in."))
        former = before.get(key) if is_used else None
        table[key], new = secret_for(key, typed, address_of(table), former, address_of(before))
        secrets += new
    return {k: v for k, v in table.items() if v is not None and v is not False}, secrets


def preset_channels(name: str, table: Table) -> dict[str, Table]:
    """Those that a source's preset would give a plant that has no others."""
    alone: Table = {"sources": {name: dict(table)}}
    fill_in_sources(alone, lambda keys: f"plant.toml: {'.'.join(map(str, keys))}")
    return dict(alone.get("channels", {}))


def _displacing(file: PlantFile, name: str, table: Table) -> dict[str, Table]:
    """A preset's channels that would yield to ones which only uploads have filled."""
    live = {
        column_key(column)
        for source in (file.plant.sources or {}).values()
        for column in source.get("columns", ())
    }
    is_pushed = any(one.get("type") == "push" for one in (file.plant.sources or {}).values())
    stale = {
        instrument(channel)
        for channel in merged(file.layers).get("channels", {})
        if channel in file.plant.mappings
        and live.isdisjoint(map(column_key, file.plant.mappings[channel][-1].columns))
    }
    offered = {} if is_pushed else preset_channels(name, table)
    return {
        channel: mapping
        for channel, mapping in offered.items()
        if instrument(channel) in stale and mapping["column"] != list(_columns(file.plant, channel))
    }


def _taken_over(file: PlantFile, channel: str, mapping: Table) -> Any:
    """A channel with history keeps it: its new column counts from the last sample on."""
    earlier, span = entries(file, ("channels", channel)), backend().site.span(file.plant)
    if not earlier or span is None:
        return mapping
    if list(one_or_many(earlier[-1].get("column"))) == list(one_or_many(mapping["column"])):
        kept = {k: v for k, v in earlier[-1].items() if k not in ("scale", "counter", "on")}
        return [*earlier[:-1], kept | mapping] if earlier[:-1] else kept | mapping
    since = min(span[1], utc_now()).floor("s") + pd.Timedelta(seconds=1)
    dated = {"from": since.tz_convert(file.plant.timezone).to_pydatetime()}
    if earlier[-1].get("from") == dated["from"]:  # that one never gave a sample
        earlier = earlier[:-1]
    return [*earlier, dated | mapping]


def without_source(file: PlantFile, name: str) -> dict[Keys, Any]:
    """The channels stay as the source implied them, so that its history keeps its figures."""
    written = merged(file.layers).get("channels", {})
    implied = file.table.get("channels", {})
    own = set(map(column_key, (file.plant.sources or {})[name].get("columns", ())))
    has_history = backend().site.span(file.plant) is not None
    changes: dict[Keys, Any] = {("sources", name): None}
    for channel, mapping in implied.items():
        is_its = not own.isdisjoint(map(column_key, _columns(file.plant, channel)))
        if has_history and is_its and mapping != written.get(channel):
            changes["channels", channel] = mapping
    return changes


def _columns(plant: Plant, channel: str) -> Iterator[str]:
    return (column for mapping in plant.mappings.get(channel, ()) for column in mapping.columns)
