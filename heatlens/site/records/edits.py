"""Edit a site's TOML files: checked before they are written, with a history of who changed what."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from heatlens.errors import InputError
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant
from heatlens.plant.schema import read_toml_text
from heatlens.site.site import Site
from heatlens.store.durable import replacing
from heatlens.text import msg

EDITS = sa.Table(
    "file_edits",
    sa.MetaData(),
    sa.Column("id", sa.Integer, primary_key=True),
    # A plant's edits follow its id. Those of any other file have its path within the site.
    sa.Column("plant_id", sa.String(64), nullable=False, index=True),
    sa.Column("file", sa.Text, nullable=False),
    sa.Column("time_s", sa.BigInteger, nullable=False),
    sa.Column("author", sa.Text, nullable=False),
    sa.Column("text_before", sa.Text, nullable=False),
    sa.Column("text_after", sa.Text, nullable=False),
)

#: From the text that the file has at present to its new text.
Rewrite = Callable[[str], str]


@dataclass(frozen=True)
class Edit:
    id: int
    time: pd.Timestamp
    #: Empty for a change that was made in the file itself, and found at the next edit.
    author: str
    #: These may hold a password that was written by hand: never show them whole.
    before: str
    after: str


def edit_plant(
    site: Site, plant: Plant, author: str, rewrite: Rewrite, check: Callable[[Plant], object]
) -> Plant:
    """Rewrite a plant's file, unless loading it or `check` raises `InputError`."""
    path = plant.path
    assert path, "a site's plant comes from a file"

    def write(text: str) -> None:
        changed = parse_plant(text, path)
        if changed.id != plant.id:
            raise InputError(msg("An edit cannot change the id. Rename the plant instead."))
        check(changed)
        site.plant_files.save(path, text)

    with site.lock(f"plant-file-{plant.id}"):
        _edit(site, path, plant.id, author, rewrite, write)
    return site.plant_by_id(plant.id) or plant


def edit_file(
    site: Site, path: Path, author: str, rewrite: Rewrite, check: Callable[[str], object]
) -> None:
    """Rewrite or make another file of the site, such as a profile or heatlens.toml."""

    def write(text: str) -> None:
        check(text)
        path.parent.mkdir(exist_ok=True)
        with replacing(path, path.stat().st_mode & 0o777 if path.exists() else 0o666) as file:
            file.write(text.encode())

    with site.lock("site-files"):
        _edit(site, path, "", author, rewrite, write)


def list_edits(site: Site, of: Plant | Path) -> list[Edit]:
    """The edits of a plant's file or of another file, newest first."""
    return _edits(site, *((of.id, "") if isinstance(of, Plant) else ("", _name(site, of))))


def present_text(path: Path) -> str:
    return read_toml_text(path) if path.exists() else ""


def _edit(
    site: Site,
    path: Path,
    plant_id: str,
    author: str,
    rewrite: Rewrite,
    write: Callable[[str], None],
) -> None:
    before, file = present_text(path), "" if plant_id else _name(site, path)
    after = rewrite(before)
    if after == before and path.exists():
        return
    steps = [(int(time.time()), author, before, after)]
    if (last := _edits(site, plant_id, file, 1)) and last[0].after != before and path.exists():
        steps.insert(0, (int(path.stat().st_mtime), "", last[0].after, before))
    if present_text(path) != before:
        raise InputError(msg("The file was changed at this very moment. Try again."))
    try:
        write(after)
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(msg("The file cannot be written: {cause}.", cause=cause)) from None
    columns = "time_s", "author", "text_before", "text_after"
    with site.state.transaction() as connection:
        for step in steps:
            row = dict(zip(columns, step, strict=True))
            connection.execute(EDITS.insert().values(plant_id=plant_id, file=file, **row))


def _name(site: Site, path: Path) -> str:
    return path.relative_to(site.folder).as_posix()


def _edits(site: Site, plant_id: str, file: str, most: int | None = None) -> list[Edit]:
    site.state.ensure(EDITS)
    query = EDITS.select().filter_by(plant_id=plant_id, file=file).order_by(EDITS.c.id.desc())
    with site.state.transaction() as connection:
        rows = connection.execute(query.limit(most)).all()
    return [
        Edit(row.id, pd.Timestamp(row.time_s, unit="s", tz="UTC"), row.author, *row[-2:])
        for row in rows
    ]
