"""Measure each defrost."""

from dataclasses import dataclass

import numpy as np

from heatlens.analysis.defrost.detection import drawn_kw, sharp_heat
from heatlens.analysis.derive.meters import methods
from heatlens.analysis.period import Event
from heatlens.analysis.rollups import HEATING_MODES
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import MINUTE_NS, SECOND_NS, Flags, Floats, Positions

_MELTING_KJ_KG = 333.5
_BLOCK_NS = 5 * MINUTE_NS
#: A short defrost can fall between samples that are further apart.
_LONGEST_STEP_S = 75
_RECOVERED_SHARE = 0.9
#: Frost takes capacity slowly. A fall below this share within minutes is the defrost beginning.
_ONSET_SHARE = 0.85


@dataclass(frozen=True, eq=False)
class _Signals:
    """Per interval; all NaN where the plant lacks the sensor."""

    heat_kw: Floats
    #: At each interval's start.
    heat_at_kw: Floats
    drawn_kw: Floats
    electric_kw: Floats
    water_c: Floats
    outdoor_c: Floats
    coil_c: Floats
    heating: Flags


def add_defrosts(trace: Trace) -> None:
    if trace.plant.traits.can_frost:
        _note_blind_time(trace)
    starts, stops = trace.bridged(trace.in_modes(["defrost"]), 0)
    if not len(starts):
        return
    heat, unknown = sharp_heat(trace), np.full(len(trace), np.nan)
    pipes = [trace.signals.get(f"{pipe}_temperature") for pipe in ("supply", "return")]
    signals = _Signals(
        heat_kw=heat.mean if heat else unknown,
        heat_at_kw=heat.at if heat else unknown,
        drawn_kw=drawn_kw(heat) if heat else unknown,
        electric_kw=trace.mean("electricity_kw"),
        water_c=np.fmin.reduce([unknown, *(np.fmin(t.at, t.end) for t in pipes if t)]),
        outdoor_c=trace.mean("outdoor_temperature"),
        coil_c=np.fmin(trace.mean("coil_temperature"), trace.mean("evaporating_temperature")),
        heating=trace.in_modes(HEATING_MODES),
    )
    earlier_stop = 0
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        values = _measure(trace, signals, start, stop, earlier_stop)
        plain = {key: None if np.isnan(v) else round(float(v), 6) for key, v in values.items()}
        basis = (
            "flag" if "defrost" in trace.signals and trace.is_on("defrost")[start] else "signals"
        )
        event = Event("defrost", trace.stamp(start), trace.stamp(stop), {**plain, "basis": basis})
        trace.events.append(event)
        earlier_stop = stop


def _measure(
    trace: Trace, signals: _Signals, start: int, stop: int, earlier_stop: int
) -> dict[str, float]:
    time_ns, during = trace.time_ns, slice(start, stop)
    hours = trace.hours[during]
    end_ns = time_ns[min(stop, len(trace) - 1)]
    drawn_kwh = _total(signals.drawn_kw[during] * hours)
    electricity_kwh = signals.electric_kw[during] * hours
    melting_kwh = drawn_kwh + np.nansum(electricity_kwh[signals.drawn_kw[during] > 0])

    # Five-minute blocks of the run before. The last minute is left out: the machine slows in it.
    heated_until_ns = min(time_ns[start] - MINUTE_NS, time_ns[_onset(trace, signals, start)])
    edges = time_ns.searchsorted(heated_until_ns - _BLOCK_NS * np.arange(10, -1, -1))
    earlier = _block_means(trace, signals, edges)[:, _unbroken(trace, edges, start)]
    later = time_ns.searchsorted(end_ns + np.array([10, 20]) * MINUTE_NS)
    heat_kw, cop = earlier[0], earlier[0] / earlier[1]
    afterwards = _block_means(trace, signals, later)[:, 0]

    level_kw = heat_kw[-1] if len(heat_kw) else np.nan
    if trace.mode[min(later[0], len(trace) - 1)] != trace.mode[max(start - 1, 0)]:
        level_kw = np.fmin(level_kw, afterwards[0])  # the next duty may need less heat
    recovered = np.flatnonzero(signals.heat_kw[stop : later[1]] >= _RECOVERED_SHARE * level_kw)
    since_s = (time_ns[start] - time_ns[earlier_stop]) / SECOND_NS if earlier_stop else np.nan
    before = slice(min(edges[-2], max(start - 1, 0)), max(start, 1))
    return {
        "duration_s": (end_ns - time_ns[start]) / SECOND_NS,
        "heat_drawn_kwh": drawn_kwh,
        "net_heat_kwh": _total(signals.heat_kw[during] * hours),
        "electricity_kwh": _total(electricity_kwh),
        "ice_kg": melting_kwh * 3600 / _MELTING_KJ_KG,
        "recovery_s": (time_ns[stop + recovered[0]] - end_ns) / SECOND_NS
        if len(recovered)
        else np.nan,
        "lowest_water_c": np.nan
        if trace.plant.traits.serves_air
        else np.fmin.reduce(signals.water_c[start : stop + 1]),
        "outdoor_c": _average(signals.outdoor_c[before]),
        "coil_before_c": np.fmin.reduce(signals.coil_c[before]),
        "capacity_loss": _loss(heat_kw),
        "cop_loss": _loss(cop),
        "cop_regained": _cop_regained(earlier, afterwards),
        "since_previous_s": since_s if since_s <= 3600 else np.nan,
    }


def _onset(trace: Trace, signals: _Signals, start: int) -> int:
    """The last point before the heat falls away. From there on it is the ramp into the defrost."""
    first, near = trace.time_ns.searchsorted(trace.time_ns[start] - _BLOCK_NS * np.array([2, 1]))
    earlier_kw = signals.heat_at_kw[min(first, max(start - 1, 0)) : start]
    if not (earlier_kw > 0).any():
        return start
    level_kw = _ONSET_SHARE * np.median(earlier_kw[earlier_kw > 0])
    near = min(near, start - 1)
    heating = np.flatnonzero(signals.heat_at_kw[near : start + 1] >= level_kw)
    return int(near + heating[-1]) if len(heating) else start - 1


def _block_means(trace: Trace, signals: _Signals, edges: Positions) -> Floats:
    """Rows of heat, electric power and water temperature, while heating between each two edges."""
    part = slice(edges[0], edges[-1])
    values = np.stack([signals.heat_kw[part], signals.electric_kw[part], signals.water_c[part]])
    seconds = np.where(signals.heating[part] & (values > 0), trace.seconds[part], 0.0)
    time_s, area = (
        np.diff(np.cumsum(np.insert(amounts, 0, 0.0, axis=1), axis=1)[:, edges - edges[0]])
        for amounts in (seconds, np.nan_to_num(values) * seconds)
    )
    # A run's first or last moments say nothing of a block: there the meters lag each other.
    least_s = np.diff(trace.times_ns(edges)) / SECOND_NS / 2
    means: Floats = area / np.where((time_s > 0) & (time_s >= least_s), time_s, np.nan)
    return means


def _cop_regained(earlier: Floats, later: Floats) -> float:
    """The COP afterwards over the best before, among blocks of like power and water temperature."""
    alike = (np.abs(earlier[1] / later[1] - 1) < 0.15) & ~(np.abs(earlier[2] - later[2]) > 2)
    best = np.fmax.reduce((earlier[0] / earlier[1])[alike], initial=np.nan)
    return float(later[0] / later[1] / best)


def _unbroken(trace: Trace, edges: Positions, start: int) -> Flags:
    """The blocks in the mode of the last one, without the settling time after a change."""
    modes = trace.mode[edges[0] : max(edges[-1], edges[0] + 1)]
    changes = np.flatnonzero(modes != modes[-1])
    if not len(changes):
        return edges[:-1] < start
    settled_ns = int(trace.time_ns[edges[0] + changes[-1] + 1]) + _BLOCK_NS
    return trace.time_ns[edges[:-1]] >= settled_ns


def _loss(blocks: Floats) -> float:
    """How far the last block lies below the best."""
    return float(1 - blocks[-1] / np.fmax.reduce(blocks)) if len(blocks) > 1 else np.nan


def _total(amounts: Floats) -> float:
    return np.nan if np.isnan(amounts).all() else float(np.nansum(amounts))


def _average(values: Floats) -> float:
    return np.nan if np.isnan(values).all() else float(np.nanmean(values))


def _note_blind_time(trace: Trace) -> None:
    """Time in which the plant may have been heating, and a defrost could have passed unseen."""
    plant = trace.plant
    ways = methods(plant, "heat")
    choices = [("defrost",), ways.get("power"), ways.get("flow", ())[1:2]]
    # Two water probes alone miss the gentler defrosts, however often they are read.
    choices += [("coil_temperature",), ("suction_pressure",), ways.get("counter")]
    key = next((keys[0] for keys in choices if keys and keys[0] in plant.mappings), None)
    step_s = np.full(len(trace), np.inf)
    if key and plant.mappings[key][-1].sampling == "on-change":
        step_s = np.zeros(len(trace)) if key == "defrost" else trace.seconds
    elif key:
        step_s = trace.spacing_s(key)
    may_heat = trace.in_modes(HEATING_MODES) | ((trace.mode == 0) & (trace.mean("heat_kw") > 0))
    trace.sums["defrost:blind_seconds"] = np.where(
        may_heat, (step_s > _LONGEST_STEP_S) * trace.seconds, np.nan
    )
