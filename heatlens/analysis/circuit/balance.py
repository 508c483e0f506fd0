"""The compressor as a flow meter: its electricity, less what it loses, ends up in the gas.

    work = (h_discharge - h_suction) / (1 - shell loss - oil cooling / electric power)
    COP = (h_discharge - h_liquid) / work;  EER = (h_suction - h_liquid) / work

This is the "internal method" of refrigeration practice. It stands or falls with the discharge
probe, so its results are kept only where the isentropic efficiency is believable.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from heatlens.analysis.circuit.circuits import (
    CIRCUIT_CHANNELS,
    COMPRESSOR_CHANNELS,
    SATURATED_WITHIN_K,
    Circuit,
    circuits_of,
)
from heatlens.analysis.circuit.staged import add_whole_plant, low_stages_kw
from heatlens.analysis.derive.running import compressor_kw, running_track
from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Flags, Floats, Track, derive, following
from heatlens.physics.refrigerants import Refrigerant, circuit_states, refrigerant

PLAUSIBLE_EFFICIENCY = (0.3, 0.9)
#: A single sample may stray this far within a run that is plausible.
_SAMPLE_EFFICIENCY = (0.15, 1.2)


def add_circuit(trace: Trace) -> None:
    plant = trace.plant
    if not trace.steady.any():
        return
    for circuit in circuits_of(plant):
        steady = trace.steady
        if circuit.component:
            if running := running_track(trace, circuit.component):
                steady = steady & (running.mean == 1)
            trace.sums[circuit.own("steady:seconds")] = np.where(steady, trace.seconds, np.nan)
        if not circuit.lacks("suction_pressure", "discharge_pressure"):
            low, high = (trace.signals[circuit.key(name)] for name in COMPRESSOR_CHANNELS[:2])
            trace.signals[circuit.own("pressure_ratio")] = derive(np.divide, high, low).where(
                steady
            )
        if plant.refrigerant and not circuit.lacks(*COMPRESSOR_CHANNELS):
            _add_balance(trace, circuit, refrigerant(plant.refrigerant), steady)
    add_whole_plant(trace)


def _add_balance(trace: Trace, circuit: Circuit, fluid: Refrigerant, steady: Flags) -> None:
    inputs = _inputs(trace, circuit)
    with np.errstate(invalid="ignore", divide="ignore"):
        results = _derive_all(partial(_balance, fluid, trace.plant.shell_loss), inputs, steady)
    ideal, actual = (results.pop(name).mean * trace.seconds for name in ("ideal", "actual"))
    unknown = np.isnan(ideal + actual)
    ideal[unknown] = actual[unknown] = np.nan
    trace.sums[circuit.own("compression:ideal")] = ideal
    trace.sums[circuit.own("compression:actual")] = actual
    trace.sums[circuit.own("compression:seconds")] = np.where(unknown, np.nan, trace.seconds)

    plausible = _plausible_runs(trace, ideal, actual)
    cools = trace.in_modes(["cooling"])
    trace.signals[circuit.own("isentropic_efficiency")] = results["efficiency"].where(plausible)
    for ratio, duty in (("cop", ~cools), ("eer", cools)):
        if (kept := plausible & duty & steady).any():
            trace.signals[circuit.own(f"refrigerant_{ratio}")] = results[ratio].where(kept)
    if "power_kw" in inputs or "flow_kg_s" in inputs:
        heat, cooling = results["heat_kw"], results["cooling_kw"]
        useful = Track(np.where(cools, cooling.at, heat.at), np.where(cools, cooling.end, heat.end))
        trace.signals[circuit.own("refrigerant_capacity_kw")] = useful.where(plausible)


def _inputs(trace: Trace, circuit: Circuit) -> dict[str, Track]:
    signals = trace.signals
    inputs = {name: signals.get(circuit.key(name)) for name in CIRCUIT_CHANNELS}
    if circuit.liquid_pressure_key != circuit.key("discharge_pressure"):
        inputs["liquid_pressure"] = signals[circuit.liquid_pressure_key]
    inputs["power_kw"] = _compressor_alone_kw(trace, circuit.component)
    inputs["flow_kg_s"] = signals.get(circuit.own("refrigerant_flow_rate"))
    # Oil cooling that is metered for the whole plant is shared out like the electricity.
    oil_part = circuit.component if circuit.own("oil_cooling") in trace.meters else None
    if oil := trace.meters.get(Circuit(trace.plant, oil_part).own("oil_cooling")):
        unknown = np.full(len(trace), np.nan)
        power = _compressor_alone_kw(trace, oil_part) or Track(unknown, unknown)
        with np.errstate(invalid="ignore", divide="ignore"):
            inputs["oil_share"] = Track(oil.kw.at / power.at, oil.kw.end / power.end)
    return {name: track for name, track in inputs.items() if track}


def _compressor_alone_kw(trace: Trace, component: str | None) -> Track | None:
    power = compressor_kw(trace, component)
    if power and component is None:
        power = derive(np.subtract, power, low_stages_kw(trace))
    takes_in_source = component is None and trace.plant.boundary in ("H2", "H3", "H4")
    if power and takes_in_source and (source := trace.meters.get("source")):
        return Track(power.at - source.kw.at, power.end - source.kw.end)
    return power


def _balance(fluid: Refrigerant, shell_loss: float, row: dict[str, Floats]) -> dict[str, Floats]:
    unknown = np.full(len(row["suction_pressure"]), np.nan)
    states = circuit_states(
        fluid,
        row["suction_pressure"],
        row["discharge_pressure"],
        row["suction_temperature"],
        row["discharge_temperature"],
        row.get("liquid_temperature", unknown),
        row.get("liquid_pressure"),
        SATURATED_WITHIN_K,
    )
    suction, discharge = states.suction_enthalpy_kj_kg, states.discharge_enthalpy_kj_kg
    rise = discharge - suction
    # A discharge that reads below its dew point shows no work at all, and counts against the run.
    rise[np.isnan(discharge) & ~np.isnan(row["discharge_temperature"])] = 0
    into_gas = 1 - shell_loss - row.get("oil_share", 0.0)
    work = rise / np.where(into_gas > 0.1, into_gas, np.nan)
    ideal, actual = states.isentropic_enthalpy_kj_kg - suction, work * (1 - shell_loss)
    efficiency = ideal / actual
    stray = ~((efficiency > _SAMPLE_EFFICIENCY[0]) & (efficiency < _SAMPLE_EFFICIENCY[1]))
    efficiency[stray] = work[stray] = np.nan

    flow_kg_s = row.get("power_kw", unknown) / work
    if "flow_kg_s" in row:
        metered = ~stray & (row["flow_kg_s"] > 0)
        flow_kg_s = np.where(metered, row["flow_kg_s"], flow_kg_s)
        work = np.where(metered & ("power_kw" in row), row.get("power_kw", 0.0) / flow_kg_s, work)
    heating = discharge - states.liquid_enthalpy_kj_kg
    cooling = suction - states.liquid_enthalpy_kj_kg
    return {
        "ideal": ideal,
        "actual": actual,
        "efficiency": efficiency,
        "cop": heating / work,
        "eer": cooling / work,
        "heat_kw": heating * flow_kg_s,
        "cooling_kw": cooling * flow_kg_s,
    }


def _derive_all(
    compute: Callable[[dict[str, Floats]], dict[str, Floats]],
    inputs: dict[str, Track],
    wanted: Flags,
) -> dict[str, Track]:
    """Like `tracks.derive`, for several results at once and the wanted intervals alone."""
    starts = np.flatnonzero(wanted)
    joins_next = np.append(wanted[1:], False)
    for track in inputs.values():
        both_missing = np.isnan(track.end[:-1]) & np.isnan(track.at[1:])
        joins_next[:-1] &= (track.end[:-1] == track.at[1:]) | both_missing
    loose_ends = np.flatnonzero(wanted & ~joins_next)
    rows = {name: np.append(t.at[starts], t.end[loose_ends]) for name, t in inputs.items()}
    tracks = {}
    for name, values in compute(rows).items():
        at = np.full(len(wanted), np.nan)
        at[starts] = values[: len(starts)]
        end = np.where(wanted, following(at), np.nan)
        end[loose_ends] = values[len(starts) :]
        tracks[name] = Track(at, end)
    return tracks


def _plausible_runs(trace: Trace, ideal: Floats, actual: Floats) -> Flags:
    """Judge each quarter hour's steady running together with the quarter before and after."""
    # One empty quarter stands for a whole gap, which can be years long.
    steps = np.diff(trace.time_ns // QUARTER.value).clip(max=2)
    quarter = np.append(0, np.cumsum(steps))
    ideal_sum, actual_sum = (
        np.convolve(np.bincount(quarter, np.nan_to_num(work)), np.ones(3))[1:-1]
        for work in (ideal, actual)
    )
    low, high = PLAUSIBLE_EFFICIENCY
    plausible: Flags = ((ideal_sum > low * actual_sum) & (ideal_sum < high * actual_sum))[quarter]
    return plausible
