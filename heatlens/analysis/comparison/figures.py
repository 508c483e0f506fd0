"""The comparison of a period: its part of the summary, and its course day by day."""

from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.comparison.circuit import EXCHANGERS, circuit_quantities, daily_ua
from heatlens.analysis.comparison.loss_breakdown import LossBreakdown, Score, breakdowns, duties_of
from heatlens.analysis.comparison.models import Basis, models_of
from heatlens.analysis.comparison.quantities import (
    defrost_quantities,
    operating_quantities,
    ratio_quantities,
    recovery_quantities,
)
from heatlens.analysis.comparison.waterfall import waterfall, waterfall_notes
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import total
from heatlens.analysis.rows import divide
from heatlens.design.datasheet.ratings import RATIO_NAMES
from heatlens.physics.arrays import Array
from heatlens.plant.model import Plant
from heatlens.plant.tariffs import currency

DAILY_COLUMNS = (
    "expected_cop", "measured_cop", "expected_eer", "measured_eer", "deviation",
    "expected_kwh", "measured_kwh", "outdoor_c",
    *(f"{side}{name}_ua_kw_k" for name in EXCHANGERS for side in ("", "expected_")),
)  # fmt: skip
#: A day with less running has no COP worth plotting.
_SHORTEST_DAY_HOURS = 0.25


def design_section(period: Period) -> dict[str, Any]:
    return {"design": compare(period)}


def deviation(period: Period) -> float | None:
    """Measured over expected COP, less one. The EER's where cooling took more electricity."""
    scored = _scored(period)
    return scored[0][1].deviation if scored else None


def compare(period: Period) -> dict[str, Any] | None:
    """None for a plant with neither a data sheet nor a design cycle."""
    bases = _leading_bases(period.plant)
    if not bases:
        return None
    scored = _scored(period)
    usable = [breakdown for breakdown, _ in scored]
    basis, score = (usable[0].model.basis, scored[0][1]) if scored else (bases[0], None)
    quantities = [
        *(quantity for breakdown in usable for quantity in ratio_quantities(period, breakdown)),
        *(quantity for breakdown in usable for quantity in operating_quantities(period, breakdown)),
        *circuit_quantities(period),
        *defrost_quantities(period),
        *recovery_quantities(period),
    ]
    return {
        "method": basis.name,
        "basis": "modelled",
        "duty": basis.duty,
        "boundary": basis.boundary,
        "like_boundaries": all(breakdown.measured.like_boundaries for breakdown in usable),
        "deviation": score and score.deviation,
        "deviation_uncertainty": score and score.uncertainty * (1 + score.deviation),
        "margin": score and score.margin,
        "verdict": score and _verdict(score),
        "extrapolated_share": score and score.extrapolated_share,
        "quantities": [quantity.as_json() for quantity in quantities],
        "waterfall": waterfall(period, usable) if usable else [],
        "currency": currency(period.plant),
        "notes": _notes(period, scored) if scored else [_why_nothing(period, bases)],
    }


def _leading_bases(plant: Plant) -> list[Basis]:
    return [model.basis for duty in duties_of(plant) for model in models_of(plant, duty)[:1]]


def _scored(period: Period) -> list[tuple[LossBreakdown, Score]]:
    return [(breakdown, score) for breakdown in breakdowns(period) if (score := breakdown.score())]


def _verdict(score: Score) -> str:
    if abs(score.deviation) <= score.margin:
        return "as designed"
    return "above design" if score.deviation > 0 else "below design"


def _notes(period: Period, scored: list[tuple[LossBreakdown, Score]]) -> list[str]:
    notes = []
    for breakdown, score in scored:
        if score.extrapolated_share >= 0.05:
            notes.append(
                f"{score.extrapolated_share:.0%} of the {breakdown.duty} ran outside the range of "
                f"the {breakdown.model.basis.name}, so its expected "
                f"{RATIO_NAMES[breakdown.duty]} is extrapolated."
            )
        notes += breakdown.measured.notes + waterfall_notes(period, breakdown)
    inside_kwh = sum(breakdown.measured.electricity_kwh.sum() for breakdown, _ in scored)
    all_kwh = total(period.rollups, "electricity:kwh") or 0.0
    if all_kwh - inside_kwh > max(0.005 * all_kwh, 0.05):
        notes.append(
            f"Of the period's {all_kwh:,.1f} kWh of electricity, {all_kwh - inside_kwh:,.1f} kWh "
            "has no metered output that the design covers, and is not in the waterfall."
        )
    return list(dict.fromkeys(notes))


def _why_nothing(period: Period, bases: list[Basis]) -> str:
    mapped, basis = period.plant.mappings, bases[0]
    for breakdown in breakdowns(period):
        at, basis = breakdown.measured.conditions, breakdown.model.basis
        for signal, values in (
            (basis.source_signal, at.source_c),
            (basis.supply_signal, at.supply_c),
        ):
            if np.isnan(values).all():
                remedy = "which has no samples here" if signal in mapped else "which is not mapped"
                return f"The {basis.name} is driven by {signal}, {remedy}."
        if breakdown.measured.working.any() and not breakdown.modelled.any():
            return f"The {basis.name} has no answer at the measured temperatures. Check both."
    output = "heat" if basis.duty == "heating" else "cooling"
    return f"This period has no running with believable {output} and electricity, both measured."


def daily(period: Period) -> pd.DataFrame:
    """By local day: the COP and EER as in `compare`, the machine's electricity, and the UAs."""
    columns: dict[str, pd.Series[float]] = {}
    for breakdown in breakdowns(period):
        for key, values in _by_day(breakdown).items():
            series = pd.Series(values, breakdown.rows.days[1])
            if key in columns and key.endswith("_kwh"):
                series = series.add(columns[key], fill_value=0)
            elif key in columns:
                series = columns[key].combine_first(series)
            columns[key] = series
    if columns:
        columns["deviation"] = (
            columns["expected_kwh"] / columns["measured_kwh"].where(lambda s: s > 0) - 1
        )
    columns |= daily_ua(period)
    index = None if columns else pd.DatetimeIndex([], tz=period.plant.timezone)
    frame = pd.DataFrame(columns, index=index).sort_index()
    return frame.reindex(columns=list(DAILY_COLUMNS)).astype(float).rename_axis("day")


def _by_day(breakdown: LossBreakdown) -> dict[str, Array]:
    rows, measured = breakdown.rows, breakdown.measured
    amounts = (
        measured.machine_output_kwh,
        breakdown.expected_kwh,
        measured.machine_kwh,
        measured.hours,
    )
    output_kwh, expected_kwh, used_kwh, hours = (
        rows.by_day(a * breakdown.compared) for a in amounts
    )
    telling = (hours >= _SHORTEST_DAY_HOURS) & (output_kwh > 0)
    expected_kwh, used_kwh = (np.where(telling, kwh, np.nan) for kwh in (expected_kwh, used_kwh))
    name = RATIO_NAMES[breakdown.duty].lower()
    return {
        f"expected_{name}": divide(output_kwh, expected_kwh),
        f"measured_{name}": divide(output_kwh, used_kwh),
        "expected_kwh": expected_kwh,
        "measured_kwh": used_kwh,
        "outdoor_c": divide(
            rows.by_day(rows.amount("outdoor_temperature:integral")),
            rows.by_day(rows.amount("outdoor_temperature:seconds")),
        ),
    }
