"""A heat pump that is too large for its building, and what its stopping and starting costs."""

import numpy as np
import pandas as pd

from heatlens.analysis.comparison.models import Conditions, models_of
from heatlens.analysis.figures.cycling import cycling_figures
from heatlens.analysis.figures.heat_demand import heat_demand
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import per_month
from heatlens.analysis.findings.temperatures import design_outdoor_c
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import column, means, ratio
from heatlens.figures import Meter, fact
from heatlens.text import joined, msg

#: A large machine that turns down far enough does no harm, so it must be seen to cycle.
_MANY_STARTS_A_DAY, _MANY_WITHOUT_A_RATING = 12, 20
_TOO_LARGE = 2.0
#: Without a rating: its low output, over what the building needs on the coldest day.
_TOO_HIGH_A_FLOOR = 0.7
#: Outside these, the line of demand is not that of a heated building.
_BALANCE_C, _LEAST_R_SQUARED = (8, 24), 0.5


def sizing_findings(period: Period) -> list[Finding]:
    cycling = cycling_figures(period)
    starts = cycling.starts_per_day or 0
    demand = heat_demand(period) if starts >= _MANY_STARTS_A_DAY else None
    if demand is None or demand.r_squared < _LEAST_R_SQUARED:
        return []
    if not (line := demand.line) or not _BALANCE_C[0] < line.balance_c < _BALANCE_C[1]:
        return []
    cold_c, rollups = design_outdoor_c(period.plant), period.rollups
    needed_kw = line.at_zero_kw - line.loss_kw_k * cold_c
    settled = (rollups["mode"] == "space_heating") & rollups["steady"]
    low_kw = float(means(rollups, "heat_kw")[settled].quantile(0.25))
    if (rated_kw := _capacity_kw(period, cold_c)) is not None:
        is_too_large = rated_kw >= _TOO_LARGE * needed_kw
        size = msg("The heat pump can give {kw:.0f} kW there.", kw=rated_kw)
    else:
        is_too_large = starts >= _MANY_WITHOUT_A_RATING and low_kw >= _TOO_HIGH_A_FLOOR * needed_kw
        size = msg("The heat pump seldom gives less than {kw:.1f} kW while it runs.", kw=low_kw)
    if not is_too_large:
        return []
    return [
        Finding(
            "oversized",
            None,
            joined(
                msg(
                    "The building needs about {kw:.1f} kW at {cold:.0f} °C outside.",
                    kw=needed_kw,
                    cold=cold_c,
                ),
                size,
                msg(
                    "So it stops and starts {starts:.0f} times a day, which wears it.",
                    starts=starts,
                ),
            ),
            category="operation",
            evidence={
                "needed_kw": fact("Heat needed on the coldest day", needed_kw, "kW"),
                "capacity_kw": fact("Capacity on the coldest day", rated_kw, "kW"),
                "low_output_kw": fact("Low output while running", low_kw, "kW"),
                "starts": cycling.reading("starts"),
                "starts_per_day": cycling.reading("starts_per_day"),
            },
            check=msg(
                "Open all zones, limit the output or use the quiet mode, and widen the hysteresis. "
                "When it is replaced, choose a smaller one."
            ),
            excess_kwh_per_month=cycling_kwh_per_month(period),
            signals=("heat_kw", "electricity_kw"),
            rests_on=Meter.COP | Meter.RUNNING,
        )
    ]


def cycling_kwh_per_month(period: Period, since: pd.Timestamp | None = None) -> float | None:
    """What space heating and its pauses took beyond its steady running at like temperatures."""
    rollups = period.between(since, period.end).rollups if since else period.rollups
    heats = (rollups["mode"] == "space_heating").to_numpy()
    steady = heats & rollups["steady"].to_numpy(dtype=bool)
    ideal_kwh, used_kwh = (column(rollups, f"carnot:{key}_kwh") for key in ("ideal", "actual"))
    if (rate := ratio(used_kwh[steady].sum(), ideal_kwh[steady].sum())) is None:
        return None
    unsettled_kwh = max(used_kwh[heats].sum() - rate * ideal_kwh[heats].sum(), 0)
    # A longer stop is no part of cycling.
    ran = pd.Series(rollups.index.where(heats))
    pauses = (ran.bfill() - ran.ffill() <= pd.Timedelta(hours=2)).to_numpy()
    paused_kwh = column(rollups, "electricity:kwh")[pauses & (rollups["mode"] == "standby")].sum()
    return per_month(period, float(unsettled_kwh + paused_kwh), since)


def _capacity_kw(period: Period, outdoor_c: float) -> float | None:
    for model in models_of(period.plant, "heating"):
        basis = model.basis
        source_c = outdoor_c if basis.source_signal == "outdoor_temperature" else basis.source_c
        if np.isfinite(kw := model.capacity_kw(Conditions.at(source_c, basis.supply_c))[0]):
            return float(kw)
    return None
