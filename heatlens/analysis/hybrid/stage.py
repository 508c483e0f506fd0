"""Take a boiler's heat out of the heat meter's, so that "heat" is the heat pump's own."""

import numpy as np

from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.derive.running import heater_is_on, running_track
from heatlens.analysis.trace import Meter, Trace
from heatlens.analysis.tracks import HOUR_NS, MINUTE_NS, Flags, Track, derive
from heatlens.plant.fuel import boiler_of
from heatlens.plant.model import Plant

#: Relative uncertainty of the boiler's heat: from a meter of unstated accuracy, and from its fuel.
_METERED_UNCERTAINTY, _FROM_FUEL_UNCERTAINTY = 0.05, 0.10
#: Pipes and meters lag a burner or a compressor by less than this.
_LAG_NS = 10 * MINUTE_NS


def is_hybrid(plant: Plant) -> bool:
    meters = counted_parts(plant, "auxiliary") or counted_parts(plant, "fuel")
    return plant.traits.is_heat_pump and bool(meters)


def boiler_uncertainty(plant: Plant) -> float:
    """Relative, of the boiler's heat."""
    keys = [
        next(iter(methods(plant, "auxiliary", part).values()))[0]
        for part in counted_parts(plant, "auxiliary")
    ]
    stated = (mapping.accuracy for key in keys for mapping in plant.mappings[key])
    shares = (percent / 100 if percent else _METERED_UNCERTAINTY for percent in stated)
    return max(shares, default=_FROM_FUEL_UNCERTAINTY)


def separate_boiler(trace: Trace) -> None:
    if not is_hybrid(trace.plant):
        return
    meters, boiler = trace.meters, boiler_of(trace.plant)
    if "auxiliary" not in meters:
        # A file without an efficiency is refused, but its samples are still collected.
        meters["auxiliary"] = _scaled(meters["fuel"], boiler.efficiency or np.nan)
    fired, metered = meters["auxiliary"], meters.get("heat")
    if metered is None:
        return
    if boiler.feeds_heat_meter:
        meters["heat"] = _less(metered, fired)
    alone = _fires_alone(trace, metered, fired)
    trace.sums["boiler:alone_kwh"] = np.where(alone, fired.kwh, np.nan)
    trace.sums["boiler:alone_metered_kwh"] = np.where(alone, metered.kwh, np.nan)
    trace.sums["boiler:beside_kwh"] = np.where(alone | np.isnan(metered.kwh), np.nan, fired.kwh)
    if boiler.feeds_heat_meter:
        # What two meters differ by is no heat of a compressor that stands.
        own = meters["heat"]
        kwh, at, end = (np.where(alone, 0.0, v) for v in (own.kwh, own.kw.at, own.kw.end))
        spread_kwh = None if own.spread_kwh is None else np.where(alone, 0.0, own.spread_kwh)
        meters["heat"] = Meter(kwh, Track(at, end), own.blur_s, spread_kwh)


def add_boiler_error(trace: Trace) -> None:
    """The heat pump's heat is a difference, and carries the errors of both meters."""
    sums, plant = trace.sums, trace.plant
    if "boiler:beside_kwh" not in sums or not boiler_of(plant).feeds_heat_meter:
        return
    own_kwh, taken_kwh = np.abs(sums["heat:kwh"]), np.abs(np.nan_to_num(sums["boiler:beside_kwh"]))
    share = sums["heat:error_kwh"] / np.where(own_kwh > 0, own_kwh, np.inf)
    errors_kwh = share * (own_kwh + taken_kwh), boiler_uncertainty(plant) * taken_kwh
    sums["heat:error_kwh"] = np.hypot(*errors_kwh)


def _scaled(meter: Meter, factor: float) -> Meter:
    """What was spread over gaps is told once, for the fuel meter."""
    power = Track(meter.kw.at * factor, meter.kw.end * factor)
    return Meter(meter.kwh * factor, power, meter.blur_s)


def _less(whole: Meter, part: Meter) -> Meter:
    # An idle boiler's coarse counter blurs nothing.
    blur_s = np.maximum(whole.blur_s, part.blur_s * (part.kwh != 0))
    kwh, spread_kwh = whole.kwh - part.kwh, None
    if spread := [meter.spread_kwh != 0 for meter in (whole, part) if meter.spread_kwh is not None]:
        spread_kwh = np.where(np.any(spread, axis=0), np.nan_to_num(kwh), 0.0)
    return Meter(kwh, derive(np.subtract, whole.kw, part.kw), blur_s, spread_kwh)


def _fires_alone(trace: Trace, metered: Meter, fired: Meter) -> Flags:
    """Mark where the boiler works, and nothing else has for as long as a counter's step lasts."""
    running = running_track(trace)
    if running is None:
        return np.zeros(len(trace), dtype=bool)
    works = ~(running.mean == 0) | heater_is_on(trace)
    blur_ns = (np.maximum(metered.blur_s, fired.blur_s) * 1e9).astype(np.int64)
    reach_ns = blur_ns.clip(_LAG_NS, HOUR_NS)
    around = [trace.time_ns.searchsorted(trace.time_ns + way * reach_ns) for way in (-1, 1)]
    # A gap in the data is no sign of work.
    worked = trace.summed(works & ~np.isnan(metered.kwh), *around) > 0
    found: Flags = ~works & ~worked & (trace.summed(fired.kwh > 0, *around) > 0)
    return found & (blur_ns <= 2 * HOUR_NS) & ~np.isnan(metered.kwh + fired.kwh)
