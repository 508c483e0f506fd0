"""`heatlens init`"""

import io
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from heatlens.cli.options import FilesArgument
from heatlens.cli.progress import progress_bar
from heatlens.errors import InputError


def command(
    files: FilesArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", metavar="PLANT.toml", help="Write to this new file, not stdout."),
    ] = None,
    plant_id: Annotated[str, typer.Option("--id", help="The plant's id.")] = "",
    kind: Annotated[str, typer.Option(help="Such as air-to-water, brine-to-water or solar.")] = "",
    timezone: Annotated[str, typer.Option(help="The plant's, such as Europe/Zagreb.")] = "",
    refrigerant: Annotated[str, typer.Option(help="Such as R290.")] = "",
    time_column: Annotated[str, typer.Option(help="Where it is not found by itself.")] = "",
    sheet: Annotated[str, typer.Option(help="The one sheet of a workbook to read.")] = "",
) -> None:
    """Draft a plant file from measurement files, with each guess and open question marked."""
    from heatlens.ingest.draft import draft_plant, render_plant
    from heatlens.ingest.files.report import counted

    if output and output.exists():
        raise InputError(f"{output}: that file exists. Choose another name, or remove it.")
    settings = {"id": plant_id, "kind": kind, "timezone": timezone, "refrigerant": refrigerant}
    settings |= {"file.time_column": time_column, "file.sheets": sheet}
    with progress_bar() as progress:
        draft = draft_plant(files, settings, progress=partial(progress, "Reading"))
    text = render_plant(draft)
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        output.write_text(text, encoding="utf-8")
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):  # a plant file is UTF-8 on Windows too
            sys.stdout.reconfigure(encoding="utf-8")
        print(text, end="")
    mapped = sum(bool(guess.channel) for guess in draft.guesses)
    lines = [report.describe() for report in draft.reports]
    lines.append(
        f"Mapped {mapped} of {counted(len(draft.guesses), 'column')}. The draft marks its guesses "
        f"and {counted(len(draft.questions), 'question')}."
    )
    lines += [f"To answer first: {q.text}" for q in draft.questions if q.blocking]
    lines.append(f"Then run: heatlens analyse {output or 'PLANT.toml'} FILE...")
    print("\n".join(lines), file=sys.stderr)
