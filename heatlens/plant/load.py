"""Reading a plant file."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.paths import resolve_path
from heatlens.plant.profiles import merged, names_in, place_in, read_layers, standing_alone
from heatlens.plant.schema import read_toml_text, validate_at
from heatlens.plant.source_defaults import fill_in_sources


def load_plant(path: str | Path, site_plants_folder: Path | None = None) -> Plant:
    """Read and validate a plant file."""
    return parse_plant(read_toml_text(Path(path)), Path(path), site_plants_folder)


def parse_plant(
    text: str,
    path: Path | None = None,
    site_plants_folder: Path | None = None,
    profile_texts: Mapping[str, str] | None = None,
) -> Plant:
    """Validate the text of a plant file. Without a `path` it can name no other file.

    `profile_texts` stand in for the profiles of those names, to try an edit of one.
    """
    layers = read_layers(text, path, site_plants_folder, profile_texts)
    table, place = merged(layers), partial(place_in, layers)
    whole_text = standing_alone(layers) if len(layers) > 1 else text
    for key in ("fluid", "source_fluid"):
        try:
            _inline_property_tables(table.get(key), path.parent if path else None)
        except InputError as error:
            raise InputError(f"{place([key])}: {error}") from None
    fill_in_sources(table, place)
    plant = validate_at(Plant, table | {"extends": names_in(layers[-1])}, place)
    plant._path, plant._text, plant._layers = path, whole_text, tuple(layers)
    plant._site_plants_folder = site_plants_folder
    return plant


def _inline_property_tables(fluid: Any, folder: Path | None) -> None:
    """Replace the name of a two-column file by its pairs, so that analysis reads no file."""
    if not isinstance(fluid, dict):
        return
    for key in ("density_kg_m3", "heat_capacity_kj_kg_k"):
        if isinstance(fluid.get(key), str):
            fluid[key] = _read_pairs(resolve_path(fluid[key], folder))


def _read_pairs(path: Path) -> list[tuple[float, float]]:
    pairs: list[tuple[float, float]] = []
    for number, line in enumerate(read_toml_text(path).splitlines(), 1):
        separator = r"[;\t]" if re.search(r"[;\t]", line) else r",|(?<=\d) +(?=\d)"
        cells = [cell.strip(' "').replace(",", ".") for cell in re.split(separator, line)]
        try:
            temperature_c, value = map(float, filter(None, cells))
        except ValueError:
            if pairs and any(cells) and not line.startswith("#"):
                raise InputError(f"{path}, line {number}: expected °C and one value.") from None
        else:
            pairs.append((temperature_c, value))
    return sorted(pairs)
