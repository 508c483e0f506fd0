"""Share the roof's solar power between the household and the plant. The household comes first."""

import numpy as np

from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import HOUR_NS, Floats, Track, derive, stepped
from heatlens.plant.model import Plant

#: Over a counter's longer step, sunshine would be set off against the night's use.
_LONGEST_STEP_S = 2 * 3600


def has_own_solar(plant: Plant) -> bool:
    return bool(counted_parts(plant, "grid"))


def add_own_solar(trace: Trace) -> None:
    """The plant takes from the roof what it draws beyond the building's import."""
    meters, sums = trace.meters, trace.sums
    if "grid" not in meters or "electricity:kwh" not in sums:
        return
    used_kwh, net_kwh, net_kw = sums["electricity:kwh"], meters["grid"].kwh, meters["grid"].kw
    if export := meters.get("export"):
        net_kwh, net_kw = net_kwh - export.kwh, derive(np.subtract, net_kw, export.kw)
    # Where the roof's meter is out, the building's alone decides.
    unlimited = np.full(len(trace), np.nan)
    pv_kwh, pv_kw = (meters["pv"].kwh, meters["pv"].kw) if "pv" in meters else (unlimited, None)
    involved = [meters[name] for name in ("grid", "export", "pv", "electric") if name in meters]
    blur_s = np.maximum.reduce([meter.blur_s * (meter.kwh != 0) for meter in involved])
    known = ~np.isnan(used_kwh + net_kwh) & (blur_s <= _LONGEST_STEP_S)

    blocks = _blocks(trace, blur_s * known)
    used, net, made = (
        np.bincount(blocks, np.where(known, kwh, 0.0))[blocks]
        for kwh in (used_kwh, net_kwh, pv_kwh)
    )
    share = _from_roof(used, net, made) / np.where(used > 0, used, np.inf)
    sums["own_solar:kwh"] = np.where(known, share * used_kwh, np.nan)
    sums["own_solar:electricity_kwh"] = np.where(known, used_kwh, np.nan)
    sums["own_solar:exported_kwh"] = np.where(known, np.maximum(-net_kwh, 0), np.nan)
    powers: tuple[Track, ...] = trace.signals["electricity_kw"], net_kw, pv_kw or stepped(unlimited)
    trace.signals["own_solar_kw"] = derive(_from_roof, *powers)
    trace.signals["grid_kw"] = net_kw


def _from_roof(used: Floats, imported: Floats, made: Floats) -> Floats:
    beyond_import = np.maximum(used - np.maximum(imported, 0), 0)
    return np.where(np.isnan(made), beyond_import, np.minimum(beyond_import, np.maximum(made, 0)))


def _blocks(trace: Trace, blur_s: Floats) -> np.ndarray:
    """Number the spans in which the meters are compared: intervals, quarter hours or hours.

    A compressor's run beside a counter's evenly spread step would look like solar power.
    """
    starts = np.zeros(len(trace), dtype=bool)
    hour = np.cumsum(np.diff(trace.time_ns // HOUR_NS, prepend=trace.time_ns[0] // HOUR_NS) != 0)
    longest_s = np.zeros(hour[-1] + 1)
    np.maximum.at(longest_s, hour, blur_s)
    starts |= longest_s[hour] == 0
    starts |= (longest_s[hour] <= QUARTER.total_seconds()) & (trace.time_ns % QUARTER.value == 0)
    return np.cumsum(starts | (trace.time_ns % HOUR_NS == 0))
