"""The hours of the ISO 24194 power check: which are valid, and their two powers.

Where the standard leaves a choice, this follows SunPeek 0.7.31, its open implementation.
"""

from functools import cache

import numpy as np

from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.solar.light import PlaneLight, plane_light
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import HOUR_NS, MINUTE_NS, Flags, Floats, Stamps, Track, stepped
from heatlens.design.solar import collector
from heatlens.design.solar.irradiance import Irradiance, rear_row_shade
from heatlens.design.solar.settings import Solar
from heatlens.design.solar.sun import sun_at
from heatlens.plant.model import Plant
from heatlens.text import msg

LEAST_W_M2 = {1: 800.0, 2: 600.0}
#: Why a bright hour is left out. It counts under the first that applies.
REASONS = {
    "incomplete": msg("Too few samples"),
    "pump_off": msg("Pump off"),
    "shaded": msg("Shade on the field"),
    "cold": msg("Air below 5 °C"),
    "windy": msg("Wind above 10 m/s"),
    "unsteady": msg("Fluid changing by over 5 K/h"),
    "oblique": msg("Incidence beyond 80°"),
}
_COLDEST_C, _MOST_WIND_M_S, _MOST_DRIFT_K_H, _MOST_INCIDENCE_DEG = 5.0, 10.0, 5.0, 80.0
_FEWEST_SAMPLES = 10
_MOST_MISSING_MINUTES = 6
_LONGEST_GAP_S = 612
#: A pyranometer reads a little below zero; further down it is at fault.
_LOWEST_W_M2 = -10.0
#: The derivative is that of a cubic through this many minutes on each side.
_REACH = 7
_PIPES = ("supply_temperature", "return_temperature")


def possible_formulas(plant: Plant) -> tuple[int, ...]:
    """Those that the plant's sensors allow, the more exact one first."""
    mapped = plant.mappings.keys()
    if not (counted_parts(plant, "heat") and mapped >= {*_PIPES, "outdoor_temperature"}):
        return ()
    has_beam = bool(mapped & {"beam_irradiance", "direct_normal_irradiance"})
    has_total = "plane_irradiance" in mapped
    if has_beam + has_total + ("diffuse_irradiance" in mapped) >= 2:
        return 2, 1
    return (1,) if has_total else ()


class _Minutes:
    """Some clock hours, one to a row. An hour leaves out its start and takes in its end."""

    def __init__(self, trace: Trace, starts_ns: Stamps) -> None:
        self.trace, self.starts_ns, time_ns = trace, starts_ns, trace.time_ns
        wide_ns = starts_ns[:, None] + np.arange(1 - _REACH, 61 + _REACH) * MINUTE_NS
        self.stamps_ns = wide_ns[:, _REACH:-_REACH]
        point = self._point = np.clip(time_ns.searchsorted(wide_ns, "right") - 1, 0, len(trace) - 2)
        self._share = (wide_ns - time_ns[point]) / (time_ns[point + 1] - time_ns[point])

    def widely(self, track: Track) -> Floats:
        """With the minutes around each hour that its derivative needs."""
        at, share = track.at[self._point], self._share
        between = at + share * (track.end[self._point] - at)
        return np.where(share == 0, at, np.where(share > 0, between, np.nan))

    def of(self, track: Track) -> Floats:
        return self.widely(track)[:, _REACH:-_REACH]

    def channel(self, key: str) -> Floats:
        track = self.trace.signals.get(key)
        return self.of(track) if track else np.full(self.stamps_ns.shape, np.nan)

    def sparse(self, key: str) -> Flags:
        """The minutes that rest on too few samples of a channel."""
        trace = self.trace
        if key not in trace.readings or trace.plant.mappings[key][-1].sampling != "polled":
            return np.zeros(self.stamps_ns.shape, dtype=bool)
        before_ns, beyond_ns = trace.time_ns[0] - HOUR_NS, trace.time_ns[-1] + 2 * HOUR_NS
        sampled_ns = np.r_[before_ns, trace.time_ns[~np.isnan(trace.readings[key])], beyond_ns]
        gaps = np.flatnonzero(np.diff(sampled_ns) > _LONGEST_GAP_S * 1e9)
        latest = gaps[sampled_ns[gaps].searchsorted(self.stamps_ns) - 1]
        in_gap = self.stamps_ns < sampled_ns[latest + 1]
        first, last = sampled_ns.searchsorted([self.starts_ns, self.starts_ns + HOUR_NS], "right")
        return np.asarray(in_gap | (last - first < _FEWEST_SAMPLES)[:, None])


def add_check_hours(trace: Trace, solar: Solar, plane_w_m2: Floats) -> None:
    """Each hour's result is entered in one of its bright intervals."""
    formulas = possible_formulas(trace.plant)
    bright = np.flatnonzero(plane_w_m2 >= min(LEAST_W_M2.values()))
    if not formulas or not len(bright):
        return
    hours, firsts = np.unique(trace.time_ns[bright] // HOUR_NS, return_index=True)
    minutes = _Minutes(trace, hours * HOUR_NS)
    for formula, results in _judged(minutes, solar, formulas).items():
        for name, values in results.items():
            if not np.isnan(values).all():
                column = trace.sums[f"power_check:{formula}:{name}"] = np.full(len(trace), np.nan)
                column[bright[firsts]] = values


def _judged(
    minutes: _Minutes, solar: Solar, formulas: tuple[int, ...]
) -> dict[int, dict[str, Floats]]:
    trace, shape = minutes.trace, minutes.stamps_ns.shape
    sun = sun_at(minutes.stamps_ns.ravel(), solar.latitude_deg, solar.longitude_deg)
    measured = plane_light(solar, sun, lambda key: _irradiance(minutes, key).ravel())
    light = PlaneLight(*(_believable(values).reshape(shape) for values in measured))
    k_beam = collector.beam_modifier(solar, sun).reshape(shape).mean(axis=1)
    facing = sun.cos_incidence(solar.tilt_deg, solar.azimuth_deg).reshape(shape)

    supply_c, return_c = (minutes.widely(trace.signals[pipe]) for pipe in _PIPES)
    wide_c = (supply_c + return_c) / 2
    fluid_c, air_c = wide_c[:, _REACH:-_REACH], minutes.channel("outdoor_temperature")
    drift_k_h = _filled(wide_c) @ _drift_weights()
    heat_kw = _heat_kw(minutes)
    wind_m_s = minutes.channel("wind_speed") if "wind_speed" in trace.signals else np.zeros(shape)
    shade = minutes.channel("shaded")
    if "shaded" not in trace.signals:
        shade = rear_row_shade(solar, sun).reshape(shape)
    standing = minutes.of(stepped(trace.in_modes(["standby"]).astype(float)))

    missing = np.isnan(fluid_c + air_c + heat_kw + wind_m_s + shade)
    missing |= minutes.sparse(_PIPES[0]) | minutes.sparse(_PIPES[1])
    faults = {
        "pump_off": standing.sum(axis=1) > _MOST_MISSING_MINUTES,
        "shaded": (shade > 0).any(axis=1),
        "cold": _mean(air_c) < _COLDEST_C,
        "windy": _mean(wind_m_s) > _MOST_WIND_M_S,
        "unsteady": np.abs(drift_k_h) > _MOST_DRIFT_K_H,
        "oblique": facing.min(axis=1) < np.cos(np.radians(_MOST_INCIDENCE_DEG)),
    }
    lost_w_m2 = collector.heat_loss_w_m2(solar.collector, _mean(fluid_c) - _mean(air_c))
    lost_w_m2 += solar.collector.a5_j_m2_k * drift_k_h / 3600

    results = {}
    for formula in formulas:
        if formula == 1:
            sun_w_m2, unlit = _mean(light.total), np.isnan(light.total)
            gain_w_m2 = collector.hemispherical_efficiency(solar.collector, k_beam) * sun_w_m2
        else:
            sun_w_m2, unlit = _mean(light.beam), np.isnan(light.beam + light.diffuse)
            means = Irradiance(sun_w_m2, _mean(light.diffuse))
            gain_w_m2 = collector.absorbed_w_m2(solar.collector, k_beam, means)
        incomplete = (missing | unlit).sum(axis=1) > _MOST_MISSING_MINUTES
        # An hour that is too sparse to have a mean still counts as left out.
        left, own = ~(sun_w_m2 < LEAST_W_M2[formula]), {}
        for reason, fails in ({"incomplete": incomplete} | faults).items():
            own[reason], left = np.where(left & fails, 1.0, np.nan), left & ~fails
        own["measured_w_m2"] = np.where(left, 1000 * _mean(heat_kw) / solar.area_m2, np.nan)
        own["estimated_w_m2"] = np.where(left, gain_w_m2 - lost_w_m2, np.nan)
        results[formula] = own
    return results


def _irradiance(minutes: _Minutes, key: str) -> Floats:
    return np.where(minutes.sparse(key), np.nan, minutes.channel(key))


def _believable(irradiance_w_m2: Floats) -> Floats:
    return np.where(irradiance_w_m2 < _LOWEST_W_M2, np.nan, np.maximum(irradiance_w_m2, 0))


def _heat_kw(minutes: _Minutes) -> Floats:
    trace = minutes.trace
    meter, power = trace.meters["heat"], trace.meters["heat"].kw
    sparse = minutes.of(stepped(meter.blur_s)) > _LONGEST_GAP_S
    for part in counted_parts(trace.plant, "heat"):
        ways = methods(trace.plant, "heat", part)
        if "counter" in ways:
            power = stepped(meter.kwh / np.where(trace.hours > 0, trace.hours, np.nan))
        for key in ways.get("power") or ways.get("flow", ()):
            sparse |= minutes.sparse(key)
    return np.where(sparse, np.nan, minutes.of(power))


def _mean(values: Floats) -> Floats:
    """Of each row's known values."""
    count = (~np.isnan(values)).sum(axis=1)
    return np.asarray(np.nansum(values, axis=1) / np.where(count, count, np.nan))


def _filled(values: Floats) -> Floats:
    """In each row, a gap takes the last value before it, or at the start the first after it."""
    known = ~np.isnan(values)
    places = np.where(known, np.arange(values.shape[1]), known.argmax(axis=1)[:, None])
    return np.take_along_axis(values, np.maximum.accumulate(places, axis=1), axis=1)


@cache
def _drift_weights() -> Floats:
    """The hour's mean Savitzky-Golay derivative in K/h, as weights on its minutes."""
    per_minute = np.linalg.pinv(np.vander(np.arange(-_REACH, _REACH + 1), 4, increasing=True))[1]
    return np.convolve(np.ones(60), per_minute)
