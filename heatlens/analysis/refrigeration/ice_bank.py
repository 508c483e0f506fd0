"""A period's ice bank: its state of charge, its charge rate and its use of the low tariff."""

from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.refrigeration import parts
from heatlens.analysis.rollups import QUARTER, column, join_rollups, ratio, total
from heatlens.design.ice_bank import capacity_kwh, ice_bank_of
from heatlens.plant import tariffs

#: The history before a period from which its first state of charge is found.
_LOOK_BACK = pd.Timedelta(days=7)
#: A state of charge that is less certain than this, either way, is not shown.
_MOST_UNCERTAIN = 0.25
#: In a gap, the bank may have filled or emptied in this time.
_FASTEST_SWING_S = 4 * 3600


def ice_bank_section(period: Period) -> dict[str, Any]:
    return {"ice_bank": ice_bank(period)}


def ice_bank(period: Period) -> dict[str, Any] | None:
    """None for a plant without an ice bank."""
    if not parts.has_ice_bank(period.plant):
        return None
    return ice_bank_figures(period, charge_history(period))


def ice_bank_figures(period: Period, history: pd.DataFrame) -> dict[str, Any]:
    plant, rollups = period.plant, period.rollups
    given, capacity = ice_bank_of(plant), capacity_kwh(plant)
    charging_h = (total(rollups, "ice_bank:charging_seconds") or 0) / 3600
    known = history.dropna()
    last = known.iloc[-1] if len(known) and known.index[-1] == history.index[-1] else None
    low_kwh = low_tariff_kwh(period)
    low_total_kwh = None if low_kwh is None or low_kwh.isna().all() else float(low_kwh.sum())
    figures = {
        "basis": "measured" if parts.meters_cooling_made(plant) else "estimated",
        "capacity_kwh": capacity,
        "made_kwh": total(rollups, "ice_bank:made_kwh"),
        "used_kwh": total(rollups, "ice_bank:used_kwh"),
        "state_of_charge": None if last is None else float(last["charge"]),
        "state_of_charge_uncertainty": None if last is None else float(last["uncertainty"]),
        "state_of_charge_time": None if last is None else known.index[-1].isoformat(),
        "stored_kwh": None if last is None or not capacity else float(last["charge"]) * capacity,
        "lowest_state_of_charge": float(known["charge"].min()) if len(known) else None,
        "highest_state_of_charge": float(known["charge"].max()) if len(known) else None,
        "charge_rate_kw": ratio(total(rollups, "ice_bank:charged_kwh"), charging_h),
        "design_charge_rate_kw": ratio(capacity, given.charge_hours) if given else None,
        "low_tariff_kwh": low_total_kwh,
        "low_tariff_share": ratio(low_total_kwh, total(rollups, "electricity:kwh")),
    }
    return figures | {"notes": _notes(period, figures)}


def low_tariff_kwh(period: Period) -> "pd.Series[float] | None":
    """Each row's electricity on the low tariff. None where the price does not depend on time."""
    low = tariffs.is_low_tariff(period.plant, period.rollups.index)
    return None if low is None else column(period.rollups, "electricity:kwh") * low.to_numpy()


def charge_history(period: Period) -> pd.DataFrame:
    """`charge` from 0 to 1 and its `uncertainty`, at the end of each quarter hour with data.

    Nothing measures the ice itself. Two banks, one that starts empty and one full, follow the
    cooling made less the cooling used, and neither can pass empty or full. The real one lies
    between them. Both columns are NaN while the two are far apart.
    """
    capacity, rollups = capacity_kwh(period.plant), period.rollups
    if not capacity or total(rollups, "ice_bank:seconds") is None:
        return pd.DataFrame({"charge": [], "uncertainty": []}, index=rollups.index[:0])
    if period.elsewhere:
        earlier = period.elsewhere(period.start.floor(QUARTER) - _LOOK_BACK, period.start)
        rollups = join_rollups([earlier.rollups, rollups])
    columns = ["ice_bank:net_kwh", "ice_bank:seconds"]
    quarters = rollups[columns].dropna().groupby(level=0).sum()
    ends = pd.DatetimeIndex(quarters.index) + QUARTER
    steps, seconds = quarters[columns[0]].to_numpy() / capacity, quarters[columns[1]].to_numpy()
    elapsed_s = np.append(QUARTER.total_seconds(), (ends[1:] - ends[:-1]).total_seconds())
    unseen_s = np.maximum(elapsed_s - seconds, 0)
    unseen_s[-1] = elapsed_s[-1] - QUARTER.total_seconds()  # the last quarter may not be over
    lowest, highest, bounds = 0.0, 1.0, []
    for step, doubt in zip(steps.tolist(), (unseen_s / _FASTEST_SWING_S).tolist(), strict=True):
        lowest = min(max(lowest + step - doubt, 0.0), 1.0)
        highest = min(max(highest + step + doubt, 0.0), 1.0)
        bounds.append(((lowest + highest) / 2, (highest - lowest) / 2))
    history = pd.DataFrame(bounds, index=ends, columns=["charge", "uncertainty"])
    history.loc[history["uncertainty"] > _MOST_UNCERTAIN] = np.nan
    return history[ends > period.start]


def _notes(period: Period, figures: dict[str, Any]) -> list[str]:
    if period.rollups.empty:
        return ["There is no data in this period."]
    notes = []
    if figures["made_kwh"] is None:
        notes.append("The cooling made needs cooling_power, or both pressures and the electricity.")
    elif figures["basis"] == "estimated":
        notes.append("The cooling made is estimated from the refrigerant side.")
    if figures["used_kwh"] is None:
        notes.append("The cooling used needs demand_power or demand_energy.")
    if figures["capacity_kwh"] is None:
        notes.append("The state of charge needs capacity_kwh in [design.ice_bank].")
    elif figures["state_of_charge"] is not None:
        notes.append(
            "The state of charge is estimated from the cooling made less the cooling used."
        )
    elif figures["made_kwh"] is not None and figures["used_kwh"] is not None:
        notes.append(
            "The state of charge is unknown until the bank has gone through most of a cycle."
        )
    if figures["low_tariff_share"] is None:
        notes.append("The share on the low tariff needs electricity and a time-of-use [tariff].")
    return notes
