"""The period that a command works on: from the files that it names, or else from the site."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from heatlens.analysis.checks import check_plant
from heatlens.analysis.period import Period
from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.recorded import spans_of
from heatlens.cli.preparing import prepare
from heatlens.errors import InputError
from heatlens.ingest.files import read_files
from heatlens.plant.model import Plant
from heatlens.site.history.stale import clip_ranges
from heatlens.site.site import open_site


@contextmanager
def open_period(
    site: Path,
    plant: Plant,
    files: list[Path] | None,
    first: pd.Timestamp | None = None,
    last: pd.Timestamp | None = None,
) -> Iterator[Period]:
    """The site stays open meanwhile, so that the period can look beyond its own range."""
    check_plant(plant)
    if files:
        reading = read_files(files, plant, columns=plant.columns)
        for report in reading.reports:
            print(report.describe(), file=sys.stderr)
        prepare(plant, spans_of(reading.samples))
        yield analyse_samples(plant, reading.samples, first, last)
        return
    with open_site(site) as opened:
        span = opened.span(plant)
        if span is None or (first or span[0]) > span[1] or (last or span[1]) < span[0]:
            raise InputError(
                f"nothing is stored for {plant.id} in that range. Name or import its files."
            )
        prepare(plant, clip_ranges(opened.spans(plant), first or span[0], last or span[1]))
        yield opened.period(plant, first or span[0], last or span[1].ceil("15min"))
