"""What the pipeline does for an air-to-air unit, before and after its modes are known."""

from dataclasses import replace
from functools import reduce

import numpy as np

from heatlens.analysis.air.enthalpy import air_heat
from heatlens.analysis.air.estimate import add_estimate
from heatlens.analysis.air.sensors import (
    ENTERING,
    air_parts,
    first_mapped,
    has_meter,
    moisture_channel,
    output_is_estimated,
)
from heatlens.analysis.trace import Meter, Trace
from heatlens.analysis.tracks import MINUTE_NS, Flags, Floats, Track, derive
from heatlens.plant.glossary import channel_key

#: For so long after a stop, a fan that runs on still takes heat or cooling from the coil.
_RUN_ON_NS = 10 * MINUTE_NS


def add_entering_air(trace: Trace) -> None:
    """Without a probe of its own, the return is the room, or the mean of the indoor units'."""
    plant = trace.plant
    if not plant.traits.serves_air or "return_temperature" in trace.signals:
        return
    names = [f"{place}_temperature" for place in ENTERING]
    parts = [None] if first_mapped(plant, None, *names) else list(plant.components)
    keys = filter(None, (first_mapped(plant, part, *names) for part in parts))
    if tracks := [trace.signals[key] for key in keys]:
        trace.signals["return_temperature"] = derive(_mean_of_known, *tracks)


def _mean_of_known(*values: Floats) -> Floats:
    count = np.sum(~np.isnan(values), axis=0)
    mean: Floats = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
    return mean


def add_air_output(trace: Trace) -> None:
    if output_is_estimated(trace.plant):
        add_estimate(trace)
    elif air_parts(trace.plant):
        _settle_air_side(trace)


def _settle_air_side(trace: Trace) -> None:
    """Sum the sensible and latent cooling, and keep out of the meter what is not the unit's."""
    plant, parts = trace.plant, air_parts(trace.plant)
    everywhere = np.arange(len(trace))
    worked = trace.summed(
        ~trace.in_modes(["standby", "unknown"]),
        trace.shifted(everywhere, -_RUN_ON_NS),
        everywhere + 1,
    )
    idle = trace.in_modes(["standby"]) & (worked == 0)
    cools = trace.cools & ~idle
    each = [air_heat(trace, part) for part in parts]
    sensible_kw = reduce(np.add, (one.sensible_kw.mean for one in each))
    latent_kw = reduce(np.add, (one.latent_kw.mean for one in each))
    total_kw = reduce(np.add, (np.minimum(one.total_kw.mean, 0) for one in each))
    sensible_kwh = np.where(cools, -np.minimum(sensible_kw, 0) * trace.hours, np.nan)
    trace.sums["air:sensible_kwh"] = sensible_kwh
    trace.sums["air:latent_kwh"] = -total_kw * trace.hours - sensible_kwh + 0 * latent_kw
    trace.sums["air:with_latent_kwh"] = sensible_kwh + trace.sums["air:latent_kwh"]
    if has_meter(plant, "heat"):
        return
    # The sensible part alone would pass for all the cooling, and can be a third short of it.
    has_moisture = all(
        moisture_channel(plant, part, *places)
        for part in parts
        for places in (("supply",), ENTERING)
    )
    unknown = cools & np.isnan(latent_kw)
    for key in {"heat", *(channel_key("heat", part) for part in parts)}:
        meter = _set(trace.meters[key], idle | (trace.cools & (trace.meters[key].kwh > 0)), 0.0)
        trace.meters[key] = _set(meter, unknown, np.nan if has_moisture else 0.0)


def _set(meter: Meter, where: Flags, value: float) -> Meter:
    kwh, at, end = (np.where(where, value, v) for v in (meter.kwh, meter.kw.at, meter.kw.end))
    return replace(meter, kwh=kwh, kw=Track(at, end))
