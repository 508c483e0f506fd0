"""`heatlens check`"""

from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, SiteOption


def command(
    plant: Annotated[
        str | None,
        typer.Argument(metavar="[PLANT]", help="An id or a plant file. Default: the whole site."),
    ] = None,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Validate plant files, look for damage, try each source, and list what the sensors allow."""
    from heatlens.service.checking import check

    check(site, plant, print).raise_problems()
