"""What a report says of other months: the year to date, and payback."""

from datetime import date
from functools import cached_property

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.figures import SAVING_METERS
from heatlens.analysis.savings.life import Life, YearToDate
from heatlens.analysis.savings.payback import Payback
from heatlens.reports.figures.months import kept_month_sums
from heatlens.reports.periods import Days
from heatlens.site.site import Site


class History:
    """The plant's life up to the end of a report. It is read when it is first needed."""

    def __init__(self, site: Site, assessment: Assessment, days: Days) -> None:
        self._site, self._plant, self._days = site, assessment.plant, days
        self._in_doubt = bool(assessment.doubt(SAVING_METERS))
        self._has_investment = any(one.investment for one in baselines_of(self._plant))

    @property
    def months_in_doubt(self) -> list[str]:
        """Of a report over several months, those whose own reports withhold their savings."""
        if self._in_doubt or len(list(self._days.months())) < 2:
            return []
        return self._life.months_in_doubt(self._days.first)

    @cached_property
    def year_to_date(self) -> YearToDate | None:
        """For a month's report alone."""
        has_one = self._days.kind == "month" and not self._in_doubt
        return self._life.year_to_date() if has_one else None

    @cached_property
    def paybacks(self) -> list[Payback | None]:
        """One for each of the assessment's `baselines`."""
        if self._in_doubt:
            return []
        if not self._has_investment:
            return [None] * len(baselines_of(self._plant))
        return self._life.paybacks()

    @cached_property
    def _life(self) -> Life:
        plant, last = self._plant, self._days.last
        spans = [
            Days(*(edge.tz_convert(plant.timezone).date() for edge in span))
            for span in self._site.spans(plant)
        ]
        first_day = spans[0].first if spans else last
        wanted = date.min if self._has_investment else min(self._days.first, date(last.year, 1, 1))
        first = min(max(wanted, first_day), last).replace(day=1)
        # The empty years after a stray row, or after the last sample, add nothing.
        months = [
            month
            for month in Days(first, last).months()
            if month.last >= self._days.first
            or (spans and month.first > spans[-1].last and month.first.year == last.year)
            or any(span.first <= month.last and month.first <= span.last for span in spans)
        ]
        return Life(plant, list(kept_month_sums(self._site, plant, months)), first_day)
