"""Paths written in a plant file."""

from importlib.util import find_spec
from pathlib import Path

from heatlens.errors import InputError


def resolve_path(written: str, folder: Path | None) -> Path:
    """A path relative to `folder`, or `package:NAME/PATH` for data inside a Python package.

    A plant that came from no file, such as one drafted in the browser, may name no file at all.
    """
    if folder is None:
        raise InputError(f'"{written}": only a plant file on disk can name other files.')
    if not written.startswith("package:"):
        return folder / Path(written).expanduser()
    package, _, inside = written.removeprefix("package:").partition("/")
    spec = find_spec(package) if package.isidentifier() else None
    if spec is None or not spec.submodule_search_locations:
        raise InputError(f'"{written}" needs the Python package {package}. Install it.')
    return Path(next(iter(spec.submodule_search_locations))) / inside
