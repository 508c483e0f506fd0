"""The open table of Heat Pump KEYMARK certificates, as hplib publishes it (CC BY 4.0)."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from heatlens.design.datasheet.part_load import APPLICATIONS, Application
from heatlens.errors import InputError
from heatlens.plant.model import Plant

#: It lies beside the plant files, so that a backup takes it along.
FILE_NAME = "keymark-catalogue.csv"
ADDRESS = "https://raw.githubusercontent.com/FZJ-IEK3-VSA/hplib/main/output/database_reduced.csv"
CREDIT = "Heat Pump KEYMARK certificates, compiled by hplib (FZJ-IEK3-VSA), CC BY 4.0"

_POINTS = {"A-7": "minus7", "A2": "2", "A7": "7", "A12": "12"}
_SUFFIXES: dict[Application, str] = {"low": "l", "medium": "h"}
_NEEDED = ("manufacturers", "models", "titel", "types", "cop_2_l", "cop_2_h")
#: An entry for both brine and water does not say which of them its points are for.
_SOURCES = {"Outdoor Air/Water": "air", "Brine/Water": "brine", "Water/Water": "water"}
#: Namesakes whose COPs agree within this share are the same machine.
_SAME_MACHINE = 0.03


@dataclass(frozen=True)
class Entry:
    #: No other entry has it.
    name: str
    maker: str
    title: str
    #: The range that the certificate is for.
    family: str
    type: str
    refrigerant: str
    rated_kw: float | None
    #: As `[design.datasheet.en14825]` would hold them.
    points: dict[Application, dict[str, dict[str, float]]]

    @property
    def source(self) -> str | None:
        """None where the points cannot be used."""
        return _SOURCES.get(self.type)

    @property
    def cops(self) -> tuple[float, ...]:
        return tuple(
            self.points.get(application, {}).get(key, {}).get("cop", 0.0)
            for application in APPLICATIONS
            for key in _POINTS
        )


def parse_catalogue(text: str) -> list[Entry]:
    """The table's models that have a part-load point, without repeats."""
    reader = csv.DictReader(io.StringIO(text, newline=""), restval="")
    try:
        if lacking := [name for name in _NEEDED if name not in (reader.fieldnames or ())]:
            raise InputError(
                f"its first line has no column {lacking[0]}. Load the KEYMARK table as it is "
                f"published, with commas and not saved again by a spreadsheet: {ADDRESS}"
            )
        entries = [entry for entry in map(_entry, reader) if entry.points and entry.title]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not CSV: {error}.") from None
    if not entries:
        raise InputError("the table holds no model with a part-load point.")
    return _named_apart(entries)


def _entry(row: dict[str, str]) -> Entry:
    def words(column: str) -> str:
        return " ".join("".join(c if c.isprintable() else " " for c in row.get(column, "")).split())

    def number(column: str) -> float | None:
        written = row.get(column, "").strip()
        return (float(written) or None) if re.fullmatch(r"\d{1,6}(\.\d+)?", written) else None

    points: dict[Application, dict[str, dict[str, float]]] = {}
    for application, suffix in _SUFFIXES.items():
        for key, column in _POINTS.items():
            if cop := number(f"cop_{column}_{suffix}"):
                output_kw = number(f"p_th_{column}_{suffix}")
                point = {"cop": cop} | ({"capacity_kw": output_kw} if output_kw else {})
                points.setdefault(application, {})[key] = point
    maker, title = words("manufacturers"), words("titel")
    name = title if _folded(title).startswith(_folded(maker)) else f"{maker} {title}"
    about = (words(column) for column in ("models", "types", "refrigerants"))
    family, kind, refrigerant = about
    return Entry(name, maker, title, family, kind, refrigerant, number("p_rated_l"), points)


def _named_apart(entries: Iterable[Entry]) -> list[Entry]:
    """Namesakes with other figures are told apart by those, which a newer table keeps."""
    distinct = {(_folded(one.name), one.type, one.cops): one for one in entries}
    counts = Counter(name for name, _, _ in distinct)
    named = []
    for (name, _, cops), entry in distinct.items():
        figures = " ".join(f"{cop:g}" for cop in cops)
        named.append(
            replace(entry, name=f"{entry.name} [{figures}]") if counts[name] > 1 else entry
        )
    return sorted(named, key=lambda entry: entry.name.casefold())


def _folded(text: str) -> str:
    return "".join(text.casefold().split())


def read_catalogue(path: Path) -> list[Entry]:
    status = path.stat()
    return _read(path, (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=1)
def _read(path: Path, version: tuple[int, int]) -> list[Entry]:
    try:
        return parse_catalogue(path.read_text(encoding="utf-8", errors="replace"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def search(entries: Sequence[Entry], text: str) -> list[Entry]:
    """Those that hold every word. First come the ones that hold it in their own name."""
    words = text.casefold().split()
    found = [
        entry
        for entry in entries
        for about in [_folded(f"{entry.name} {entry.family} {entry.refrigerant}")]
        if all(word in about for word in words)
    ]
    return sorted(found, key=lambda entry: _folded(text) not in _folded(entry.name))


def find_model(entries: Sequence[Entry], written: str) -> Entry:
    """By its full name, or by its title where that names one machine."""
    wanted = _folded(written)
    found = [one for one in entries if _folded(one.name) == wanted] or [
        one for one in entries if wanted in (_folded(one.title), _folded(one.maker + one.title))
    ]
    if found and all(_is_same_machine(found[0], other) for other in found[1:]):
        return found[0]
    offered = ", ".join(f'"{one.name}"' for one in (found or search(entries, written))[:4])
    if found:
        raise InputError(f'"{written}" names machines with different figures. Choose: {offered}.')
    near = f" Near it: {offered}." if offered else ""
    raise InputError(
        f'the catalogue has no "{written}".{near} Find its name with `heatlens catalogue search`.'
    )


def _is_same_machine(one: Entry, other: Entry) -> bool:
    pairs = zip(one.cops, other.cops, strict=True)
    return one.type == other.type and all(abs(a - b) <= _SAME_MACHINE * a for a, b in pairs)


def catalogue_entry(plant: Plant, written: str) -> Entry:
    """From the catalogue of the site that the plant is used in, or the one beside its file."""
    folders = (plant.site_plants_folder, plant.path and plant.path.parent)
    paths = [folder / FILE_NAME for folder in folders if folder]
    path = next((path for path in paths if path.is_file()), None)
    if path is None:
        raise InputError(f"this site has no catalogue. Run `heatlens catalogue load {ADDRESS}`.")
    entry = find_model(read_catalogue(path), written)
    if entry.source is None:
        raise InputError(
            f'"{entry.name}" is listed as {entry.type}, so the source temperature of its points is '
            "not known. Type them from its data sheet under [design.datasheet.en14825]."
        )
    if entry.source != plant.traits.source:
        raise InputError(f'"{entry.name}" is {entry.type}, and does not fit kind = "{plant.kind}".')
    return entry
