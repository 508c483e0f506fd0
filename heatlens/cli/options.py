"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

SiteOption = Annotated[Path, typer.Option("--site", help="The site folder.")]
CURRENT_FOLDER = Path()
PlantArgument = Annotated[
    str, typer.Argument(metavar="PLANT", help="A plant's id, or the path of a plant file.")
]
FilesArgument = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Measurement files.")]
FilesOrStoredArgument = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE...]", help="Measurement files. Default: what is stored."),
]
FromOption = Annotated[
    str | None, typer.Option("--from", help="Start, in plant time: 2026-11-01 or 2026-11-01T06:30.")
]
ToOption = Annotated[str | None, typer.Option("--to", help="End; a bare date is its midnight.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
YesOption = Annotated[bool, typer.Option("--yes", help="Do not ask.")]
