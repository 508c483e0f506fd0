"""A plant's figures at its latest sample."""

from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.aggregate import roll_up
from heatlens.analysis.cleaning.mapped_columns import mapped_columns_of
from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.period import Period
from heatlens.analysis.pipeline import build_trace
from heatlens.analysis.rollups import MODES, QUARTER
from heatlens.analysis.source import SampleSource
from heatlens.analysis.summary import headline
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import HOUR_NS, MINUTE_NS, Flags
from heatlens.figures import plain_json
from heatlens.plant.model import Plant

_WINDOW_NS = 15 * MINUTE_NS
_LONGEST_WINDOW_NS = 3 * HOUR_NS
#: So many of a counter's ticks keep its last digit from swaying the ratio by much over a tenth.
_TICKS = 8
#: A source's clock may run a little ahead.
_CLOCK_SKEW = pd.Timedelta(minutes=5)


def live_figures(plant: Plant, source: SampleSource, now: pd.Timestamp) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "time": None, "age_seconds": None, "stale": True, "mode": "unknown", "cop": None,
        "eer": None, "window_minutes": None, "values": {}, "simulated": plant.simulated,
    }  # fmt: skip
    latest = source.nearest(now + _CLOCK_SKEW, "before", 1, [])
    if not len(latest):
        return figures
    last = latest.index[-1]
    trace = build_trace(plant, source, last, last, quick=True)
    point = int(trace.time_ns.searchsorted(last.value))
    age_s = max((now - last).total_seconds(), 0.0)
    mode = _latest(trace, point, trace.mode != 0, patience_ns(plant))
    figures |= {
        "time": last.isoformat(),
        "age_seconds": age_s,
        "stale": age_s * 1e9 > patience_ns(plant),
        "mode": "unknown" if mode is None else MODES[trace.mode[mode]],
        "values": _values(trace, point),
    }
    if figures["mode"] == "standby":
        figures["values"] |= {key: None for key in trace.signals if _only_while_running(key)}
    else:
        figures |= _trailing_ratios(trace, point)
    plain: dict[str, Any] = plain_json(figures)
    return plain


def patience_ns(plant: Plant) -> int:
    """How old the latest sample may be before the figures count as stale."""
    return min((mapped.max_gap_ns for mapped in mapped_columns_of(plant)), default=QUARTER.value)


def _only_while_running(key: str) -> bool:
    return key.endswith(("superheat", "subcooling"))


def _latest(trace: Trace, point: int, known: Flags, within_ns: int) -> int | None:
    first = int(trace.time_ns.searchsorted(trace.time_ns[point] - within_ns))
    found = np.flatnonzero(known[first : point + 1])
    return first + int(found[-1]) if len(found) else None


def _values(trace: Trace, point: int) -> dict[str, float | None]:
    """Sources report at different moments, so each signal gives its own latest value."""
    gaps_ns = {mapped.key: mapped.max_gap_ns for mapped in mapped_columns_of(trace.plant)}
    longest_ns = max(gaps_ns.values(), default=QUARTER.value)
    series = trace.readings | {name: track.at for name, track in trace.signals.items()}
    values: dict[str, float | None] = {}
    for name, at in series.items():
        within_ns = gaps_ns.get(name, longest_ns)
        if name not in gaps_ns and not name.endswith("_kw"):
            within_ns = min(within_ns, 5 * MINUTE_NS)
        found = _latest(trace, point, ~np.isnan(at), within_ns)
        values[name] = None if found is None else float(at[found])
    return values


def _trailing_ratios(trace: Trace, point: int) -> dict[str, Any]:
    """The period's own COP and EER, over a window that ends at the latest sample."""
    plant = trace.plant
    end_ns = int(trace.time_ns[point])
    start_ns = end_ns - _WINDOW_NS
    for meter in ("heat", "cooling", "electric"):
        for ways in (methods(plant, meter, part) for part in counted_parts(plant, meter)):
            if "counter" not in ways:
                continue
            readings = trace.readings[ways["counter"][0]][: point + 1]
            known = np.flatnonzero(~np.isnan(readings))
            ticks_ns = trace.time_ns[known[1:][np.diff(readings[known]) != 0]]
            ticks_ns = ticks_ns[ticks_ns >= trace.time_ns[point] - _LONGEST_WINDOW_NS]
            if len(ticks_ns) and ticks_ns[-1] >= trace.time_ns[point] - 1.25 * HOUR_NS:
                # What has built up since the last tick is not on the counter yet.
                end_ns = min(end_ns, int(ticks_ns[-1]))
                start_ns = min(start_ns, int(ticks_ns[-_TICKS - 1 :][0]), end_ns - _WINDOW_NS)
    first = min(int(trace.time_ns.searchsorted(start_ns)), max(point - 1, 0))
    start, end = trace.stamp(first), pd.Timestamp(end_ns, tz="UTC")
    if start >= end:
        return {}
    figures = headline(Period(plant, start, end, roll_up(trace, start, end)))
    # Meters lag, so a minute or two of data gives nonsense.
    if figures["coverage"] * (end - start).total_seconds() < 300:
        return {}
    return {
        "cop": figures["cop"],
        "eer": figures["eer"],
        "window_minutes": (end - start).total_seconds() / 60,
    }
