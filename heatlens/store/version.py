"""The storage format's version, and other key-value facts about a site in its state database."""

import json
from pathlib import Path

import sqlalchemy as sa

from heatlens.errors import InputError
from heatlens.store.durable import replacing
from heatlens.store.errors import REPAIR
from heatlens.store.state import State

FORMAT_VERSION = 1

site_facts = sa.Table(
    "site_facts",
    sa.MetaData(),
    sa.Column("name", sa.String(64), primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
)


def refuse_newer(version: int, origin: str | Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{origin}: a newer Heatlens wrote this, in format {version}. This one reads up to "
            f"format {FORMAT_VERSION}. Upgrade Heatlens."
        )


def check_data_folder(folder: Path) -> None:
    """Stamp a new folder with the format, and refuse a newer one before anything is touched."""
    path = folder / "format.json"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(json.dumps({"format": FORMAT_VERSION}).encode() + b"\n")
    if (version := stamped_format(path)) is None:
        raise InputError(f"{path}: not a Heatlens format file. {REPAIR}")
    refuse_newer(version, path)


def stamped_format(path: Path) -> int | None:
    try:
        return int(json.loads(path.read_bytes())["format"])
    except (ValueError, KeyError, TypeError):
        return None


def read_facts(state: State) -> dict[str, str]:
    state.ensure(site_facts)
    with state.transaction() as connection:
        return {name: value for name, value in connection.execute(site_facts.select())}  # noqa: C416


def write_fact(state: State, name: str, value: str) -> None:
    update = site_facts.update().where(site_facts.c.name == name).values(value=value)
    try:
        with state.transaction() as connection:
            if not connection.execute(update).rowcount:
                connection.execute(site_facts.insert().values(name=name, value=value))
    except sa.exc.IntegrityError:  # another process inserted it first
        write_fact(state, name, value)
