"""Whether the compressor runs, from the best evidence that the plant has."""

from functools import reduce

import numpy as np

from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Flags, Floats, Track, derive
from heatlens.plant.glossary import channel_key
from heatlens.plant.model import Plant

#: A house's heat pump draws up to about 150 W with only its pump and controls on.
DEFAULT_RUNNING_KW = 0.2
_HEATER_ON_KW = 0.1
#: A counter's step longer than this averages over runs and pauses, and cannot tell them apart.
_LONGEST_TELLING_STEP_S = 75 * 60


def running_threshold_kw(plant: Plant) -> float:
    """The stated threshold, or a house's. `threshold.py` finds a large plant's own."""
    return plant.running_above_kw or DEFAULT_RUNNING_KW


def has_running_signal(plant: Plant) -> bool:
    """Whether a flag or a speed says when the compressor runs, so that no meter has to."""
    return any(key.endswith(("compressor", "compressor_speed")) for key in plant.mappings)


def compressor_kw(trace: Trace, component: str | None = None) -> Track | None:
    """Return the electric power, less any metered heater and pump that the main meter includes."""
    power = _telling_kw(trace, channel_key("electric", component))
    inside = {"H3": ["backup"], "H4": ["backup", "pump"]}.get(trace.plant.boundary, [])
    for meter in inside if component is None else []:
        if power and (other := trace.meters.get(meter)):
            power = Track(
                power.at - np.nan_to_num(other.kw.at), power.end - np.nan_to_num(other.kw.end)
            )
    return power


def running_track(trace: Trace, component: str | None = None) -> Track | None:
    """Return a track that is 1 while the compressor runs and 0 while it is off.

    The evidence, best first: its flag or speed, electric power, the pressure ratio, and heat or
    cooling output. Without a `component`, the track is 1 while any compressor runs.
    """
    plant = trace.plant
    found = _reported(trace, component)
    if component is None and found is None:
        parts = [name for name, part in plant.components.items() if part.role == "compressor"]
        reported = [track for name in parts if (track := _reported(trace, name))]
        if reported and len(reported) == len(parts):
            found = reduce(lambda one, other: derive(np.fmax, one, other), reported)

    low, high = (
        trace.signals.get(channel_key(f"{side}_pressure", component))
        for side in ("suction", "discharge")
    )
    lift = derive(lambda a, b: np.abs(b / a - 1), low, high) if low and high else None
    threshold_kw = running_threshold_kw(plant) if component else trace.running_above_kw
    by_power = _above(compressor_kw(trace, component), threshold_kw)
    if by_power and lift:
        # A large plant draws more than any default while it stands, but its pressures even out.
        by_power = Track(by_power.at * ~(lift.at < 0.05), by_power.end * ~(lift.end < 0.05))
    if by_power and component is None and (ticks := _only_the_output_ticks(trace)).any():
        by_power = Track(np.where(ticks, 1.0, by_power.at), np.where(ticks, 1.0, by_power.end))
    evidence = [by_power, _above(lift, 0.15)]
    if component is None and not (found or by_power):
        outputs = (_telling_kw(trace, meter) for meter in ("heat", "cooling"))
        sizes = [derive(np.abs, output) for output in outputs if output]
        evidence += (
            [_above(reduce(lambda a, b: derive(np.fmax, a, b), sizes), 0.5)] if sizes else []
        )
    for track in evidence:
        found = found.otherwise(track) if found else track
    return found


def heater_is_on(trace: Trace) -> Flags:
    power = _telling_kw(trace, "backup")
    return trace.is_on("backup") | (power.mean > _HEATER_ON_KW if power else False)


def _only_the_output_ticks(trace: Trace) -> Flags:
    """Mark where a slow, coarse electricity counter stands still despite heat or cooling."""
    electric = trace.meters["electric"]
    found: Flags = (electric.blur_s >= 900) & (electric.kwh == 0)
    if not found.any():
        return found
    # A ground source also cools without its compressor.
    meters = ["heat"] if trace.plant.traits.has_source_loop else ["heat", "cooling"]
    outputs = [trace.meters[name].kw.mean > 0.5 for name in meters if name in trace.meters]
    found &= reduce(np.logical_or, outputs, np.zeros_like(found))
    return found & ~heater_is_on(trace)


def _reported(trace: Trace, component: str | None) -> Track | None:
    flag = trace.signals.get(channel_key("compressor", component))
    turning = _above(trace.signals.get(channel_key("compressor_speed", component)), 0.5)
    return flag.otherwise(turning) if flag else turning


def _telling_kw(trace: Trace, key: str) -> Track | None:
    """Return a meter's power, without the parts averaged over too long to show single runs."""
    meter = trace.meters.get(key)
    if meter is None or meter.blur_s.max() <= _LONGEST_TELLING_STEP_S:
        return meter.kw if meter else None
    return meter.kw.where(meter.blur_s <= _LONGEST_TELLING_STEP_S)


def _above(track: Track | None, limit: float) -> Track | None:
    def compare(values: Floats) -> Floats:
        return np.where(np.isnan(values), np.nan, values > limit)

    return Track(compare(track.at), compare(track.end)) if track else None
