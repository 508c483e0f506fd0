"""Sum a trace into rollups: one row for each quarter hour, mode and steady or unsteady state."""

import numpy as np
import pandas as pd

from heatlens.analysis.rollups import MODES, QUARTER, empty_rollups
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Flags, Floats, Track

_ROWS_PER_QUARTER = 2 * len(MODES)


class _Rows:
    """Groups a trace's intervals into rollup rows, and reduces per-interval arrays to those rows.

    A "run" here is a stretch of consecutive intervals that belong to the same row.
    """

    def __init__(self, trace: Trace, window: slice) -> None:
        self._window = window
        quarters = trace.time_ns[window] // QUARTER.value
        keys = quarters * _ROWS_PER_QUARTER + 2 * trace.mode[window] + trace.steady[window]
        # Equal keys come in long runs, so the runs are reduced first and sorted after.
        self._runs = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        self._order = np.argsort(keys[self._runs], kind="stable")
        self.keys, self._rows = np.unique(keys[self._runs][self._order], return_index=True)
        self._seconds = trace.seconds[window]
        self._run_seconds = np.add.reduceat(self._seconds, self._runs)
        self._run_lengths = np.diff(self._runs, append=len(keys)).astype(float)

    def reduce(self, operation: np.ufunc, values: Floats | Flags) -> Floats:
        return self._by_row(operation, operation.reduceat(values[self._window], self._runs))

    def sum(self, values: Floats) -> Floats:
        """Sum each row's known values. The sum is NaN only if all of them are unknown."""
        runs, known = self._known_sums(values[self._window])
        return np.where(self._by_row(np.logical_or, known), self._by_row(np.add, runs), np.nan)

    def integral_and_seconds(self, means: Floats) -> tuple[Floats, Floats]:
        return self._weighted(means[self._window] * self._seconds, self._seconds, self._run_seconds)

    def total_and_count(self, samples: Floats) -> tuple[Floats, Floats]:
        return self._weighted(samples[self._window], np.ones(1), self._run_lengths)

    def _by_row(self, operation: np.ufunc, runs: Floats | Flags) -> Floats:
        rows: Floats = operation.reduceat(runs[self._order], self._rows)
        return rows

    def _known_sums(self, values: Floats) -> tuple[Floats, Flags]:
        """Return each run's sum without NaNs, and whether the run has any known value."""
        runs = np.add.reduceat(values, self._runs)
        known = ~np.isnan(runs)
        if known.all():
            return runs, known
        unknown = np.isnan(values)
        some_known = ~np.logical_and.reduceat(unknown, self._runs)
        if (some_known == known).all():
            return np.where(known, runs, 0.0), known
        return np.add.reduceat(np.where(unknown, 0.0, values), self._runs), some_known

    def _weighted(
        self, amounts: Floats, weights: Floats, whole_weights: Floats
    ) -> tuple[Floats, Floats]:
        """Return each row's sum of known amounts, and the sum of those amounts' weights."""
        runs = np.add.reduceat(amounts, self._runs)
        if np.isnan(runs).any():
            unknown = np.isnan(amounts)
            runs = np.add.reduceat(np.where(unknown, 0.0, amounts), self._runs)
            whole_weights = np.add.reduceat(weights * ~unknown, self._runs)
        total, weight = self._by_row(np.add, runs), self._by_row(np.add, whole_weights)
        return np.where(weight > 0, total, np.nan), np.where(weight > 0, weight, np.nan)


def roll_up(trace: Trace, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    """Return the rollups from `start` up to `end`. Both must be points of the trace's timeline."""
    first, stop = trace.time_ns.searchsorted([start.value, end.value])
    if first == stop:
        return empty_rollups()
    rows = _Rows(trace, slice(first, stop))
    columns: dict[str, Floats] = {}
    has_data = np.zeros(len(trace), dtype=bool)
    done: dict[Track, tuple[Floats, Floats]] = {}
    for name, track in trace.signals.items():
        if track not in done:
            done[track] = rows.integral_and_seconds(track.mean)
            if not has_data[first:stop].all():
                has_data |= ~np.isnan(track.mean)
        columns[f"{name}:integral"], columns[f"{name}:seconds"] = done[track]
        if name not in trace.readings:
            columns[f"{name}:min"] = rows.reduce(np.fmin, track.at)
            columns[f"{name}:max"] = rows.reduce(np.fmax, track.at)
    for key, sampled in trace.readings.items():
        columns[f"{key}:total"], columns[f"{key}:samples"] = rows.total_and_count(sampled)
        held = key in trace.signals and trace.plant.mappings[key][-1].sampling == "on-change"
        extremes = trace.signals[key].at if held else sampled
        columns[f"{key}:min"] = rows.reduce(np.fmin, extremes)
        columns[f"{key}:max"] = rows.reduce(np.fmax, extremes)
    summed: dict[int, Floats] = {}
    for name, amounts in trace.sums.items():
        if id(amounts) not in summed:
            summed[id(amounts)] = rows.sum(amounts)
        columns[name] = summed[id(amounts)]
    columns["seconds"] = rows.reduce(np.add, trace.seconds * has_data)

    keep = columns["seconds"] > 0
    for name, values in columns.items():
        if name.endswith(":samples") or name.startswith("rejected:"):
            keep |= values > 0
    names = sorted(name for name in columns if not np.isnan(columns[name][keep]).all())
    if not names:
        return empty_rollups()
    quarters, kinds = np.divmod(rows.keys[keep], _ROWS_PER_QUARTER)
    index = pd.to_datetime(quarters * QUARTER.value, utc=True).rename("time")
    values = np.stack([columns[name][keep] for name in names])
    rollups = pd.DataFrame(values.T, index=index, columns=names, copy=False)
    rollups.insert(0, "steady", kinds % 2 == 1)
    rollups.insert(0, "mode", pd.Index(np.array(MODES, dtype=object)[kinds // 2], dtype="str"))
    return rollups
