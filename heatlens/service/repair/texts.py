"""Repair a site's small text files: the format stamp, the settings and the plant files."""

from collections.abc import Iterator
from pathlib import Path

import sqlalchemy as sa

from heatlens.errors import InputError
from heatlens.plant.profiles import PROFILES, as_written
from heatlens.plant.schema import parse_toml, read_toml_text
from heatlens.service.repair.databases import keep_aside
from heatlens.service.repair.saved import Saved
from heatlens.site.config.settings import FILE_NAME
from heatlens.site.corrections.plants import ids_without_plant
from heatlens.site.plant_files import PLANT_FILES
from heatlens.site.site import Site
from heatlens.store.durable import replacing
from heatlens.store.losses import ASIDE
from heatlens.store.version import stamped_format


def repair_format_file(folder: Path) -> Iterator[str]:
    """The state carries the format too, so opening the site can safely stamp it again."""
    path = folder / "data" / "format.json"
    if path.exists() and stamped_format(path) is None:
        keep_aside(path, folder / "data" / ASIDE / path.name)
        path.unlink()
        yield f"{path} is damaged. It is written again."


def repair_settings(folder: Path, saved: Saved | None) -> Iterator[str]:
    for path in (folder / FILE_NAME, *sorted((folder / PROFILES).glob("*.toml"))):
        try:
            if path.exists():
                parse_toml(read_toml_text(path), str(path))
        except InputError:
            yield from _take_back(folder, path, _in_backup(folder, path, saved))


def repair_plant_files(site: Site, saved: Saved | None) -> Iterator[str]:
    in_force = site.plant_files.scan(afresh=True)
    last_valid = {plant.path: as_written(plant.text).encode() for plant in in_force.plants.values()}
    for path in list(in_force.broken):
        copies = {"the last valid text, which the site had kept": last_valid.get(path, b"")}
        yield from _take_back(site.folder, path, copies | _in_backup(site.folder, path, saved))
    # A file may have been deleted on purpose, so its text is only laid ready.
    for plant_id in ids_without_plant(site):
        with site.state.transaction() as connection:
            text = connection.scalar(sa.select(PLANT_FILES.c.text).filter_by(plant_id=plant_id))
        if text:
            ready = site.data_folder / ASIDE / f"{plant_id}.last-valid.toml"
            ready.parent.mkdir(exist_ok=True)
            with replacing(ready, 0o600) as file:
                file.write(as_written(text).encode())
            yield (
                f"{plant_id} has data but no plant file. To bring it back, copy {ready} to "
                f"plants/{plant_id}.toml."
            )


def _in_backup(folder: Path, path: Path, saved: Saved | None) -> dict[str, bytes]:
    copy = saved.file(f"site/{path.relative_to(folder).as_posix()}") if saved else None
    return {str(saved): copy.read_bytes()} if copy else {}


def _take_back(folder: Path, path: Path, copies: dict[str, bytes]) -> Iterator[str]:
    """Replace a file that is zeroed or cut short. One with a mistake in it is left alone."""
    content = path.read_bytes()
    is_blank = b"\0\0\0\0" in content or not content
    for origin, whole in copies.items():
        if whole and whole != content and (is_blank or whole.startswith(content)):
            aside = folder / "data" / ASIDE / path.relative_to(folder)
            keep_aside(path, aside)
            with replacing(path, path.stat().st_mode & 0o777) as file:
                file.write(whole)
            yield f"{path} is damaged. It is set aside as {aside}.\n  Took it from {origin}."
            return
    if is_blank:
        yield f"{path} is damaged.\n  LOST: its text. Write it again, or give --backup FILE."
