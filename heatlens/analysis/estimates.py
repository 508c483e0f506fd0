"""Tell measured energy from estimated, and work out how far an energy may be off.

A counter's difference is measured, but its timing is not. Where it is spread across the edge of a
day or a month, the part on each side is an estimate. So is a power that is held across that edge.
"""

from math import hypot

import numpy as np
import pandas as pd

from heatlens.analysis.derive.meters import COUNTERS, TICKS_KWH
from heatlens.analysis.rollups import QUARTER, ratio, total
from heatlens.analysis.tracks import Floats, Stamps

#: The meter whose readings give each account. Without its own, cooling comes from the heat meter.
METER_OF_ACCOUNT = {
    "heat": "heat", "cooling": "cooling", "electricity": "electric",
    "recovered_heat": "recovered_heat",
}  # fmt: skip
#: A doubt below this share of the sensors' own error would not show in the band's digits.
NEGLIGIBLE_SHARE = 0.2
#: By how much two methods of one meter may differ.
TOLERATED_SHARE = 0.15
#: The time that is left out has a ratio within this share of the rest's.
_RATIO_VARIES_BY = 0.5
#: However much of an energy is in doubt, this share is taken as real.
_LEAST_TRUE_SHARE = 0.25


def estimated_kwh(rollups: pd.DataFrame, meter: str, starts_ns: Stamps, ends_ns: Stamps) -> Floats:
    """For each span, the meter's energy that was spread or held across its start or its end."""
    found_kwh = np.zeros(len(starts_ns))
    quarter_ns, times_ns = QUARTER.value, pd.DatetimeIndex(rollups.index).as_unit("ns").asi8
    first_ns, last_ns = -(-starts_ns // quarter_ns), ends_ns // quarter_ns - 1
    for side, quarters in (("ahead", first_ns), ("behind", last_ns)):
        if (name := f"{meter}:{side}_kwh") in rollups:
            kwh, at_ns = rollups[name].to_numpy(dtype=float), quarters * quarter_ns
            firsts, stops = times_ns.searchsorted(at_ns), times_ns.searchsorted(at_ns, side="right")
            if len(at_ns) == 1:
                found_kwh += np.nansum(kwh[firsts[0] : stops[0]])
            else:
                running = np.append(0, np.nancumsum(kwh))
                found_kwh += running[stops] - running[firsts]
    return found_kwh


def error_kwh(rollups: pd.DataFrame, account: str, in_ratio: bool = False) -> float | None:
    """An energy's uncertainty: the sensors' error, a counter's last digit, and what is unsure.

    Unsure are the estimated energy, that which a failed meter missed, and that which another
    sensor contradicts. A ratio (`in_ratio`) loses little by the missed time, as both sides lack it.
    """
    sensors_kwh, key = total(rollups, f"{account}:error_kwh"), COUNTERS.get(account)
    if sensors_kwh is None:
        return None
    tick_kwh = next((tick for tick in TICKS_KWH if total(rollups, f"ticks:{key}:{tick}")), 0)
    meter, times_ns = METER_OF_ACCOUNT[account], pd.DatetimeIndex(rollups.index).as_unit("ns").asi8
    at_edges_kwh = estimated_kwh(rollups, meter, times_ns[:1], times_ns[-1:] + QUARTER.value)[0]
    shown_kwh = abs(total(rollups, f"{account}:kwh") or 0.0)
    unsure_kwh = min(float(at_edges_kwh), shown_kwh)
    unsure_kwh += max(total(rollups, f"{meter}:disputed_kwh") or 0.0, _apart_kwh(rollups, meter))
    if in_ratio and account == "electricity" and unsure_kwh:
        # Less electricity raises a ratio by more than its own share.
        unsure_kwh /= max(1 - unsure_kwh / max(shown_kwh, unsure_kwh), _LEAST_TRUE_SHARE)
    unsure_kwh += (total(rollups, f"{meter}:missed_kwh") or 0.0) * (
        _RATIO_VARIES_BY if in_ratio else 1
    )
    if in_ratio and account == "heat":
        unsure_kwh += _unpaired_excess_kwh(rollups, shown_kwh)
    # A daily total loses its last, unfinished digit each time that it restarts.
    unsure_kwh += tick_kwh * (total(rollups, f"restarts:{key}") or 0)
    measured_kwh = hypot(sensors_kwh, tick_kwh)
    return measured_kwh + unsure_kwh * (unsure_kwh > NEGLIGIBLE_SHARE * measured_kwh)


def _unpaired_excess_kwh(rollups: pd.DataFrame, heat_kwh: float) -> float:
    """Time without electricity can hold most of a quiet month's heat, and little of its standby."""
    if not (missed_kwh := total(rollups, "electric:missed_kwh")):
        return 0.0
    rows = rollups["electric:missed_kwh"].notna().to_numpy()
    heat_share = ratio(total(rollups, "heat:kwh", rows), heat_kwh) or 0.0
    electric_share = missed_kwh / (missed_kwh + abs(total(rollups, "electricity:kwh") or 0))
    return heat_kwh * max(heat_share - electric_share, 0) / max(1 - heat_share, _LEAST_TRUE_SHARE)


def disputed_share(rollups: pd.DataFrame) -> float:
    """Of the meter that has most: the energy which other sensors contradict, over its total."""
    return max(
        ratio(total(rollups, f"{meter}:disputed_kwh"), abs(total(rollups, f"{meter}:kwh") or 0))
        or 0.0
        for meter in METER_OF_ACCOUNT.values()
    )


def _apart_kwh(rollups: pd.DataFrame, meter: str) -> float:
    """By how much a meter's best two methods disagree, if that is more than is tolerated."""
    for prefix in (f"check:{meter}:counter", f"check:{meter}:power"):
        if f"{prefix}:used_kwh" in rollups:
            # Heat meters differ in what they count while the plant cools.
            rows = None
            if meter == "heat":
                rows = ~rollups["mode"].isin(["cooling", "passive_cooling"]).to_numpy()
            used_kwh, other_kwh = (
                total(rollups, f"{prefix}:{side}_kwh", rows) or 0.0 for side in ("used", "other")
            )
            apart_kwh = abs(used_kwh - other_kwh)
            return apart_kwh * (apart_kwh > TOLERATED_SHARE * max(abs(used_kwh), abs(other_kwh)))
    return 0.0


def relative_error(rollups: pd.DataFrame, account: str, in_ratio: bool = False) -> float | None:
    return ratio(error_kwh(rollups, account, in_ratio), abs(total(rollups, f"{account}:kwh") or 0))
