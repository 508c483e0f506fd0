"""Add the energy sums to a trace: heat, cooling and electricity, and their pairs for the COP.

A "paired" sum covers only the time in which both the output and the electricity were measured.
"""

from dataclasses import replace

import numpy as np

from heatlens.analysis.derive.boundaries import Boundary, boundaries_of
from heatlens.analysis.derive.meters import add_known, added
from heatlens.analysis.derive.modes import chills_the_water
from heatlens.analysis.rollups import HEATING_MODES
from heatlens.analysis.trace import Meter, Trace
from heatlens.analysis.tracks import HOUR_NS, Flags, Floats, Track
from heatlens.physics.arrays import KELVIN_AT_0_C
from heatlens.plant.glossary import split_key

WEIGHTED_TEMPERATURES = tuple(
    f"{place}_temperature" for place in ("supply", "return", "outdoor", "source_in")
)


def add_balance(trace: Trace) -> None:
    accounts = dict(trace.meters)
    for key in trace.meters:
        if split_key(key)[1] == "heat":
            accounts |= _heat_and_cooling(trace, key)
    metered_heat = accounts.get("heat")
    boundaries = boundaries_of(trace.plant)
    if metered_heat and "backup" in accounts and trace.plant.backup_heater == "after-heat-meter":
        accounts["heat"] = _plus_what_is_known(metered_heat, [accounts["backup"]])
    if "electric" in accounts:
        extras = [accounts[meter] for meter, sign in boundaries[-1].meters.items() if sign > 0]
        accounts["electricity"] = _plus_what_is_known(accounts["electric"], extras)
        _pair(trace, accounts, metered_heat, boundaries)
    for key, meter in accounts.items():
        partial_kwh = trace.sums.pop(f"{key}:partial_kwh", None)
        trace.sums[f"{key}:kwh"] = meter.kwh
        trace.sums[f"{key}:seconds"] = _seconds_where(trace, ~np.isnan(meter.kwh))
        trace.signals[f"{key}_kw"] = meter.kw
        if partial_kwh is not None:
            trace.sums[f"{key}:kwh"] = add_known(meter.kwh, partial_kwh)
        if meter.spread_kwh is not None and meter.spread_kwh.any():
            trace.sums[f"{key}:spread_kwh"] = np.where(meter.spread_kwh, meter.spread_kwh, np.nan)
    if metered_heat:
        _weigh_temperatures(trace, metered_heat.kwh)


def _seconds_where(trace: Trace, covered: Flags) -> Floats:
    return np.where(covered, trace.seconds, np.nan)


def _heat_and_cooling(trace: Trace, key: str) -> dict[str, Meter]:
    """Split a heat meter's energy into heat and cooling: its negative heat in cooling mode."""
    heat, cooling_key = trace.meters[key], key.removesuffix("heat") + "cooling"
    if trace.plant.traits.main_output == "cooling" or not trace.cools.any():
        return {}
    sign = np.ones(len(trace))
    stands_for_both = cooling_key not in trace.meters and key == "heat"
    if stands_for_both:
        # Some meters count cooling forwards, and leave it to a flag or the probes to say so.
        sign[_counts_cooling_forwards(trace, heat)] = -1
        # Many counters stand still in cooling. Use the power or the flow there.
        power_kwh = heat.kw.mean * trace.hours
        stood = trace.cools & (np.abs(heat.kwh) < -1e-6 * power_kwh)
        heat = replace(heat, kwh=np.where(stood, power_kwh, heat.kwh))

    def share(direction: int, otherwise: float | None) -> Meter:
        def of(values: Floats) -> Floats:
            own = np.maximum(direction * sign * values, 0)
            return np.where(trace.cools, own, values if otherwise is None else otherwise)

        spread_kwh = None if heat.spread_kwh is None else np.nan_to_num(of(heat.spread_kwh))
        return Meter(of(heat.kwh), Track(of(heat.kw.at), of(heat.kw.end)), heat.blur_s, spread_kwh)

    cooling = {} if cooling_key in trace.meters else {cooling_key: share(-1, np.nan)}
    if stands_for_both:
        cooling[cooling_key] = _where_it_counts(trace, cooling[cooling_key])
    return {key: share(1, None), **cooling}


def _counts_cooling_forwards(trace: Trace, heat: Meter) -> Flags:
    """Mark the cooling intervals in which the heat meter counts the cooling as positive energy."""
    cooling = trace.in_modes(["cooling"])
    found = cooling & (heat.kwh > 0) & (trace.is_on("cooling") | chills_the_water(trace))
    stepped = np.flatnonzero(found & (heat.blur_s > 0))
    if electric := trace.meters.get("electric"):
        # A coarse counter's first tick of the next heating run is spread back into the cooling. It
        # shows by being less than the electricity used, which real cooling is not.
        around = trace.shifted(stepped, -HOUR_NS), trace.shifted(stepped, HOUR_NS)
        found[stepped] = trace.summed((heat.kwh - electric.kwh) * cooling, *around) >= 0
    return found


def _where_it_counts(trace: Trace, cooling: Meter) -> Meter:
    """Mark cooling as unknown, not zero, where the meter shows none for an hour either way."""
    idle = np.flatnonzero(trace.cools & (cooling.kwh == 0))
    around = trace.shifted(idle, -HOUR_NS), trace.shifted(idle, HOUR_NS)
    unseen = trace.summed(cooling.kwh > 0, *around) == 0
    counts = np.ones(len(trace), dtype=bool)
    counts[idle[unseen & (trace.summed(trace.in_modes(["cooling"]), *around) > 0)]] = False
    return replace(cooling, kwh=np.where(counts, cooling.kwh, np.nan), kw=cooling.kw.where(counts))


def _plus_what_is_known(main: Meter, extras: list[Meter]) -> Meter:
    """Add auxiliary meters to a main one. Their gaps count as zero, so the total stays known."""
    zeroed = [
        Meter(
            np.nan_to_num(extra.kwh),
            Track(np.nan_to_num(extra.kw.at), np.nan_to_num(extra.kw.end)),
            main.blur_s,
            extra.spread_kwh,
        )
        for extra in extras
    ]
    return added([main, *zeroed])


def _pair(
    trace: Trace, accounts: dict[str, Meter], heat: Meter | None, boundaries: list[Boundary]
) -> None:
    """Add the output and electricity over the time that both meters cover, for each boundary."""
    sums, paired = trace.sums, np.zeros(len(trace), dtype=bool)
    heats = ~trace.cools | (trace.plant.traits.main_output == "cooling")
    for boundary in boundaries:
        electricity_kwh = accounts["electric"].kwh
        for meter, sign in boundary.meters.items():
            electricity_kwh = electricity_kwh + sign * accounts[meter].kwh
        heat_kwh = _heat_within(trace, heat.kwh, boundary) if heat else None
        if heat_kwh is not None:
            paired = heats & ~np.isnan(heat_kwh + electricity_kwh)
            own = {
                "heat_kwh": np.where(paired, heat_kwh, np.nan),
                "electricity_kwh": np.where(paired, electricity_kwh, np.nan),
            }
            sums |= {f"paired:{boundary.label}:{name}": own[name] for name in own}
            if len(boundaries) > 1:
                sums[f"paired:{boundary.label}:seconds"] = _seconds_where(trace, paired)
            if boundary is boundaries[-1]:
                sums |= {f"paired:{name}": own[name] for name in own}

    if cooling := accounts.get("cooling"):
        both = trace.cools & ~np.isnan(cooling.kwh + electricity_kwh)
        sums["paired:cooling_kwh"] = np.where(both, cooling.kwh, np.nan)
        sums["paired:cooling_electricity_kwh"] = np.where(both, electricity_kwh, np.nan)
        paired |= both
    if recovered := accounts.get("recovered_heat"):
        both = ~np.isnan(recovered.kwh + electricity_kwh)
        sums["paired:recovered_heat_kwh"] = np.where(both, recovered.kwh, np.nan)
        paired |= both & (heat is None and cooling is None)
    sums["paired:seconds"] = _seconds_where(trace, paired)


def _heat_within(trace: Trace, metered_kwh: Floats, boundary: Boundary) -> Floats | None:
    """Return the heat at a boundary: with the backup heater's only if its electricity is inside."""
    backup, position = trace.meters.get("backup"), trace.plant.backup_heater
    if backup is None:
        return metered_kwh
    if boundary.takes_in_backup:
        return metered_kwh + backup.kwh if position == "after-heat-meter" else metered_kwh
    if position == "before-heat-meter":
        return metered_kwh - backup.kwh
    # If the metered heat may or may not include the heater's, use only the time that it is off.
    return metered_kwh if position else np.where(backup.kw.mean < 0.1, metered_kwh, np.nan)


def _weigh_temperatures(trace: Trace, heat_kwh: Floats) -> None:
    """Add the sums for heat-weighted mean temperatures, and for the share of the Carnot COP."""
    weight_kwh = np.where((heat_kwh > 0) & ~trace.in_modes(["defrost"]), heat_kwh, np.nan)
    for signal in WEIGHTED_TEMPERATURES:
        if signal in trace.signals:
            weighted = weight_kwh * trace.mean(signal)
            trace.sums[f"heat_weighted:{signal}"] = weighted
            trace.sums[f"heat_weighted:{signal}:kwh"] = np.where(
                np.isnan(weighted), np.nan, weight_kwh
            )

    source, load = trace.plant.traits.source_channel, trace.plant.traits.medium.load_channel
    needed = {load, source}
    if needed <= trace.signals.keys() and "paired:heat_kwh" in trace.sums:
        supply_c = trace.mean(load)
        lift_k = np.maximum(supply_c - trace.mean(source), 0)
        ideal_kwh = trace.sums["paired:heat_kwh"] * lift_k / (supply_c + KELVIN_AT_0_C)
        known = trace.in_modes(HEATING_MODES) & ~np.isnan(ideal_kwh)
        trace.sums["carnot:ideal_kwh"] = np.where(known, ideal_kwh, np.nan)
        trace.sums["carnot:actual_kwh"] = np.where(
            known, trace.sums["paired:electricity_kwh"], np.nan
        )
