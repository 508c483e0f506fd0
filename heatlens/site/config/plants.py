"""Load a site's plant files, and reload those that change on disk."""

import os
import threading
import time
from pathlib import Path

from heatlens.errors import InputError, did_you_mean
from heatlens.plant.load import load_plant
from heatlens.plant.model import Plant
from heatlens.plant.profiles import PROFILES

Signature = tuple[int, int, int]

#: With more plant files than this, a scan is reused for this long, so an edit may show late.
_LARGE_FLEET, _LARGE_FLEET_REUSE_S = 50, 5.0


class PlantFolder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.Lock()
        #: By file name: a plant, or what is wrong with the file.
        self._loaded: dict[str, tuple[Signature, Plant | str]] = {}
        self._plants: dict[str, Plant] = {}
        self._broken: dict[Path, str] = {}
        self._profiles_folder = folder.parent / PROFILES
        self._profiles: dict[str, Signature] = {}
        self._listing: list[Signature | None] = []
        self._scanned = 0.0
        #: Rises whenever a file has changed.
        self.generation = 0

    def scan(self, afresh: bool = False) -> tuple[dict[str, Plant], dict[Path, str]]:
        """The plants by id, and the files that cannot be used, with the reason."""
        listing = [_signature(self.folder), _signature(self._profiles_folder)]
        now = time.monotonic()
        with self._lock:
            is_recent = listing == self._listing and now - self._scanned < _LARGE_FLEET_REUSE_S
            if is_recent and len(self._loaded) > _LARGE_FLEET and not afresh:
                return dict(self._plants), dict(self._broken)
        signatures, profiles = _signatures(self.folder), _signatures(self._profiles_folder)
        with self._lock:
            self._listing, self._scanned = listing, now
            has_new_profiles = self._forget_users_of_changed(profiles)
            loaded = {name: known for name, (known, _) in self._loaded.items()}
            if has_new_profiles or signatures != loaded:
                self._reload(signatures)
            return dict(self._plants), dict(self._broken)

    def find(self, id_or_path: str | Path) -> Plant:
        written = str(id_or_path)
        if (
            isinstance(id_or_path, Path)
            or written.lower().endswith(".toml")
            or _has_folder(written)
        ):
            path = Path(written).expanduser()
            return load_plant(path / "plant.toml" if path.is_dir() else path, self.folder)
        return self.unchanged(written) or self._by_id(written)

    def unchanged(self, plant_id: str) -> Plant | None:
        """Return the cached plant if its files are unchanged, at the cost of a `stat` for each."""
        with self._lock:
            plant = self._plants.get(plant_id)
            if not (plant and plant.path):
                return None
            known = {path: self._profiles.get(path.name) for path in plant.profile_paths}
            known[plant.path] = self._loaded[plant.path.name][0]
        return plant if all(_signature(path) == was for path, was in known.items()) else None

    def _forget_users_of_changed(self, profiles: dict[str, Signature]) -> bool:
        changed = {name for name, _ in profiles.items() ^ self._profiles.items()}
        self._profiles = profiles
        for name, (_, plant) in list(self._loaded.items()) if changed else ():
            if isinstance(plant, str) or changed & {path.name for path in plant.profile_paths}:
                del self._loaded[name]
        return bool(changed)

    def _by_id(self, plant_id: str) -> Plant:
        plants, broken = self.scan(afresh=True)
        if plant_id in plants:
            return plants[plant_id]
        for path, problem in broken.items():
            if path.stem == plant_id:
                raise InputError(problem)
        remedy = did_you_mean(plant_id, plants) or " Give the path of its plant file, or --site."
        unusable = f" This file cannot be used: {next(iter(broken.values()))}" if broken else ""
        raise InputError(f'{self.folder} has no plant "{plant_id}".{remedy}{unusable}')

    def _reload(self, signatures: dict[str, Signature]) -> None:
        known = self._loaded
        self.generation += 1
        self._loaded = {
            name: known[name]
            if name in known and known[name][0] == signature
            else (signature, _load(self.folder / name))
            for name, signature in signatures.items()
        }
        self._plants, self._broken = {}, {}
        # If two files have the same id, the file that is named after the id wins.
        for name in sorted(signatures, key=lambda name: (not self._is_named_by_id(name), name)):
            plant = self._loaded[name][1]
            if isinstance(plant, str):
                self._broken[self.folder / name] = plant
            elif first := self._plants.get(plant.id):
                problem = f'{first.path} has the id "{plant.id}" too. Change one of them.'
                self._broken[self.folder / name] = str(plant.error("id", problem))
            else:
                self._plants[plant.id] = plant
        self._plants = dict(sorted(self._plants.items()))

    def _is_named_by_id(self, name: str) -> bool:
        plant = self._loaded[name][1]
        return isinstance(plant, Plant) and name == f"{plant.id}.toml"


def find_plant(folder: Path, id_or_path: str | Path) -> Plant:
    """A plant of the site in `folder`, or any plant file. Opens no store."""
    return PlantFolder(Path(folder) / "plants").find(id_or_path)


def _has_folder(written: str) -> bool:
    return "/" in written or os.sep in written


def _load(path: Path) -> Plant | str:
    try:
        return load_plant(path)
    except InputError as error:
        return str(error)


def _signature(path: str | Path) -> Signature | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _signatures(folder: Path) -> dict[str, Signature]:
    names = os.listdir(folder) if folder.is_dir() else []
    return {
        name: signature
        for name in names
        if name.lower().endswith(".toml")
        and not name.startswith(".")
        and (signature := _signature(os.path.join(folder, name)))
    }
