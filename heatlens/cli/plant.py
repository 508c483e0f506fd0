"""`heatlens plant`: rename and remove plants."""

from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, SiteOption, YesOption

command = typer.Typer(no_args_is_help=True, help="Rename or remove a plant.")

IdArgument = Annotated[str, typer.Argument(metavar="ID")]


@command.command()
def rename(
    old: Annotated[str, typer.Argument(metavar="OLD")],
    new: Annotated[str, typer.Argument(metavar="NEW")],
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Change a plant's id. Its history, reports, notes, alerts and rights go along."""
    from heatlens.site.corrections.plants import rename_plant
    from heatlens.site.site import open_existing_site

    with open_existing_site(site) as opened:
        rename_plant(opened, old, new)
    print(f"Renamed {old} to {new}. Whatever pushes to it, or links to it, needs the new id.")


@command.command()
def remove(plant_id: IdArgument, yes: YesOption = False, site: SiteOption = CURRENT_FOLDER) -> None:
    """Delete a plant's file, history, reports, notes and alerts, and every right to it."""
    from heatlens.cli.corrections import belongings_text, confirm
    from heatlens.site.corrections.plants import belongings, remove_plant
    from heatlens.site.site import open_existing_site

    with open_existing_site(site) as opened:
        own = belongings(opened, plant_id)
        opened.store.check_deleting()
        confirm(belongings_text(own), yes)
        remove_plant(opened, plant_id)
    print(f"Removed {plant_id}.")


@command.command()
def keep(plant_id: IdArgument, site: SiteOption = CURRENT_FOLDER) -> None:
    """Confirm that a new file is the same plant as the one that had its id."""
    from heatlens.site.config.plants import find_plant
    from heatlens.site.site import open_existing_site

    found = find_plant(site, plant_id)
    with open_existing_site(site) as opened:
        opened.plant_files.keep(found)
    print(f"{found.origin} has the history of {found.id}, and the same readers.")
