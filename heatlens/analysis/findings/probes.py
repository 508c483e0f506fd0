"""Findings about water probes that are stuck, or on the wrong pipe."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from heatlens.analysis.derive.meters import counted_parts, methods, water_meter
from heatlens.analysis.finding import RATIOS, Finding
from heatlens.analysis.findings.evidence import METER_OF, THEN_EXCLUDE, main_channel
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import HEATING_MODES, QUARTER, RUNNING_MODES, column, mean, total
from heatlens.analysis.tracks import Flags, Floats, Positions, stretches
from heatlens.figures import Meter, fact
from heatlens.plant.glossary import channel_key, sensor_name, split_key
from heatlens.plant.model import Plant
from heatlens.text import joined, msg, remedy

_WATCHED = tuple(
    f"{place}_temperature"
    for place in ("supply", "return", "source_in", "source_out", "suction", "discharge", "liquid")
)
#: Hours of running without a change: beside signals that move, alone, and if coarse.
_STUCK_HOURS = 2.0
_STUCK_ALONE_HOURS = 5.0
_STUCK_COARSE_HOURS = 24.0
_CLEAR_MOVE_K = 3.0
_PAIRS = {"supply_temperature": "return_temperature", "return_temperature": "supply_temperature"}
_LEAST_RUNNING_S = 900
#: A supply that keeps this close to one value for most of its running is held there by a control.
_CONTROLLED_K = 0.15
#: Slow samples show the running plant only this far inside an unbroken run.
_INSIDE_A_RUN = pd.Timedelta(hours=2)
_SLOW_PROBE = pd.Timedelta(minutes=20)

#: By signal, its lowest and its highest value in each quarter hour.
_Extremes = dict[str, tuple[Floats, Floats]]


@once_per_period
def probe_findings(period: Period) -> list[Finding]:
    return [*_stuck(period), *_swapped(period)] if len(period.rollups) else []


def _feeds_energy(plant: Plant, key: str) -> bool:
    meter = water_meter(plant, None)
    ways = (methods(plant, meter, part) for part in counted_parts(plant, meter))
    return any(key in next(iter(way.values())) for way in ways)


def _stuck(period: Period) -> Iterator[Finding]:
    plant, rollups = period.plant, period.rollups
    keys = [key for key in plant.mappings if split_key(key)[1] in _WATCHED]
    if not keys or period.seconds < _STUCK_HOURS * 3600:
        return
    works = period.in_mode(*RUNNING_MODES, "collecting")
    if period.in_mode("unknown").all():
        works = (column(rollups, "heat:kwh").fillna(1) > 0).to_numpy()
    row_s = np.where(works, column(rollups, "seconds").to_numpy(), 0.0)
    if not any(_longest_still_s(rollups, key, row_s) >= _STUCK_HOURS * 3600 for key in keys):
        return
    quarters = np.unique(pd.DatetimeIndex(rollups.index).asi8, return_index=True)[1]
    worked_s = np.add.reduceat(row_s, quarters)
    extremes = {
        key: (
            np.fmin.reduceat(column(rollups, f"{key}:min").to_numpy(), quarters),
            np.fmax.reduceat(column(rollups, f"{key}:max").to_numpy(), quarters),
        )
        for key in (*keys, "electricity_kw")
    }
    for key in keys:
        # A well's water really keeps its temperature for weeks.
        if key.endswith("source_in_temperature") and plant.traits.source == "water":
            continue
        own = np.flatnonzero(~np.isnan(extremes[key][0]))
        lowest, highest = (values[own] for values in extremes[key])
        firsts, lasts = stretches((lowest[:-1] == highest[1:]) & (highest[:-1] == lowest[1:]))
        running_s = np.append(0, np.cumsum(worked_s[own]))
        hours = (running_s[lasts + 1] - running_s[firsts]) / 3600
        if not len(hours) or hours.max() < _STUCK_HOURS:
            continue
        longest = int(hours.argmax())
        during = own[firsts[longest] : lasts[longest] + 1]
        moved_k = max(_range(*extremes[other], during) for other in _companions(key, keys))
        value_c = float(lowest[firsts[longest]])
        if hours[longest] < _telling_hours(plant, key, keys, extremes, during):
            continue
        others = np.setdiff1d(own[worked_s[own] > 0], during)
        if hours[longest] < _STUCK_COARSE_HOURS and _is_setpoint(key, value_c, extremes, others):
            continue
        spoils = (
            _feeds_energy(plant, key)
            and moved_k > _CLEAR_MOVE_K
            and hours[longest] > running_s[-1] / 7200
        )
        stuck = msg(
            "{probe:cap} seems stuck: it read exactly {value:g} °C through {hours:.1f} hours of "
            "running.",
            probe=sensor_name(key),
            value=value_c,
            hours=hours[longest],
        )
        yield Finding(
            "sensor_stuck",
            key,
            joined(stuck, msg("Heat is computed from it.") if _feeds_energy(plant, key) else None),
            "critical" if spoils else "warning",
            since=rollups.index[quarters[during[0]]],
            evidence={
                "value_c": fact("Reading that did not change", value_c, "°C"),
                "running_hours": fact("Running time without a change", float(hours[longest]), "h"),
            },
            check=joined(msg("Check the probe and its cable."), THEN_EXCLUDE),
            signals=(key,),
            doubts=RATIOS if spoils else (),
        )


def _longest_still_s(rollups: pd.DataFrame, key: str, worked_s: Floats) -> float:
    """The most running between two rows in which a probe moved. A quick bound for a sound one."""
    lowest, highest = (column(rollups, f"{key}:{end}").to_numpy() for end in ("min", "max"))
    return float(np.bincount(np.cumsum(highest > lowest), np.nan_to_num(worked_s)).max())


def _companions(key: str, keys: list[str]) -> list[str]:
    """The other pipe of a pair, which moves when this one does; else every probe."""
    component, name = split_key(key)
    other = channel_key(_PAIRS[name], component) if name in _PAIRS else None
    return [other] if other in keys else keys


def _telling_hours(
    plant: Plant, key: str, keys: list[str], extremes: _Extremes, during: Positions
) -> float:
    """For how long a probe must stand still before that is suspect."""
    # A controller that logs only large changes, or shows half degrees, holds one value for hours.
    if plant.mappings[key][-1].sampling == "on-change":
        return _STUCK_COARSE_HOURS
    companions = _companions(key, keys)
    if max(_range(*extremes[other], during) for other in companions) > _CLEAR_MOVE_K:
        return _STUCK_HOURS
    moved = any(_range(*extremes[other], during) for other in extremes)
    values_c = np.concatenate([side for other in (key, *companions) for side in extremes[other]])
    if not np.nansum(values_c % 0.5):
        probes_moved = any(_range(*extremes[other], during) for other in companions)
        return _STUCK_COARSE_HOURS if probes_moved else _STUCK_ALONE_HOURS
    return _STUCK_HOURS if moved else _STUCK_ALONE_HOURS


def _is_setpoint(key: str, value_c: float, extremes: _Extremes, others: Positions) -> bool:
    """Whether a supply that does move keeps close to this value in its other running too."""
    if not key.endswith("supply_temperature") or len(others) < 8:
        return False
    off_k = np.fmax(*(np.abs(side[others] - value_c) for side in extremes[key]))
    return bool(np.median(off_k) <= _CONTROLLED_K and (off_k > 0).mean() > 0.25)


def _range(lowest: Floats, highest: Floats, during: Positions) -> float:
    return float(np.nan_to_num(np.fmax.reduce(highest[during]) - np.fmin.reduce(lowest[during])))


def _while_surely_running(period: Period, rows: Flags) -> Flags:
    """Of some running rows, those whose water temperatures cannot be a pause's.

    An hour's mean takes in the pause around a short run, and in a pause either pipe can be the
    warmer. A summer of hot water alone has nothing else.
    """
    mapped, rollups = period.plant.mappings, period.rollups
    probes = [*mapped.get("supply_temperature", ()), *mapped.get("return_temperature", ())]
    slow = any(probe.interval and probe.interval > _SLOW_PROBE for probe in probes)
    blurred = slow | (column(rollups, "runs:hidden_seconds").to_numpy() > 0)
    if not (blurred & rows).any():
        return rows
    times, quarters = pd.DatetimeIndex(rollups.index), rollups.index[rows].unique()
    before, after = (quarters.searchsorted(times + way * _INSIDE_A_RUN) for way in (-1, 1))
    inside = after - before >= 2 * _INSIDE_A_RUN / QUARTER
    # One long charge of the tank must not speak for a month.
    telling: Flags = rows & (~blurred | (inside & (inside[rows].mean() >= 0.1)))
    return telling


def _swapped(period: Period) -> Iterator[Finding]:
    """While it heats, the supply is the warmer pipe; while it cools, the colder."""
    plant = period.plant
    meter = plant.traits.main_output
    chiller = meter == "cooling"
    rollups, rows = period.rollups, period.in_mode(*(("cooling",) if chiller else HEATING_MODES))
    if not plant.traits.has_compressor or (total(rollups, "seconds", rows) or 0) < _LEAST_RUNNING_S:
        return
    energy_kwh = total(rollups, f"{meter}:kwh", rows)
    backwards = energy_kwh is not None and energy_kwh < 0
    doubts = (METER_OF[meter], *RATIOS) if backwards else ()
    supply, back = (channel_key(f"{pipe}_temperature") for pipe in ("supply", "return"))
    telling = rows if backwards else _while_surely_running(period, rows)
    supply_c, return_c = mean(rollups, supply, telling), mean(rollups, back, telling)
    spread_k = None if supply_c is None or return_c is None else supply_c - return_c
    if spread_k is not None and (spread_k if chiller else -spread_k) > 0.5:
        yield Finding(
            "probes_swapped",
            supply,
            msg(
                "The supply and return probes seem to be swapped: {duty}, the supply averages "
                "{supply:.1f} °C and the return {back:.1f} °C.",
                duty=msg("while the plant cools") if chiller else msg("while the plant heats"),
                supply=supply_c,
                back=return_c,
            ),
            "critical",
            since=rollups.index[rows][0],
            evidence={
                "supply_c": fact("Mean supply temperature", supply_c, "°C"),
                "return_c": fact("Mean return temperature", return_c, "°C"),
            },
            check=remedy(
                "Swap the columns of supply_temperature and return_temperature in the plant file; "
                "all history is then repaired."
            ),
            signals=(supply, back),
            doubts=(*doubts, Meter.WATER_PROBES),
        )
    elif backwards and (key := main_channel(plant, meter) or main_channel(plant, "heat")):
        yield Finding(
            "heat_negative",
            key,
            msg(
                "{meter:cap} gives {kwh:.1f} kWh while the compressor runs. The meter's probes "
                "seem to be swapped, or its sign is reversed.",
                meter=sensor_name(key),
                kwh=energy_kwh,
            ),
            "critical",
            since=rollups.index[rows][0],
            evidence={"kwh": fact("Energy while the compressor ran", energy_kwh, "kWh")},
            check=joined(
                msg("Check the meter's probes."),
                remedy("Or set scale = -1 for {key}.", key=key),
                remedy("If it was cooling, map the cooling flag."),
            ),
            signals=(f"{meter}_kw",),
            doubts=doubts,
        )
