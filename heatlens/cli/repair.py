from pathlib import Path
from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, SiteOption


def command(
    backup: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A backup, to take what is lost from.")
    ] = None,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Set damaged files aside, rebuild what can be rebuilt, and say what is lost."""
    from heatlens.service.repair.run import repair

    repair(site, backup, print)
