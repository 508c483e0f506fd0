"""Shared settings: `extends` takes keys from the site's `profiles/NAME.toml`."""

import copy
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from heatlens.errors import InputError, did_you_mean
from heatlens.plant import presets
from heatlens.plant.named_files import named_paths
from heatlens.plant.schema import KeyPath, locate, parse_toml, read_toml_text
from heatlens.plant.toml_text import document

PROFILES = "profiles"

_NAME = re.compile(r"\w[\w.-]{0,63}")
_HEADING = "# Heatlens wrote this from a plant file and its profiles: {}.\n"
_OWN_FILE = "\n# The plant's own file:\n"
_QUOTED = "#| "


@dataclass(frozen=True)
class Layer:
    """A plant's own file, or a profile."""

    origin: str
    text: str
    table: dict[str, Any]
    path: Path | None = None

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{locate(self.origin, self.text, [key])}: {problem}")


def profile_names(folder: Path) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.toml") if _NAME.fullmatch(path.stem))


def read_layers(
    text: str,
    path: Path | None,
    site_plants_folder: Path | None = None,
    profile_texts: Mapping[str, str] | None = None,
) -> list[Layer]:
    """The profiles that a plant file extends, the weakest first, and then the file itself."""
    origin, texts = str(path or "plant file"), profile_texts or {}
    own = Layer(origin, text, parse_toml(text, origin), path)
    if not names_in(own):
        return [own]
    if path is None:
        raise own.error("extends", "only a plant file on disk can extend profiles.")
    folder, home = _folder(path, site_plants_folder), path.absolute().parent

    def below(layer: Layer, chain: tuple[str, ...]) -> list[Layer]:
        found = []
        for name in names_in(layer):
            if name in chain:
                circle = " extends ".join((*chain, name))
                raise layer.error("extends", f"this goes round in a circle: {circle}.")
            file = folder / f"{name}.toml"
            if name not in texts and not file.is_file():
                remedy = did_you_mean(name, profile_names(folder)) or f" Write {file}."
                raise layer.error("extends", f'there is no profile "{name}".{remedy}')
            profile = _profile(file, texts[name] if name in texts else read_toml_text(file), home)
            found += [*below(profile, (*chain, name)), profile]
        return found

    return [*below(own, ()), own]


def names_in(layer: Layer) -> list[str]:
    written = layer.table.get("extends", [])
    names = written if isinstance(written, list) else [written]
    for name in names:
        if not isinstance(name, str) or not _NAME.fullmatch(name) or name.endswith(".toml"):
            raise layer.error(
                "extends",
                f"{name!r} is not a profile's name. For profiles/standard.toml, write "
                'extends = ["standard"].',
            )
    return names


def merged(layers: Sequence[Layer]) -> dict[str, Any]:
    """Tables are merged key by key. Any other value, a list too, replaces the earlier one."""
    table: dict[str, Any] = {}
    for layer in layers:
        table = presets.merged(table, copy.deepcopy(layer.table))
    table.pop("extends", None)
    return table


def layer_of(layers: Sequence[Layer], keys: KeyPath) -> Layer:
    """The one whose value counts at a key; for a key that none has, at the nearest above it."""
    having: list[tuple[Layer, Any]] = [(layer, layer.table) for layer in layers]
    for key in keys:
        inner = [(one, at[key]) for one, at in having if isinstance(at, dict) and key in at]
        if not inner:
            break
        replaced = [n for n, (_, value) in enumerate(inner) if not isinstance(value, dict)]
        having = inner[replaced[-1] :] if replaced else inner
    return having[-1][0]


def place_in(layers: Sequence[Layer], keys: KeyPath) -> str:
    layer = layer_of(layers, keys)
    return locate(layer.origin, layer.text, keys)


def standing_alone(layers: Sequence[Layer]) -> str:
    """One plant file that says all that these do. `as_written` gets the plant's own back."""
    names = ", ".join(layer.path.stem for layer in layers[:-1] if layer.path)
    own = "".join(f"{_QUOTED}{line}\n" for line in layers[-1].text.split("\n"))
    return _HEADING.format(names) + document(merged(layers)) + _OWN_FILE + own


def as_written(text: str) -> str:
    """The plant's own file, from a text that `standing_alone` may have made."""
    if not text.startswith(_HEADING.partition("{")[0]) or _OWN_FILE not in text:
        return text
    lines = text.partition(_OWN_FILE)[2].split("\n")[:-1]
    return "\n".join(line.removeprefix(_QUOTED) for line in lines)


def _folder(path: Path, site_plants_folder: Path | None) -> Path:
    """That of the site which the file lies in, else of the one that it is used in."""
    home = Path(os.path.abspath(path)).parent
    if home.name == "plants":
        return home.parent / PROFILES
    if site_plants_folder and (site_plants_folder.parent / PROFILES).is_dir():
        return site_plants_folder.parent / PROFILES
    return home / PROFILES


def _profile(file: Path, text: str, plant_folder: Path) -> Layer:
    layer = Layer(str(file), text, parse_toml(text, str(file)), file)
    if "id" in layer.table:
        raise layer.error("id", "an id cannot be shared. Keep it in the plant's own file.")
    # A file beside the profile is named as the plant's own file would name it.
    for table, key, named in named_paths(layer.table, file.absolute().parent):
        if named.exists() and not os.path.isabs(os.path.expanduser(table[key])):
            table[key] = Path(os.path.relpath(named, plant_folder)).as_posix()
    return layer
