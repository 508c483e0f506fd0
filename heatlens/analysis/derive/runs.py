"""Compressor starts and the lengths of runs."""

import numpy as np

from heatlens.analysis.cleaning.source_uptime import begins_with_hourly_means
from heatlens.analysis.derive.running import heater_is_on
from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import MINUTE_NS, Flags, marked

SHORT_RUN_MINUTES = 10
#: With samples further apart, a whole run or pause can pass unseen.
_LONGEST_STEP_S = 600


def count_runs(trace: Trace) -> None:
    if "backup" in trace.meters or "backup" in trace.signals:
        trace.sums["backup:on_seconds"] = np.where(heater_is_on(trace), trace.seconds, 0.0)
    if "running" not in trace.signals:
        return
    seen = trace.mode != 0
    reported = any(key.endswith(("compressor", "compressor_speed")) for key in trace.signals)
    source = next((name for name in ("electric", "heat") if name in trace.meters), None)
    blurred = trace.meters[source].blur_s > _LONGEST_STEP_S if source else np.zeros_like(seen)
    if blurred.any():
        trace.sums["runs:blurred_seconds"] = np.where(blurred, trace.seconds, np.nan)
    hidden = (blurred & (not reported)) | (seen & _seldom_polled(trace))
    if hidden.any():
        trace.sums["runs:hidden_seconds"] = np.where(hidden, trace.seconds, np.nan)
    seen &= ~hidden

    # The compressor rests while its valve turns for a defrost. That is no new run. A cold room's
    # coil, though, thaws with the compressor off.
    defrosting = trace.in_modes(["defrost"])
    if not trace.plant.traits.is_heat_pump:
        defrosting &= ~(trace.mean("running") < 1)
    defrosts = trace.bridged(defrosting, 0)
    around = trace.shifted(defrosts[0], -3 * MINUTE_NS), trace.shifted(defrosts[1], 3 * MINUTE_NS)
    running = (trace.in_modes(RUNNING_MODES) | defrosting) & seen
    pauses = trace.bridged(~running & seen, 0)
    outside = trace.summed(~marked(*around, len(trace)), *pauses)
    unbroken = running | marked(pauses[0][outside == 0], pauses[1][outside == 0], len(trace))

    starts, stops = trace.bridged(unbroken, 0)
    began = (starts > 0) & seen[starts - 1]
    ended = seen[np.minimum(stops, len(trace) - 1)]
    short = trace.times_ns(stops) - trace.times_ns(starts) < SHORT_RUN_MINUTES * MINUTE_NS
    for column, which in (
        ("starts", began),
        ("runs:count", np.ones(len(starts), dtype=bool)),
        ("runs:short", began & ended & short),
    ):
        trace.sums[column] = np.where(seen, 0.0, np.nan)
        trace.sums[column][starts[which]] = 1
    if len(unseen := starts[(starts > 0) & hidden[starts - 1]]):
        trace.count("runs:hidden_starts", unseen)
    trace.sums["runs:seconds"] = np.where(seen, running * trace.seconds, np.nan)


def _seldom_polled(trace: Trace) -> Flags:
    """Mark where the signal that shows running is sampled too seldom to see every start."""
    choices = ("compressor", "compressor_speed", "electric_power")
    key = next((key for key in choices if key in trace.signals), None)
    if key is None or trace.plant.mappings[key][-1].sampling == "on-change":
        return _only_hourly_means(trace, [key for key in choices if key in trace.signals])
    return (trace.spacing_s(key) > _LONGEST_STEP_S) & ~np.isnan(trace.mean(key))


def _only_hourly_means(trace: Trace, keys: list[str]) -> Flags:
    """Mark where a hub's statistics stand in for the changes that it no longer has."""
    hourly, fine = np.zeros(len(trace), dtype=bool), np.zeros(len(trace), dtype=bool)
    for key in keys:
        known = ~np.isnan(trace.mean(key))
        if begins_with_hourly_means(trace.plant, trace.plant.mappings[key][-1].columns[0]):
            hourly |= known & (is_mean := trace.spacing_s(key) >= 3600)
            known &= ~is_mean
        fine |= known
    return hourly & ~fine
