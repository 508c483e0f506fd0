"""`heatlens what-if`"""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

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
    from heatlens.analysis.checks import check_plant
    from heatlens.analysis.comparison import what_if
    from heatlens.analysis.pipeline import analyse_samples
    from heatlens.ingest.files import read_files
    from heatlens.plant.times import parse_range
    from heatlens.site.config.plants import find_plant
    from heatlens.site.site import open_site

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
    result = what_if(period, supply, condensing)
    if as_json:
        print(json.dumps(result, indent=2, allow_nan=False))
        return
    edges = (f"{t.tz_convert(found.timezone):%Y-%m-%d %H:%M}" for t in (period.start, period.end))
    print(found.title + (" (simulated data)" if found.simulated else ""))
    print(" to ".join(edges), *_lines(result), sep="\n")


def _lines(result: dict[str, Any]) -> list[str]:
    notes = [f"Note: {note}" for note in result["notes"]]
    if result["saving_kwh"] is None:
        return notes
    changes = (
        f"{name} {result[f'{name}_change_k']:+g} K"
        for name in ("supply", "condensing")
        if result[f"{name}_change_k"]
    )
    digits = 2 if result["electricity_kwh"] < 100 else 0
    saving = f"{abs(result['saving_kwh']):,.{digits}f} kWh ({abs(result['saving_share']):.1%})"
    if result["saving_money"] is not None:
        saving += f", {abs(result['saving_money']):,.2f} {result['currency']}"
    return [
        f"With {' and '.join(changes)} (modelled: {result['method']})\n",
        f"{'':<18}{'Measured':>12}{'What if':>12}",
        f"{'Electricity, kWh':<18}"
        + "".join(f"{result[key]:>12,.{digits}f}" for key in ("electricity_kwh", "what_if_kwh")),
        f"{result['ratio_name']:<18}{result['cop']:>12.2f}{result['what_if_cop']:>12.2f}\n",
        f"{'Saves' if result['saving_kwh'] >= 0 else 'Costs another'} {saving}.",
        *notes,
    ]
