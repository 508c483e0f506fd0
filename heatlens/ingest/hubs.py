"""Setting up a source: list a hub's signals, and draft their mapping.

A source is given as the table that would stand under `[sources.NAME]`. `secrets` stands in for
the environment, by variable name, so that a form can try a token before it is saved anywhere.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import tomlkit

from heatlens.errors import InputError
from heatlens.ingest.draft import Draft, render_plant
from heatlens.ingest.draft.choosing import Choices
from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.draft.survey import survey_of
from heatlens.ingest.files import FileReport
from heatlens.ingest.files.header_units import quantity_of
from heatlens.ingest.rows import Row
from heatlens.ingest.sources.hub import HubSource, Signal
from heatlens.ingest.sources.registry import build_sources
from heatlens.plant.load import parse_plant
from heatlens.plant.presets import presets
from heatlens.plant.source_defaults import EMONCMS_PRESET

SourceTable = Mapping[str, Any]
Secrets = Mapping[str, str] | None

#: By type of hub: the key that names its secret's variable, and the usual name of that.
SECRET_KEYS = {
    "home-assistant": ("token_env", "HOME_ASSISTANT_TOKEN"),
    "emoncms": ("key_env", "EMONCMS_KEY"),
}
_MOST_SIGNALS = 150
#: A hub knows the whole house. These words mark the heat pump's part of it.
_HEAT_PUMP = re.compile(
    r"heat.?pump|heat.?meter|w(ä|ae?)rme(pumpe|menge)|warmtepomp|v.rmepump|dizalica|pompe.{1,3}chaleur"
    r"|altherma|aquarea|heisha|ecodan|nibe|luxtronik|arotherm|vitocal|stiebel|ebusd|therma.?v"
    r"|(?<![a-z])([ag]shp|hp|wp)(?![a-z])",
    re.IGNORECASE,
)
_OUTDOOR = re.compile(r"outdoor|outside|au(ss|ß)en|buiten|vanjsk", re.IGNORECASE)


@dataclass(frozen=True)
class HubDraft:
    source: SourceTable
    #: Everything that the hub has, whether it was weighed for the draft or not.
    signals: list[Signal]
    #: Its columns are the keys of the signals that were weighed.
    draft: Draft

    def revised(
        self, settings: Mapping[str, str] | None = None, channels: Choices | None = None
    ) -> "HubDraft":
        """With further answers, as `Draft.revised` takes them. The hub is not asked again."""
        return replace(self, draft=self.draft.revised(settings, channels))

    @property
    def source_table(self) -> dict[str, Any]:
        """The source with a column for each signal that is mapped, or that the draft offers."""
        keys = [guess.column for guess in self.draft.guesses if guess.channel or guess.candidate]
        return {**self.source, "columns": {key: key for key in keys}}

    def text(self, name: str = "hub") -> str:
        """The whole plant file."""
        read = self.source_table["columns"]
        mapping = render_plant(self.draft, unmapped=False)
        others = [s for s in self.signals if s.key not in read and s.key in self._weighed]
        more = ["# Also there. Add one above to have it stored:"] * bool(others)
        more += [f"#   {signal.describe()}" for signal in others]
        source = tomlkit.dumps({"sources": {name: self.source_table}})
        return "\n".join([mapping, source, *more]).rstrip() + "\n"

    @property
    def _weighed(self) -> set[str]:
        return {guess.column for guess in self.draft.guesses}


def hub_table(kind: str, url: str, variable: str = "") -> dict[str, Any]:
    """The table of a hub without columns. `variable` names the one that holds its secret."""
    if kind not in SECRET_KEYS:
        raise InputError(f'"{kind}" is not a hub. Use {" or ".join(SECRET_KEYS)}.')
    key, usual = SECRET_KEYS[kind]
    return {"type": kind, "url": url if "://" in url else f"http://{url}", key: variable or usual}


def list_signals(source: SourceTable, secrets: Secrets = None) -> list[Signal]:
    """A hub's entities or feeds, with their units and present values."""
    return _hub(source, secrets).signals()


def draft_from_hub(
    source: SourceTable,
    secrets: Secrets = None,
    settings: Mapping[str, str] | None = None,
    matching: Sequence[str] = (),
) -> HubDraft:
    """Draft a plant from the names, units and recent values of a hub's signals.

    With `matching`, only signals that have one of those words in their key or name are weighed.
    """
    hub = _hub(source, secrets)
    signals = hub.signals()
    weighed = _worth_weighing(signals, matching)
    rows = hub.recent(weighed)
    report = FileReport(Path(urlsplit(source["url"]).hostname or "hub"), source["type"])
    report.on_change = hub.listens
    profiles = [_profile(signal, rows, report.on_change) for signal in weighed]
    given = {"id": "heat-pump", "timezone": hub.time_zone()}
    given |= {key: value for key, value in (settings or {}).items() if value}
    usual = _usual_names(weighed) if source["type"] == "emoncms" else {}
    return HubDraft(source, signals, Draft(survey_of(profiles, [report]), ()).revised(given, usual))


def signals_matching(signals: Sequence[Signal], words: Sequence[str]) -> list[Signal]:
    return [
        signal
        for signal in signals
        if not words or any(w.casefold() in f"{signal.key} {signal.name}".casefold() for w in words)
    ]


def _worth_weighing(signals: list[Signal], matching: Sequence[str]) -> list[Signal]:
    found = [
        signal
        for signal in signals_matching(signals, matching)
        if signal.time_ns and (not signal.unit or quantity_of(signal.unit))
    ]
    if not matching and any(_HEAT_PUMP.search(f"{one.key} {one.name}") for one in found):
        found = [
            s for s in found if _HEAT_PUMP.search(f"{s.key} {s.name}") or _OUTDOOR.search(s.key)
        ]
    if not found:
        raise InputError(f"none of the hub's {len(signals)} signals fits. List them with --list.")
    if len(found) > _MOST_SIGNALS:
        raise InputError(
            f"the hub has {len(found)} signals that could be the plant's. Give a word of their "
            "names with --match."
        )
    return found


def _profile(signal: Signal, rows: list[Row], on_change: bool) -> Profile:
    own = [row for row in rows if signal.key in row.values]
    values = [row.values[signal.key] for row in own]
    profile = Profile(signal.key, signal.unit, format_is_on_change=on_change, rows=len(own))
    profile.hint = signal.name
    cells = np.array(values, dtype=object if str in map(type, values) else float)
    profile.add(np.array([row.time_ns for row in own], dtype=np.int64), cells)
    return profile


def _usual_names(signals: list[Signal]) -> Choices:
    """The channels and units that emoncms's heat pump app gives to its feeds' names."""
    usual = {m["column"]: (name, m) for name, m in presets()[EMONCMS_PRESET].channels.items()}
    choices = {}
    for signal in signals:
        if signal.key in usual:
            channel, mapping = usual[signal.key]
            unit = mapping.get("unit", "")
            fits = signal.unit and quantity_of(signal.unit) == quantity_of(unit) is not None
            choices[signal.key] = {"channel": channel, "unit": signal.unit if fits else unit}
            choices[signal.key] |= {"counter": "total"} if channel.endswith("_energy") else {}
    return choices


def _hub(table: SourceTable, secrets: Secrets) -> HubSource[Any]:
    bare = {
        "id": "trial",
        "kind": "air-to-water",
        "timezone": "UTC",
        "sources": {"hub": {**table, "columns": {}}},
    }
    try:
        (source,) = build_sources(parse_plant(tomlkit.dumps(bare)))
    except InputError as error:
        # The file that the message points into is not one that the user has.
        raise InputError(re.sub(r"^.*?: sources\.hub\.?", "", str(error))) from None
    if not isinstance(source, HubSource):
        raise InputError(f"only {' and '.join(SECRET_KEYS)} can list their signals.")
    source.given_secrets = dict(secrets or {})
    return source
