"""The building's heat demand against outdoor temperature: a line through whole days."""

from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import column, combine, local_starts, means

_WHOLE_DAY_S = 20 * 3600
_FEWEST_DAYS = 5
_NARROWEST_RANGE_K = 4.0
_LEAST_R_SQUARED = 0.3


@once_per_period
def daily_demand(period: Period) -> pd.DataFrame:
    """For each local day with near-complete data: `outdoor_c`, and `heat_kw` without hot water."""
    rollups = period.rollups
    names = ["heat:seconds", "outdoor_temperature:integral", "outdoor_temperature:seconds"]
    rows = pd.DataFrame({name: column(rollups, name) for name in names})
    rows["heat:kwh"] = column(rollups, "heat:kwh").where(rollups["mode"] != "hot_water", 0.0)
    days = combine(rows, local_starts(rollups.index, period.plant.timezone, "day"))
    days = days[(days[[names[0], names[2]]] >= _WHOLE_DAY_S).all(axis=1)]
    heat_kw = days["heat:kwh"] / days["heat:seconds"] * 3600
    return pd.DataFrame({"outdoor_c": means(days, "outdoor_temperature"), "heat_kw": heat_kw})


def heat_demand_section(period: Period) -> dict[str, Any]:
    if period.plant.kind in ("refrigeration", "solar") or not len(period.rollups):
        return {"heat_demand": None}
    days = daily_demand(period)
    # Days without heating lie on the axis, and would flatten the line.
    days = days[days["heat_kw"] > 0.1 * days["heat_kw"].max()]
    outdoor_c, heat_kw = days["outdoor_c"].to_numpy(), days["heat_kw"].to_numpy()
    if len(days) < _FEWEST_DAYS or np.ptp(outdoor_c) < _NARROWEST_RANGE_K or not np.ptp(heat_kw):
        return {"heat_demand": None}
    slope_kw_k, at_zero_kw = np.polyfit(outdoor_c, heat_kw, 1)
    r_squared = float(np.corrcoef(outdoor_c, heat_kw)[0, 1] ** 2)
    if slope_kw_k >= 0 or r_squared < _LEAST_R_SQUARED:
        return {"heat_demand": None}
    return {
        "heat_demand": {
            "loss_kw_k": float(-slope_kw_k),
            "balance_c": float(-at_zero_kw / slope_kw_k),
            "at_zero_kw": float(at_zero_kw),
            "r_squared": r_squared,
            "days": len(days),
            "basis": "estimated",
        }
    }
