from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, SiteOption
from heatlens.cli.progress import progress_bar


def command(
    plants: Annotated[
        list[str] | None, typer.Argument(metavar="[PLANT]...", help="The default is every plant.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option("--jobs", min=1, help="Processes; by default up to one a core.")
    ] = None,
    dask: Annotated[
        str | None,
        typer.Option(
            "--dask", metavar="ADDRESS", help='A Dask scheduler, or "local" for one here.'
        ),
    ] = None,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Analyse stored history again, from the raw samples."""
    from heatlens.site.maintenance.rebuild import rebuild_named
    from heatlens.site.site import open_existing_site

    with open_existing_site(site) as opened, progress_bar() as progress:
        rebuilt = rebuild_named(opened, plants or [], jobs, dask, progress)
    print(rebuilt.describe())
    rebuilt.raise_failures()
