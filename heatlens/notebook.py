"""What `import heatlens` offers: load a plant, read files, analyse."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from heatlens.analysis.assessment import Assessment, assess
from heatlens.analysis.checks import check_plant
from heatlens.analysis.period import Period
from heatlens.analysis.pipeline import analyse_samples, sample_table, windows_of
from heatlens.analysis.source import FrameSource
from heatlens.analysis.summary import summarise
from heatlens.errors import InputError
from heatlens.ingest import files
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples
from heatlens.plant.times import parse_range

AnyPath = str | PathLike[str]
Moment = datetime | date | str | None


@dataclass(frozen=True, eq=False)
class Analysis:
    _period: Period
    _raw: pd.DataFrame

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `heatlens analyse --json` prints."""
        return summarise(self._period)

    @property
    def assessment(self) -> Assessment:
        """The summary's figures as typed sections, for the views."""
        return assess(self._period)

    @property
    def rollups(self) -> pd.DataFrame:
        """Quarter-hour sums, with a row for each mode."""
        return self._period.rollups

    @cached_property
    def samples(self) -> pd.DataFrame:
        """Each sample's cleaned channels, derived signals and mode."""
        return pd.concat(self._tables())

    def write_samples(self, path: AnyPath, inputs: Iterable[AnyPath] = ()) -> None:
        """Write `samples` as CSV, in the plant's local time. It refuses to replace an input."""
        target, plant = Path(path), self._period.plant
        kept = [*inputs, *([plant.path] if plant.path else [])]
        if target.exists() and any(target.samefile(other) for other in kept):
            raise InputError(f"{target}: that is one of the inputs. Choose another name.")
        with target.open("w", encoding="utf-8", newline="") as output:
            columns = None
            for table in self._tables():
                local = pd.DatetimeIndex(table.index).tz_convert(plant.timezone)
                rows = table.set_axis(local.map(pd.Timestamp.isoformat)).reindex(columns=columns)
                rows.to_csv(
                    output, header=columns is None, float_format="%.10g", index_label="time"
                )
                columns = rows.columns

    def _tables(self) -> Iterator[pd.DataFrame]:
        period, source = self._period, FrameSource(self._raw)
        for start, end in windows_of(period.plant, self._raw, period.start, period.end):
            yield sample_table(period.plant, source, start, end)


def read_files(plant: Plant, paths: AnyPath | Iterable[AnyPath]) -> pd.DataFrame:
    """The samples of one file or several, merged by time, under the files' own column names."""
    listed = [paths] if isinstance(paths, str | PathLike) else paths
    return files.read_files([Path(path) for path in listed], plant).samples


def analyse(
    plant: Plant, samples: pd.DataFrame, start: Moment = None, end: Moment = None
) -> Analysis:
    """Analyse a frame whose index holds times. Times without a zone are the plant's."""
    check_plant(plant)
    if not isinstance(samples.index, pd.DatetimeIndex) or samples.index.hasnans:
        raise InputError('the samples need a time for every row as their index: set_index("time").')
    index = samples.index
    if index.tz is None:
        try:
            index = index.tz_localize(plant.file.timezone or plant.timezone, ambiguous="infer")
        except ValueError as error:
            raise InputError(f"give the samples' index a time zone: {error}") from None
    named = samples.set_axis(index.tz_convert("UTC").as_unit("ns")).rename(columns=str)
    raw = merge_samples([named])
    first, last = parse_range(start, end, plant.timezone)
    return Analysis(analyse_samples(plant, raw, first, last, pd.Timestamp.now("UTC")), raw)
