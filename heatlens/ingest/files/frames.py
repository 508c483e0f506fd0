"""Rows of a file put together as a frame of samples."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.tracks import Flags, Stamps
from heatlens.ingest.files.dates import HOUR_NS
from heatlens.ingest.files.report import FileReport
from heatlens.ingest.files.zones import second_pass

#: A long table's frame is mostly empty cells, so its rows are handed on in smaller parts.
_FRAME_CELLS = 4_000_000


@dataclass
class Series:
    """One signal's cells: float64, or object where some are text. NaN is no sample."""

    name: str
    ns: Stamps
    values: NDArray[Any]

    def take(self, rows: NDArray[Any]) -> "Series":
        return Series(self.name, self.ns[rows], self.values[rows])


@dataclass
class Repeats:
    """Cells whose signal and time an earlier row has already given."""

    same: int = 0
    different: int = 0
    example: str = ""


def _frame(ns: Stamps, columns: dict[str, NDArray[Any]]) -> pd.DataFrame:
    index = pd.DatetimeIndex(ns.view("datetime64[ns]"), name="time").tz_localize("UTC")
    if columns and all(values.dtype != object for values in columns.values()):
        block = np.stack(list(columns.values()))
        return pd.DataFrame(block.T, index=index, columns=list(columns), copy=False)
    typed = {name: pd.Series(v, index, dtype=v.dtype, copy=False) for name, v in columns.items()}
    return pd.DataFrame(typed, index=index)


def build_frames(
    stamps: list[Stamps], series: list[Series], repeats: Repeats
) -> Iterator[pd.DataFrame]:
    """`stamps` holds every row's time, since a row without a wanted value is a sign of life."""
    ns = stamps[0] if len(stamps) == 1 else np.concatenate(stamps)
    if not len(ns):
        return
    if all(one.ns is ns for one in series) and (ns[1:] > ns[:-1]).all():
        yield _frame(ns, {one.name: one.values for one in series})
        return
    ns = np.unique(ns)
    by_name: dict[str, list[Series]] = {}
    for one in series:
        by_name.setdefault(one.name, []).append(one)
    merged = [_last_values(parts, repeats) for parts in by_name.values()]
    rows = max(_FRAME_CELLS // max(len(merged), 1), 1)
    for start in range(0, len(ns), rows):
        part, columns = ns[start : start + rows], {}
        for one in merged:
            inside = slice(*np.searchsorted(one.ns, [part[0], part[-1] + 1]))
            columns[one.name] = np.full(len(part), np.nan, one.values.dtype)
            columns[one.name][np.searchsorted(part, one.ns[inside])] = one.values[inside]
        yield _frame(part, columns)


def _last_values(parts: list[Series], repeats: Repeats) -> Series:
    ns, values = np.concatenate([p.ns for p in parts]), np.concatenate([p.values for p in parts])
    whole = Series(parts[0].name, ns, values).take(~pd.isna(values))
    whole = whole.take(np.argsort(whole.ns, kind="stable"))
    replaced = whole.ns[:-1] == whole.ns[1:]
    if not replaced.any():
        return whole
    different = replaced & (whole.values[:-1] != whole.values[1:])
    repeats.same += int(replaced.sum() - different.sum())
    repeats.different += int(different.sum())
    if different.any() and not repeats.example:
        moment = pd.Timestamp(whole.ns[np.argmax(different)])
        repeats.example = f'"{whole.name}" at {moment:%Y-%m-%d %H:%M:%S} UTC'
    return whole.take(np.append(~replaced, True))


@dataclass
class RepeatedHours:
    """Rows stamped in an hour that the clock ran through twice, held until the file has ended."""

    #: By signal and night: stamps in their earlier meaning, values, the clock's step, and if new.
    held: dict[tuple[str, int], list[tuple[NDArray[Any], ...]]] = field(default_factory=dict)
    #: The hours in which the file has other rows.
    hours_seen: set[int] = field(default_factory=set)
    #: Steps forward in time, less steps back, between neighbouring rows.
    direction: int = 0

    def watch(self, local_ns: Stamps, utc_ns: Stamps, repeated: Flags) -> None:
        self.direction += int(np.sign(np.diff(local_ns)).sum())
        self.hours_seen.update(pd.unique(utc_ns[~repeated] // HOUR_NS).tolist())

    def hold(self, series: Series, shift_ns: Stamps, new: Flags) -> None:
        night_of_row = series.ns // (24 * HOUR_NS)
        for night in np.unique(night_of_row):
            part = tuple(
                a[night_of_row == night] for a in (series.ns, series.values, shift_ns, new)
            )
            self.held.setdefault((series.name, int(night)), []).append(part)

    def release(self, report: FileReport) -> Iterator[Series]:
        step = -1 if self.direction < 0 else 1
        for (name, _), parts in self.held.items():
            ns, values, shift_ns, new = map(np.concatenate, zip(*parts, strict=True))
            hour = int(ns.min() // HOUR_NS)
            before, after = hour - 1 in self.hours_seen, hour + 2 in self.hours_seen
            later, certain = second_pass(ns[::step], before, after)
            if not certain and new.any():
                report.warn(
                    "the clock ran twice through the hour from "
                    f"{pd.Timestamp(hour * HOUR_NS):%Y-%m-%d %H:%M} UTC, and the file does not "
                    "show which pass each row is from, so some may be an hour off. If the logger "
                    'ignores summer time, set timezone under [file], such as "Etc/GMT-1" for UTC+1.'
                )
            yield Series(name, ns + later[::step] * shift_ns, values).take(new)
