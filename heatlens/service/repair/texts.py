"""Repair a site's small text files: the format stamp, the settings and the plant files."""

from collections.abc import Iterator
from pathlib import Path

from heatlens.errors import InputError
from heatlens.plant.schema import parse_toml, read_toml_text
from heatlens.service.repair.databases import keep_aside
from heatlens.service.repair.saved import Saved
from heatlens.site.config.plants import PlantFolder
from heatlens.site.config.settings import FILE_NAME
from heatlens.site.transfer.backup import ASIDE
from heatlens.store.durable import replacing
from heatlens.store.version import stamped_format


def repair_format_file(folder: Path) -> Iterator[str]:
    """The state carries the format too, so opening the site can safely stamp it again."""
    path = folder / "data" / "format.json"
    if path.exists() and stamped_format(path) is None:
        keep_aside(path, folder / "data" / ASIDE / path.name)
        path.unlink()
        yield f"{path} is damaged. It is written again."


def repair_text_files(folder: Path, saved: Saved | None) -> Iterator[str]:
    """Take back the files that are zeroed or cut short. One with a mistake in it is left alone."""
    broken = list(PlantFolder(folder / "plants").scan()[1])
    if _is_unreadable(folder / FILE_NAME):
        broken.append(folder / FILE_NAME)
    for path in broken:
        name, content = path.relative_to(folder).as_posix(), path.read_bytes().rstrip(b"\0")
        copy = saved.file(f"site/{name}") if saved else None
        whole = copy.read_bytes() if copy else b""
        is_zeroed = b"\0\0\0\0" in path.read_bytes()
        if whole and whole != content and (is_zeroed or whole.startswith(content)):
            aside = folder / "data" / ASIDE / name
            keep_aside(path, aside)
            with replacing(path, path.stat().st_mode & 0o777) as file:
                file.write(whole)
            yield f"{path} is damaged. It is set aside as {aside}.\n  Took it from {saved}."
        elif is_zeroed or not content:
            yield f"{path} is damaged.\n  LOST: its text. Write it again, or give --backup FILE."


def _is_unreadable(path: Path) -> bool:
    try:
        return path.exists() and parse_toml(read_toml_text(path), str(path)) is None
    except InputError:
        return True
