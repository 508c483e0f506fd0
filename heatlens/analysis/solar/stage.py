"""A solar plant's modes, signals and sums, sample by sample."""

import numpy as np

from heatlens.analysis.rollups import MODES
from heatlens.analysis.solar.check_hours import add_check_hours
from heatlens.analysis.solar.light import field_light, first_known
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import (
    MINUTE_NS,
    Flags,
    Floats,
    Track,
    derive,
    following,
    marked,
    stretches,
)
from heatlens.design.solar.collector import field_loop, heat_loss_w_m2
from heatlens.design.solar.settings import Collector, Solar, solar_of
from heatlens.design.solar.sun import sun_at
from heatlens.design.solar.tank import capacity_kwh_k

#: For each square metre: a tenth of the lowest flow in use, and a heat below any pump's start.
_LEAST_FLOW_L_S_M2 = 3e-4
_LEAST_HEAT_KW_M2 = 0.005
#: Where the area is not given, the limits are those of a house's field.
SMALL_FIELD_M2 = 10.0
_DARK_W_M2, _DAYLIGHT_W_M2 = 10.0, 50.0
#: A field that could give this much has no reason to stand, once it has had time to warm up.
_WORTH_COLLECTING_W_M2 = 150.0
_WARM_UP_NS = 45 * MINUTE_NS
_FLUSHING_NS = 30 * MINUTE_NS
_USUAL_SUPPLY_C = 80.0
TANK_SENSORS = tuple(f"tank_{place}_temperature" for place in ("bottom", "middle", "top"))


def add_solar(trace: Trace) -> None:
    if trace.plant.traits.source != "sun":
        return
    solar = solar_of(trace.plant)
    _assign_modes(trace, solar.area_m2 if solar else SMALL_FIELD_M2)
    if solar:
        sun = sun_at(trace.time_ns, solar.latitude_deg, solar.longitude_deg)
        light = field_light(solar, sun, lambda channel: _at(trace, channel))
        plane, field, absorbed = (_joined(trace, values) for values in light)
        if not np.isnan(light.field).all():
            trace.signals["field_irradiance_w_m2"] = field
        trace.sums["solar:absorbed_kwh_m2"] = absorbed.mean * trace.hours / 1000
        _add_curve(trace, solar, absorbed)
        _add_idle_sun(trace, solar, absorbed)
        add_check_hours(trace, solar, plane.mean)
        plane_w_m2, night = plane.mean, sun.up < 0
        if (misplaced := night & (plane_w_m2 > _DAYLIGHT_W_M2)).any():
            light_kwh_m2 = np.where(misplaced, plane_w_m2 * trace.hours / 1000, np.nan)
            trace.sums["solar:misplaced_kwh_m2"] = light_kwh_m2
    else:
        plane_w_m2 = np.maximum(trace.mean("plane_irradiance"), 0)
        night = first_known(plane_w_m2, trace.mean("horizontal_irradiance")) < _DARK_W_M2
    heat_kwh = _kwh(trace, "heat")
    trace.sums["solar:irradiation_kwh_m2"] = plane_w_m2 * trace.hours / 1000
    _pair(trace, "efficiency", heat_kwh, trace.sums["solar:irradiation_kwh_m2"])
    demand_kwh = _kwh(trace, "demand")
    if "demand" not in trace.meters:
        demand_kwh = heat_kwh + _kwh(trace, "auxiliary")
    _pair(trace, "fraction", heat_kwh, demand_kwh)
    if solar or {"plane_irradiance", "horizontal_irradiance"} & trace.signals.keys():
        trace.sums["solar:night_kwh"] = heat_kwh * night
    _add_stagnation(trace, solar)
    _add_tank(trace, solar)


def _at(trace: Trace, channel: str) -> Floats:
    track = trace.signals.get(channel)
    return track.at if track else np.full(len(trace), np.nan)


def _kwh(trace: Trace, meter: str) -> Floats:
    return trace.meters[meter].kwh if meter in trace.meters else np.full(len(trace), np.nan)


def _joined(trace: Trace, at: Floats) -> Track:
    """Straight lines between points, wherever some pyranometer's own samples are joined."""
    joined = np.zeros(len(trace), dtype=bool)
    for key, track in trace.signals.items():
        if key.endswith("_irradiance"):
            joined |= ~np.isnan(track.end)
    return Track(at, np.where(joined, following(at), np.nan))


def _pair(trace: Trace, name: str, heat_kwh: Floats, other: Floats) -> None:
    """The yield and something to divide it by, over the time that both cover."""
    both = ~np.isnan(heat_kwh + other)
    if not both.any():
        return
    trace.sums[f"solar:{name}:heat_kwh"] = np.where(both, heat_kwh, np.nan)
    trace.sums[f"solar:{name}:divisor"] = np.where(both, other, np.nan)


def _seconds_where(trace: Trace, flags: Flags, known: Floats) -> Floats:
    return np.where(np.isnan(known), np.nan, flags * trace.seconds)


def _lasting(trace: Trace, flags: Flags, after_ns: int) -> Flags:
    """Each stretch of true values, without its beginning."""
    starts, stops = stretches(flags)
    return marked(np.minimum(trace.shifted(starts, after_ns), stops), stops, len(trace))


def _assign_modes(trace: Trace, area_m2: float) -> None:
    """From the pump's own signal, else the flow, else the heat."""
    excess = first_known(
        trace.mean("solar_pump") - 0.5,
        trace.mean("flow_rate") - _LEAST_FLOW_L_S_M2 * area_m2,
        trace.mean("heat_kw") - _LEAST_HEAT_KW_M2 * area_m2,
    )
    trace.mode[excess <= 0] = MODES.index("standby")
    trace.mode[excess > 0] = MODES.index("collecting")


def _add_curve(trace: Trace, solar: Solar, absorbed: Track) -> None:
    """What the certificate promises at the measured light and temperatures, while the pump runs."""
    names = ("supply_temperature", "return_temperature", "outdoor_temperature")
    if not trace.signals.keys() >= set(names) or np.isnan(absorbed.at).all():
        return
    supply, back, air = (trace.signals[name] for name in names)
    fluid = derive(lambda supply_c, return_c: (supply_c + return_c) / 2, supply, back)
    pipe_w_k = field_loop(solar).pipe_loss_w_k if solar.heat_meter_at == "exchanger" else 0.0

    def steady_kw(absorbed_w_m2: Floats, fluid_c: Floats, air_c: Floats) -> Floats:
        net_w_m2 = absorbed_w_m2 - heat_loss_w_m2(solar.collector, fluid_c - air_c)
        return np.asarray((net_w_m2 * solar.area_m2 - pipe_w_k * (fluid_c - air_c)) / 1000)

    curve = derive(steady_kw, absorbed, fluid, air).where(trace.in_modes(["collecting"]))
    trace.signals["collector_curve_kw"] = curve
    warming_kwh = solar.collector.a5_j_m2_k * solar.area_m2 * (fluid.end - fluid.at) / 3.6e6
    # After a start, the probes read the pipes' cold fluid and not the field's.
    settled = _lasting(trace, trace.in_modes(["collecting"]), _FLUSHING_NS)
    promised_kwh = np.where(settled, curve.mean * trace.hours - warming_kwh, np.nan)
    _pair(trace, "curve", _kwh(trace, "heat"), promised_kwh)
    trace.sums["solar:curve:seconds"] = _seconds_where(trace, settled, promised_kwh)


def _add_idle_sun(trace: Trace, solar: Solar, absorbed: Track) -> None:
    supply_c = solar.network.supply_c if solar.network else _USUAL_SUPPLY_C
    above_air_k = supply_c - trace.mean("outdoor_temperature")
    possible_w_m2 = absorbed.mean - heat_loss_w_m2(solar.collector, above_air_k)
    possible_w_m2[trace.mode == 0] = np.nan
    idle = trace.in_modes(["standby"]) & (possible_w_m2 > _WORTH_COLLECTING_W_M2)
    idle = _lasting(trace, idle & ~trace.is_on("shaded"), _WARM_UP_NS)
    seconds = trace.sums["solar:idle_sun:seconds"] = _seconds_where(trace, idle, possible_w_m2)
    trace.sums["solar:idle_sun:kwh"] = seconds * possible_w_m2 * solar.area_m2 / 3.6e6


def stagnation_c(solar: Solar | None) -> float:
    default_c: float = Collector.model_fields["stagnation_c"].default
    return solar.collector.stagnation_c if solar else default_c


def _add_stagnation(trace: Trace, solar: Solar | None) -> None:
    collector_c = trace.mean("collector_temperature")
    hot = (collector_c >= stagnation_c(solar)) & ~trace.in_modes(["collecting"])
    trace.sums["solar:stagnation:seconds"] = _seconds_where(trace, hot, collector_c)


def _add_tank(trace: Trace, solar: Solar | None) -> None:
    if not (solar and solar.tank and solar.network):
        return
    network, (bottom, middle, top) = solar.network, map(trace.signals.get, TANK_SENSORS)
    if top:
        hot = top.mean >= solar.tank.limit_c
        trace.sums["solar:tank:hot_seconds"] = _seconds_where(trace, hot, top.mean)
    if not (top and bottom):
        return
    mean = derive(lambda low_c, high_c: (low_c + high_c) / 2, bottom, top)
    if middle:
        mean = derive(lambda ends_c, middle_c: (ends_c + middle_c) / 2, mean, middle)
    kwh_k, span_k = capacity_kwh_k(solar.tank), network.supply_c - network.return_c
    stored = derive(lambda mean_c: kwh_k * (mean_c - network.return_c), mean)
    trace.signals["tank_stored_kwh"] = stored
    trace.signals["tank_charge_percent"] = derive(lambda kwh: 100 * kwh / kwh_k / span_k, stored)
    supplied_kwh = _kwh(trace, "heat") + _kwh(trace, "auxiliary") - _kwh(trace, "demand")
    trace.sums["solar:tank:unaccounted_kwh"] = supplied_kwh - (stored.end - stored.at)
