from pathlib import Path
from typing import Annotated

import typer

from heatlens.cli.options import CURRENT_FOLDER, SiteOption
from heatlens.cli.progress import progress_bar


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The ZIP file to write.")],
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Save the whole site in one file, even while it runs."""
    from heatlens.site.site import open_existing_site
    from heatlens.site.transfer.backup import back_up, files_left_out

    with open_existing_site(site) as opened, progress_bar() as progress:
        copied = back_up(opened, file, progress)
        left_out = files_left_out(opened)
    print(f"Saved the settings, the state and {copied} in {file}.")
    for damage in copied.left_out:
        print(f"Not saved: {damage}")
    for path in left_out:
        print(f"Not saved, because it lies outside the site: {path}")
