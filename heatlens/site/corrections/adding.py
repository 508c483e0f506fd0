"""Add a plant together with its first import, so that a crash leaves both or neither."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import Timeout

from heatlens.errors import HeatlensError, InputError
from heatlens.plant.model import Plant
from heatlens.site.corrections.plants import ids_without_plant, remove_plant
from heatlens.site.records.imports import list_imports
from heatlens.site.site import Site
from heatlens.store.durable import replacing
from heatlens.text import msg

_LOCK = "add-plant"


@contextmanager
def adding(site: Site, drafted: Plant) -> Iterator[Plant]:
    """Write the plant's file. It is taken back unless the block stores an import."""
    with site.lock(_LOCK):
        _take_back(site)
        path = _free_file(site, drafted)
        _marks(site).mkdir(exist_ok=True)
        with replacing(_marks(site) / path.name) as mark:
            mark.write(drafted.text.encode())
        try:
            yield site.plant_files.save(path, drafted.text)
        finally:
            _take_back(site)


def add_empty(site: Site, drafted: Plant) -> Plant:
    """Write the file of a plant whose samples are still to come."""
    with site.lock(_LOCK):
        _take_back(site)
        return site.plant_files.save(_free_file(site, drafted), drafted.own_text)


def _free_file(site: Site, drafted: Plant) -> Path:
    path = _plant_file(site, drafted.id)
    is_taken = path.exists() or drafted.id.casefold() in map(str.casefold, site.plants())
    # The history of a plant whose file was removed must not become this one's.
    if is_taken or site.span(drafted) or drafted.id in ids_without_plant(site):
        raise InputError(
            msg('This site already has a plant "{id}". Choose another id.', id=drafted.id)
        )
    path.parent.mkdir(exist_ok=True)
    return path


def take_back_half_added(site: Site) -> None:
    """A process that is still adding a plant holds the lock, and is left to it."""
    if any(_marks(site).glob("*.toml")):
        with suppress(Timeout), site.lock(_LOCK).acquire(blocking=False):
            _take_back(site)


def _plant_file(site: Site, plant_id: str) -> Path:
    return site.folder / "plants" / f"{plant_id}.toml"


def _marks(site: Site) -> Path:
    """The folder with a copy of each plant file whose first import has not ended."""
    return site.data_folder / "adding"


def _take_back(site: Site) -> None:
    for mark in _marks(site).glob("*.toml"):
        path = _plant_file(site, mark.stem)
        # A plant that somebody has since edited, or imported into, is wanted.
        is_untouched = path.exists() and path.read_bytes() == mark.read_bytes()
        if is_untouched and all(i.status == "unfinished" for i in list_imports(site, mark.stem)):
            try:
                remove_plant(site, mark.stem)
            except HeatlensError:
                continue  # the store is away, so the mark stays for the next attempt
        mark.unlink()
