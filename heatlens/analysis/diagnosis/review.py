"""The diagnosis of a period: its findings, what was looked for, and the parts' health."""

from typing import Literal

import pandas as pd

from heatlens.analysis.diagnosis.health import Health, health_trends
from heatlens.analysis.diagnosis.proposal import reference_of
from heatlens.analysis.diagnosis.rules import RULES, Examination, examine
from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period, once_per_period
from heatlens.figures import Section


class ReferencePeriod(Section):
    origin: Literal["named", "proposed"]
    start: pd.Timestamp
    #: The first moment after it.
    end: pd.Timestamp


class Diagnosis(Section):
    """No finding means "healthy" only for the faults that were checked."""

    compared_with: Literal["reference", "design"] | None
    reference: ReferencePeriod | None
    #: Codes of findings.
    checked: list[str]
    #: By code, why that fault could not be looked for.
    skipped: dict[str, str]
    health: list[Health]


def diagnosis_findings(period: Period) -> list[Finding]:
    return list(_review(period).findings)


def diagnosis_section(period: Period) -> Diagnosis | None:
    if not period.plant.traits.has_compressor:
        return None
    review, codes = _review(period), [rule.__name__ for rule in RULES]
    return Diagnosis(
        compared_with=next((case.baseline.kind for case in review.cases if case.baseline), None),
        reference=reference_period(period),
        checked=[code for code in codes if code in review.checked],
        skipped={code: review.reasons[code] for code in codes if code not in review.checked},
        health=[trend for case in review.cases for trend in health_trends(case)],
    )


def reference_period(period: Period) -> ReferencePeriod | None:
    if (reference := reference_of(period)) is None:
        return None
    edges = reference.start, reference.end
    start, end = (edge.tz_convert(period.plant.timezone) for edge in edges)
    return ReferencePeriod(origin=reference.origin, start=start, end=end)


@once_per_period
def _review(period: Period) -> Examination:
    return examine(period, reference_of(period))
