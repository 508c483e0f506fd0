"""Find the spans in which a source was reporting. An on-change value is held only inside them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from heatlens.analysis.cleaning.cells import Cells, filled
from heatlens.analysis.tracks import DAY_NS, MINUTE_NS, Flags, Stamps, marked
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant

LONGEST_SILENCE_NS = DAY_NS
_SHORT_SILENCE_NS = 15 * MINUTE_NS
#: How many rows before a silence are checked to see whether the source writes on a clock.
_HEARTBEATS = 20
#: The source name of columns that no live source declares: files and pushed samples.
_UNDECLARED = ""


def source_names(plant: Plant) -> dict[str, str]:
    """The live source that writes each column, by the column's key."""
    return plant.remember(
        "source_names",
        lambda: {
            column_key(column): name
            for name, source in (plant.sources or {}).items()
            if isinstance(source, dict) and isinstance(source.get("columns"), dict | list)
            for column in source["columns"]
            if isinstance(column, str)
        },
    )


def source_of(plant: Plant, column: str) -> str:
    return source_names(plant).get(column_key(column), _UNDECLARED)


def begins_with_hourly_means(plant: Plant, column: str) -> bool:
    """Whether a column's older past is a mean for each hour. Later values are repeated often."""
    source = (plant.sources or {}).get(source_of(plant, column), {})
    return bool(source.get("type") == "home-assistant")


def is_optional(plant: Plant, column: str) -> bool:
    """Whether its source, as a preset's may, says that the device need not have this column."""
    columns = (plant.sources or {}).get(source_of(plant, column), {}).get("columns")
    choice = columns.get(column) if isinstance(columns, dict) else None
    return isinstance(choice, dict) and choice.get("optional") is True


def holding_sources(plant: Plant) -> dict[str, int]:
    """For each source of on-change signals, return the longest time that a value is held, in ns."""
    longest: dict[str, int] = {}
    for mapping in (m for ms in plant.mappings.values() for m in ms if m.sampling == "on-change"):
        silence_ns = pd.Timedelta(mapping.declared_gap or LONGEST_SILENCE_NS).value
        for source in (source_of(plant, column) for column in mapping.columns):
            longest[source] = max(longest.get(source, 0), silence_ns)
    return longest


def rows_written_by(plant: Plant, samples: Cells, source: str) -> Flags:
    """Mark the rows that a source wrote. A blank row comes from a file, and counts for all."""
    if not source_names(plant):
        return np.ones(len(samples), dtype=bool)
    own = [column for column in samples.columns if source_of(plant, column) == source]
    return _any_filled(samples, own) | ~_any_filled(samples, samples.columns)


def uptime_intervals(
    plant: Plant, samples: Cells, source: str, silence_ns: int | None, time_ns: Stamps
) -> Flags:
    """Mark the intervals of the timeline `time_ns` in which a source was reporting.

    A silence longer than `silence_ns` is an outage. Without that limit, an outage is a silence of
    over a day, or of over 15 minutes from a source that had been writing at short, regular
    intervals even when nothing changed.
    """
    rows = rows_written_by(plant, samples, source)
    written_ns = samples.time_ns[rows]
    if not len(written_ns):
        return np.zeros(len(time_ns), dtype=bool)
    steps_ns = np.diff(written_ns)
    silent = steps_ns > (silence_ns or LONGEST_SILENCE_NS)
    doubtful = np.flatnonzero((steps_ns > _SHORT_SILENCE_NS) & ~silent)
    doubtful = doubtful[doubtful >= _HEARTBEATS]
    if silence_ns is None and len(doubtful):
        earlier = doubtful[:, None] + np.arange(-_HEARTBEATS, 0)
        beats_ns = steps_ns[earlier]
        usual_ns = np.median(beats_ns, axis=1, keepdims=True)
        regular = (np.abs(beats_ns - usual_ns) <= usual_ns / 5).mean(axis=1) >= 0.8
        frequent = beats_ns.max(axis=1) <= 5 * MINUTE_NS
        writes_anyway = _brings_no_news(plant, samples)[rows][earlier + 1].any(axis=1)
        silent[doubtful[regular & frequent & writes_anyway]] = True
    starts_ns = np.concatenate([written_ns[:1], written_ns[1:][silent]])
    ends_ns = np.concatenate([written_ns[:-1][silent], written_ns[-1:]])
    return marked(time_ns.searchsorted(starts_ns), time_ns.searchsorted(ends_ns), len(time_ns))


def _brings_no_news(plant: Plant, samples: Cells) -> Flags:
    """Mark rows in which no mapped column changed: the sign of a source that writes on a clock."""
    mapped = {column_key(column) for column in plant.columns}
    news = np.zeros(len(samples), dtype=bool)
    for name, cells in samples.columns.items():
        if column_key(name) in mapped:
            rows = np.flatnonzero(filled(cells))
            news[rows[:1]] = True
            news[rows[1:]] |= cells[rows[1:]] != cells[rows[:-1]]
    return ~news


def _any_filled(samples: Cells, columns: Iterable[str]) -> Flags:
    rows = np.zeros(len(samples), dtype=bool)
    for name in columns:
        rows |= filled(samples.columns[name])
    return rows
