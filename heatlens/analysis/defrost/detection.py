"""Find defrosts: by the controller's flag, else by the heat or the coil running in reverse."""

import numpy as np

from heatlens.analysis.derive.running import compressor_kw
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import MINUTE_NS, SECOND_NS, Flags, Floats, Positions, Track, marked

_LONGEST_NS = 20 * MINUTE_NS
#: A flag that stays on for longer is stuck, or was held while its logger was out.
_LONGEST_FLAGGED_NS = 60 * MINUTE_NS
#: How far a controller's flag and a heat meter can be apart in time.
_FLAG_LEAD_NS = 30 * MINUTE_NS
_WARMEST_OUTDOOR_C = 20.0
#: A reversed cycle takes several times the compressor's power from the water, for minutes. A
#: valve that turns or a pump that starts takes as much for seconds. So the heat drawn must be
#: worth this long at the compressor's power.
_LEAST_DRAW_S = 150.0
_SHARPEST_BLUR_S = 300


def defrost_intervals(trace: Trace, running: Flags) -> Flags:
    flagged = trace.is_on("defrost")
    for name in trace.plant.components:
        flagged |= trace.is_on(f"{name}.defrost")
    starts, stops = trace.bridged(flagged, 0)
    too_long = trace.times_ns(stops) - trace.times_ns(starts) > _LONGEST_FLAGGED_NS
    stuck = marked(starts[too_long], stops[too_long], len(trace))
    flagged &= ~stuck
    unflagged = np.isnan(trace.mean("defrost")) | stuck
    # Far from any flagged defrost, heat that clearly runs backwards shows one that the flag missed.
    near = trace.shifted(starts, -_FLAG_LEAD_NS), trace.shifted(stops, _FLAG_LEAD_NS)
    missed = ~marked(*near, len(trace))
    has_flags = any(key.endswith(".defrost") for key in trace.signals)
    if not trace.plant.traits.can_frost or has_flags or not running.any():
        return flagged

    power = compressor_kw(trace)
    if power:  # an inverter may report standstill while the meter shows it working
        running = running | (power.mean > trace.running_above_kw)
    heat = sharp_heat(trace)
    unmetered = np.isnan(heat.mean) if heat else np.ones(len(trace), dtype=bool)
    found = _by_temperatures(trace, running & unmetered) & unflagged
    if heat:
        found |= _by_heat(trace, heat, power, running) & (unflagged | missed)
    return flagged | found


def sharp_heat(trace: Trace) -> Track | None:
    """Heat power, where it is measured finely enough to show a defrost."""
    meter = trace.meters.get("heat")
    return meter.kw.where(meter.blur_s <= _SHARPEST_BLUR_S) if meter else None


def drawn_kw(heat: Track) -> Floats:
    """Each interval's mean of the negative part alone, as a positive number."""
    low, high = np.minimum(heat.at, heat.end), np.maximum(heat.at, heat.end)
    drawn = np.where(high <= 0, -heat.mean, np.where(np.isnan(low), np.nan, 0.0))
    crossing = (low < 0) & (high > 0)
    drawn[crossing] = low[crossing] ** 2 / (high[crossing] - low[crossing]) / 2
    return drawn


def _by_heat(trace: Trace, heat: Track, power: Track | None, running: Flags) -> Flags:
    lowest_kw = np.minimum(heat.at, heat.end)
    # A pump that runs on after a stop loses a little heat for a long time.
    reverse = lowest_kw < np.where(running, -0.3, -2.0)
    starts, stops = _episodes(trace, reverse, running & (heat.mean > 0))
    if not len(starts):
        return np.zeros(len(trace), dtype=bool)
    seconds = (trace.times_ns(stops) - trace.times_ns(starts)) / SECOND_NS
    drawn_kj = trace.summed(drawn_kw(heat) * trace.seconds, starts, stops)
    earlier = trace.shifted(starts, -10 * MINUTE_NS)
    ran_s = running * trace.seconds
    heated_s = np.maximum(trace.summed(ran_s, earlier, starts), 1)
    heating_kw = trace.summed(heat.mean * ran_s, earlier, starts) / heated_s
    drive_kw = heating_kw / 3.5
    driven = np.ones(len(starts), dtype=bool)
    if power:
        measured_kw = trace.summed(power.mean * trace.seconds, starts, stops) / seconds
        before_kw = trace.summed(power.mean * ran_s, earlier, starts) / heated_s
        drive_kw = np.where(measured_kw > 0, np.minimum(measured_kw, 2 * before_kw), drive_kw)
        drive_kw = np.maximum(drive_kw, before_kw / 3)
        # Some machines report no power in a defrost. Unlike after a stop, they go back to heating.
        resumes = trace.summed(running, stops, trace.shifted(stops, 6 * MINUTE_NS)) > 0
        driven = (trace.summed(ran_s, starts, stops) > seconds / 2) | (
            resumes & (drawn_kj > 2 * _LEAST_DRAW_S * before_kw) & (drawn_kj > seconds * before_kw)
        )
    # One sample cannot say how long it lasted, so it must be deep enough to rule a valve out.
    peak_kw = np.array([-np.nanmin(lowest_kw[a:b]) for a, b in zip(starts, stops, strict=True)])
    lone = trace.summed(heat.at < -0.3, starts, stops) <= 1
    valve = trace.is_on("hot_water")
    turned = valve[np.maximum(starts - 1, 0)] != valve[np.minimum(stops, len(trace) - 1)]
    deep = peak_kw > np.maximum(np.where(lone & turned, 4.0, 1.0) * drive_kw, heating_kw / 3)
    real = driven & deep & (drawn_kj > _LEAST_DRAW_S * drive_kw)
    return marked(starts[real], stops[real], len(trace))


def _by_temperatures(trace: Trace, running: Flags) -> Flags:
    """While heating, the coil is colder than the air and the supply warmer than the return."""
    if not running.any():
        return running
    outdoor_c = trace.mean("outdoor_temperature")
    above_air_k = np.fmax(trace.mean("coil_temperature"), trace.mean("evaporating_temperature"))
    above_air_k -= outdoor_c
    spread_k = trace.mean("supply_temperature") - trace.mean("return_temperature")
    coil_is_warm = above_air_k > 5
    reverse = running & (coil_is_warm | (spread_k < -1.5))
    forward = running & ~reverse & ((above_air_k < 0) | (spread_k > 0))
    starts, stops = _episodes(trace, reverse, forward)
    lasting = trace.summed(reverse * trace.seconds, starts, stops) >= 60
    real = lasting & (
        (trace.summed(coil_is_warm, starts, stops) > 0) | _supply_dips(trace, starts, stops)
    )
    return marked(starts[real], stops[real], len(trace))


def _supply_dips(trace: Trace, starts: Positions, stops: Positions) -> Flags:
    """Both probes were read while the supply lay below its level before and after.

    When a valve turns, probes that report at different moments also show a reversed spread.
    """
    dips = np.zeros(len(starts), dtype=bool)
    pipes = [trace.readings.get(f"{pipe}_temperature") for pipe in ("supply", "return")]
    if pipes[0] is None or pipes[1] is None:
        return dips
    supply_c = trace.signals["supply_temperature"].at
    earlier, later = trace.shifted(starts, -5 * MINUTE_NS), trace.shifted(stops, 15 * MINUTE_NS)
    for index, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        around = supply_c[earlier[index] : start + 1], supply_c[stop : later[index] + 1]
        level_c = min(np.fmax.reduce(side, initial=-np.inf) for side in around)
        dips[index] = np.fmin.reduce(supply_c[start:stop]) < level_c - 2
    for readings in (pipes[0], pipes[1]):
        dips &= trace.summed(~np.isnan(readings), starts, stops) >= 2
    return dips


def _episodes(trace: Trace, reverse: Flags, heating: Flags) -> tuple[Positions, Positions]:
    """Brief reversals on a cool day that interrupt heating: frost needs a run to grow in."""
    starts, stops = trace.bridged(reverse, 3 * MINUTE_NS)
    earlier = np.minimum(trace.shifted(starts, -10 * MINUTE_NS), np.maximum(starts - 1, 0))
    heated_s = trace.summed(heating * trace.seconds, earlier, starts)
    likely = (
        (heated_s >= 300)
        & (trace.times_ns(stops) - trace.times_ns(starts) <= _LONGEST_NS)
        & ~(trace.mean("outdoor_temperature")[starts] > _WARMEST_OUTDOOR_C)
        & ~trace.is_on("cooling")[starts]
    )
    return starts[likely], stops[likely]
