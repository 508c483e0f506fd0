"""`heatlens compare`"""

import json
from typing import Annotated

import typer

from heatlens.cli.options import (
    CURRENT_FOLDER,
    FilesOrStoredArgument,
    JsonOption,
    PlantArgument,
    SiteOption,
)
from heatlens.errors import InputError


def command(
    plant: PlantArgument,
    change: Annotated[str, typer.Option(metavar="DATE", help="The day of the change: 2026-01-15.")],
    files: FilesOrStoredArgument = None,
    days: Annotated[
        int, typer.Option(metavar="N", min=1, max=1096, help="Days on each side of it.")
    ] = 28,
    as_json: JsonOption = False,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Tell whether a change worked: the electricity after it, for like heat and weather."""
    from heatlens.analysis.assessment import assess
    from heatlens.analysis.past.change import effect_on_day
    from heatlens.cli.blocks import print_blocks
    from heatlens.cli.periods import open_period
    from heatlens.figures import plain_json
    from heatlens.plant.times import to_utc
    from heatlens.site.config.plants import find_plant
    from heatlens.views.changes import of_one

    found = find_plant(site, plant)
    time = to_utc(change, found.timezone)
    if not found.traits.has_compressor:
        raise InputError(f"{found.id} has no compressor, so there is no electricity to compare.")
    with open_period(site, found, files) as period:
        effect = assess(period).of(effect_on_day, time, days)
    if as_json:
        print(json.dumps(plain_json(effect), indent=2))
    else:
        print_blocks(of_one(effect), found.title)
