from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, SiteOption
from heatlens.cli.progress import progress_bar


def command(
    influxdb: Annotated[
        str | None, typer.Option("--influxdb", metavar="URL", help="The server for the history.")
    ] = None,
    database: Annotated[
        str | None, typer.Option("--database", help='Its database; by default "heatlens".')
    ] = None,
    state: Annotated[
        str | None, typer.Option("--state", metavar="URL", help="PostgreSQL, for the state.")
    ] = None,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Move a site to InfluxDB or PostgreSQL.

    Stop `heatlens serve` first. The copy is checked before heatlens.toml is changed.
    """
    from heatlens.site.transfer.move import move_site

    with progress_bar() as progress:
        copied = move_site(site, influxdb, database, state, progress)
    moved = [f"{copied} to InfluxDB"] * bool(copied) + ["the state to PostgreSQL"] * bool(state)
    print(f"Moved {' and '.join(moved)}, and changed heatlens.toml. The old copy is still there.")
