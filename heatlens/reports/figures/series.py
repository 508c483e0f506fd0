"""A report's days and months, as its JSON holds them."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.savings.life import YearToDate
from heatlens.analysis.savings.steps import Record
from heatlens.figures import plain_json
from heatlens.reports.model import Json


def series_figures(assessment: Assessment) -> Json:
    return {
        "days": _listed("date", assessment.records("day")),
        "months": _listed("month", assessment.records("month")),
    }


def year_figures(year: YearToDate | None) -> Json | None:
    return plain_json(year) | {"months": _listed("month", year.months)} if year else None


def _listed(key: str, records: dict[str, Record]) -> list[Json]:
    return [{key: label, **plain_json(record)} for label, record in records.items()]
