"""Quarter-hour rollups: their layout, and how to add them up.

A rollup frame has a sorted UTC index of quarter-hour starts, and one row for each `mode` (text)
and `steady` (bool) that occurred in the quarter. Every other column is a float. NaN, or an
absent column, means that nothing was measured. `NAME:min` and `NAME:max` combine as extremes,
and all others by adding. docs/architecture.md lists the columns.
"""

from collections.abc import Collection, Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

QUARTER = pd.Timedelta(minutes=15)
KEYS = ("mode", "steady")

MODES = (
    "unknown", "standby", "space_heating", "hot_water",
    "cooling", "passive_cooling", "defrost", "backup", "collecting",
)  # fmt: skip
HEATING_MODES = ("space_heating", "hot_water")
#: Modes in which the compressor does its ordinary work.
RUNNING_MODES = (*HEATING_MODES, "cooling")


def empty_rollups() -> pd.DataFrame:
    index = pd.DatetimeIndex([], dtype="datetime64[ns, UTC]", name="time")
    keys = {"mode": pd.Series([], dtype="str"), "steady": pd.Series([], dtype=bool)}
    return pd.DataFrame(keys).set_axis(index)


def join_rollups(
    parts: Iterable[pd.DataFrame], columns: Collection[str] | None = None
) -> pd.DataFrame:
    """One frame from frames of periods that do not overlap, with all their columns or some."""
    filled = sorted((part for part in parts if len(part)), key=lambda part: part.index[0])
    if not filled:
        return empty_rollups()
    rows = filled[0] if len(filled) == 1 and columns is None else _stacked(filled, columns)
    return rows if rows.index.is_monotonic_increasing else rows.sort_index(kind="stable")


def _stacked(parts: list[pd.DataFrame], columns: Collection[str] | None) -> pd.DataFrame:
    """Where months differ in their columns, `pd.concat` is slow, and so is the frame it makes."""
    held = dict.fromkeys(n for part in parts for n in part.columns.tolist() if n not in KEYS)
    wanted = [name for name in dict.fromkeys(held if columns is None else columns) if name in held]
    numbers, first = np.empty((len(wanted), sum(map(len, parts)))), 0
    for part in parts:
        own = _sums_by_name(part)  # one at a time, as this can copy the part
        for name, cells in zip(wanted, numbers[:, first : first + len(part)], strict=True):
            cells[:] = own.get(name, np.nan)
        first += len(part)
    mode, steady = (pd.concat([part[key] for part in parts]) for key in KEYS)
    rows = pd.DataFrame(numbers.T, index=mode.index, columns=wanted, copy=False)
    rows.insert(0, "steady", steady.array)
    rows.insert(0, "mode", mode.array)
    return rows


def _sums_by_name(rollups: pd.DataFrame) -> dict[str, NDArray[np.float64]]:
    names = rollups.columns.tolist()
    # A slice copies nothing.
    leads = names[: len(KEYS)] == list(KEYS)
    sums = rollups.iloc[:, len(KEYS) :] if leads else rollups.drop(columns=list(KEYS))
    return dict(zip((n for n in names if n not in KEYS), sums.to_numpy(float).T, strict=True))


def column(rollups: pd.DataFrame, name: str) -> "pd.Series[float]":
    """A column, all NaN if it is absent."""
    return rollups[name] if name in rollups else pd.Series(np.nan, index=rollups.index)


def total(rollups: pd.DataFrame, name: str, rows: NDArray[np.bool_] | None = None) -> float | None:
    """A column over all rows or some: its sum, or its extreme. None if it was never measured."""
    if name not in rollups:
        return None
    values = rollups[name].to_numpy(dtype=float)
    values = values if rows is None else values[rows]
    if (how := _combiner(name)) != "sum":
        found = (np.fmin if how == "min" else np.fmax).reduce(values, initial=np.nan)
        return None if np.isnan(found) else float(found)
    if (unknown := np.isnan(values)).any():
        values = values[~unknown]
    return float(values.sum()) if values.size else None


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    if numerator is None or denominator is None or denominator <= 0:
        return None
    return numerator / denominator


def mean(rollups: pd.DataFrame, signal: str, rows: NDArray[np.bool_] | None = None) -> float | None:
    """A signal's time-weighted mean over all rows or some."""
    return ratio(*(total(rollups, f"{signal}:{part}", rows) for part in ("integral", "seconds")))


def means(rollups: pd.DataFrame, signal: str) -> "pd.Series[float]":
    """A signal's time-weighted mean in each row."""
    seconds = column(rollups, f"{signal}:seconds")
    return column(rollups, f"{signal}:integral") / seconds.where(seconds > 0)


def heat_weighted(rollups: pd.DataFrame, signal: str) -> float | None:
    """A signal's mean over all rows, weighted by the heat delivered."""
    name = f"heat_weighted:{signal}"
    return ratio(total(rollups, name), total(rollups, f"{name}:kwh"))


def in_modes(rollups: pd.DataFrame, modes: Iterable[str], steady: bool = False) -> pd.DataFrame:
    """The rows of some modes; with `steady`, only their steady running."""
    chosen = rollups["mode"].isin(list(modes))
    return rollups[chosen & rollups["steady"] if steady else chosen]


def combine(rollups: pd.DataFrame, by: Any) -> pd.DataFrame:
    """Add up the rows that share a label. `by` is anything that `DataFrame.groupby` takes."""
    groups = rollups.groupby(by, sort=True)
    names: dict[str, list[str]] = {"sum": [], "min": [], "max": []}
    for name in rollups.columns.difference(list(KEYS), sort=False):
        names[_combiner(name)].append(name)
    parts = [
        groups[names["sum"]].sum(min_count=1),
        groups[names["min"]].min(),
        groups[names["max"]].max(),
    ]
    return pd.concat(parts, axis=1)


def local_starts(
    index: pd.Index, timezone: str, unit: Literal["day", "month", "year"]
) -> pd.DatetimeIndex:
    """For each stamp, the start of its local day, month or year: labels for `combine`."""
    wall_clock = pd.DatetimeIndex(index).tz_convert(timezone).tz_localize(None).to_numpy()
    floored = wall_clock.astype(f"datetime64[{unit[0].upper()}]").astype("datetime64[ns]")
    starts, positions = np.unique(floored, return_inverse=True)
    local = pd.DatetimeIndex(starts).tz_localize(
        timezone, ambiguous=np.ones(len(starts), dtype=bool), nonexistent="shift_forward"
    )
    return local[positions]


def _combiner(name: str) -> str:
    return name[-3:] if name.endswith((":min", ":max")) else "sum"
