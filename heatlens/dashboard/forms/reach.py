"""What a source takes from the server itself. Only a file edited there can add to that."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from heatlens.dashboard.backend import backend
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.profiles import merged, read_layers
from heatlens.plant.schema import parse_toml
from heatlens.site.config.saved_secrets import address_of, is_saved
from heatlens.site.records.edits import list_edits
from heatlens.text import msg

_PLACES = ("device", "path", "folder")


def server_keys(source: Mapping[str, Any]) -> list[str]:
    """The keys of a source that name a file, a serial port or an environment variable."""
    return [
        key
        for key, value in source.items()
        if key in _PLACES
        or key.endswith("_file")
        or (key.endswith("_env") and not is_saved(value))
        or (key in ("url", "headers") and "${" in str(value))
    ]


def refuse_new_reach(
    plant: Plant, text: str, profile_texts: Mapping[str, str] | None = None
) -> None:
    """Refuse a new text of a plant's file that takes any of those to another address.

    No form has a field for them. But merging can join a profile's password to a typed host.
    """
    layers = read_layers(text, plant.path, None, profile_texts)
    new = set(_reach(merged(layers)))
    for written in _written_on_the_server(plant, merged(layers[:-1])):
        if not (new := new - set(_reach(written))):
            return
    raise InputError(
        msg(
            "With this, a live source would use a secret, file or port of the server for another "
            "address than the one that it was set up for. Change it on the server."
        )
    )


def _written_on_the_server(plant: Plant, shared: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield shared
    yield parse_toml(plant.text, plant.origin)
    for edit in list_edits(backend().site, plant):
        with suppress(InputError):
            yield parse_toml(edit.before, plant.origin)


def _reach(table: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    sources = table.get("sources")
    for source in sources.values() if isinstance(sources, dict) else ():
        for key in server_keys(source) if isinstance(source, dict) else ():
            yield key, str(source[key]), address_of(source)
