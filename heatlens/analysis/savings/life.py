"""A plant's months, each assessed by itself, and what they add up to: a year so far, a payback."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from math import nan
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.derive.boundaries import boundaries_of
from heatlens.analysis.grouping import ACCOUNTS, grouped, only, only_stood_by, widest_boundary
from heatlens.analysis.rollups import ratio
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.figures import SAVING_METERS, Saved, saved_days
from heatlens.analysis.savings.payback import Payback, payback_progress
from heatlens.analysis.savings.quarters import known
from heatlens.analysis.savings.steps import Record, saved_of
from heatlens.figures import Section, withhold
from heatlens.plant.model import Plant
from heatlens.plant.tariffs import currency

T = TypeVar("T")
_SAVED_COLUMNS = [*Saved.figure_keys(), "seconds"]


@dataclass(frozen=True)
class MonthSums:
    """What later reports need of a month, in types that JSON can keep."""

    #: Its first day, as ISO 8601.
    first_day: str
    #: Whether its own report withholds its savings. It then adds nothing but time.
    in_doubt: bool
    #: The length of each day.
    day_seconds: list[float]
    #: Sums that add up over months. One that was never measured is left out; one unknown is NaN.
    sums: dict[str, float]
    #: For each baseline, the columns of `SavingInFull.days`.
    saved: list[dict[str, list[float]]]

    @property
    def label(self) -> str:
        return self.first_day[: len("2026-11")]


class YearToDate(Section):
    #: By "2026-11". Each is as that month's own report gives it.
    months: dict[str, Record]
    total: Record
    months_in_doubt: list[str]


def month_sums(assessment: Assessment) -> MonthSums:
    """Of an assessment that lies within one month."""
    period = assessment.period
    days, whole = grouped(period, "day"), grouped(period, "period")
    first_day, day_seconds = f"{days.starts[0]:%Y-%m-%d}", days.seconds.tolist()
    if assessment.doubt(SAVING_METERS):
        nothing = dict.fromkeys(_SAVED_COLUMNS, [0.0] * len(days))
        return MonthSums(
            first_day, True, day_seconds, {}, [nothing] * len(baselines_of(period.plant))
        )
    names = ["paired:cooling_kwh", "paired:cooling_electricity_kwh"]
    names += ["outdoor_temperature:integral", "outdoor_temperature:seconds"]
    for boundary in boundaries_of(period.plant):
        names += [
            f"paired:{boundary.label}:{n}" for n in ("heat_kwh", "electricity_kwh", "seconds")
        ]
    sums = {name: only(whole.sum(name)) for name in names}
    energy, cost = assessment.energy, assessment.electricity_cost
    for key in (f"{account}_kwh" for account in ACCOUNTS):
        sums[key] = nan if energy.why_withheld(key) else getattr(energy, key)
    if energy.electricity_kwh is not None:
        sums["cost"] = nan if cost is None or cost.total is None else cost.total
    sums["main_kwh"] = abs(energy.electricity_kwh or energy.heat_kwh or energy.cooling_kwh or 0.0)
    sums["estimated_kwh"] = energy.estimated_share * (sums["main_kwh"] or 0.0)
    sums["expected_seconds"] = period.expected_seconds
    sums["standby_kwh"] = only(whole.standby_kwh())
    sums["covered_seconds"] = only(whole.covered_seconds)
    return MonthSums(
        first_day,
        False,
        day_seconds,
        {name: value for name, value in sums.items() if value is not None},
        [{key: one[key].tolist() for key in _SAVED_COLUMNS} for one in saved_days(period)],
    )


@dataclass(frozen=True)
class Life:
    """Months in order, up to the end of a report."""

    plant: Plant
    months: Sequence[MonthSums]
    #: The first day with any data.
    first_day: date

    def months_in_doubt(self, since: date) -> list[str]:
        return [m.label for m in self.months if m.in_doubt and m.label >= f"{since:%Y-%m}"]

    def year_to_date(self) -> YearToDate:
        new_year = date.fromisoformat(self.months[-1].first_day).replace(month=1, day=1)
        months = [month for month in self.months if month.first_day >= new_year.isoformat()]
        year = YearToDate(
            months={month.label: self._record([month]) for month in months},
            total=self._record(months),
            months_in_doubt=self.months_in_doubt(new_year),
        )
        return self._labelled(year)

    def paybacks(self) -> list[Payback | None]:
        """For each baseline; None for one without an investment."""
        found: list[Payback | None] = []
        for number, baseline in enumerate(baselines_of(self.plant)):
            if baseline.investment is None:
                found.append(None)
                continue
            since = max(self.first_day, baseline.since.date() if baseline.since else date.min)
            days = _saved_days(self.months, number)[pd.Timestamp(since) :]
            found.append(payback_progress(baseline.investment, days))
        return self._labelled(found)

    def _labelled(self, sections: T) -> T:
        """With their currency and basis. What was in doubt has been left out month by month."""
        return withhold(sections, lambda *_: None, self.plant.simulated, currency(self.plant))

    def _record(self, months: Sequence[MonthSums]) -> Record:
        def total(name: str) -> float | None:
            given = [month.sums[name] for month in months if name in month.sums]
            return known(sum(given)) if given else None

        def performance(output: str, electricity: str) -> float | None:
            value = ratio(total(output), total(electricity))
            return value if value and value > 0 and self.plant.traits.has_compressor else None

        labels = [boundary.label for boundary in boundaries_of(self.plant)]
        boundary = widest_boundary({one: total(f"paired:{one}:seconds") or 0 for one in labels})
        seconds = sum(m.sums.get("expected_seconds", sum(m.day_seconds)) for m in months)
        energies: dict[str, Any] = {f"{name}_kwh": total(f"{name}_kwh") for name in ACCOUNTS}
        heating = f"paired:{boundary}:heat_kwh", f"paired:{boundary}:electricity_kwh"
        terms = (np.array(total(n) or 0.0) for n in (*heating, "standby_kwh", "paired:cooling_kwh"))
        return Record(
            **energies,
            cop=None if only_stood_by(*terms) else performance(*heating),
            eer=performance("paired:cooling_kwh", "paired:cooling_electricity_kwh"),
            boundary=boundary,
            outdoor_c=ratio(*(total(f"outdoor_temperature:{n}") for n in ("integral", "seconds"))),
            estimated_share=ratio(total("estimated_kwh"), total("main_kwh")) or 0.0,
            coverage=round(min((total("covered_seconds") or 0) / max(seconds, 1), 1.0), 8),
            cost=total("cost"),
            savings=[
                saved_of(
                    {key: sum(sum(m.saved[at][key]) for m in months) for key in _SAVED_COLUMNS},
                    seconds,
                )
                for at in range(len(baselines_of(self.plant)))
            ],
        )


def _saved_days(months: Sequence[MonthSums], number: int) -> pd.DataFrame:
    days = pd.concat(
        pd.DataFrame(
            month.saved[number] | {"day_seconds": month.day_seconds},
            pd.date_range(month.first_day, periods=len(month.day_seconds)),
        )
        for month in months
    )
    return days.assign(coverage=days["seconds"] / days["day_seconds"])
