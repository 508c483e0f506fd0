from pathlib import Path
from typing import Annotated, Literal

import typer

from heatlens.cli.options import CURRENT_FOLDER, FromOption, PlantArgument, SiteOption, ToOption
from heatlens.cli.progress import progress_bar


def command(
    plant: PlantArgument,
    output: Annotated[Path, typer.Option("--output", help="A .csv or a .parquet file.")],
    start: FromOption = None,
    end: ToOption = None,
    data: Annotated[
        Literal["raw", "cleaned", "quarter-hour"],
        typer.Option("--data", help="Samples as they came, after cleaning, or by quarter hour."),
    ] = "raw",
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Write stored data as CSV or Parquet."""
    from heatlens.plant.times import parse_range
    from heatlens.site.config.plants import find_plant
    from heatlens.site.site import open_existing_site
    from heatlens.site.transfer.export import export_file

    found = find_plant(site, plant)
    edges = parse_range(start, end, found.timezone)
    with open_existing_site(site) as opened, progress_bar() as progress:
        opened.plant_files.refuse_stranger(found)
        rows = export_file(opened, found, output, data, *edges, progress)
    print(f"Wrote {rows:,} rows of {data}{' simulated' * found.simulated} data to {output}.")
