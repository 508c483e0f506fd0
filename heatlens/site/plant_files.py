"""Which plant file is in force for each id, given what the site remembers of earlier ones.

A file with a mistake leaves the last valid one in force. A file that reuses the id of a deleted
plant is held back, so that it gets none of that plant's data and none of its readers.
"""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import sqlalchemy as sa

from heatlens.errors import InputError
from heatlens.plant.glossary import column_key
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant
from heatlens.site.config.plants import PlantFolder
from heatlens.site.history.unfinished import unfinished_changes
from heatlens.store.durable import replacing
from heatlens.store.errors import StoreUnavailable
from heatlens.store.plant_rows import count_rows
from heatlens.store.rollup_index import RollupIndex
from heatlens.store.state import State
from heatlens.store.upsert import upsert

#: Some editors move a file away before they write it anew. It is gone only after this long.
_SAVING_S = 0.2

PLANT_FILES = sa.Table(
    "plant_files",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("text", sa.Text, nullable=False),
    sa.Column("checked_text", sa.Text, nullable=False),
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("new_id", sa.String(64), nullable=False),
)


@dataclass(frozen=True)
class _Record:
    plant_id: str
    name: str = ""
    #: The last text that loaded, and the last in which the service found every section valid.
    text: str = ""
    checked_text: str = ""
    #: "present"; "gone", if its file has been seen missing; or "retired" by a command.
    status: str = "present"
    #: What a retired id was renamed to.
    new_id: str = ""


@dataclass
class InForce:
    plants: dict[str, Plant] = field(default_factory=dict)
    #: The files that cannot be used, with the reason.
    broken: dict[Path, str] = field(default_factory=dict)
    #: By id, the mistake in the file of a plant that runs on its last valid one.
    mistakes: dict[str, str] = field(default_factory=dict)
    #: By id, why a valid file is held back.
    held: dict[str, str] = field(default_factory=dict)


class PlantFiles:
    def __init__(self, site_folder: Path, state: State) -> None:
        self.check_sections: Callable[[Plant], object] = lambda plant: None
        self._folder, self._state = PlantFolder(site_folder / "plants"), state
        self._links = site_folder / "data" / "locks" / "plant-files"
        self._lock = threading.RLock()
        self._records: dict[str, _Record] = {}
        self._parsed: dict[tuple[str, str], Plant] = {}
        self._in_force, self._generation, self._valid_until = InForce(), -1, 0.0

    def check_with(self, check_sections: Callable[[Plant], object]) -> None:
        """Set the check of the sections that loading does not look at. It raises `InputError`."""
        self.check_sections, self._valid_until = check_sections, 0.0

    def scan(self, afresh: bool = False) -> InForce:
        with self._lock:
            loaded, broken = self._folder.scan(afresh)
            is_old = time.monotonic() >= self._valid_until or (afresh and self._in_force.held)
            if is_old or self._generation != self._folder.generation:
                if {p.path for p in self._in_force.plants.values()} - _paths(loaded, broken):
                    time.sleep(_SAVING_S)
                    loaded, broken = self._folder.scan(afresh=True)
                self._generation = self._folder.generation
                self._decide(loaded, broken)
            return self._in_force

    def get(self, plant_id: str) -> Plant | None:
        plant = self._folder.unchanged(plant_id)
        if plant and plant is self._in_force.plants.get(plant_id):
            return plant
        return self.scan(afresh=True).plants.get(plant_id)

    def find(self, id_or_path: str | Path) -> Plant:
        if isinstance(id_or_path, str) and (plant := self.get(id_or_path)):
            return plant
        return self.refuse_stranger(self._folder.find(id_or_path))

    def refuse_stranger(self, plant: Plant) -> Plant:
        """Raise if what is stored under a plant's id may be another plant's."""
        in_force = self.scan(afresh=True)
        if problem := in_force.held.get(plant.id):
            raise InputError(problem)
        record = self._records.get(plant.id)
        if record and record.status != "present" and self._is_stranger(record, plant):
            raise InputError(_held_back(plant))
        return plant

    def save(self, path: Path, text: str) -> Plant:
        """Write a plant's file. However much it changes, it stays the same plant."""
        plant = parse_plant(text, path)
        with self._lock:
            # It may hold a source's password, so it keeps its permissions.
            mode = path.stat().st_mode & 0o777 if path.exists() else 0o666
            with replacing(path, mode) as file:
                file.write(text.encode())
            self.keep(plant)
        return plant

    def keep(self, plant: Plant) -> None:
        """Declare that a file is that of the plant whose id it has."""
        with self._lock:
            self._load_records()
            record = self._records.get(plant.id, _Record(plant.id))
            self._save([_present(record, plant)])
            self._link(plant)
            self._valid_until = 0.0

    def approve(self, plant: Plant) -> None:
        """Remember that every section of this text is valid."""
        update = PLANT_FILES.update().filter_by(plant_id=plant.id, text=plant.text)
        with self._state.transaction() as connection:
            connection.execute(update.values(checked_text=plant.text))

    def retire(
        self, connection: sa.Connection, plant_id: str, new_id: str = "", new_text: str = ""
    ) -> None:
        """Record that an id is given up. A renamed plant goes on with `new_text`, if it has one."""
        records = [_Record(plant_id, status="retired", new_id=new_id)]
        if new_id:
            status = "present" if new_text else "gone"
            records.append(_Record(new_id, f"{new_id}.toml", new_text, status=status))
        upsert(connection, PLANT_FILES, list(map(asdict, records)))
        self._valid_until = 0.0

    def unlink(self, plant_id: str) -> None:
        """Delete the hard link that still holds a removed plant's file."""
        (self._links / plant_id).unlink(missing_ok=True)

    def own_file(self, plant_id: str) -> Path | None:
        """The file of the plant that has, or had, this id; also one with a mistake."""
        in_force = self.scan(afresh=True)
        if plant := in_force.plants.get(plant_id):
            return plant.path
        path = self._folder.folder / f"{plant_id}.toml"
        return path if path in in_force.broken and plant_id not in in_force.held else None

    def recorded_ids(self) -> list[str]:
        self.scan(afresh=True)
        return list(self._records)

    def current_id(self, plant_id: str) -> str | None:
        """The id under which a plant's samples go after any renames, or None if it was removed."""
        if self.get(plant_id):
            return plant_id
        with self._lock:
            self._load_records()
            for _ in self._records:
                record = self._records.get(plant_id)
                if record is None or record.status != "retired":
                    break
                plant_id = record.new_id
        return plant_id or None

    def _decide(self, loaded: dict[str, Plant], broken: dict[Path, str]) -> None:
        try:
            self._load_records()
            self._in_force = self._judge(loaded, broken)
            # A command in another process can release a plant that is held back.
            self._valid_until = time.monotonic() + 1 if self._in_force.held else float("inf")
        except StoreUnavailable:
            # Pushes still go to the spool, so the plants that are known to be right stay in force.
            before = self._in_force
            known = {
                i: before.plants.get(i, plant)
                for i, plant in loaded.items()
                if i in before.plants or (i not in self._records and i not in before.held)
            }
            kept = {i: plant for i, plant in before.plants.items() if plant.path in broken}
            self._in_force = replace(before, plants=kept | known, broken=dict(broken))
            self._valid_until = time.monotonic() + 5

    def _judge(self, loaded: dict[str, Plant], broken: dict[Path, str]) -> InForce:
        found, news = InForce(broken=dict(broken)), []
        present = {r.name: r for r in self._records.values() if r.status == "present"}
        leaving = {
            change.plant_id: str(change.error())
            for change in unfinished_changes(self._state)
            if change.command == "plant remove" or change.details.get("is_switched")
        }
        for plant in loaded.values():
            assert plant.path
            record, former = self._records.get(plant.id), present.get(plant.path.name)
            if former and former.plant_id not in loaded and self._has_belongings(former.plant_id):
                found.broken[plant.path] = _id_changed(plant, former.plant_id)
            elif plant.id in leaving or (record and self._is_stranger(record, plant)):
                problem = leaving.get(plant.id) or _held_back(plant)
                found.broken[plant.path] = found.held[plant.id] = problem
            elif record and (mistake := self._new_mistake(record, plant)):
                found.broken[plant.path] = mistake
            else:
                found.plants[plant.id] = plant
                news.append(_present(record or _Record(plant.id), plant))
                if plant is not self._in_force.plants.get(plant.id):
                    self._link(plant)
        for record in self._records.values():
            if record.status == "present" and record.plant_id not in found.plants:
                mistake = found.broken.get(self._folder.folder / record.name)
                if mistake is None or record.plant_id in found.held:
                    news.append(replace(record, status="gone"))
                elif last_valid := self._last_valid(record):
                    found.plants[record.plant_id] = last_valid
                    found.mistakes[record.plant_id] = mistake
        self._save(news + self._never_recorded(found))
        found.plants = dict(sorted(found.plants.items()))
        return found

    def _never_recorded(self, found: InForce) -> list[_Record]:
        """Plants whose file was deleted before the site kept these records."""
        with_file = {*found.plants, *(path.stem for path in found.broken)}
        unknown = set(RollupIndex(self._state).plant_ids()) - with_file - self._records.keys()
        return [_Record(plant_id, status="gone") for plant_id in unknown]

    def _is_stranger(self, record: _Record, plant: Plant) -> bool:
        is_changed = plant.text != record.text
        if record.status == "present":
            # With nobody looking in between, a deleted and a new file are like one that an editor
            # has saved. What the file says then decides.
            is_suspect = (
                is_changed
                and self._is_another_file(plant)
                and _describes_another(self._plant_of(record), plant)
            )
        else:
            is_suspect = is_changed or self._is_another_file(plant)
        return is_suspect and self._has_belongings(plant.id)

    def _has_belongings(self, plant_id: str) -> bool:
        with self._state.transaction() as connection:
            return bool(count_rows(connection, plant_id))

    def _new_mistake(self, record: _Record, plant: Plant) -> str | None:
        """The mistake in a section, if there is an earlier file to fall back on."""
        if record.status != "present" or plant.text == record.checked_text:
            return None
        is_new = plant.text != record.text or record.checked_text
        mistake = self._mistake(plant) if is_new else None
        return mistake if mistake and self._last_valid(record, strictly=True) else None

    def _mistake(self, plant: Plant) -> str | None:
        try:
            self.check_sections(plant)
        except InputError as error:
            return str(error)
        return None

    def _last_valid(self, record: _Record, strictly: bool = False) -> Plant | None:
        versions = record, replace(record, text=record.checked_text)
        plants = list(filter(None, map(self._plant_of, versions)))
        valid = [plant for plant in plants if not self._mistake(plant)]
        return next(iter(valid if strictly else valid + plants), None)

    def _plant_of(self, record: _Record) -> Plant | None:
        key = record.name, record.text
        if record.text and key not in self._parsed:
            with suppress(InputError):
                self._parsed[key] = parse_plant(record.text, self._folder.folder / record.name)
        return self._parsed.get(key)

    def _link(self, plant: Plant) -> None:
        """Keep a hard link, by which an edit in place can be told from a new file."""
        link = self._links / plant.id
        with suppress(OSError):
            if plant.path and (not link.exists() or self._is_another_file(plant)):
                self._links.mkdir(exist_ok=True)
                link.unlink(missing_ok=True)
                os.link(plant.path.resolve(), link)

    def _is_another_file(self, plant: Plant) -> bool:
        with suppress(OSError):
            return not (self._links / plant.id).samefile(plant.path or "")
        return False

    def _load_records(self) -> None:
        self._state.ensure(PLANT_FILES)
        with self._state.transaction() as connection:
            rows = connection.execute(PLANT_FILES.select()).all()
        self._records = {row.plant_id: _Record(*row) for row in rows}

    def _save(self, records: list[_Record]) -> None:
        if changed := [one for one in records if one != self._records.get(one.plant_id)]:
            # On a full disk, pages are still served.
            with suppress(StoreUnavailable), self._state.transaction() as connection:
                upsert(connection, PLANT_FILES, list(map(asdict, changed)))
            self._records |= {one.plant_id: one for one in changed}


def _paths(loaded: dict[str, Plant], broken: dict[Path, str]) -> set[Path | None]:
    return {*broken, *(plant.path for plant in loaded.values())}


def _present(record: _Record, plant: Plant) -> _Record:
    name = plant.path.name if plant.path else record.name
    checked_text = record.checked_text if record.status == "present" else ""
    return _Record(plant.id, name, plant.text, checked_text)


def _describes_another(earlier: Plant | None, plant: Plant) -> bool:
    if earlier is None or (plant.sources and plant.sources == earlier.sources):
        return False
    columns = [set(map(column_key, one.columns)) for one in (earlier, plant)]
    has_other_columns = all(columns) and columns[0].isdisjoint(columns[1])
    return has_other_columns or earlier.kind != plant.kind or earlier.name not in (None, plant.name)


def _held_back(plant: Plant) -> str:
    return (
        f'{plant.origin}: the id "{plant.id}" belonged to a plant whose file was deleted or '
        "replaced, and the site still holds its data or rights to it. For a new plant, choose "
        f"another id, or first run `heatlens plant remove {plant.id}`. If it is the same plant, "
        f"run `heatlens plant keep {plant.id}`."
    )


def _id_changed(plant: Plant, former_id: str) -> str:
    problem = (
        f'this file had the id "{former_id}". Put that back, or run `heatlens plant rename '
        f"{former_id} {plant.id}`. For a new plant, give the file another name."
    )
    return str(plant.error("id", problem))
