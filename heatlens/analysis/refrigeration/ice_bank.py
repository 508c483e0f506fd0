"""A period's ice bank: its state of charge, its charge rate and its use of the low tariff."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.grouping import Step, grouped
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.refrigeration import parts
from heatlens.analysis.rollups import QUARTER, column, join_rollups, ratio, total
from heatlens.analysis.tracks import Floats
from heatlens.design.ice_bank import capacity_kwh, ice_bank_of
from heatlens.figures import Meter, Section, figure, like
from heatlens.plant import tariffs
from heatlens.text import joined, msg, remedy

#: The history before a period from which its first state of charge is found.
_LOOK_BACK = pd.Timedelta(days=7)
#: A state of charge that is less certain than this, either way, is not shown.
_MOST_UNCERTAIN = 0.25
#: In a gap, the bank may have filled or emptied in this time.
_FASTEST_SWING_S = 4 * 3600
_MOST_POINTS = 800
_FROM_GAS = {"rests_on": parts.GAS_SIDE, "basis": "estimated"}


class IceBank(Section):
    #: Of the cooling made.
    basis: Literal["measured", "estimated"]
    capacity_kwh: float | None = figure(
        "Design capacity", "kWh", "The cooling that a full bank holds.", basis="modelled"
    )
    made_kwh: float | None = figure(
        "Cooling made", "kWh", "Cooling that the compressors put into the bank.", on=Meter.COOLING
    )
    used_kwh: float | None = figure(
        "Cooling used", "kWh", "Cooling that the process took out of the bank."
    )
    state_of_charge: float | None = figure(
        "Last state of charge",
        "%",
        "The ice in the bank at the end of the period. 100 % is full.",
        on=Meter.COOLING,
        basis="estimated",
    )
    state_of_charge_uncertainty: float | None = figure(
        "Uncertainty of the state of charge",
        "%",
        "How far it may be off, either way.",
        on=Meter.COOLING,
        basis="estimated",
    )
    state_of_charge_time: str | None
    stored_kwh: float | None = figure("Cooling stored", "kWh", on=Meter.COOLING, basis="estimated")
    lowest_state_of_charge: float | None = figure(
        "Lowest state of charge",
        "%",
        "The least ice in the period. At 0 % the water warms up.",
        on=Meter.COOLING,
        basis="estimated",
    )
    highest_state_of_charge: float | None = figure(
        "Highest state of charge", "%", on=Meter.COOLING, basis="estimated"
    )
    charge_rate_kw: float | None = figure(
        "Charge rate",
        "kW",
        "How fast the bank gained cooling while it was charging.",
        on=Meter.COOLING,
    )
    design_charge_rate_kw: float | None = figure(
        "Design charge rate",
        "kW",
        "How fast the design expects the bank to charge.",
        basis="modelled",
    )
    low_tariff_kwh: float | None = figure("Low tariff", "kWh", on=Meter.ELECTRICITY)
    low_tariff_share: float | None = figure(
        "Electricity on the low tariff",
        "%",
        "The share bought in the cheap hours. Higher is better.",
        on=Meter.ELECTRICITY,
    )
    notes: list[str]


class UnmeteredIceBank(IceBank):
    """Its cooling is estimated from the refrigerant side."""

    made_kwh: float | None = like(IceBank, "made_kwh", **_FROM_GAS)
    state_of_charge: float | None = like(IceBank, "state_of_charge", **_FROM_GAS)
    stored_kwh: float | None = like(IceBank, "stored_kwh", **_FROM_GAS)
    lowest_state_of_charge: float | None = like(IceBank, "lowest_state_of_charge", **_FROM_GAS)
    highest_state_of_charge: float | None = like(IceBank, "highest_state_of_charge", **_FROM_GAS)
    charge_rate_kw: float | None = like(IceBank, "charge_rate_kw", **_FROM_GAS)


class ChargeCourse(Section):
    """The charge at each of `times`, or over a long period each day's highest and lowest."""

    step: Step
    times: pd.DatetimeIndex
    charge: Floats | None = figure("State of charge", "%", on=Meter.COOLING, basis="estimated")
    highest: Floats | None = like(IceBank, "highest_state_of_charge")
    lowest: Floats | None = like(IceBank, "lowest_state_of_charge")


class TariffCourse(Section):
    starts: pd.DatetimeIndex
    low_kwh: Floats | None = like(IceBank, "low_tariff_kwh")
    other_kwh: Floats | None = figure("Other hours", "kWh", on=Meter.ELECTRICITY)


def ice_bank(period: Period) -> IceBank | None:
    """None for a plant without an ice bank."""
    if not parts.has_ice_bank(period.plant):
        return None
    plant, rollups, history = period.plant, period.rollups, charge_history(period)
    given, capacity = ice_bank_of(plant), capacity_kwh(plant)
    charging_h = (total(rollups, "ice_bank:charging_seconds") or 0) / 3600
    known = history.dropna()
    last = known.iloc[-1] if len(known) and known.index[-1] == history.index[-1] else None
    low_kwh = low_tariff_kwh(period)
    low_total_kwh = None if low_kwh is None or low_kwh.isna().all() else float(low_kwh.sum())
    is_metered = parts.meters_cooling_made(plant)
    bank = (IceBank if is_metered else UnmeteredIceBank)(
        basis="measured" if is_metered else "estimated",
        capacity_kwh=capacity,
        made_kwh=total(rollups, "ice_bank:made_kwh"),
        used_kwh=total(rollups, "ice_bank:used_kwh"),
        state_of_charge=None if last is None else float(last["charge"]),
        state_of_charge_uncertainty=None if last is None else float(last["uncertainty"]),
        state_of_charge_time=None if last is None else known.index[-1].isoformat(),
        stored_kwh=None if last is None or not capacity else float(last["charge"]) * capacity,
        lowest_state_of_charge=float(known["charge"].min()) if len(known) else None,
        highest_state_of_charge=float(known["charge"].max()) if len(known) else None,
        charge_rate_kw=ratio(total(rollups, "ice_bank:charged_kwh"), charging_h),
        design_charge_rate_kw=ratio(capacity, given.charge_hours) if given else None,
        low_tariff_kwh=low_total_kwh,
        low_tariff_share=ratio(low_total_kwh, total(rollups, "electricity:kwh")),
        notes=[],
    )
    return replace(bank, notes=_notes(period, bank))


def charge_course(period: Period) -> ChargeCourse:
    """For a period in which the charge is known at some time."""
    charge = charge_history(period)["charge"].tz_convert(period.plant.timezone)
    hours = (charge.index[-1] - charge.index[0]) / pd.Timedelta(hours=1)
    if hours > _MOST_POINTS:
        days = grouped(period, "day")
        groups = charge.groupby(days.positions_of(pd.DatetimeIndex(charge.index)))
        ends = groups.agg(["max", "min"]).reindex(range(len(days))).to_numpy()
        return ChargeCourse(step="day", times=days.starts, highest=ends[:, 0], lowest=ends[:, 1])
    by_quarter = 4 * hours <= _MOST_POINTS
    sampled = charge.resample("15min" if by_quarter else "1h", closed="right", label="right").last()
    return ChargeCourse(
        step="quarter" if by_quarter else "hour",
        times=pd.DatetimeIndex(sampled.index),
        charge=sampled.to_numpy(),
    )


def tariff_course(period: Period, step: Step) -> TariffCourse | None:
    if (rows_kwh := low_tariff_kwh(period)) is None:
        return None
    steps = grouped(period, step)
    low_kwh = steps.add(np.asarray(rows_kwh, dtype=np.float64))
    other_kwh = steps.sum("electricity:kwh") - low_kwh
    return TariffCourse(starts=steps.starts, low_kwh=low_kwh, other_kwh=other_kwh)


def low_tariff_kwh(period: Period) -> "pd.Series[float] | None":
    """Each row's electricity on the low tariff. None where the price does not depend on time."""
    low = tariffs.is_low_tariff(period.plant, period.rollups.index)
    return None if low is None else column(period.rollups, "electricity:kwh") * low.to_numpy()


@once_per_period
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


def _notes(period: Period, bank: IceBank) -> list[str]:
    if period.rollups.empty:
        return [msg("There is no data in this period.")]
    is_made, is_used = bank.made_kwh is not None, bank.used_kwh is not None
    is_known, has_capacity = bank.state_of_charge is not None, bank.capacity_kwh is not None
    notes = {
        msg(
            "The cooling made needs a cooling meter, or both pressures and the electricity."
        ): not is_made,
        msg("The cooling made is estimated from the refrigerant side."): is_made
        and bank.basis == "estimated",
        joined(
            msg("The cooling used needs a meter on the iced water."),
            remedy("Map demand_power or demand_energy."),
        ): not is_used,
        joined(
            msg("The state of charge needs the bank's capacity."),
            remedy("Give capacity_kwh under [design.ice_bank]."),
        ): not has_capacity,
        msg(
            "The state of charge is estimated from the cooling made less the cooling used."
        ): is_known,
        msg(
            "The state of charge is unknown until the bank has gone through most of a cycle."
        ): has_capacity and is_made and is_used and not is_known,
        msg(
            "The share on the low tariff needs an electricity meter and a time-of-use tariff."
        ): bank.low_tariff_share is None,
    }
    return [note for note, applies in notes.items() if applies]
