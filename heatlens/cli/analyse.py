"""`heatlens analyse`"""

import json
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from heatlens.cli.options import (
    CURRENT_FOLDER,
    FilesArgument,
    FromOption,
    JsonOption,
    PlantArgument,
    SiteOption,
    ToOption,
)
from heatlens.cli.progress import progress_bar

SamplesOption = Annotated[
    Path | None,
    typer.Option("--samples", metavar="OUT.csv", help="Also write each cleaned, derived sample."),
]


def command(
    plant: PlantArgument,
    files: FilesArgument,
    start: FromOption = None,
    end: ToOption = None,
    as_json: JsonOption = False,
    samples: SamplesOption = None,
    site: SiteOption = CURRENT_FOLDER,
) -> None:
    """Analyse measurement files. Stores no samples."""
    from heatlens.analysis.recorded import spans_of
    from heatlens.cli.blocks import print_blocks
    from heatlens.cli.preparing import prepare
    from heatlens.ingest.files import read_files
    from heatlens.ingest.files.report import printable
    from heatlens.notebook import analyse
    from heatlens.plant.open_questions import open_questions
    from heatlens.site.config.plants import find_plant
    from heatlens.views import brief

    found = find_plant(site, plant)
    with progress_bar() as progress:
        reading = read_files(files, found, partial(progress, "Reading"), columns=found.columns)
    for report in reading.reports:
        print(report.describe(), file=sys.stderr)
    prepare(found, spans_of(reading.samples))
    analysis = analyse(found, reading.samples, start, end)
    if samples:
        analysis.write_samples(samples, inputs=files)
    if as_json:
        print(json.dumps(analysis.summary, indent=2, allow_nan=False))
    else:
        print_blocks(brief.lay_out(analysis.assessment), found.title)
    if questions := open_questions(found):
        heading = (
            f"These figures rest on open questions in {found.origin}. Correct the line below each "
            "QUESTION, or delete the question if the guess is right:"
        )
        sys.stdout.flush()
        print(heading, *map(printable, questions), sep="\n  ", file=sys.stderr)
