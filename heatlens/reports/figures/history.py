"""What a report says of earlier months: the year to date, last year, and payback."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.savings import meters_are_in_doubt
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.last_year import against_last_year
from heatlens.analysis.savings.ledger import Ledger
from heatlens.analysis.savings.payback import payback_progress
from heatlens.analysis.savings.quarters import Quarters, known
from heatlens.plant.model import Plant
from heatlens.plant.times import to_utc
from heatlens.reports.figures.series import series_figures
from heatlens.reports.model import Json
from heatlens.reports.periods import Days
from heatlens.site import Site


class History:
    """The plant's life up to the end of a report, read a year at a time."""

    def __init__(self, site: Site, plant: Plant, days: Days) -> None:
        self._site, self._plant, self._days = site, plant, days
        span = site.span(plant)
        self._first_day = span[0].tz_convert(plant.timezone).date() if span else days.last
        self._saved: dict[int, list[pd.DataFrame]] = {}

    def year_to_date(self) -> Json:
        """From 1 January, without the months whose meters are in doubt."""
        quarters, ledgers, doubtful = self._year(self._days.last.year)
        months = series_figures(quarters, ledgers, ())["months"]
        months = [
            month | {"cop": None, "eer": None, "savings": [None] * len(ledgers)}
            if month["month"] in doubtful
            else month
            for month in months
        ]
        saved = []
        for days in self._saved[self._days.last.year]:
            counted = days[days["coverage"] > 0]
            totals = {
                name: known(counted[name].to_numpy().sum()) for name in ("money", "kwh", "co2_kg")
            }
            if not quarters.tariff.currency:
                totals["money"] = None
            saved.append(totals if len(counted) else None)
        return {"months": months, "savings": saved, "months_in_doubt": doubtful}

    def payback(self, number: int) -> Json | None:
        baseline = baselines_of(self._plant)[number]
        if baseline.investment is None:
            return None
        first_day = max(self._first_day, baseline.since.date() if baseline.since else date.min)
        years = range(min(first_day, self._days.last).year, self._days.last.year + 1)
        for year in years:
            if year not in self._saved:
                self._year(year)
        days = pd.concat([self._saved[year][number] for year in years])
        return payback_progress(
            baseline.investment, days[days.index >= to_utc(first_day, self._plant.timezone)]
        )

    def last_year(self, quarters: Quarters) -> Json | None:
        earlier = self._days.a_year_earlier()
        if earlier.last < self._first_day or earlier.last >= self._days.first:
            return None
        period = self._period(earlier)
        return (
            None if meters_are_in_doubt(period) else against_last_year(quarters, Quarters(period))
        )

    def _period(self, days: Days) -> Period:
        return self._site.period(self._plant, *days.in_utc(self._plant.timezone))

    def _year(self, year: int) -> tuple[Quarters, list[Ledger], list[str]]:
        days = Days(date(year, 1, 1), min(date(year, 12, 31), self._days.last))
        quarters = Quarters(self._period(days))
        ledgers = [Ledger(quarters, baseline) for baseline in baselines_of(self._plant)]
        doubtful = list(months_in_doubt(quarters.period, days))
        trusted = ~np.isin(quarters.days.strftime("%Y-%m"), doubtful)
        self._saved[year] = [ledger.days.mul(trusted, axis="index") for ledger in ledgers]
        return quarters, ledgers, doubtful


def months_in_doubt(period: Period, days: Days) -> Iterator[str]:
    """The months whose own report would withhold its savings."""
    month = Days.of_month(days.first)
    while month.first <= days.last:
        part = period.between(*month.in_utc(period.plant.timezone))
        if len(part.rollups) and meters_are_in_doubt(part):
            yield month.label
        month = month.next_month()
