"""Expected beside measured, day by day: the COP or EER, and each exchanger's UA."""

from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.figures import CircuitMeans
from heatlens.analysis.comparison.circuit import UA_PARTS, ua_terms
from heatlens.analysis.comparison.figures import Comparison
from heatlens.analysis.comparison.loss_breakdown import LossBreakdown, breakdowns, duties_of
from heatlens.analysis.grouping import Grouping, divide, grouped
from heatlens.analysis.period import Period
from heatlens.analysis.recorded import is_long
from heatlens.analysis.tracks import Floats
from heatlens.design.datasheet.ratings import Duty
from heatlens.figures import Section, like

#: A day with less running has no COP, or no UA, worth plotting.
_SHORTEST_DAY_HOURS, _SHORTEST_STEADY_S = 0.25, 1800


class Trend(Section):
    """One duty's days. Each figure is an array, with NaN on days of too little running."""

    starts: pd.DatetimeIndex
    measured: Floats | None = like(Comparison, "measured")
    expected: Floats | None = like(Comparison, "expected")
    measured_condenser_ua_kw_k: Floats | None = like(CircuitMeans, "condenser_ua_kw_k")
    expected_condenser_ua_kw_k: Floats | None = like(CircuitMeans, "condenser_ua_kw_k")
    measured_evaporator_ua_kw_k: Floats | None = like(CircuitMeans, "evaporator_ua_kw_k")
    expected_evaporator_ua_kw_k: Floats | None = like(CircuitMeans, "evaporator_ua_kw_k")


def trends(period: Period) -> dict[Duty, Trend]:
    days = grouped(period, "day")
    ratios = {breakdown.duty: _ratios(days, breakdown) for breakdown in breakdowns(period)}
    has_rows = np.bincount(days.positions, minlength=len(days)) > 0
    # Among years, one empty day is enough to break a line.
    shown = has_rows | np.roll(has_rows, 1) | (not is_long(period.start, period.end))
    found = {}
    for duty in duties_of(period.plant):
        arrays = ratios.get(duty, {}) | _ua_kw_k(days, ua_terms(period, duty))
        known: dict[str, Any] = {
            key: one[shown] for key, one in arrays.items() if np.isfinite(one).any()
        }
        found[duty] = Trend(starts=days.starts[shown], **known)
    return found


def _ratios(days: Grouping, breakdown: LossBreakdown) -> dict[str, Floats]:
    measured, day = breakdown.measured, days.positions_of(breakdown.rows.times)
    amounts = (
        measured.machine_output_kwh, breakdown.expected_kwh, measured.machine_kwh, measured.hours,
    )  # fmt: skip
    output_kwh, expected_kwh, used_kwh, hours = (
        np.bincount(day, amount * breakdown.compared, len(days)).astype(float) for amount in amounts
    )
    output_kwh = np.where((hours >= _SHORTEST_DAY_HOURS) & (output_kwh > 0), output_kwh, np.nan)
    return {"expected": divide(output_kwh, expected_kwh), "measured": divide(output_kwh, used_kwh)}


def _ua_kw_k(days: Grouping, exchangers: dict[str, pd.DataFrame]) -> dict[str, Floats]:
    arrays = {}
    for name, terms in exchangers.items():
        day = days.positions_of(pd.DatetimeIndex(terms.index))
        sums = {key: np.bincount(day, terms[key], len(days)).astype(float) for key in terms.columns}
        for side in ("measured", "expected"):
            ua_kw_k = divide(*(sums[f"{side}_{part}"] for part in UA_PARTS))
            lasted = sums["seconds"] >= _SHORTEST_STEADY_S
            arrays[f"{side}_{name}_ua_kw_k"] = np.where(lasted, ua_kw_k, np.nan)
    return arrays
