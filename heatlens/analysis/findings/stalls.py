"""A meter that goes on reporting, but no longer measures. That is no gap, and so bends the COP."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from heatlens.analysis.derive.running import running_threshold_kw
from heatlens.analysis.finding import RATIOS, Finding
from heatlens.analysis.findings.evidence import CHECK_METER, main_channel
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import column, total
from heatlens.analysis.tracks import Flags, Floats, marked, stretches
from heatlens.figures import fact
from heatlens.plant.glossary import sensor_name
from heatlens.text import joined, msg

#: Quarter hours in which the other meter must show work.
_LEAST_QUARTERS = 24
#: A daily reading spreads a tick, or what a counter catches up, over this many quarter hours.
_TICK_QUARTERS = 104
#: Shares of a meter's usual rate: above the first it counts, above the second the plant works.
_COUNTING_SHARE, _WORKING_SHARE = 0.02, 0.3
#: Output that takes more than one tick of a house's electricity meter.
_LEAST_UNEXPLAINED_KWH = 30.0
_TOLERATED_SHARE = 0.05
_FROZEN_HOURS = 3.0
_LEAST_FROZEN_KW = 1.0


def stall_findings(period: Period) -> list[Finding]:
    plant = period.plant
    if not plant.traits.has_compressor or len(period.rollups) < _LEAST_QUARTERS:
        return []
    heat, electricity = "paired:heat_kwh", "paired:electricity_kwh"
    # Passive cooling needs next to no electricity, so cooling is checked one way only.
    pairs = [("cooling", "electric", "paired:cooling_kwh", "paired:cooling_electricity_kwh")]
    if plant.traits.main_output == "heat":
        pairs += [("heat", "electric", heat, electricity), ("electric", "heat", electricity, heat)]
    found = [finding for pair in pairs for finding in _stall(period, *pair)]
    return found or list(_frozen_heat(period))


def _stall(period: Period, meter: str, other: str, *names: str) -> Iterator[Finding]:
    rollups = period.rollups
    key, other_key = main_channel(period.plant, meter), main_channel(period.plant, other)
    own, beside = (column(rollups, name).to_numpy(dtype=float) for name in names)
    if other_key == "electric_power":  # in a month of cooling, standby is all that heating takes
        beside = np.where(period.in_mode("standby"), 0.0, beside)
    rows = np.flatnonzero(~np.isnan(own))
    if not key or len(rows) < _LEAST_QUARTERS:
        return
    firsts = np.unique(pd.DatetimeIndex(rollups.index).asi8[rows], return_index=True)[1]
    own_kwh, other_kwh = (np.add.reduceat(values[rows], firsts) for values in (own, beside))
    if meter != "electric" and not own_kwh.any():
        return  # a ratio of 0 has its own finding
    stalled = _stalled(own_kwh, other_kwh, is_counter=key.endswith("_energy"))
    hours, unmatched_kwh = stalled.sum() / 4, float(other_kwh[stalled].sum())
    # A counter's ticks make standby look like work.
    least_kw = running_threshold_kw(period.plant) * (other_key == "electric_energy")
    if unmatched_kwh <= least_kw * hours:
        return
    spoils = unmatched_kwh > _TOLERATED_SHARE * other_kwh.sum()
    other_cause = (
        msg("Another heater may feed the heat meter.")
        if meter == "electric"
        else msg("The plant may serve a circuit that this meter does not see.")
    )
    yield Finding(
        "meter_stalled",
        key,
        msg(
            "{meter:cap} counted next to nothing for {hours:.0f} h, while {other} counted "
            "{kwh:.1f} kWh.",
            meter=sensor_name(key),
            hours=hours,
            other=sensor_name(other_key or f"{other}_power"),
            kwh=unmatched_kwh,
        ),
        "critical" if spoils else "warning",
        since=rollups.index[rows[firsts[stalled.argmax()]]],
        evidence={
            "hours": fact("Time without counting", hours, "h"),
            "other_kwh": fact("Counted by the other meter meanwhile", unmatched_kwh, "kWh"),
        },
        check=joined(CHECK_METER, other_cause),
        signals=("cooling_kw" if meter == "cooling" else "heat_kw", "electricity_kw"),
        doubts=RATIOS if spoils else (),
    )


def _stalled(own_kwh: Floats, other_kwh: Floats, is_counter: bool) -> Flags:
    """Stretches without counting that neither a coarse last digit nor catching up explains."""
    counts = np.abs(own_kwh) > _COUNTING_SHARE * _usual_kwh(own_kwh)
    worked = np.append(0, np.cumsum(other_kwh > _WORKING_SHARE * _usual_kwh(other_kwh)))
    starts, stops = stretches(~counts)
    long = worked[stops] - worked[starts] >= _LEAST_QUARTERS
    starts, stops, length = starts[long], stops[long], len(counts)
    suspect = marked(starts, stops, length)
    if not counts.any() or not long.any():
        return suspect & bool(other_kwh.sum() > _LEAST_UNEXPLAINED_KWH)

    tick_kwh = _largest_tick_kwh(own_kwh, counts) if is_counter else 0.0
    for start, stop in zip(starts, stops, strict=True):
        rest = np.r_[:start, min(stop + _TICK_QUARTERS, length) : length]
        rest = rest if counts[rest].any() else np.r_[:start, stop:length]
        rate = own_kwh[rest].sum() / max(other_kwh[rest].sum(), 1e-9)
        due_kwh = rate * other_kwh[start:stop].sum()
        later = slice(stop, stop + _TICK_QUARTERS)
        caught_up_kwh = own_kwh[later].sum() - rate * other_kwh[later].sum()
        suspect[start:stop] = due_kwh > 2 * max(tick_kwh, caught_up_kwh * is_counter)
    return suspect


def _usual_kwh(kwh: Floats) -> float:
    """The size of the quarter hours in which most of the energy flows."""
    return float((kwh**2).sum() / max(np.abs(kwh).sum(), 1e-9))


def _largest_tick_kwh(kwh: Floats, counts: Flags) -> float:
    """A tick is no larger than what an unbroken stretch of counting usually adds, or a day."""
    summed = np.append(0, np.cumsum(np.abs(kwh)))
    starts, stops = stretches(counts)
    return float(np.median(summed[np.minimum(stops, starts + _TICK_QUARTERS)] - summed[starts]))


def _frozen_heat(period: Period) -> Iterator[Finding]:
    """A heat power that keeps its last value while the compressor stands."""
    rollups, key = period.rollups, "heat_power"
    if main_channel(period.plant, "heat") != key or f"{key}:min" not in rollups:
        return
    lowest, highest = (rollups[f"{key}:{side}"].to_numpy() for side in ("min", "max"))
    level = (lowest == highest) & (lowest > _LEAST_FROZEN_KW)
    rows = np.flatnonzero(level & (rollups["mode"] == "standby").to_numpy())
    if not len(rows):
        return
    values_kw, which = np.unique(lowest[rows], return_inverse=True)
    hours = np.bincount(which, rollups["seconds"].to_numpy()[rows]) / 3600
    if hours.max() < _FROZEN_HOURS:
        return
    longest = hours.argmax()
    value_kw = float(values_kw[longest])
    spoils = value_kw * hours[longest] > _TOLERATED_SHARE * (total(rollups, "heat:kwh") or 0)
    yield Finding(
        "sensor_stuck",
        key,
        msg(
            "The heat meter seems stuck: it read exactly {value:g} kW through {hours:.1f} hours "
            "of standby.",
            value=value_kw,
            hours=hours[longest],
        ),
        "critical" if spoils else "warning",
        since=rollups.index[rows[which == longest][0]],
        evidence={
            "value_kw": fact("Reading that did not change", value_kw, "kW"),
            "standby_hours": fact("Standby time without a change", float(hours[longest]), "h"),
        },
        check=CHECK_METER,
        signals=("heat_kw", "electricity_kw"),
        doubts=RATIOS if spoils else (),
    )
