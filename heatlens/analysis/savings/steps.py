"""Days and months as records: their energies, their cost and what each baseline saved."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from heatlens.analysis.air.sensors import output_is_estimated
from heatlens.analysis.estimates import METER_OF_ACCOUNT
from heatlens.analysis.figures.energy import Course, Energy, course
from heatlens.analysis.findings.evidence import main_channel
from heatlens.analysis.grouping import ACCOUNTS, grouped, only
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.cost import ElectricityCost, daily_cost
from heatlens.analysis.savings.figures import SAVING_METERS, Saved, all_savings
from heatlens.analysis.savings.quarters import Quarters, known
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter, Section, like, part, withhold

_GAPS_LISTED = 5


class SavedInStep(Saved):
    #: Of the step's time. It is below the COP's coverage where an auxiliary meter was silent.
    counted_share: float = part(in_json=False)


class Record(Section):
    """The figures of a day, a month or a year."""

    heat_kwh: float | None = like(Energy, "heat_kwh")
    cooling_kwh: float | None = like(Energy, "cooling_kwh")
    electricity_kwh: float | None = like(Energy, "electricity_kwh")
    recovered_heat_kwh: float | None = like(Energy, "recovered_heat_kwh")
    cop: float | None = like(Energy, "cop")
    eer: float | None = like(Energy, "eer")
    #: Of the COP.
    boundary: str
    outdoor_c: float | None = like(Course, "outdoor_c")
    coverage: float = like(Energy, "coverage")
    estimated_share: float = like(Energy, "estimated_share")
    cost: float | None = like(ElectricityCost, "total")
    #: For each baseline; None where no time was counted, or a meter is in doubt.
    savings: list[SavedInStep | None]

    @property
    def first_saving(self) -> SavedInStep | None:
        return next(iter(self.savings), None)


def step_records(period: Period, step: Literal["day", "month"]) -> dict[str, Record]:
    """By "2026-11-03" or "2026-11". A step with an unpriced day has no cost."""
    steps, figures, quarters = grouped(period, step), course(period, step), Quarters(period)

    def added(days: pd.DataFrame) -> list[dict[Any, float]]:
        return days.groupby(steps.positions_of(quarters.days)).sum(skipna=False).to_dict("records")

    costs = added(daily_cost(quarters)[["total"]])
    saved = [added(saving.days) for saving in all_savings(period)]
    in_doubt = doubt(period, SAVING_METERS)
    is_metered = ~np.isnan(steps.sum("electricity:kwh"))
    has_rows = np.bincount(steps.positions, minlength=len(steps)) > 0
    edges = [*steps.starts.tz_convert("UTC"), period.end]

    def figures_at(at: int) -> dict[str, Any]:
        arrays = {key: getattr(figures, key) for key in Course.figure_keys()}
        return {key: only(values, at) for key, values in arrays.items() if values is not None}

    def record_at(at: int) -> Record:
        # A month that its own report would withhold is withheld in a longer one too.
        own = period
        if step == "month" and len(steps) > 1 and has_rows[at]:
            own = period.between(edges[at], edges[at + 1])
        is_lost = in_doubt or doubt(own, SAVING_METERS)
        record = Record(
            **figures_at(at),
            boundary=steps.boundary,
            cost=known(costs[at]["total"]) if is_metered[at] else None,
            savings=[
                None if is_lost else saved_of(one[at], steps.expected_seconds[at]) for one in saved
            ],
        )
        return record if own is period else withhold(record, partial(doubt, own))

    label = "%Y-%m-%d" if step == "day" else "%Y-%m"
    return {start.strftime(label): record_at(at) for at, start in enumerate(steps.starts)}


def saved_of(sums: Mapping[Any, float], step_seconds: float) -> SavedInStep | None:
    """From some of `SavingInFull.days`, added up."""
    figures = {key: known(sums[key]) for key in Saved.figure_keys()}
    share = float(sums["seconds"] / step_seconds) if step_seconds else 0.0
    return SavedInStep(**figures, counted_share=share) if share else None


def quarter_table(period: Period) -> pd.DataFrame:
    """The terms of the first baseline's sum, or of the electricity's cost, by quarter hour."""
    quarters = Quarters(period)
    table = pd.DataFrame({"price": quarters.prices}, index=quarters.times)
    if not doubt(period, Meter.ELECTRICITY):
        table.insert(0, "electricity_kwh", quarters.sum("electricity:kwh"))
    if baselines_of(period.plant) and not doubt(period, SAVING_METERS):
        table = table.join(all_savings(period)[0].quarters.drop(columns="seconds"))
    table["is_estimated"] = _estimated_quarters(quarters)
    return table.tz_convert(period.plant.timezone)


def _estimated_quarters(quarters: Quarters) -> list[bool | None]:
    """Whether each one's energy was placed in it by estimate. None where it has no energy."""
    steps = grouped(quarters.period, "quarter")
    estimated = (steps.estimated_share > 0) | output_is_estimated(quarters.plant)
    has_energy = np.zeros(len(steps), dtype=bool)
    for account in ACCOUNTS:
        has_energy |= ~np.isnan(steps.sum(f"{account}:kwh"))
        estimated |= quarters.sum(f"{account}:spread_kwh") != 0
        # A meter that is read each hour does not say what each of its quarters had.
        key = main_channel(quarters.plant, METER_OF_ACCOUNT[account])
        if key and (interval := quarters.plant.mappings[key][-1].interval) and interval > QUARTER:
            estimated |= quarters.sum(f"{account}:kwh") != 0
    return [
        bool(flag) if known else None for flag, known in zip(estimated, has_energy, strict=True)
    ]


def longest_gaps(period: Period) -> list[dict[str, Any]]:
    """Runs of quarter hours that the saving, or else the COP, leaves out, in order of time."""
    quarters, seconds = Quarters(period), grouped(period, "quarter").covered_seconds
    for saving in () if doubt(period, SAVING_METERS) else all_savings(period)[:1]:
        if saving.kwh is not None:
            seconds = saving.quarters["seconds"].to_numpy()
    counted, zone = quarters.times[seconds > 0], period.plant.timezone
    starts = (counted + QUARTER).insert(0, period.expected[0]).tz_convert(zone)
    ends = counted.insert(len(counted), period.expected[1]).tz_convert(zone)
    hours = np.asarray((ends - starts).total_seconds()) / 3600
    longest = np.sort(np.argsort(-hours, kind="stable")[:_GAPS_LISTED])
    return [
        {"from": starts[at], "to": ends[at], "hours": float(hours[at])}
        for at in longest
        if hours[at] > 0
    ]
