"""Per-interval sums of heat recovery and of the ice bank.

For each exchanger, under `NAME.recovery:`: `estimated_kwh` and `estimated_seconds` (from the
refrigerant side); `available_kwh` and `taken_kwh` (over the time that both are known);
`active_kwh`, `active_seconds` and `expected_kwh` (while it recovers); and `rated_kwh`,
`rated_lmtd_kh` and `rated_effectiveness_kwh` (while it recovers steadily).
"""

import numpy as np

from heatlens.analysis.refrigeration import parts
from heatlens.analysis.refrigeration.gas import Gas, first_known, gas_of, shared_signal
from heatlens.analysis.refrigeration.raised_condensing import add_raised_condensing
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Flags, Floats
from heatlens.design import recovery
from heatlens.design.machine import Operation, machine_of
from heatlens.physics.exchangers.balance import lmtd_k
from heatlens.physics.refrigerants import refrigerant

#: Less than this share of its design duty is an idle exchanger's noise.
_IDLE_SHARE = 0.03
_IDLE_KW = 0.1
#: Two probes on one pipe can differ by this much.
_PROBES_DIFFER_K = 1.0


def add_refrigeration(trace: Trace) -> None:
    plant = trace.plant
    if not (parts.has_recovery(plant) or parts.has_ice_bank(plant)):
        return
    gas = gas_of(trace)
    if parts.has_recovery(plant):
        point = _design_operation(trace, gas)
        recovering = trace.mean("recovered_heat_kw") > np.fmax(
            _IDLE_SHARE * gas.compressor_kw, _IDLE_KW
        )
        for name in parts.exchanger_names(plant):
            recovering |= _add_exchanger(trace, name, gas, point)
        add_raised_condensing(trace, gas, recovering)
    if parts.has_ice_bank(plant):
        _add_ice_bank(trace, gas)


def _design_operation(trace: Trace, gas: Gas) -> Operation | None:
    """The design's cycle at the measured saturation temperatures and load."""
    machine = machine_of(trace.plant)
    if machine is None:
        return None
    evaporating_c = shared_signal(trace, "evaporating_temperature")
    condensing_c = shared_signal(trace, "condensing_temperature")
    return machine.at(evaporating_c, condensing_c, gas.cooling_kw, cooling=True)


def _add_exchanger(trace: Trace, name: str, gas: Gas, point: Operation | None) -> Flags:
    """Returns where the exchanger recovers."""
    plant, hours = trace.plant, trace.hours
    given = recovery.recovery_of(plant).exchangers.get(name)
    available_kw, estimated_kw = _refrigerant_side_kw(trace, name, given, gas)
    meter = parts.heat_meter(plant, name)
    taken_kwh = trace.meters[meter].kwh if meter else estimated_kw * hours
    taken_kw = trace.meters[meter].kw.mean if meter else estimated_kw
    design_kw = recovery.design_duty_kw(plant, name) if given else None
    active = taken_kw > max(_IDLE_SHARE * (design_kw or 0), _IDLE_KW)
    can_tell = meter is not None or parts.has_gas_probes(plant, name)
    paired = ~np.isnan(available_kw + taken_kwh if can_tell else available_kw)

    hot_in_c, hot_out_c = _hot_side_c(trace, name, given)
    water_in_c, water_out_c = (
        trace.mean(f"{name}.{end}_temperature") for end in ("return", "supply")
    )
    mean_k = lmtd_k(hot_in_c - water_out_c, hot_out_c - water_in_c)
    rated = active & trace.steady & ~np.isnan(mean_k)
    effectiveness = recovery.effectiveness(
        np.where(rated, hot_in_c, np.nan), hot_out_c, water_in_c, water_out_c
    )
    sums: dict[str, tuple[Floats, Flags]] = {
        "estimated_kwh": (estimated_kw * hours, ~np.isnan(estimated_kw)),
        "estimated_seconds": (trace.seconds, ~np.isnan(estimated_kw)),
        "available_kwh": (available_kw * hours, paired),
        "taken_kwh": (taken_kwh, paired),
        "active_kwh": (taken_kwh, active),
        "active_seconds": (trace.seconds, active),
        "rated_kwh": (taken_kwh, rated),
        "rated_lmtd_kh": (mean_k * hours, rated),
        "rated_effectiveness_kwh": (effectiveness * taken_kwh, rated),
    }
    if given and point:
        expected_kw = recovery.available_kw(plant, name, point)
        sums["expected_kwh"] = (np.where(gas.flow_kg_s == 0, 0, expected_kw) * hours, active)
    for key, (amounts, counts) in sums.items():
        trace.sums[f"{name}.recovery:{key}"] = np.where(counts, amounts, np.nan)
    return active


def _hot_side_c(
    trace: Trace, name: str, given: recovery.RecoveryExchanger | None
) -> tuple[Floats, Floats]:
    in_c = trace.mean(f"{name}.hot_in_temperature")
    if given and given.type == "desuperheater":
        in_c = first_known(in_c, shared_signal(trace, "discharge_temperature"))
    return in_c, trace.mean(f"{name}.hot_out_temperature")


def _refrigerant_side_kw(
    trace: Trace, name: str, given: recovery.RecoveryExchanger | None, gas: Gas
) -> tuple[Floats, Floats]:
    """What the exchanger was offered, and what the gas lost in it."""
    plant, unknown = trace.plant, np.full(len(trace), np.nan)
    if given is None:
        return unknown, unknown
    share = recovery.share_of_type(plant, name)
    if given.type == "oil-cooler":
        return share * gas.oil_kw, unknown
    if plant.refrigerant is None:
        return unknown, unknown
    fluid, pressure_bara = (
        refrigerant(plant.refrigerant),
        shared_signal(trace, "discharge_pressure"),
    )
    in_c, out_c = _hot_side_c(trace, name, given)
    in_kj_kg = fluid.vapour_enthalpy_kj_kg(
        pressure_bara, np.maximum(in_c, fluid.dew_point_c(pressure_bara))
    )

    def cooled_to_kw(leaving_c: Floats) -> Floats:
        drop_kj_kg = recovery.desuperheat_kj_kg(fluid, pressure_bara, in_kj_kg, leaving_c)
        return np.where(gas.flow_kg_s == 0, 0.0, share * gas.flow_kg_s * drop_kj_kg)

    lost_kw = cooled_to_kw(np.where(in_c - out_c < _PROBES_DIFFER_K, in_c, out_c))
    offered_kw = cooled_to_kw(np.fmin(out_c, given.hot_out_c))
    return offered_kw, lost_kw if parts.has_gas_probes(plant, name) else unknown


def _add_ice_bank(trace: Trace, gas: Gas) -> None:
    unknown = np.full(len(trace), np.nan)
    cooling, demand = trace.meters.get("cooling"), trace.meters.get("demand")
    if cooling and parts.meters_cooling_made(trace.plant):
        made_kwh = cooling.kwh
    else:
        made_kwh, demand = gas.cooling_kw * trace.hours, demand or cooling
    used_kwh = demand.kwh if demand else unknown
    net_kwh = made_kwh - used_kwh
    charging = (net_kwh > 0) & trace.in_modes(["cooling"])
    trace.sums |= {
        "ice_bank:made_kwh": made_kwh,
        "ice_bank:used_kwh": used_kwh,
        "ice_bank:net_kwh": net_kwh,
        "ice_bank:seconds": np.where(np.isnan(net_kwh), np.nan, trace.seconds),
        "ice_bank:charged_kwh": np.where(charging, net_kwh, np.nan),
        "ice_bank:charging_seconds": np.where(charging, trace.seconds, np.nan),
    }
