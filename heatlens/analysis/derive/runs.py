"""Compressor starts and the lengths of runs."""

import numpy as np

from heatlens.analysis.derive.running import heater_is_on
from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import MINUTE_NS, marked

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
    if not reported:
        source = next((name for name in ("electric", "heat") if name in trace.meters), None)
        if source:
            seen &= trace.meters[source].blur_s <= _LONGEST_STEP_S

    # The compressor rests while its valve turns for a defrost. That is no new run.
    defrosts = trace.bridged(trace.in_modes(["defrost"]), 0)
    around = trace.shifted(defrosts[0], -3 * MINUTE_NS), trace.shifted(defrosts[1], 3 * MINUTE_NS)
    running = trace.in_modes([*RUNNING_MODES, "defrost"]) & seen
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
    trace.sums["runs:seconds"] = np.where(seen, running * trace.seconds, np.nan)
