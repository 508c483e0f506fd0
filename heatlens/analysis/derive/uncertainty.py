"""Estimate each energy's measurement uncertainty from the accuracy of its sensors.

A sensor's error is systematic, so the errors of intervals add up in full and do not average out.
"""

from math import hypot

import numpy as np

from heatlens.analysis.cleaning.channels import sum_of
from heatlens.analysis.derive.meters import counted_parts, flow_channels, methods
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Floats
from heatlens.plant.glossary import channel_key
from heatlens.plant.model import Plant

#: EN 1434-1 class 2 permits 3 % + 4 % x 3 K / spread + 0.02 % x nominal flow / flow.
_CLASS_2_SHARE = 0.0302
_CLASS_2_SPREAD_K = 0.12
_ASSUMED_SPREAD_K = 5.0
_SMALLEST_SPREAD_K = 0.3
#: EN 50470 class B.
_ELECTRICITY_PERCENT = 1.0


def add_uncertainty(trace: Trace) -> None:
    plant, sums = trace.plant, trace.sums
    for account in ("heat", "cooling", "recovered_heat"):
        meter = account if account in trace.meters else "heat"
        if f"{account}:kwh" not in sums or f"{account}:error_kwh" in sums:
            continue
        parts = counted_parts(plant, meter)
        shares = [_thermal_share(trace, meter, part) for part in parts]
        share = shares[0]
        if len(parts) > 1:
            sizes = [np.abs(trace.meters[channel_key(meter, part)].kwh) + 1e-12 for part in parts]
            weighted = (size * own for size, own in zip(sizes, shares, strict=True))
            share = sum_of(weighted) / sum_of(sizes)
        sums[f"{account}:error_kwh"] = np.abs(sums[f"{account}:kwh"]) * share
    if "electricity:kwh" in sums:
        ways = (methods(plant, "electric", part) for part in counted_parts(plant, "electric"))
        percent = max(
            _accuracy(plant, next(iter(w.values()))[0], _ELECTRICITY_PERCENT) for w in ways
        )
        sums["electricity:error_kwh"] = np.abs(sums["electricity:kwh"]) * percent / 100


def _accuracy(plant: Plant, key: str, default: float) -> float:
    return max(mapping.accuracy or default for mapping in plant.mappings[key])


def _thermal_share(trace: Trace, meter: str, component: str | None) -> Floats:
    """Return the relative uncertainty of a part's heat or cooling in each interval."""
    plant = trace.plant
    method, keys = next(iter(methods(plant, meter, component).items()))
    medium = plant.traits.medium
    if method != "flow" and (percent := _accuracy(plant, keys[0], medium.meter_percent)):
        return np.full(len(trace), percent / 100)
    pipes = flow_channels(plant, component) or tuple(
        channel_key(f"{name}_temperature", component) for name in ("", "supply", "return")
    )
    spread_k: Floats = np.abs(trace.mean(pipes[1]) - trace.mean(pipes[2]))
    spread_k = np.maximum(np.nan_to_num(spread_k, nan=_ASSUMED_SPREAD_K), _SMALLEST_SPREAD_K)
    if method != "flow":
        return _CLASS_2_SHARE + _CLASS_2_SPREAD_K / spread_k
    probes_k = hypot(*(_accuracy(plant, key, medium.probe_k) for key in keys[1:]))
    flow_share = _accuracy(plant, keys[0], medium.flow_percent) / 100
    return np.sqrt(flow_share**2 + (probes_k / spread_k) ** 2)
