"""What-if: the measured history again, with other temperatures."""

from dataclasses import replace
from typing import Any

import numpy as np

from heatlens.analysis.comparison.loss_breakdown import (
    LossBreakdown,
    breakdown_for,
    breakdowns,
    trusted_duties,
)
from heatlens.analysis.comparison.models import carnot_model
from heatlens.analysis.comparison.waterfall import row_prices
from heatlens.analysis.period import Period
from heatlens.design.datasheet.ratings import RATIO_NAMES
from heatlens.errors import InputError
from heatlens.physics.arrays import Array
from heatlens.plant.tariffs import currency

LARGEST_CHANGE_K = 20
#: Water this cool hardly heats a room.
_COOLEST_USEFUL_SUPPLY_C = 24


def what_if(
    period: Period, supply_change_k: float = 0, condensing_change_k: float = 0
) -> dict[str, Any]:
    """The same heat or cooling at the same hours, with each change in kelvin (lower is negative).

    The model gives only the ratio of two COPs, which scales the metered electricity. So the
    machine keeps its own shortfall, and cycling, defrosts and auxiliaries stay as they were.
    """
    for name, change_k in (("supply", supply_change_k), ("condensing", condensing_change_k)):
        if not abs(change_k) <= LARGEST_CHANGE_K:
            raise InputError(
                f"a {name} change of {change_k:g} K is beyond what a model can tell. "
                f"Stay within {LARGEST_CHANGE_K} K either way."
            )
    result: dict[str, Any] = {
        "supply_change_k": supply_change_k,
        "condensing_change_k": condensing_change_k,
        "basis": "modelled",
        "simulated": period.plant.simulated,
        "currency": currency(period.plant),
        **dict.fromkeys(["method", "ratio_name", "cop", "what_if_cop", "electricity_kwh"]),
        **dict.fromkeys(["what_if_kwh", "saving_kwh", "saving_share", "saving_money"]),
    }
    breakdown = _main_breakdown(period)
    if breakdown is None:
        reason = (
            "This takes running with believable heat or cooling and electricity, and the supply "
            "and source temperatures or both refrigerant pressures."
        )
        return result | {"notes": [reason]}
    notes: list[str] = []
    saved = _saved_kwh(breakdown, supply_change_k, condensing_change_k, notes)
    prices = row_prices(breakdown.rows, saved != 0)
    output_kwh, used_kwh = (
        breakdown.measured.output_kwh.sum(),
        breakdown.measured.electricity_kwh.sum(),
    )
    return result | {
        "method": breakdown.model.basis.name,
        "ratio_name": RATIO_NAMES[breakdown.duty],
        "cop": float(output_kwh / used_kwh),
        "what_if_cop": float(output_kwh / (used_kwh - saved.sum())),
        "electricity_kwh": float(used_kwh),
        "what_if_kwh": float(used_kwh - saved.sum()),
        "saving_kwh": float(saved.sum()),
        "saving_share": float(saved.sum() / used_kwh),
        "saving_money": None if prices is None else float((saved * prices).sum()),
        "notes": notes + _caveats(breakdown, supply_change_k, condensing_change_k),
    }


def _main_breakdown(period: Period) -> LossBreakdown | None:
    """The duty that took most electricity: by its design where that answers, else by Carnot."""
    found = [breakdown for breakdown in breakdowns(period) if breakdown.score()]
    for duty in set(trusted_duties(period)) - {breakdown.duty for breakdown in found}:
        breakdown = breakdown_for(period, carnot_model(period.plant, duty))
        found += [breakdown] if breakdown and breakdown.score() else []
    return max(found, key=lambda one: one.measured.machine_kwh[one.modelled].sum(), default=None)


def _saved_kwh(
    breakdown: LossBreakdown, supply_k: float, condensing_k: float, notes: list[str]
) -> Array:
    measured, basis = breakdown.measured, breakdown.model.basis
    rows = breakdown.modelled & ~measured.heater_mixed_in
    at = measured.conditions.only(rows)
    # The tank needs its temperature, whatever the rooms get.
    moved = replace(
        at, supply_c=at.supply_c + supply_k * ~breakdown.rows.in_mode("hot_water")[rows]
    )
    before, after = breakdown.model.expect(at), breakdown.model.expect(moved, condensing_k)
    used_kwh, saved_kwh = measured.machine_kwh[rows], np.zeros(len(rows))
    saved_kwh[rows] = used_kwh * np.nan_to_num(1 - before.ratio / after.ratio)

    def share(chosen: Any) -> float:
        return float(used_kwh[chosen].sum() / used_kwh.sum())

    if (outside := share(after.extrapolated | np.isnan(after.ratio))) >= 0.05:
        notes.append(
            f"{outside:.0%} of the running would lie outside the range of the {basis.name}."
        )
    by_water = basis.duty == "heating" and basis.supply_signal == "supply_temperature"
    if by_water and (cool := share(moved.supply_c < _COOLEST_USEFUL_SUPPLY_C)) >= 0.05:
        notes.append(
            f"In {cool:.0%} of the running the supply would be below {_COOLEST_USEFUL_SUPPLY_C} "
            "°C, which hardly heats a room."
        )
    if (unknown_kwh := measured.machine_kwh[measured.working & ~rows].sum()) >= 0.05:
        notes.append(f"{unknown_kwh:,.1f} kWh of running could not be modelled, and is unchanged.")
    return saved_kwh


def _caveats(breakdown: LossBreakdown, supply_k: float, condensing_k: float) -> list[str]:
    plant, notes = breakdown.rows.plant, []
    if supply_k and breakdown.duty == "heating":
        notes.append(
            "The emitters must deliver the same heat at that supply. Hot water is unchanged."
        )
    if supply_k and "ice_bank" in (plant.design or {}):
        notes.append("An ice bank fixes its own supply temperature: this assumes direct cooling.")
    if condensing_k < 0:
        notes.append(
            "The condenser and the expansion valve must allow it, and extra fan or pump power is "
            "not counted."
        )
        if any(part.role == "recovery" for part in plant.components.values()):
            notes.append("Less heat could be recovered, which is not counted.")
    return notes
