"""Copy a plant file from outside a site into its `plants` folder."""

import hashlib
import re

import tomlkit

from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.named_files import named_paths
from heatlens.plant.profiles import PROFILES
from heatlens.plant.schema import read_toml_text
from heatlens.site.site import Site

_FOOTER = "\n# Copied by Heatlens. Until you edit it, an import can replace it. Checksum: {}\n"
_WITH_FOOTER = re.compile(r"(.*)" + _FOOTER.format(r"(\w+)"), re.DOTALL)


def adopt_plant(site: Site, plant: Plant) -> tuple[Plant, str | None]:
    """Return the site's plant with this id, copied in if needed, and a note for the user."""
    own = site.plant_by_id(site.plant_files.refuse_stranger(plant).id)
    if own and own.path and plant.path and own.path.samefile(plant.path):
        return own, None
    if own and own.text == plant.text:
        return own, None
    path = own.path if own and own.path else site.folder / "plants" / f"{plant.id}.toml"
    text, present = _portable_text(site, plant), read_toml_text(path) if path.exists() else None
    copied = text + _FOOTER.format(_checksum(text))
    if own and present == copied:
        return own, None
    if present is not None and not _is_untouched_copy(present):
        if own is None:
            raise InputError(f"{path} is in the way of this plant. Correct it, or remove it.")
        return own, (
            f"The site's own {path} differs from {plant.origin}, and it is the one that counts. "
            "To use the other, copy it there."
        )
    path.parent.mkdir(exist_ok=True)
    own = site.plant_files.save(path, copied)
    return own, f"Copied {plant.origin} to {path}: the site works from that copy."


def _portable_text(site: Site, plant: Plant) -> str:
    """Return the plant file's text with its relative paths made absolute."""
    if plant.path is None:
        return plant.text
    # It goes on following this site's profiles. What others say has to be copied with it.
    profiles = (site.folder / PROFILES).resolve()
    is_at_home = all(path.parent.resolve() == profiles for path in plant.profile_paths)
    text = plant.own_text if is_at_home else plant.text
    document, folder = tomlkit.parse(text), plant.path.absolute().parent
    named = list(named_paths(document, folder))
    for table, key, path in named:
        table[key] = path.as_posix()
    return tomlkit.dumps(document) if named else text


def _is_untouched_copy(text: str) -> bool:
    match = _WITH_FOOTER.fullmatch(text)
    return match is not None and _checksum(match[1]) == match[2]


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
