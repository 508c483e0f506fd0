"""`heatlens undo`"""

from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, PlantArgument, SiteOption
from heatlens.errors import InputError


def command(
    plant: PlantArgument,
    listing: Annotated[bool, typer.Option("--list", help="List the plant's imports.")] = False,
    number: Annotated[
        int | None, typer.Option("--import", metavar="N", help="This import. Default: the last.")
    ] = None,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Take an import back, and restore the values that it overwrote."""
    if listing and number is not None:
        raise InputError("--list and --import do not go together. Give one of them.")
    from heatlens.cli.corrections import import_lines, print_revisions
    from heatlens.site.corrections.undo import span_of, undo_import
    from heatlens.site.records.imports import list_imports
    from heatlens.site.site import open_existing_site

    with open_existing_site(site) as opened:
        found = opened.plant(plant)
        found = opened.plant_by_id(found.id) or found
        if listing:
            every = list_imports(opened, found.id)
            lines = [line for one in every for line in import_lines(one, found.timezone)]
            print("\n".join(lines) or f"No import of {found.id} is on record.")
            return
        undone = undo_import(opened, found, number)
        names = ", ".join(file.name for file in undone.files)
        print(f"Undid import {undone.number} of {found.id}: {undone.rows:,} rows from {names}.")
        print_revisions(opened, found, span_of(undone))
