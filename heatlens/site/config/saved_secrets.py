"""Secrets that were typed in the browser. A settings file holds only a reference to one.

Each is kept with the address that it was typed for, and is given out for no other.
"""

import json
import os
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock

from heatlens.errors import InputError
from heatlens.store.durable import replacing
from heatlens.text import msg

_FILE = "data/secrets.json"
_REFERENCE = re.compile(r"saved:[0-9a-f]{16}")
#: The keys of a source or a mail server that decide who gets its secret, and how safely.
_ADDRESS_KEYS = ("url", "host", "port", "tls", "security")


@dataclass(frozen=True)
class NewSecret:
    value: str = field(repr=False)
    address: str = ""
    reference: str = field(default_factory=lambda: f"saved:{secrets.token_hex(8)}")


def is_saved(reference: object) -> bool:
    """False for the name of an environment variable."""
    return isinstance(reference, str) and _REFERENCE.fullmatch(reference) is not None


def address_of(table: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={table[key]}" for key in _ADDRESS_KEYS if table.get(key))


def read_secret(site_folder: Path | None, reference: str, address: str = "") -> str:
    """A saved secret, or the value of the environment variable of that name."""
    if not is_saved(reference):
        if value := os.environ.get(reference, "").strip("\r\n"):
            return value
        raise InputError(f"the environment variable {reference} is not set. Set it.")
    saved = _read(site_folder).get(reference) if site_folder else None
    if saved is None or saved["address"] != address:
        raise InputError(msg("No secret is saved for this address. Type it again in Settings."))
    return saved["value"]


@contextmanager
def saving_secrets(site_folder: Path, *new: NewSecret) -> Iterator[None]:
    """Save secrets for the block to refer to. Then delete all that no file refers to."""
    with FileLock(site_folder / "data" / "locks" / "secrets.lock"):
        added = {one.reference: {"address": one.address, "value": one.value} for one in new}
        known = _read(site_folder) | added
        if added:
            _write(site_folder, known)
        try:
            yield
        finally:
            used = _references(site_folder) if known else set()
            if known.keys() - used:
                _write(site_folder, {key: one for key, one in known.items() if key in used})


def forget_unused_secrets(site_folder: Path) -> None:
    with saving_secrets(site_folder):
        pass


def _references(site_folder: Path) -> set[str]:
    places = (site_folder, site_folder / "plants", site_folder / "profiles")
    files = (path for place in places for path in place.glob("*.[tT][oO][mM][lL]"))
    texts = (path.read_bytes().decode(errors="replace") for path in files if path.is_file())
    return {reference for text in texts for reference in _REFERENCE.findall(text)}


def _read(site_folder: Path) -> dict[str, dict[str, str]]:
    try:
        return dict(json.loads((site_folder / _FILE).read_bytes()))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, TypeError):
        problem = msg(
            "{file} cannot be read. Check its owner, or delete it and type the secrets again.",
            file=_FILE,
        )
        raise InputError(problem) from None


def _write(site_folder: Path, known: Mapping[str, Mapping[str, str]]) -> None:
    try:
        with replacing(site_folder / _FILE, 0o600) as file:
            file.write(json.dumps(known, indent=1).encode())
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(msg("The file cannot be written: {cause}.", cause=cause)) from None
