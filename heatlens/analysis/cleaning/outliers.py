"""Reject readings that are within a channel's limits but implausible beside their neighbours."""

from itertools import pairwise

import numpy as np

from heatlens.analysis.cleaning.readings import Readings, Reason
from heatlens.analysis.tracks import (
    DAY_NS,
    HOUR_NS,
    SECOND_NS,
    Flags,
    Floats,
    Positions,
    Stamps,
    marked,
    stretches,
)
from heatlens.plant.glossary import GLOSSARY

#: A run of false readings is recognised up to this length.
LONGEST_DROPOUT_NS = 14 * DAY_NS
#: How many samples on each side count as a sample's neighbours.
NEIGHBOURS = 4

#: What a 1-wire probe reports after losing power.
_POWER_ON_C = 85.0
#: The end of the scale, where many controllers put a probe whose circuit is open.
_OPEN_CIRCUIT_C = (-40.0, -50.0)
#: The largest believable jump between samples, and what it may grow by in an hour.
_JUMP_K = {"room": (5, 4), "outdoor": (8, 4), "wet_bulb": (8, 4)}
_WATER_JUMP_K = (40, 20)
_GAS_JUMP_K = (100, 20)
#: Temperatures that can really jump to 0 or 85 °C from one sample to the next.
_FAST = ("suction", "discharge", "liquid", "coil", "hot_in", "hot_out", "collector")
_NEAR_ZERO = ("outdoor", "wet_bulb", "source_in", "source_out")
#: Below these sizes, in kW and l/s, a lone peak may be a short run.
_SMALLEST_SPIKE = {"power": 30.0, "flow": 3.0}


def lasting_codes(name: str) -> tuple[float, ...]:
    """Return the values, such as 85 °C, that a failed probe of this channel may repeat for days."""
    place = name.removesuffix("_temperature")
    if GLOSSARY[name].quantity != "temperature" or place in (*_FAST, "setpoint"):
        return ()
    return (_POWER_ON_C, *_OPEN_CIRCUIT_C, *[0.0] * (place not in _NEAR_ZERO))


def reject_outliers(readings: Readings, name: str, on_change: bool) -> None:
    quantity, place = GLOSSARY[name].quantity, name.removesuffix("_temperature")
    if quantity in _SMALLEST_SPIKE:
        kept, time_ns, value = _accepted(readings)
        peaks = _lone_peaks(time_ns, value, _SMALLEST_SPIKE[quantity], on_change)
        readings.reject(kept[peaks], Reason.SPIKE)
    elif quantity == "temperature" and place != "setpoint":
        kept, time_ns, value = _accepted(readings)
        codes = _false_codes(time_ns, value, name, on_change)
        if codes.any():
            readings.reject(kept[codes], Reason.ERROR_CODE)
            kept, time_ns, value = _accepted(readings)
        jump_k, per_hour_k = _JUMP_K.get(place, _GAS_JUMP_K if place in _FAST else _WATER_JUMP_K)
        readings.reject(kept[_excursions(time_ns, value, jump_k, per_hour_k)], Reason.SPIKE)


def neighbours_of(values: Floats, positions: Positions) -> Floats:
    """Return the `NEIGHBOURS` values on each side of each position. 0 beyond the ends."""
    offsets = np.r_[-NEIGHBOURS:0, 1 : NEIGHBOURS + 1]
    around = positions[:, None] + offsets
    inside = (around >= 0) & (around < len(values))
    return np.where(inside, values[np.clip(around, 0, len(values) - 1)], 0.0)


def is_code(value: Floats, codes: tuple[float, ...]) -> Flags:
    found = np.zeros(len(value), dtype=bool)
    lowest, highest = np.fmin.reduce(value, initial=np.inf), np.fmax.reduce(value, initial=-np.inf)
    for code in (code for code in codes if lowest - 1 < code < highest + 1):
        found |= np.abs(value - code) < 1e-9
    return found


def _accepted(readings: Readings) -> tuple[Positions, Stamps, Floats]:
    if not readings.reason.any():
        return np.arange(len(readings.value)), readings.time_ns, readings.value
    kept = np.flatnonzero(readings.accepted)
    return kept, readings.time_ns[kept], readings.value[kept]


def _false_codes(time_ns: Stamps, value: Floats, name: str, on_change: bool) -> Flags:
    """Mark runs of a probe's failure code, such as 85 °C, that begin and end with a jump."""
    place = name.removesuffix("_temperature")
    suspects = is_code(value, (_POWER_ON_C,) if place in _FAST else (0.0, *lasting_codes(name)))
    if suspects.all() or not suspects.any():
        return np.zeros(len(value), dtype=bool)
    first, stop = stretches(suspects)
    last = stop - 1
    before, after = np.maximum(first - 1, 0), np.minimum(stop, len(value) - 1)
    step_in = np.where(first > 0, value[first] - value[before], np.nan)
    step_out = np.where(stop < len(value), value[last] - value[after], np.nan)
    smaller_step_k = np.fmin(np.abs(step_in), np.abs(step_out))
    same_side = ~(step_in * step_out < 0)
    length_ns = time_ns[last] - time_ns[first]

    lasting = is_code(value[first], lasting_codes(name)) & (length_ns <= LONGEST_DROPOUT_NS)
    false = (smaller_step_k > 10) & (lasting | (stop - first <= 2))
    if place in _NEAR_ZERO:
        hours = 0 if on_change else (time_ns[after] - time_ns[before]) / HOUR_NS / 2
        enclosed = ~np.isnan(step_in * step_out) & (length_ns <= HOUR_NS)
        brief = np.where(enclosed, smaller_step_k, (first == last) * smaller_step_k / 3)
        false = np.where(lasting, false, brief > 1.5 + 4 * hours)
    return marked(first[false & same_side], stop[false & same_side], len(value))


def _excursions(time_ns: Stamps, value: Floats, jump_k: float, per_hour_k: float) -> Positions:
    """Find the samples between an implausible jump and a jump back: up to three, or all equal."""
    steps = np.diff(value)
    jumps = np.flatnonzero(np.abs(steps) > jump_k)
    found: list[int] = []
    for away, back in pairwise(jumps):
        inside = value[away + 1 : back + 1]
        return_hours = (time_ns[back + 1] - time_ns[back]) / HOUR_NS
        size_k = min(abs(steps[away]), abs(steps[back]))
        if (
            size_k > jump_k + per_hour_k * return_hours
            and abs(value[back + 1] - value[away]) < size_k / 3
            and time_ns[back] - time_ns[away + 1] <= HOUR_NS
            and (len(inside) <= 3 or inside.min() == inside.max())
            and not (found and found[-1] == away)
        ):
            found += range(away + 1, back + 1)
    return np.array(found, dtype=np.intp)


def _lone_peaks(time_ns: Stamps, value: Floats, smallest: float, on_change: bool) -> Positions:
    """Find single samples far above their neighbours, too brief or large to be a compressor run."""
    size = np.abs(value)
    peaks = np.flatnonzero(size > smallest)
    if len(value) < 3 or not len(peaks):
        return peaks[:0]
    next_ones = np.minimum(peaks + 1, len(value) - 1)
    peaks = peaks[(size[peaks] > 20 * size[next_ones]) | (peaks == next_ones)]
    around = neighbours_of(size, peaks).max(axis=1)
    before, after = np.maximum(peaks - 1, 0), np.minimum(peaks + 1, len(value) - 1)
    enclosed = (before < peaks) & (peaks < after)
    brief = enclosed & (time_ns[after] - time_ns[peaks] <= 150 * SECOND_NS)
    if not on_change:
        brief |= (size[peaks] > 200 * around) & (around > smallest / 100)
    return np.compress((size[peaks] > 20 * around) & brief, peaks)
