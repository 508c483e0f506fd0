"""Raw samples in, rollups and events out. Files, imports and live data all come through here."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from heatlens.analysis.aggregate import roll_up
from heatlens.analysis.air.sensors import output_is_estimated
from heatlens.analysis.air.stage import add_air_output, add_entering_air
from heatlens.analysis.circuit.balance import add_circuit
from heatlens.analysis.cleaning.channels import clean_channels
from heatlens.analysis.cleaning.source_uptime import source_names
from heatlens.analysis.context import affected_range, data_range, read_context
from heatlens.analysis.defrost.events import add_defrosts
from heatlens.analysis.derive.balance import add_balance
from heatlens.analysis.derive.meters import add_meters
from heatlens.analysis.derive.modes import assign_modes
from heatlens.analysis.derive.own_solar import add_own_solar
from heatlens.analysis.derive.runs import count_runs
from heatlens.analysis.derive.saturation import add_saturation, add_superheat
from heatlens.analysis.derive.steady import mark_steady
from heatlens.analysis.derive.threshold import own_threshold_kw
from heatlens.analysis.derive.uncertainty import add_uncertainty
from heatlens.analysis.diagnosis.settings import reference_range
from heatlens.analysis.hybrid.stage import add_boiler_error, is_hybrid, separate_boiler
from heatlens.analysis.period import Event, FixedHistory, Period, Span
from heatlens.analysis.recorded import longest_span, recorded_spans, spans_of, spans_with_figures
from heatlens.analysis.refrigeration.stage import add_refrigeration
from heatlens.analysis.rollups import MODES, QUARTER, RUNNING_MODES, join_rollups
from heatlens.analysis.screening.parts import screened_in_parts
from heatlens.analysis.solar.stage import add_solar
from heatlens.analysis.source import LONGEST_WINDOW, FrameSource, SampleSource
from heatlens.analysis.trace import Trace
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.times import range_text

__all__ = [
    "affected_range", "analyse_samples", "analyse_window", "analyse_windows", "build_trace",
    "data_range", "fingerprint", "sample_table", "windows_of",
]  # fmt: skip

#: Raise this when a change to the analysis should rebuild every stored rollup.
ANALYSIS_VERSION = 7
#: In order. Each adds signals, sums and events to a trace whose meters are in place.
STAGES: tuple[Callable[[Trace], None], ...] = (
    separate_boiler,
    add_saturation,
    add_entering_air,
    assign_modes,
    mark_steady,
    add_circuit,
    add_air_output,
    add_balance,
    add_uncertainty,
    add_boiler_error,
    add_own_solar,
    add_superheat,
    count_runs,
    add_defrosts,
    add_refrigeration,
    add_solar,
)
#: Enough rows to hide the margins' cost, and few enough to stay in the processor's cache.
_WINDOW_ROWS = 60_000
#: Parts of the plant file that no rollup or event depends on.
_NOT_ANALYSED = {
    "name", "simulated", "file", "diagnosis", "tariff", "baseline", "report", "sources", "alerts",
    "change", "boiler",
}  # fmt: skip
#: These reach the rollups only where the output is estimated from the refrigerant side.
_COMPRESSOR_KEYS = {"compressor_type", "compressor_loss"}


def build_trace(
    plant: Plant,
    source: SampleSource,
    start: pd.Timestamp,
    end: pd.Timestamp,
    quick: bool = False,
    running_above_kw: float | None = None,
) -> Trace:
    """Every stage's result for a window. `quick` does not look beyond a long dropout.

    A source that lacks the plant's first samples needs `running_above_kw`, which they give.
    """
    samples, first, last = read_context(plant, source, start, end, thorough=not quick)
    quarters_ns = np.arange(first.value, last.value + 1, QUARTER.value)
    marks_ns = np.union1d(quarters_ns, [start.value, end.value])
    trace, steps = clean_channels(plant, samples, marks_ns)
    trace.running_above_kw = running_above_kw or own_threshold_kw(plant, source)
    add_meters(trace, steps)
    for stage in STAGES:
        stage(trace)
    return trace


def analyse_window(
    plant: Plant,
    source: SampleSource,
    start: pd.Timestamp,
    end: pd.Timestamp,
    running_above_kw: float | None = None,
) -> Period:
    """A window's rollups and events: the same as that part of any wider window's."""
    trace = build_trace(plant, source, start, end, running_above_kw=running_above_kw)
    events = [event for event in trace.events if start <= event.start < end]
    events.sort(key=lambda event: event.start)
    elsewhere = partial(analyse_window, plant, source)
    return Period(plant, start, end, roll_up(trace, start, end), events, elsewhere=elsewhere)


def analyse_windows(
    plant: Plant, source: SampleSource, windows: Iterable[Span]
) -> tuple[pd.DataFrame, list[Event]]:
    """The rollups and events of windows that do not overlap, one at a time to bound memory."""
    threshold_kw = own_threshold_kw(plant, source)
    parts = [analyse_window(plant, source, *window, threshold_kw) for window in windows]
    events = [event for part in parts for event in part.events]
    return join_rollups(part.rollups for part in parts), events


def analyse_samples(
    plant: Plant,
    samples: pd.DataFrame,
    start: pd.Timestamp | None = None,
    end: pd.Timestamp | None = None,
    now: pd.Timestamp | None = None,
) -> Period:
    """Analyse samples in memory: all of them, or those from `start` up to `end`."""
    source = FrameSource(samples)
    whole = data_range(plant, source)
    if whole is None:
        raise InputError("there are no samples to analyse.")

    history = FixedHistory(longest_span(recorded_spans(source, whole)) or whole)

    def as_metered(start: pd.Timestamp, end: pd.Timestamp) -> Period:
        inside = max(start, whole[0].floor(QUARTER)), min(end, whole[1].ceil(QUARTER))
        rollups, events = analyse_windows(plant, source, windows_of(plant, samples, *inside))
        return Period(
            plant,
            start,
            end,
            rollups,
            events,
            elsewhere=period,
            first_sample=whole[0],
            now=now,
            history=history,
        )

    def period(start: pd.Timestamp, end: pd.Timestamp) -> Period:
        return screened_in_parts(as_metered(start, end), lambda a, b, _: as_metered(a, b).rollups)

    first, last = start or whole[0], end or whole[1]
    if first >= last or first >= whole[1] or last <= whole[0]:
        covered = range_text(whole, plant.timezone)
        raise InputError(f"no samples lie in that range. The data runs from {covered}.")
    healthy = reference_range(plant) if plant.diagnosis else None
    return replace(period(first, last), reference=period(*healthy) if healthy else None)


def windows_of(
    plant: Plant, samples: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp
) -> Iterator[Span]:
    """Cut a range at quarter hours into windows of bounded size, leaving out its empty years."""
    for first, last in spans_with_figures(plant, spans_of(samples)):
        yield from _bounded_windows(samples, max(start, first), min(end, last))


def _bounded_windows(
    samples: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp
) -> Iterator[Span]:
    while start < end:
        row = int(samples.index.searchsorted(start)) + _WINDOW_ROWS
        by_rows = samples.index[row].ceil(QUARTER) if row < len(samples) else end
        stop = min(end, by_rows, (start + LONGEST_WINDOW).floor(QUARTER))
        yield start, stop
        start = stop


def sample_table(
    plant: Plant, source: SampleSource, start: pd.Timestamp, end: pd.Timestamp
) -> pd.DataFrame:
    """For each stamp that has a sample: the cleaned channels, the derived signals and the mode.

    `cop` is that one sample's ratio, for checking against a test log.
    """
    trace = build_trace(plant, source, start, end)
    sampled = np.zeros(len(trace), dtype=bool)
    for values in trace.readings.values():
        sampled |= ~np.isnan(values)
    rows = np.flatnonzero(sampled & (trace.time_ns >= start.value) & (trace.time_ns < end.value))
    columns = {key: values[rows] for key, values in trace.readings.items()}
    columns |= {name: track.at[rows] for name, track in trace.signals.items()}
    # The last sample before a gap starts no interval, so it takes the one that it ends.
    intervals = np.where(trace.mode[rows] == 0, np.maximum(rows - 1, 0), rows)
    if "heat_kw" in columns and "electricity_kw" in columns:
        working = trace.in_modes(RUNNING_MODES)[intervals] & (columns.get("running", 1) == 1)
        input_kw = np.where(working, columns["electricity_kw"], np.nan)
        columns["cop"] = columns["heat_kw"] / np.where(input_kw > 0, input_kw, np.nan)
    index = pd.to_datetime(trace.time_ns[rows], utc=True).rename("time")
    modes = np.array(MODES, dtype=object)[trace.mode[intervals]]
    return pd.DataFrame({**columns, "mode": pd.array(modes, dtype="str")}, index=index)


def fingerprint(plant: Plant) -> str:
    """Changes exactly when stored rollups and events have to be rebuilt."""

    def digest() -> str:
        unused = _NOT_ANALYSED | (set() if output_is_estimated(plant) else _COMPRESSOR_KEYS)
        settings = plant.model_dump(mode="json", exclude=unused, exclude_defaults=True)
        holds = any(m.sampling == "on-change" for ms in plant.mappings.values() for m in ms)
        if is_hybrid(plant):
            settings["boiler"] = [(plant.boiler or {}).get(key) for key in ("place", "efficiency")]
        parts = [ANALYSIS_VERSION, settings, source_names(plant) if holds else None]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]

    return plant.remember("fingerprint", digest)
