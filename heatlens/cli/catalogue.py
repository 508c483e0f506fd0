"""`heatlens catalogue`: certified heat pumps, to pick a data sheet from."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, JsonOption, SiteOption
from heatlens.errors import HeatlensError

command = typer.Typer(no_args_is_help=True, help="Load and search the KEYMARK heat pump table.")
_MOST_SHOWN = 40


@command.command()
def load(
    origin: Annotated[str, typer.Argument(metavar="FILE-OR-URL", help="CSV, plain or gzipped.")],
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Read the open KEYMARK table into the site.

    It is output/database_reduced.csv of https://github.com/FZJ-IEK3-VSA/hplib (CC BY 4.0).
    """
    from heatlens.design.datasheet.catalogue import CREDIT
    from heatlens.ingest.catalogue import catalogue_path, load_catalogue

    entries = load_catalogue(site, origin)
    print(f"Loaded {len(entries):,} models into {catalogue_path(site)}.\nSource: {CREDIT}.")


@command.command()
def search(
    words: Annotated[list[str], typer.Argument(metavar="TEXT", help="Of the maker or the model.")],
    as_json: JsonOption = False,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Find a model, and print its line for [design.datasheet]."""
    from heatlens.design.datasheet import catalogue
    from heatlens.ingest.catalogue import site_catalogue

    found = catalogue.search(site_catalogue(site), " ".join(words))
    if as_json:
        print(json.dumps([asdict(entry) for entry in found], indent=2, ensure_ascii=False))
        return
    if not found:
        raise HeatlensError("no model has all of these words. Try the type plate's code alone.")
    for entry in found[:_MOST_SHOWN]:
        size = f"{entry.rated_kw:g} kW" if entry.rated_kw else ""
        about = ", ".join(filter(None, (entry.type, size, entry.refrigerant)))
        unusable = "" if entry.source else "; its points have to be typed"
        print(f"model = {json.dumps(entry.name, ensure_ascii=False)}  # {about}{unusable}")
    if len(found) > _MOST_SHOWN:
        print(f"# {len(found) - _MOST_SHOWN:,} more. Add a word to narrow them down.")
    print(f"# Source: {catalogue.CREDIT}.")
