"""Assign an operating mode, such as standby, hot water or defrost, to each interval of a trace."""

import numpy as np

from heatlens.analysis.air.duty import cools_and_heats
from heatlens.analysis.defrost.detection import defrost_intervals
from heatlens.analysis.derive.running import heater_is_on, running_track
from heatlens.analysis.rollups import MODES
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import HOUR_NS, MINUTE_NS, Flags, Floats, marked

#: Less heat or cooling than this is the meter's noise.
_NOISE_KW = 0.1


def assign_modes(trace: Trace) -> None:
    if not trace.plant.traits.has_compressor:
        return
    if track := running_track(trace):
        trace.signals["running"] = track
    share = trace.mean("running")
    running, standing = share > 0, share == 0
    defrost = defrost_intervals(trace, running)
    hot_water = _makes_hot_water(trace, running)
    cooling = _cools(trace, running, standing) & ~defrost & ~hot_water
    passive = trace.is_on("passive_cooling") & ~running
    if trace.plant.traits.has_source_loop:
        passive |= standing & _cools_without_compressor(trace, standing)

    for mode, where in (
        ("standby", standing),
        ("passive_cooling", passive),
        ("backup", standing & heater_is_on(trace)),
        ("space_heating", running),
        ("hot_water", running & hot_water),
        ("cooling", running & cooling),
        ("defrost", defrost),
    ):
        trace.mode[where] = MODES.index(mode)
    idle = trace.in_modes(["standby"]) & ~hot_water
    trace.cools = (cooling & ~trace.in_modes(["backup"])) | passive | (idle & _just_cooled(trace))


def _kw(trace: Trace, meter: str) -> Floats:
    return trace.meters[meter].kw.mean if meter in trace.meters else np.full(len(trace), np.nan)


def _makes_hot_water(trace: Trace, running: Flags) -> Flags:
    found = trace.is_on("hot_water")
    for name, part in trace.plant.components.items():
        if part.role == "hot-water":
            own_kw = _kw(trace, f"{name}.heat")
            found |= (own_kw > _NOISE_KW) & ~(own_kw < _kw(trace, "heat") / 2)
    if "cooling" in trace.signals and trace.plant.traits.heats_water:
        # A controller stays "set to cool" while it heats the tank.
        warm = trace.mean("supply_temperature") > np.fmax(trace.mean("return_temperature"), 30)
        found |= trace.is_on("cooling") & running & warm
    return found


def _cools(trace: Trace, running: Flags, standing: Flags) -> Flags:
    """Mark where the plant is set to cool: by its flag, else its meters or water temperatures."""
    meters = trace.meters
    if trace.plant.traits.serves_air and "heat" not in meters:
        cools, heats = cools_and_heats(trace)
        if "cooling" in meters:
            return ~heats | (_kw(trace, "cooling") > _NOISE_KW)
        return cools & (~standing | trace.is_on("cooling"))
    if trace.plant.traits.main_output == "cooling" or (
        "cooling" in meters and "heat" not in meters
    ):
        return np.ones(len(trace), dtype=bool)
    undecided = np.isnan(trace.mean("cooling")) & ~standing
    found = trace.is_on("cooling")
    if "cooling" in meters:
        return found | (undecided & (_kw(trace, "cooling") > np.fmax(_kw(trace, "heat"), 0)))
    heat_kw = _kw(trace, "heat")
    chills = running & chills_the_water(trace)
    reversed_heat = undecided & ((heat_kw < -_NOISE_KW) | chills)
    if not reversed_heat.any():
        return found
    warms = trace.mean("supply_temperature") > trace.mean("return_temperature")
    heats = np.where(np.isnan(heat_kw), warms, heat_kw > _NOISE_KW) & ~standing & ~chills
    starts, stops = trace.bridged(reversed_heat & _could_be_chilled(trace), 3 * MINUTE_NS)
    minutes = (trace.times_ns(stops) - trace.times_ns(starts)) / MINUTE_NS
    heating_nearby = trace.summed(
        heats, trace.shifted(starts, -30 * MINUTE_NS), trace.shifted(stops, 30 * MINUTE_NS)
    )
    may_frost = trace.plant.traits.can_frost & ~(trace.mean("outdoor_temperature") > 20)
    lasting = (minutes > np.where(may_frost[starts], 20, 5)) | (heating_nearby == 0)
    starts, stops = starts[lasting], stops[lasting]
    # The meter lags the compressor, so a cooling run's first and last minutes show nothing.
    edges = trace.shifted(starts, -10 * MINUTE_NS), trace.shifted(stops, 10 * MINUTE_NS)
    lagging = marked(*edges, len(trace)) & undecided & running & ~heats
    return found | marked(starts, stops, len(trace)) | lagging


def chills_the_water(trace: Trace) -> Flags:
    """Mark where the supply is colder than the return and below 20 °C, except in cold weather."""
    supply_c = trace.mean("supply_temperature")
    colder = supply_c < np.minimum(trace.mean("return_temperature") - 0.5, 20)
    return colder & (supply_c > 3) & ~(trace.mean("outdoor_temperature") < 12)


def _could_be_chilled(trace: Trace) -> Flags:
    """Mark where negative heat can be cooling. With warm water or weather too cold, it cannot.

    There it points to swapped supply and return probes.
    """
    water_c = np.fmin(trace.mean("supply_temperature"), trace.mean("return_temperature"))
    return (water_c < 18) | ~((water_c > 24) | (trace.mean("outdoor_temperature") < 12))


def _cools_without_compressor(trace: Trace, standing: Flags) -> Flags:
    if "passive_cooling" in trace.signals:
        return np.zeros(len(trace), dtype=bool)
    if "cooling" in trace.meters:
        taken = _kw(trace, "cooling") > 3 * _NOISE_KW
    else:
        taken = (_kw(trace, "heat") < -3 * _NOISE_KW) & _could_be_chilled(trace)
    starts, stops = trace.bridged(taken & standing, 3 * MINUTE_NS)
    lasting = trace.times_ns(stops) - trace.times_ns(starts) > 20 * MINUTE_NS
    return marked(starts[lasting], stops[lasting], len(trace))


def _just_cooled(trace: Trace) -> Flags:
    """Mark cooling and the pause after it, until another mode starts or for at most an hour."""
    cooled = trace.in_modes(["cooling", "passive_cooling"])
    if not cooled.any():
        return cooled
    working = ~trace.in_modes(["standby", "unknown"])
    latest = np.maximum.accumulate(np.where(working, np.arange(len(trace)), 0))
    return cooled[latest] & (trace.time_ns - trace.times_ns(latest + 1) < HOUR_NS)
