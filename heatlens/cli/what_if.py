"""`heatlens what-if`"""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from heatlens.cli.options import (
    CURRENT_FOLDER,
    FromOption,
    JsonOption,
    PlantArgument,
    SiteOption,
    ToOption,
)
from heatlens.errors import InputError


def command(
    plant: PlantArgument,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Measurement files. Default: what is stored."),
    ] = None,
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
    from heatlens.analysis.checks import check_plant
    from heatlens.analysis.comparison import what_if
    from heatlens.analysis.pipeline import analyse_samples
    from heatlens.cli.blocks import print_blocks
    from heatlens.figures import plain_json
    from heatlens.ingest.files import read_files
    from heatlens.plant.times import parse_range
    from heatlens.site.config.plants import find_plant
    from heatlens.site.site import open_site
    from heatlens.views.what_if import heading, lay_out

    if not (supply or condensing):
        raise InputError("name a change in kelvin, such as --supply -5 or --condensing -3.")
    found = find_plant(site, plant)
    check_plant(found)
    first, last = parse_range(start, end, found.timezone)
    if files:
        reading = read_files(files, found, columns=found.columns)
        for report in reading.reports:
            print(report.describe(), file=sys.stderr)
        period = analyse_samples(found, reading.samples, first, last)
    else:
        with open_site(site) as opened:
            span = opened.span(found)
            if span is None or (first or span[0]) > span[1] or (last or span[1]) < span[0]:
                raise InputError(
                    f"nothing is stored for {found.id} in that range. Name or import its files."
                )
            period = opened.period(found, first or span[0], last or span[1].ceil("15min"))
    assessment = assess(period)
    if as_json:
        print(json.dumps(plain_json(assessment.of(what_if, supply, condensing)), indent=2))
    else:
        blocks = lay_out(assessment, supply, condensing)
        print_blocks([*heading(assessment, supply, condensing), *blocks], found.title)
