"""A plant's stored data as a CSV or Parquet file."""

from collections.abc import Iterator
from pathlib import Path
from typing import IO, Literal

import pandas as pd

from heatlens.analysis.pipeline import data_range, sample_table
from heatlens.analysis.recorded import spans_with_figures
from heatlens.analysis.rollups import QUARTER
from heatlens.errors import InputError
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.plant.times import range_text
from heatlens.site.history.stale import clip_ranges
from heatlens.site.progress import Progress, unwatched
from heatlens.site.site import Site
from heatlens.site.transfer.staging import staging
from heatlens.site.transfer.tables import Layout, TableFormat, write_table
from heatlens.store.durable import replacing
from heatlens.store.months import months_between, next_month
from heatlens.store.protocol import Span
from heatlens.store.quarters import quarter_figures

Level = Literal["raw", "cleaned", "quarter-hour"]
_FORMATS: dict[str, TableFormat] = {".csv": "csv", ".parquet": "parquet"}


def export_file(
    site: Site,
    plant: Plant,
    path: Path,
    level: Level = "raw",
    start: pd.Timestamp | None = None,
    end: pd.Timestamp | None = None,
    progress: Progress = unwatched,
) -> int:
    """Export to a file whose suffix gives the format, atomically. Returns the number of rows."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: the name should end in .csv or .parquet.")
    with replacing(path) as file:
        return export(site, plant, file, _FORMATS[path.suffix.lower()], level, start, end, progress)


def export(
    site: Site,
    plant: Plant,
    file: IO[bytes],
    table_format: TableFormat,
    level: Level = "raw",
    start: pd.Timestamp | None = None,
    end: pd.Timestamp | None = None,
    progress: Progress = unwatched,
) -> int:
    site.refuse_unfinished(plant)
    whole = _whole_range(site, plant)
    start, end = max(start or whole[0], whole[0]), min(end or whole[1], whole[1])
    layout = Layout(plant.timezone, plant.file.time_column if level == "raw" else None)
    # Stage the frames on disk first: the header needs every column, known only after the last.
    with staging(site.data_folder) as staged:
        for frame in _frames(site, plant, level, start, end) if start < end else ():
            if len(frame):
                progress("Reading", frame.index[-1].value - start.value, end.value - start.value)
                layout.take_in(frame)
                staged.add(frame)
        if not staged.rows:
            covered = range_text(whole, plant.timezone)
            raise InputError(f"no {level} data lies in that range. The data runs from {covered}.")
        write_table(file, table_format, layout, staged, progress)
        return staged.rows


def _whole_range(site: Site, plant: Plant) -> Span:
    span = site.span(plant)
    if span is None:
        raise InputError(f"{site.folder} has no data of {plant.id}. Import some, or give --site.")
    first, last = data_range(plant, site.source(plant)) or span
    just_past = max(last, span[1] + pd.Timedelta(1, "ns"))
    return min(first, span[0]).floor(QUARTER), just_past.ceil(QUARTER)


def _frames(
    site: Site, plant: Plant, level: Level, start: pd.Timestamp, end: pd.Timestamp
) -> Iterator[pd.DataFrame]:
    source = site.source(plant)
    if level == "raw":
        spellings = {column_key(name): name for name in site.store.columns(plant.id)}
        for window in source.windows(start, end):
            # A column that was erased or undone leaves no trace.
            samples = source.read(*window).dropna(axis=1, how="all")
            yield samples.rename(columns=lambda n: spellings.get(column_key(n), n))
        return
    spans = clip_ranges(spans_with_figures(plant, site.spans(plant)), start, end)
    if level == "cleaned":
        windows = (window for span in spans for window in source.windows(*span))
        tables = (sample_table(plant, source, *window) for window in windows)
    else:
        months = (
            (max(month, first), min(next_month(month), last))
            for first, last in spans
            for month in months_between(first, last)
        )
        periods = (site.period(plant, *month) for month in months)
        tables = (quarter_figures(period.rollups) for period in periods if len(period.rollups))
    for table in tables:
        yield table.assign(basis="simulated") if plant.simulated else table
