"""The other files that a plant file or heatlens.toml names: prices, fluid tables, logos."""

from collections.abc import Iterator, MutableMapping
from pathlib import Path
from typing import Any

#: Under these keys stands a user's text or a column's name, whatever it looks like.
_NEVER_A_PATH = {"id", "name", "channels", "columns", "column", "time_column", "url", "topic"}
#: A source may watch for files that do not exist yet.
_WATCHED = {"path", "folder"}


def relative_paths(
    table: MutableMapping[str, Any], folder: Path, in_sources: bool = False
) -> Iterator[tuple[MutableMapping[str, Any], str]]:
    """Each table and key whose value is a path relative to `folder`."""
    for key, value in list(table.items()):
        if key in _NEVER_A_PATH:
            continue
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, MutableMapping):
                yield from relative_paths(inner, folder, in_sources or key == "sources")
        if not isinstance(value, str) or value.startswith(("~", "package:")):
            continue
        is_watched = in_sources and key in _WATCHED
        if not Path(value).is_absolute() and (is_watched or _is_file(folder / value)):
            yield table, key


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a long sentence is no file's name
        return False
