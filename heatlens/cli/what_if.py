"""`heatlens what-if`"""

import json
from typing import Annotated

import typer

from heatlens.cli.options import (
    CURRENT_FOLDER,
    FilesOrStoredArgument,
    FromOption,
    JsonOption,
    PlantArgument,
    SiteOption,
    ToOption,
)
from heatlens.errors import InputError


def command(
    plant: PlantArgument,
    files: FilesOrStoredArgument = None,
    supply: Annotated[
        float, typer.Option(metavar="K", help="Change of the supply temperature: -5 is 5 K lower.")
    ] = 0,
    condensing: Annotated[
        float, typer.Option(metavar="K", help="Change of the condensing temperature.")
    ] = 0,
    start: FromOption = None,
    end: ToOption = None,
    as_json: JsonOption = False,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Replay the measured history with another supply or condensing temperature."""
    from heatlens.analysis.assessment import assess
    from heatlens.analysis.comparison import what_if
    from heatlens.cli.blocks import print_blocks
    from heatlens.cli.periods import open_period
    from heatlens.figures import plain_json
    from heatlens.plant.times import parse_range
    from heatlens.site.config.plants import find_plant
    from heatlens.views.what_if import heading, lay_out

    if not (supply or condensing):
        raise InputError("name a change in kelvin, such as --supply -5 or --condensing -3.")
    found = find_plant(site, plant)
    with open_period(site, found, files, *parse_range(start, end, found.timezone)) as period:
        assessment = assess(period)
        if as_json:
            print(json.dumps(plain_json(assessment.of(what_if, supply, condensing)), indent=2))
        else:
            blocks = lay_out(assessment, supply, condensing)
            print_blocks([*heading(assessment, supply, condensing), *blocks], found.title)
