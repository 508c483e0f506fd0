from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, PlantArgument, SiteOption, ToOption
from heatlens.errors import InputError


def command(
    plant: PlantArgument,
    confirm: Annotated[bool, typer.Option("--confirm", help="Keep the proposed period.")] = False,
    start: Annotated[
        str | None,
        typer.Option("--from", help="A new start, such as the day after a service: 2026-11-01."),
    ] = None,
    end: ToOption = None,
    clear: Annotated[bool, typer.Option("--clear", help="Go back to the proposal.")] = False,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Show, confirm or move the healthy period that the diagnosis compares with."""
    from heatlens.site.maintenance import reference
    from heatlens.site.site import open_existing_site
    from heatlens.views.findings import reference_text

    moves = start is not None or end is not None
    if confirm + clear + moves > 1:
        raise InputError("give only one of --confirm, --clear and --from.")
    with open_existing_site(site) as opened:
        chosen = opened.plant(plant)
        if confirm:
            chosen = reference.confirm_reference(opened, chosen)
        elif clear:
            chosen = reference.drop_reference(opened, chosen)
        elif moves:
            chosen = reference.move_reference(opened, chosen, start, end)
        print(reference_text(chosen, reference.current_reference(opened, chosen)))
    if confirm or clear or moves:
        print(f"Saved in {chosen.path}.")
