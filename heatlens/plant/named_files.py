"""The other files that a plant file or heatlens.toml names: prices, fluid tables, logos."""

import os
from collections.abc import Iterator, MutableMapping
from pathlib import Path
from typing import Any

#: Values under these keys are user text or column names, even if they look like a path.
_NEVER_A_PATH = {"id", "name", "channels", "columns", "column", "time_column", "url", "topic"}
#: Outside a source's table, only these keys name files.
_FILE_KEYS = {"file", "logo", "weather", "density_kg_m3", "heat_capacity_kj_kg_k"}
#: In a source's table these keys are always paths, even if the file does not exist yet.
_WATCHED = {"path", "folder"}


def named_paths(
    table: MutableMapping[str, Any], folder: Path, in_sources: bool = False
) -> Iterator[tuple[MutableMapping[str, Any], str, Path]]:
    """Yield (table, key, path) for each value that is a path, resolved against `folder`."""
    for key, value in list(table.items()):
        if key in _NEVER_A_PATH:
            continue
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, MutableMapping):
                yield from named_paths(inner, folder, in_sources or key == "sources")
        if not isinstance(value, str) or value.startswith("package:"):
            continue
        if not in_sources and key not in _FILE_KEYS:
            continue
        path = folder / os.path.expanduser(value)
        if (in_sources and key in _WATCHED) or os.path.isfile(path):
            yield table, key, path
