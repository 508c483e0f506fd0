"""Heat and cooling from the refrigerant side, for a unit that has no meter of its output.

The compressor's balance holds in steady running only. Other running is credited with the output
for each kWh of the nearest steady running, and a wider band. A defrost delivers nothing.
"""

import numpy as np

from heatlens.analysis.air.duty import cools_and_heats
from heatlens.analysis.circuit.band import assumed_band
from heatlens.analysis.circuit.calibration import METER_ERROR
from heatlens.analysis.derive.running import compressor_kw
from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.analysis.trace import Meter, Trace
from heatlens.analysis.tracks import MINUTE_NS, Flags, Floats, Track

_REACH_NS = 45 * MINUTE_NS
#: Of the electricity, for each fan that is on the meter and has none of its own. Wall units' two
#: fans take less, and ducted units' more.
_FAN_SHARE, _FAN_ERROR = 0.10, 0.10
#: What pipes and the indoor fan add to or take from the coil's output, and oil in the flow.
_DELIVERY_ERROR = 0.10
_UNSTEADY_ERROR = 0.15


def add_estimate(trace: Trace) -> None:
    power = compressor_kw(trace)
    if power is None:
        return
    factor, error = _correction(trace, power.mean)
    with np.errstate(invalid="ignore", divide="ignore"):
        steady_ratio = factor * trace.mean("refrigerant_capacity_kw") / power.mean
    cooling, running = trace.in_modes(["cooling"]), trace.in_modes(RUNNING_MODES)
    heating = running & ~cooling & cools_and_heats(trace)[1]
    idle = ~running & ~trace.in_modes(["unknown"])
    for meter, works, rests in (
        ("heat", heating, idle | cooling),
        ("cooling", cooling, idle & trace.cools),
    ):
        ratio = np.where(rests, 0.0, _carried(trace, steady_ratio, works))
        kw = Track(ratio * power.at, ratio * power.end)
        if meter == "heat" and trace.plant.backup_heater == "before-heat-meter":
            heater_kw = (
                np.nan_to_num(trace.meters["backup"].kw.mean) if "backup" in trace.meters else 0
            )
            kw = Track(kw.at + heater_kw, kw.end + heater_kw)
        kwh = kw.mean * trace.hours
        trace.meters[meter] = Meter(kwh, kw, np.zeros(len(trace)))
        trace.sums[f"{meter}:error_kwh"] = kwh * (error + _UNSTEADY_ERROR * np.isnan(steady_ratio))


def _correction(trace: Trace, power_kw: Floats) -> tuple[Floats | float, float]:
    """What the balance's capacity is multiplied by, and the relative error that is left."""
    plant = trace.plant
    if "refrigerant_flow_rate" in plant.mappings:
        return 1.0, METER_ERROR + _DELIVERY_ERROR
    if loss := plant.compressor_loss:
        # Losses that were learnt against a meter take in the fans and the pipes.
        lost = loss.share + loss.fixed_kw / np.where(power_kw > 0, power_kw, np.nan)
        return np.maximum(1 - lost, 0) / (1 - plant.shell_loss), 2 * METER_ERROR
    unstated = plant.boundary == "unstated"
    fans = sum(
        (unstated or plant.boundary >= boundary) and meter not in trace.meters
        for meter, boundary in (("source", "H2"), ("pump", "H4"))
    )
    balance_error = float(np.hypot(1 - assumed_band(plant)[0], _DELIVERY_ERROR))
    return 1 - fans * _FAN_SHARE, balance_error + fans * _FAN_ERROR


def _carried(trace: Trace, ratio: Floats, works: Flags) -> Floats:
    """Each working interval's own ratio, else that of the nearest one within reach."""
    known = np.flatnonzero(works & np.isfinite(ratio))
    if not len(known):
        return np.full(len(trace), np.nan)
    known_ns = trace.time_ns[known]
    nearest = known[((known_ns[:-1] + known_ns[1:]) // 2).searchsorted(trace.time_ns)]
    near = np.abs(trace.time_ns[nearest] - trace.time_ns) <= _REACH_NS
    return np.where(works & near, ratio[nearest], np.nan)
