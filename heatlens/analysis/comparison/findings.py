"""Findings for a plant that lastingly falls short of its design."""

import numpy as np
import pandas as pd

from heatlens.analysis.comparison.loss_breakdown import LossBreakdown, breakdowns
from heatlens.analysis.comparison.quantities import space_heating_kwh
from heatlens.analysis.comparison.waterfall import USUAL_STEPS
from heatlens.analysis.finding import Finding
from heatlens.analysis.grouping import divide
from heatlens.analysis.period import Period
from heatlens.design.datasheet.building import heating_curve
from heatlens.design.datasheet.ratings import RATIO_NAMES
from heatlens.figures import fact
from heatlens.physics.arrays import Array
from heatlens.text import joined, msg, remedy

_SUPPLY_ABOVE_CURVE_K = 3.0
_SHORTEST_RUNNING_HOURS = 24
_FEWEST_DAYS = 3


def design_findings(period: Period) -> list[Finding]:
    rules = (_supply_above_curve, _below_design, _unfit_model)
    return [
        found
        for breakdown in breakdowns(period)
        for rule in rules
        if (found := rule(period, breakdown))
    ]


def _since(breakdown: LossBreakdown, excess: Array, weights: Array, limit: float) -> int | None:
    """The day from which `excess` over `weights` stays above `limit` up to the period's end.

    The start is the one that gathers most beyond two thirds of the limit, as in a CUSUM test.
    """
    rows = breakdown.rows
    excess_on, weights_on, hours_on, days_on = (
        np.cumsum(by_day[::-1], dtype=np.float64)[::-1]
        for by_day in (
            rows.by_day(excess),
            rows.by_day(weights),
            rows.by_day(breakdown.measured.hours * (weights > 0)),
            rows.by_day(weights) > 0,
        )
    )
    gathered = excess_on - 2 / 3 * limit * weights_on
    day = int(np.argmax(np.where(rows.by_day(weights) > 0, gathered, -np.inf)))
    lasting = hours_on[day] >= _SHORTEST_RUNNING_HOURS and days_on[day] >= _FEWEST_DAYS
    if not lasting or excess_on[day] <= limit * weights_on[day]:
        return None
    # A costly spell that is over would still outweigh the sound days after it.
    latest = np.flatnonzero(days_on >= _FEWEST_DAYS)[-1]
    return day if gathered[latest] > 0 else None


def _per_month(period: Period, breakdown: LossBreakdown, step: str, day: int) -> float | None:
    later = breakdown.rows.days[0] >= day
    since = period.rollups.index.searchsorted(breakdown.rows.days[1][day])
    covered_days = period.rollups["paired:seconds"].iloc[since:].sum() / 86_400
    kwh = float(breakdown.split.steps[step][later].sum() * 30 / covered_days)
    return kwh if kwh > 0 else None


def _start(period: Period, breakdown: LossBreakdown, day: int) -> pd.Timestamp:
    return max(breakdown.rows.days[1][day].tz_convert("UTC"), period.start)


def _supply_above_curve(period: Period, breakdown: LossBreakdown) -> Finding | None:
    if breakdown.duty != "heating" or heating_curve(period.plant) is None:
        return None
    weights = space_heating_kwh(breakdown)
    above = (
        np.nan_to_num(breakdown.measured.conditions.supply_c - breakdown.design_supply_c) * weights
    )
    if (day := _since(breakdown, above, weights, _SUPPLY_ABOVE_CURVE_K)) is None:
        return None
    later = breakdown.rows.days[0] >= day
    above_k = float(above[later].sum() / weights[later].sum())
    return Finding(
        "supply_above_curve",
        "supply_temperature",
        msg(
            "Space heating runs {above:.1f} K hotter than the design's heating curve.",
            above=above_k,
        ),
        category="operation",
        since=_start(period, breakdown, day),
        evidence={
            "above_curve_k": fact("Supply above the heating curve", above_k, "K"),
            "heat_kwh": fact("Heat delivered since then", float(weights[later].sum()), "kWh"),
        },
        check=joined(
            msg(
                "Compare the controller's curve with the design's. Lower it a kelvin or two at a "
                "time, with the room valves open, for as long as the rooms stay warm."
            ),
            ""
            if period.plant.tells_hot_water
            else remedy("If the plant also makes hot water, map hot_water first."),
        ),
        excess_kwh_per_month=_per_month(period, breakdown, "supply_temperature", day),
        signals=("supply_temperature", "outdoor_temperature"),
    )


def _unfit_model(period: Period, breakdown: LossBreakdown) -> Finding | None:
    unfit = breakdown.model.basis.unfit
    check = msg("Look up which standard the data sheet names above these figures.")
    return Finding("datasheet_looks_part_load", None, unfit, check=check) if unfit else None


def _below_design(period: Period, breakdown: LossBreakdown) -> Finding | None:
    """Judged on the machine's own step, so that cycling or a heater does not set it off."""
    whole = breakdown.score()
    if whole is None or whole.unfit:
        return None
    rows = breakdown.modelled & breakdown.compared
    steps, usual_kwh = breakdown.split.steps, breakdown.usual_kwh
    weights = np.maximum(breakdown.expected_kwh + usual_kwh, 0) * rows
    excess = (steps["machine"] + sum(steps.get(key, 0) for key in USUAL_STEPS) - usual_kwh) * rows
    if (day := _since(breakdown, excess, weights, 1 / (1 - min(whole.scatter, 0.9)) - 1)) is None:
        return None
    later = breakdown.rows.days[0] >= day
    score = breakdown.score(later)
    shortfall = 1 - float(divide(weights[later].sum(), (weights + excess)[later].sum()))
    if score is None or score.unfit:
        return None
    if shortfall <= score.scatter or -score.deviation <= score.margin:
        return None
    basis, outside = breakdown.model.basis, score.extrapolated_share
    short = msg(
        "The running {ratio} is {measured:.2f} where the {model} expects {expected:.2f}. That is "
        "{lower:.0%} lower, and a sound plant would be at most {margin:.0%} lower.",
        ratio=RATIO_NAMES[breakdown.duty],
        measured=score.measured,
        model=basis.name,
        expected=score.expected,
        lower=-score.deviation,
        margin=score.margin,
    )
    beyond = msg("Most of this running lies outside the range of the {model}.", model=basis.name)
    heats = breakdown.duty == "heating"
    return Finding(
        "below_design",
        None,
        joined(short, beyond if outside > 0.5 else ""),
        category="operation",
        since=_start(period, breakdown, day),
        evidence={
            "expected": fact("Expected COP", score.expected, digits=2)
            if heats
            else fact("Expected EER", score.expected, digits=2),
            "measured": fact("Measured COP", score.measured, digits=2)
            if heats
            else fact("Measured EER", score.measured, digits=2),
            "margin": fact("Shortfall that a sound plant may show", score.margin, "%"),
            "boundary": basis.boundary,
            "extrapolated_share": fact("Running outside the model's range", outside, "%"),
        },
        check=msg(
            "First rule out the measurement: the heat meter, its fluid, and what else is on "
            "the electricity meter. Then look at flows, both exchangers and the refrigerant "
            "charge. An oversized machine at its lowest speed also falls short of its rating."
        ),
        excess_kwh_per_month=_per_month(period, breakdown, "machine", day),
        signals=("heat_kw" if heats else "cooling_kw", "electric_kw"),
    )
