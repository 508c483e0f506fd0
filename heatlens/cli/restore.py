from pathlib import Path
from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, SiteOption
from heatlens.cli.progress import progress_bar


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What `heatlens backup` wrote.")],
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Make a new site from a backup.

    Files that are in the folder already stay, so a heatlens.toml there can name another store.
    """
    from heatlens.site.transfer.restore import restore

    with progress_bar() as progress:
        copied, rebuilt = restore(file, site, progress)
    print(f"Restored the settings, the state and {copied} in {site.absolute()}.")
    rebuilt.raise_failures()
