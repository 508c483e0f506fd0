"""What a report says of other months: the year to date, last year, and payback."""

from datetime import date
from functools import cached_property

import pandas as pd

from heatlens.analysis.assessment import assess
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.last_year import against_last_year
from heatlens.analysis.savings.payback import payback_progress
from heatlens.analysis.savings.quarters import Quarters
from heatlens.figures import Meter
from heatlens.plant.model import Plant
from heatlens.reports.figures.months import month_sums
from heatlens.reports.figures.series import month_records, record_of
from heatlens.reports.model import Json
from heatlens.reports.periods import Days
from heatlens.site.site import Site


class History:
    """The plant's life up to the end of a report, without the months that are in doubt."""

    def __init__(self, site: Site, plant: Plant, days: Days) -> None:
        self._site, self._plant, self._days = site, plant, days
        self._baselines = baselines_of(plant)
        span = site.span(plant)
        self._first_day = span[0].tz_convert(plant.timezone).date() if span else days.last

    def months_in_doubt(self, since: date) -> list[str]:
        return [month for month in self._life[1] if month >= f"{since:%Y-%m}"]

    def year_to_date(self) -> Json:
        new_year = date(self._days.last.year, 1, 1)
        days = self._life[0][pd.Timestamp(new_year) :]
        return {
            "months": month_records(self._plant, days),
            "total": record_of(self._plant, days.sum(skipna=False).to_dict()),
            "months_in_doubt": self.months_in_doubt(new_year),
        }

    def payback(self, number: int) -> Json | None:
        baseline = self._baselines[number]
        if baseline.investment is None:
            return None
        first_day = max(self._first_day, baseline.since.date() if baseline.since else date.min)
        days = self._life[0][pd.Timestamp(first_day) :]
        prefix = f"saved:{number}:"
        saved = days.filter(like=prefix).rename(columns=lambda name: name.removeprefix(prefix))
        saved["coverage"] = saved["seconds"] / days["seconds"]
        return payback_progress(baseline.investment, saved)

    def last_year(self, quarters: Quarters) -> Json | None:
        earlier = self._days.a_year_earlier()
        if earlier.last < self._first_day or earlier.last >= self._days.first:
            return None
        period = self._site.period(self._plant, *earlier.in_utc(self._plant.timezone))
        if bool(assess(period).doubt(Meter.ENERGY_BALANCE)):
            return None
        return against_last_year(quarters, Quarters(period))

    @cached_property
    def _life(self) -> tuple[pd.DataFrame, list[str]]:
        """The daily sums as far back as this report looks, and the months in doubt."""
        last = self._days.last
        wanted = min(self._days.first, date(last.year, 1, 1))
        if any(baseline.investment for baseline in self._baselines):
            wanted = date.min
        first = min(max(wanted, self._first_day), last).replace(day=1)
        frames, doubtful = [], []
        for month, sums in month_sums(self._site, self._plant, Days(first, last)):
            days = dict(sums.days)
            if sums.in_doubt:
                doubtful.append(f"{month.first:%Y-%m}")
                nothing = [0.0] * len(days["seconds"])
                days = dict.fromkeys(days, nothing) | {"seconds": days["seconds"]}
            frames.append(pd.DataFrame(days, pd.date_range(month.first, month.last)))
        return pd.concat(frames), doubtful
