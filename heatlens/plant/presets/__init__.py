"""Device presets: data files that give a source its columns, and the plant its channels."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field

from heatlens.plant.schema import Section


class Preset(Section):
    title: str
    #: Where its registers, topics and units were read.
    documentation: tuple[str, ...] = Field(min_length=1)
    #: What `heatlens check` tells its user.
    note: str = ""
    #: True for a controller, whose readings are used only where no meter gives the channel.
    yields_to_meters: bool = False
    #: False where a column is called SOURCE_COLUMN, so that two like devices can share a plant.
    keeps_column_names: bool = False
    #: By type of source, the usual one first: its keys. `asks` holds the keys that fill each
    #: `{placeholder}`, with their defaults; an empty one is required.
    via: dict[str, dict[str, Any]]
    every_channel: dict[str, Any] = Field(default_factory=dict)
    channels: dict[str, dict[str, Any]]


@cache
def presets() -> dict[str, Preset]:
    """Every preset by its name. A file with `like` changes the preset that it names."""
    tables = {
        path.stem: tomllib.loads(path.read_text(encoding="utf-8"))
        for path in sorted(Path(__file__).parent.glob("*.toml"), key=lambda path: path.stem)
    }
    return {
        name: Preset.model_validate(merged(tables.get(table.pop("like", ""), {}), table))
        for name, table in tables.items()
    }


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Lay one table over another, and likewise the tables inside them."""
    inner = {
        key: merged(base[key], value)
        for key, value in changes.items()
        if isinstance(value, dict) and isinstance(base.get(key), dict)
    }
    return base | changes | inner
