"""Signals over a range: from the samples where they are few, else from the rollups."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.pipeline import build_trace
from heatlens.analysis.rollups import MODES, QUARTER, column, total
from heatlens.analysis.source import SampleSource
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Flags, Floats, Stamps, Track, following, stretches
from heatlens.dashboard.data.signals import COLUMN_PREFIX
from heatlens.dashboard.data.thinning import Series, thin
from heatlens.plant.glossary import column_key

#: Two days of 10-second data: what can be cleaned and analysed while a visitor waits.
_MOST_ROWS = 17_500
_LONGEST_FROM_SAMPLES = pd.Timedelta(days=45)
_ALWAYS_FROM_SAMPLES = pd.Timedelta(hours=6)
_MODE_BUCKETS = 240
_MOST_STRETCHES = 600


@dataclass(frozen=True)
class ModeBand:
    """Stretches of time, and the share of each that was spent in one mode."""

    starts_ns: Stamps
    ends_ns: Stamps
    shares: Floats


@dataclass(frozen=True)
class History:
    resolution: Literal["samples", "rollups"]
    series: dict[str, Series]
    modes: dict[str, ModeBand]


def read_history(
    period: Period, source: SampleSource, signals: Sequence[str], buckets: int
) -> History:
    """Each signal in at most `buckets` spans of time, and as many gaps."""
    if not _has_few_samples(period):
        series = {
            name: _from_rollups(period, name, buckets)
            for name in signals
            if not name.startswith(COLUMN_PREFIX)
        }
        return History("rollups", series, _mode_shares(period))

    trace = build_trace(period.plant, source, period.start, period.end, quick=True)
    inside = (trace.time_ns >= period.start.value) & (trace.time_ns < period.end.value)
    wants_columns = any(name.startswith(COLUMN_PREFIX) for name in signals)
    samples = source.read(period.start, period.end) if wants_columns else pd.DataFrame()
    series = {
        name: _from_column(samples, name.removeprefix(COLUMN_PREFIX), buckets)
        if name.startswith(COLUMN_PREFIX)
        else _from_track(trace, trace.signals[name], inside, buckets)
        for name in signals
    }
    modes = _mode_stretches(trace, inside)
    too_many = sum(len(band.shares) for band in modes.values()) > _MOST_STRETCHES
    return History("samples", series, _mode_shares(period) if too_many else modes)


def _has_few_samples(period: Period) -> bool:
    length = period.end - period.start
    if length > _LONGEST_FROM_SAMPLES:
        return False
    counts = (total(period.rollups, f"{key}:samples") or 0 for key in period.plant.mappings)
    return length <= _ALWAYS_FROM_SAMPLES or max(counts, default=0) <= _MOST_ROWS


def _from_track(trace: Trace, track: Track, inside: Flags, buckets: int) -> Series:
    """The line that analysis integrates, so that its steps and gaps are the ones drawn."""
    sampled = np.zeros(len(trace), dtype=bool)
    for readings in trace.readings.values():
        sampled |= ~np.isnan(readings)
    ends_in_gap = np.isnan(track.end)
    jumps = ~ends_in_gap & (track.end != following(track.at))
    # The timeline also has points at quarter hours. They count only where the line breaks.
    starts = sampled | ends_in_gap | np.roll(jumps | ends_in_gap, 1)
    keep = np.column_stack([inside & starts, inside & jumps]).ravel()

    def interleaved(at_start: np.ndarray, at_end: np.ndarray) -> np.ndarray:
        return np.compress(keep, np.column_stack([at_start, at_end]))

    next_ns = np.append(trace.time_ns[1:], trace.time_ns[-1])
    stamps_ns, value = interleaved(trace.time_ns, next_ns), interleaved(track.at, track.end)
    gap_follows = interleaved(ends_in_gap, np.zeros(len(trace), dtype=bool))
    # Trapezoids: each point weighs half of the interval on either side of it.
    step_s = np.where(gap_follows, 0, np.diff(stamps_ns, append=stamps_ns[-1:]) / 1e9)
    weights = (step_s + np.roll(step_s, 1)) / 2 + 1e-9
    return thin(Series(stamps_ns, value, value, value), weights, gap_follows, buckets)


def _from_column(samples: pd.DataFrame, name: str, buckets: int) -> Series:
    found = [header for header in samples.columns if column_key(header) == column_key(name)]
    written = samples[found[0]] if found else pd.Series(np.nan, samples.index)
    numbers = pd.to_numeric(written.dropna(), errors="coerce")
    stamps_ns = numbers.index.to_numpy(dtype="datetime64[ns]").view(np.int64)
    value = numbers.to_numpy(dtype=float)
    steps_ns = np.diff(stamps_ns, append=stamps_ns[-1:])
    gap_follows = steps_ns > max(QUARTER.value, 2.5 * np.median(steps_ns) if len(value) else 0)
    return thin(Series(stamps_ns, value, value, value), np.ones(len(value)), gap_follows, buckets)


@once_per_period
def _quarter_starts_ns(period: Period) -> Stamps:
    return period.rollups.index.to_numpy(dtype="datetime64[ns]").view(np.int64)


@once_per_period
def _quarters(period: Period) -> tuple[Stamps, np.ndarray]:
    """The start and the first rollup row of each quarter hour with data."""
    return np.unique(_quarter_starts_ns(period), return_index=True)


def _from_rollups(period: Period, name: str, buckets: int) -> Series:
    quarters_ns, firsts = _quarters(period)

    def by_quarter(operation: np.ufunc, part: str) -> Floats:
        values: np.ndarray = column(period.rollups, f"{name}:{part}").to_numpy(dtype=float)
        values = np.nan_to_num(values) if operation is np.add else values
        return np.asarray(operation.reduceat(values, firsts), float) if len(firsts) else values

    seconds = by_quarter(np.add, "seconds")
    lowest, highest = by_quarter(np.fmin, "min"), by_quarter(np.fmax, "max")
    # A lone sample between two gaps lasts no time, and is still worth seeing.
    mean = np.divide(
        by_quarter(np.add, "integral"), seconds, (lowest + highest) / 2, where=seconds > 0
    )
    known = ~np.isnan(mean)
    middles_ns = quarters_ns[known] + QUARTER.value // 2
    seconds = seconds[known]

    quarter_s = QUARTER.total_seconds()
    skipped_s = np.diff(middles_ns, append=middles_ns[-1:]) / 1e9 - quarter_s
    silent_s = skipped_s + 2 * quarter_s - seconds - np.roll(seconds, -1)
    # Some signals exist only while the compressor runs. Its stops are no gaps in the data.
    metered = name in period.plant.mappings or name.endswith("_kw")
    longest_s = quarter_s if metered else max(quarter_s, 2 * period.seconds / buckets)
    series = Series(middles_ns, mean[known], lowest[known], highest[known])
    return thin(series, seconds + 1e-9, silent_s >= longest_s, buckets)


def _mode_stretches(trace: Trace, inside: Flags) -> dict[str, ModeBand]:
    bands = {}
    for mode in MODES[1:]:
        starts, stops = stretches(trace.in_modes([mode]) & inside)
        if len(starts):
            ends_ns = trace.time_ns[np.minimum(stops, len(trace) - 1)]
            bands[mode] = ModeBand(trace.time_ns[starts], ends_ns, np.ones(len(starts)))
    return bands


def _mode_shares(period: Period) -> dict[str, ModeBand]:
    quarters = int(np.ceil(period.seconds / QUARTER.total_seconds() / _MODE_BUCKETS))
    # Whole days, or whole parts of one, so that a daily rhythm makes no beat pattern.
    parts_of_day = [count for count in (1, 2, 4, 8, 12, 24, 48) if count >= quarters]
    width_ns = QUARTER.value * (parts_of_day[0] if parts_of_day else -(-quarters // 96) * 96)
    origin_ns = period.start.floor(QUARTER).value
    bucket = (_quarter_starts_ns(period) - origin_ns) // width_ns
    seconds = np.nan_to_num(column(period.rollups, "seconds").to_numpy(dtype=float))
    codes, names = pd.factorize(period.rollups["mode"])
    bands = {}
    for code, mode in enumerate(names):
        spent_s = np.bincount(bucket, seconds * (codes == code))
        used = np.flatnonzero(spent_s)
        starts_ns = np.maximum(origin_ns + used * width_ns, period.start.value)
        ends_ns = np.minimum(origin_ns + (used + 1) * width_ns, period.end.value)
        if mode != "unknown" and len(used):
            bands[mode] = ModeBand(starts_ns, ends_ns, spent_s[used] * 1e9 / (ends_ns - starts_ns))
    return bands
