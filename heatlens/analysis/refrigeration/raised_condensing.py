"""What it costs to hold the condensing temperature up for the sake of recovery."""

import numpy as np

from heatlens.analysis.period import Period
from heatlens.analysis.refrigeration.gas import Gas, first_known, shared_signal
from heatlens.analysis.rollups import ratio, total
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Flags, Floats
from heatlens.design.machine import machine_of
from heatlens.design.recovery import recovery_of
from heatlens.physics.cycle import solve_cycle
from heatlens.physics.exchangers.moist_air import wet_bulb_c
from heatlens.physics.refrigerants import refrigerant

EXTRA_ELECTRICITY = "recovery:extra_electricity_kwh"
_FEWEST_HOURS = 3


def add_raised_condensing(trace: Trace, gas: Gas, recovering: Flags) -> None:
    plant = trace.plant
    condensing_c = shared_signal(trace, "condensing_temperature")
    floating_c = _floating_condensing_c(trace, gas)
    lowest_c = recovery_of(plant).condensing_without_recovery_c
    if lowest_c is None:
        # Evidence for asking whether the plant file should declare it.
        excess_k = np.where(trace.steady, condensing_c - floating_c, np.nan)
        for state, when in (("on", recovering), ("off", ~recovering)):
            seconds = np.where(when & ~np.isnan(excess_k), trace.seconds, np.nan)
            trace.sums[f"recovery:{state}:seconds"] = seconds
            trace.sums[f"recovery:{state}:excess_ks"] = excess_k * seconds
    elif plant.refrigerant:
        usual_c = np.minimum(np.fmax(floating_c, lowest_c), condensing_c)
        evaporating_c = shared_signal(trace, "evaporating_temperature")
        fluid = refrigerant(plant.refrigerant)
        # The efficiency cancels in the ratio, and superheat and subcooling nearly do.
        raised, usual = (
            solve_cycle(fluid, evaporating_c, at_c, 0.0, 0.0, 1.0).eer
            for at_c in (condensing_c, usual_c)
        )
        extra_kw = np.where(gas.compressor_kw == 0, 0.0, gas.compressor_kw * (1 - raised / usual))
        trace.sums[EXTRA_ELECTRICITY] = np.where(recovering, extra_kw * trace.hours, 0.0)


def undeclared_rise_k(period: Period) -> float | None:
    """How much further above design the plant condenses with recovery than without it."""
    excess_k = []
    for state in ("on", "off"):
        seconds = total(period.rollups, f"recovery:{state}:seconds")
        mean_k = ratio(total(period.rollups, f"recovery:{state}:excess_ks"), seconds)
        if mean_k is None or (seconds or 0) < 3600 * _FEWEST_HOURS:
            return None
        excess_k.append(mean_k)
    return excess_k[0] - excess_k[1]


def _floating_condensing_c(trace: Trace, gas: Gas) -> Floats:
    """Where the design's condenser would settle in this weather, with all the heat to reject."""
    plant, machine = trace.plant, machine_of(trace.plant)
    if machine is None or not machine.cools:
        return np.full(len(trace), np.nan)
    sink_c = trace.mean(machine.source_channel)
    if machine.source_channel == "wet_bulb_temperature" and "outdoor_humidity" in trace.signals:
        air = trace.mean("outdoor_temperature"), trace.mean("outdoor_humidity")
        sink_c = first_known(sink_c, wet_bulb_c(*air, plant.atmosphere_bar))
    floating_c: Floats = sink_c + machine.source.difference_k(sink_c, gas.condenser_kw, 1.0)
    lowest_c = machine.settings.minimum_condensing_c
    return floating_c if lowest_c is None else np.maximum(floating_c, lowest_c)
