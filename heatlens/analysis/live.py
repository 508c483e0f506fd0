"""A plant's figures at its latest sample."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.aggregate import roll_up
from heatlens.analysis.assessment import Assessment, assess
from heatlens.analysis.cleaning.mapped_columns import mapped_columns_of
from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.figures.energy import Energy
from heatlens.analysis.period import Period
from heatlens.analysis.pipeline import build_trace
from heatlens.analysis.rollups import MODES, QUARTER
from heatlens.analysis.source import SampleSource
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import HOUR_NS, MINUTE_NS, Flags
from heatlens.analysis.trust import estimated_meters
from heatlens.figures import Meter, Section, like, plain_json, withhold
from heatlens.plant.model import Plant
from heatlens.text import msg

_WINDOW_NS = 15 * MINUTE_NS
_LONGEST_WINDOW_NS = 3 * HOUR_NS
#: So many of a counter's ticks keep its last digit from swaying the ratio by much over a tenth.
_TICKS = 8
#: A source's clock may run a little ahead.
_CLOCK_SKEW = pd.Timedelta(minutes=5)
#: The meters that a present reading comes from.
SIGNAL_METERS = {
    "heat_kw": Meter.HEAT,
    "cooling_kw": Meter.COOLING,
    "electricity_kw": Meter.ELECTRICITY,
    "superheat": Meter.SUPERHEAT,
    "subcooling": Meter.SUBCOOLING,
    "supply_temperature": Meter.WATER_PROBES,
    "plane_irradiance": Meter.PYRANOMETER,
}
_ESTIMATED = {
    "help": msg(
        "From the refrigerant's pressures and temperatures in steady running, for the compressor "
        "alone. A heat meter and an electricity meter would give a measured figure."
    ),
    "rests_on": Meter.CIRCUIT,
    "basis": "estimated",
}


class Live(Section):
    """The latest sample, and the COP or EER over the minutes before it."""

    time: str | None = None
    age_seconds: float | None = None
    stale: bool = True
    mode: str = "unknown"
    cop: float | None = like(Energy, "cop")
    eer: float | None = like(Energy, "eer")
    window_minutes: float | None = None
    #: By signal, what the sensors read and what follows from that alone.
    values: dict[str, float | None]
    simulated: bool


class Estimate(Section):
    cop: float | None = like(Energy, "cop", **_ESTIMATED)
    eer: float | None = like(Energy, "eer", **_ESTIMATED)


def live_figures(plant: Plant, source: SampleSource, now: pd.Timestamp) -> dict[str, Any]:
    """`live_state` as JSON."""
    plain: dict[str, Any] = plain_json(live_state(plant, source, now))
    return plain


def live_state(plant: Plant, source: SampleSource, now: pd.Timestamp) -> Live:
    live, place = _at_latest_sample(plant, source, now, None)
    window = _trailing_window(*place) if place and live.mode != "standby" else None
    # Meters lag, so a minute or two of data gives nonsense.
    if window is None or (energy := assess(window).energy).coverage * window.seconds < 300:
        return live
    reasons = {key: reason for key in ("cop", "eer") if (reason := energy.why_withheld(key))}
    live = replace(live, cop=energy.cop, eer=energy.eer, window_minutes=window.seconds / 60)
    return live.restored(reasons, plant.simulated, estimated_meters(plant))


def present_state(
    plant: Plant, source: SampleSource, now: pd.Timestamp, running_above_kw: float
) -> Live:
    """`live_state` without the COP and EER, from a source that holds only the last hours."""
    return _at_latest_sample(plant, source, now, running_above_kw)[0]


def _at_latest_sample(
    plant: Plant, source: SampleSource, now: pd.Timestamp, running_above_kw: float | None
) -> tuple[Live, tuple[Trace, int] | None]:
    latest = source.nearest(now + _CLOCK_SKEW, "before", 1, [])
    if not len(latest):
        return Live(values={}, simulated=plant.simulated), None
    last = latest.index[-1]
    trace = build_trace(plant, source, last, last, True, running_above_kw)
    point = int(trace.time_ns.searchsorted(last.value))
    age_s = max((now - last).total_seconds(), 0.0)
    with_mode = _latest(trace, point, trace.mode != 0, patience_ns(plant))
    live = Live(
        time=last.isoformat(),
        age_seconds=age_s,
        stale=age_s * 1e9 > patience_ns(plant),
        mode="unknown" if with_mode is None else MODES[trace.mode[with_mode]],
        values=_values(trace, point),
        simulated=plant.simulated,
    )
    if live.mode == "standby":
        live.values.update({key: None for key in trace.signals if _only_while_running(key)})
    return live, (trace, point)


def refrigerant_estimate(live: Live, recent: Assessment) -> Estimate:
    """For a plant without meters. Minutes cannot show a faulty probe, so `recent` judges them."""
    cop, eer = (live.values.get(f"refrigerant_{key}") for key in ("cop", "eer"))
    return withhold(Estimate(cop=cop, eer=eer), recent.doubt, live.simulated)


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


def _trailing_window(trace: Trace, point: int) -> Period | None:
    """The last 15 minutes, or as long as it takes a coarse counter to tick often enough."""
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
    return Period(plant, start, end, roll_up(trace, start, end)) if start < end else None
