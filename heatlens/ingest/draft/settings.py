"""Guess and validate a draft's general settings: id, kind, time zone, refrigerant and so on."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from heatlens.errors import InputError, did_you_mean
from heatlens.ingest.draft import vocabulary
from heatlens.ingest.draft.guess import Guess
from heatlens.ingest.draft.vocabulary import plain_words, says
from heatlens.ingest.files.naming import file_stem, undated
from heatlens.plant.model import Plant
from heatlens.plant.refrigerants import refrigerant_name
from heatlens.plant.schema import validate
from heatlens.text.folding import folded

SETTINGS = (
    "id", "name", "kind", "timezone", "refrigerant", "fluid", "boundary", "backup_heater",
    "file.time_column", "file.timezone", "file.date_order", "file.decimal", "file.start",
    "file.sheets",
)  # fmt: skip


def bare_plant(settings: Mapping[str, str]) -> Plant:
    """Build a plant without channels, to validate the settings and pass them to the file reader."""
    table: dict[str, Any] = {"id": "plant", "kind": "air-to-water", "timezone": "UTC", "file": {}}
    for key, value in settings.items():
        if key not in SETTINGS:
            raise InputError(f'"{key}" is no setting.{did_you_mean(key, SETTINGS)}')
        section, _, name = key.rpartition(".")
        (table[section] if section else table)[name] = value
    return validate(Plant, table, "the settings")


def own_timezone() -> str:
    from tzlocal import get_localzone_name

    try:
        name = bare_plant({"timezone": get_localzone_name() or "UTC"}).timezone
    except (LookupError, ValueError, OSError):
        return "UTC"
    return "UTC" if name == "Etc/UTC" else name


def guess_id(paths: Sequence[Path]) -> str:
    """Guess a plant id from the files' common name, or else from their folder's."""
    stems = {undated(file_stem(path.name)) for path in paths}
    stem = stems.pop() if len(stems) == 1 else ""
    if re.fullmatch(r"(?i)(measure\w*|data|export|history|log|values|samples)?[\W\d_]*", stem):
        stem = paths[0].resolve().parent.name
    return id_from_name(stem) or "plant"


def id_from_name(name: str) -> str:
    """Empty if the name has no Latin letter and no digit."""
    return "-".join(re.findall(r"[a-z0-9]+", folded(name)))[:40].rstrip("-")


def only_cools(guesses: Sequence[Guess]) -> bool:
    channels = " ".join(guess.channel for guess in guesses)
    return "cooling_" in channels and not re.search(r"\bheat_|defrost|hot_water", channels)


def guess_kind(guesses: Sequence[Guess], chills: bool) -> str:
    channels = " ".join(guess.channel for guess in guesses)
    sources = " ".join(plain_words(g.column) for g in guesses if g.channel.startswith("source_"))
    has_machine = chills or re.search("electric|compressor|source_|defrost", channels)
    if re.search("irradiance|collector", channels) and not has_machine:
        return "solar"
    if chills:
        return "refrigeration"
    if says(sources, f"{vocabulary.WELL}|<evap.*water"):
        return "water-to-water"
    return "brine-to-water" if sources else "air-to-water"


def guess_refrigerant(names: Sequence[str]) -> str:
    """Find a refrigerant in column or file names. Of two-digit numbers only R32 is trusted."""
    for number in re.findall(
        r"(?<![A-Za-z\d])R-?(?:32|\d{3,4}[A-Za-z]{0,2})(?![A-Za-z\d])", " ".join(names)
    ):
        try:
            return refrigerant_name(number)
        except InputError:
            continue
    return ""
