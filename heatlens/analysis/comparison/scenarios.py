"""What-if: the measured history again, with other temperatures."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from heatlens.analysis.comparison.loss_breakdown import (
    LossBreakdown,
    breakdown_for,
    breakdowns,
    trusted_duties,
)
from heatlens.analysis.comparison.models import CycleModel, carnot_model
from heatlens.analysis.comparison.waterfall import row_prices
from heatlens.analysis.period import Period
from heatlens.analysis.trust import doubt
from heatlens.design.datasheet.ratings import RATIO_NAMES, Duty
from heatlens.errors import InputError
from heatlens.figures import MONEY, Meter, Section, figure
from heatlens.physics.arrays import Array
from heatlens.plant.tariffs import currency
from heatlens.text import msg

LARGEST_CHANGE_K = 20
#: Water this cool hardly heats a room.
_COOLEST_USEFUL_SUPPLY_C = 24
#: A duty whose own meter is in doubt has no outcome at all, and the other duty keeps its own.
_METERS = Meter.ELECTRICITY


class Outcome(Section):
    """What the change would do to one duty. Its figures leave the other duty out."""

    duty: Duty | None = None
    method: str | None = None
    #: "COP" or "EER": what `cop` and `what_if_cop` are.
    ratio_name: str | None = None
    cop: float | None = figure(
        "COP or EER as measured",
        "",
        "This duty's output over its electricity.",
        on=_METERS,
        digits=2,
    )
    what_if_cop: float | None = figure(
        "COP or EER it would reach",
        "",
        "The same output over the electricity that it would take.",
        on=_METERS,
        digits=2,
        basis="modelled",
    )
    electricity_kwh: float | None = figure(
        "Electricity as measured", "kWh", "What was metered together with this duty.", on=_METERS
    )
    what_if_kwh: float | None = figure(
        "Electricity it would take",
        "kWh",
        "The metered electricity, scaled by the model's change of efficiency.",
        on=_METERS,
        basis="modelled",
    )
    saving_kwh: float | None = figure(
        "Electricity it would save",
        "kWh",
        "Negative means more. Check that the building or the process can do with the change.",
        on=_METERS,
        basis="modelled",
    )
    saving_share: float | None = figure(
        "Share it would save",
        "%",
        "Of this duty's electricity alone.",
        on=_METERS,
        digits=1,
        basis="modelled",
    )
    saving_money: float | None = figure(
        "Money it would save",
        MONEY,
        "The saved electricity at the plant's own tariff. Negative means dearer.",
        on=_METERS,
        basis="modelled",
    )
    notes: list[str]


class WhatIf(Outcome):
    """Its own figures are those of the duty that took most electricity."""

    supply_change_k: float
    condensing_change_k: float
    basis: Literal["modelled"] = "modelled"
    simulated: bool
    currency: str | None
    #: Each duty that a model answers for, the one with most electricity first.
    duties: list[Outcome]


def what_if(period: Period, supply_change_k: float = 0, condensing_change_k: float = 0) -> WhatIf:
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
    doubted = doubt(period, Meter.ENERGY_BALANCE)
    duties = [_outcome(one, supply_change_k, condensing_change_k) for one in _answering(period)]
    if doubted:
        duties = [replace(one, notes=[*one.notes, doubted]) for one in duties]
    lacking = doubted or msg(
        "This takes running with heat or cooling and electricity measured, and the supply and "
        "source temperatures or both refrigerant pressures."
    )
    return WhatIf(
        **vars(duties[0] if duties else Outcome(notes=[lacking])),
        supply_change_k=supply_change_k,
        condensing_change_k=condensing_change_k,
        simulated=period.plant.simulated,
        currency=currency(period.plant),
        duties=duties,
    )


def _answering(period: Period) -> list[LossBreakdown]:
    """Each duty by its design where that answers, else by Carnot. The largest comes first."""
    found = [breakdown for breakdown in breakdowns(period) if breakdown.score()]
    for duty in set(trusted_duties(period)) - {breakdown.duty for breakdown in found}:
        breakdown = breakdown_for(period, carnot_model(period.plant, duty))
        found += [breakdown] if breakdown and breakdown.score() else []
    return sorted(found, key=lambda one: -one.measured.machine_kwh[one.modelled].sum())


def _outcome(breakdown: LossBreakdown, supply_k: float, condensing_k: float) -> Outcome:
    notes: list[str] = []
    saved = _saved_kwh(breakdown, supply_k, condensing_k, notes)
    prices, measured = row_prices(breakdown.rows, saved != 0), breakdown.measured
    output_kwh, used_kwh, saved_kwh = (
        float(kwh.sum()) for kwh in (measured.output_kwh, measured.electricity_kwh, saved)
    )
    return Outcome(
        duty=breakdown.duty,
        method=breakdown.model.basis.name,
        ratio_name=RATIO_NAMES[breakdown.duty],
        cop=output_kwh / used_kwh,
        what_if_cop=output_kwh / (used_kwh - saved_kwh),
        electricity_kwh=used_kwh,
        what_if_kwh=used_kwh - saved_kwh,
        saving_kwh=saved_kwh,
        saving_share=saved_kwh / used_kwh,
        saving_money=None if prices is None else float((saved * prices).sum()),
        notes=notes + _caveats(breakdown, supply_k, condensing_k),
    )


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
            msg(
                "{share:.0%} of the running would lie outside the range of the {model}.",
                share=outside,
                model=basis.name,
            )
        )
    model = breakdown.model
    if isinstance(model, CycleModel) and rows.any() and model.is_at_least_lift(at):
        notes.append(
            msg(
                "The machine already works at the least lift that its expansion valve needs, "
                "{lift:g} K, so these temperatures change little.",
                lift=model.machine.settings.minimum_lift_k,
            )
        )
    by_water = basis.duty == "heating" and basis.supply_signal == "supply_temperature"
    if by_water and (cool := share(moved.supply_c < _COOLEST_USEFUL_SUPPLY_C)) >= 0.05:
        notes.append(
            msg(
                "In {share:.0%} of the running the supply would be below {limit} °C, which hardly "
                "heats a room.",
                share=cool,
                limit=_COOLEST_USEFUL_SUPPLY_C,
            )
        )
    if (unknown_kwh := measured.machine_kwh[measured.working & ~rows].sum()) >= 0.05:
        notes.append(
            msg(
                "{kwh:.1f} kWh of running could not be modelled, and is unchanged.", kwh=unknown_kwh
            )
        )
    return saved_kwh


def _caveats(breakdown: LossBreakdown, supply_k: float, condensing_k: float) -> list[str]:
    plant, notes = breakdown.rows.plant, list[str]()
    if supply_k and breakdown.duty == "heating":
        notes.append(
            msg("The emitters must deliver the same heat at that supply. Hot water is unchanged.")
        )
    if supply_k and "ice_bank" in (plant.design or {}):
        notes.append(
            msg("An ice bank fixes its own supply temperature: this assumes direct cooling.")
        )
    if condensing_k < 0:
        notes.append(
            msg(
                "The condenser and the expansion valve must allow it, and extra fan or pump power "
                "is not counted."
            )
        )
        if any(part.role == "recovery" for part in plant.components.values()):
            notes.append(msg("Less heat could be recovered, which is not counted."))
    return notes
