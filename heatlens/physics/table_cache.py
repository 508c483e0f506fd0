"""Property tables kept on disk, so that CoolProp is imported only on a fluid's first use."""

import contextlib
import logging
import os
import tempfile
import zipfile
from collections.abc import Callable, Collection
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

Tables = dict[str, NDArray[Any]]

log = logging.getLogger(__name__)


def cache_folder() -> Path:
    return Path(os.environ.get("HEATLENS_CACHE") or user_cache_path("heatlens", appauthor=False))


def cached_tables(name: str, keys: Collection[str], build: Callable[[], Tables]) -> Tables:
    """The tables stored under `name`, built and stored first if they are absent or damaged.

    Processes need no lock: each writes a file of its own, and renames it into place.
    """
    path = cache_folder() / f"{name}-coolprop{version('CoolProp')}.npz"
    try:
        return _read(path, keys)
    except (FileNotFoundError, NotADirectoryError):
        pass
    except Exception as error:  # damage surfaces as any of a dozen kinds, from zipfile or NumPy
        log.info("%s is unreadable (%s), so it is built again", path, error)
    tables = build()
    try:
        _write(path, tables)
    except OSError as error:
        log.warning(
            "Fluid tables cannot be kept in %s (%s), so each start builds them again. "
            "Set HEATLENS_CACHE to a writable folder.",
            path.parent,
            error.strerror,
        )
    return tables


def _read(path: Path, keys: Collection[str]) -> Tables:
    # Reading each member to its end makes zipfile verify its CRC.
    tables = {}
    with zipfile.ZipFile(path) as archive:
        for key in keys:
            with archive.open(f"{key}.npy") as member:
                tables[key] = np.lib.format.read_array(member)
                if member.read():
                    raise ValueError(f"{key} is longer than its header says")
    return tables


def _write(path: Path, tables: Tables) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=path.parent, suffix=".part")
    try:
        with os.fdopen(descriptor, "wb") as file:
            np.savez(file, allow_pickle=False, **tables)
        os.chmod(draft, 0o644)  # a service may run as another user than the one who built it
        os.replace(draft, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)
