"""Several files read into one frame."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from heatlens.errors import did_you_mean
from heatlens.ingest.files.formats import Progress
from heatlens.ingest.files.report import FileReport, printable, shorten
from heatlens.ingest.files.stream import stream_files
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples

_SAMPLES_TO_COMPARE = 10


@dataclass
class Reading:
    samples: pd.DataFrame
    reports: list[FileReport]
    #: About the files as a whole. Each also stands in the last report.
    warnings: list[str] = field(default_factory=list)

    def describe(self) -> str:
        return "\n".join(report.describe() for report in self.reports)


def read_files(
    paths: Iterable[str | Path] | str | Path,
    plant: Plant | None = None,
    progress: Progress | None = None,
    *,
    columns: Iterable[str] | None = None,
) -> Reading:
    """Read files and merge them by time. Where two give one cell, the later file wins.

    Every column is kept unless `columns` names some. Without a plant, stamps that carry no
    offset are taken as UTC.
    """
    files = [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]
    wanted = None if columns is None else tuple(columns)
    frames, reports = [], []
    for stream in stream_files(files, plant, progress, columns=wanted):
        reports.append(stream.report)
        if parts := list(stream):
            frames.append(_join(parts))
    warnings = check_columns(plant, reports) if plant else []
    warnings += _disagreements(frames, [report for report in reports if report.rows])
    reports[-1].warnings += warnings
    return Reading(_join(frames), reports, warnings)


def check_columns(plant: Plant, reports: Sequence[FileReport]) -> list[str]:
    """A warning for each mapped column that no file holds; an error if they hold none at all."""
    found = {column_key(name): name for report in reports for name in report.columns}
    mapped = {column_key(name) for name in plant.columns}
    spare = [name for key, name in found.items() if key not in mapped]
    absent = [name for name in plant.columns if column_key(name) not in found]
    if absent and len(absent) == len(plant.columns):
        files = str(reports[0].path) if len(reports) == 1 else f"the {len(reports)} files"
        listed = ", ".join(f'"{shorten(name)}"' for name in spare[:20]) or "none"
        name = next((name for name in absent if did_you_mean(name, spare)), absent[0])
        raise plant.error(
            "channels",
            f'no mapped column, such as "{name}", is in {files}.'
            f"{printable(did_you_mean(name, spare))} The columns there: {listed}"
            f"{' and more' if len(spare) > 20 else ''}.",
        )
    return [
        f'the mapped column "{name}" is in none of the files.{printable(did_you_mean(name, spare))}'
        for name in absent
    ]


def _join(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Merge frames, emptying the list. Numbers already in order are not held twice meanwhile."""
    in_order = len(frames) > 1 and all(
        len(earlier)
        and len(later)
        and earlier.index[-1] < later.index[0]
        and earlier.columns.equals(later.columns)
        for earlier, later in pairwise(frames)
    )
    if not in_order or any(kind.kind != "f" for frame in frames for kind in frame.dtypes):
        return merge_samples(frames)
    index, names = frames[0].index.append([frame.index for frame in frames[1:]]), frames[0].columns
    values, end = np.empty((len(names), len(index))), len(index)
    while frames:
        frame = frames.pop()
        values[:, end - len(frame) : end] = frame.to_numpy().T
        end -= len(frame)
    return pd.DataFrame(values.T, index=index, columns=names, copy=False)


def _disagreements(frames: list[pd.DataFrame], reports: list[FileReport]) -> list[str]:
    """Files that give one column different values for the same time: two signals of one name."""
    warnings = []
    by_start = sorted(zip(frames, reports, strict=True), key=lambda pair: pair[0].index[0])
    for (one, one_report), (other, other_report) in pairwise(by_start):
        if other.index[0] > one.index[-1]:
            continue
        names = {column_key(name): name for name in other.columns}
        for name in one.columns:
            if column_key(name) in names and are_different_signals(
                one[name], other[names[column_key(name)]]
            ):
                warnings.append(
                    f'{one_report.path} and {other_report.path} give "{shorten(name)}" different '
                    "values for the same period, and were merged. If these are two signals, map "
                    f'them as "{one_report.path.name.partition(".")[0]}.{shorten(name)}" and so on.'
                )
                break
    return warnings


def are_different_signals(one: "pd.Series[Any]", other: "pd.Series[Any]") -> bool:
    """Whether two series, each sorted by time, disagree over the period that both cover."""
    both = [pd.to_numeric(part, errors="coerce").dropna() for part in (one, other)]
    if not all(map(len, both)):
        return False
    first, last = max(part.index[0] for part in both), min(part.index[-1] for part in both)
    one, other = (part.loc[first:last] for part in both)
    shared = one.index.intersection(other.index)
    if len(shared):
        return bool((one[shared] != other[shared]).mean() > 0.2)
    if min(len(one), len(other)) < _SAMPLES_TO_COMPARE:
        return False
    by_chance = 5 * sum(part.std() ** 2 / len(part) for part in (one, other)) ** 0.5
    return bool(abs(one.mean() - other.mean()) > max(by_chance, min(one.std(), other.std()) / 5))
