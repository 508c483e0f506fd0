"""The EN 15316 model against the meters. Its modules load only for a plant that declares it."""

from typing import Any

from heatlens.analysis.period import Period
from heatlens.design.sheet import Sheet


def en15316_section(period: Period) -> dict[str, Any] | None:
    if not _is_declared(period):
        return None
    from heatlens.analysis.en15316.comparison import compare

    return compare(period)


def en15316_sheet(period: Period) -> Sheet | None:
    if not _is_declared(period):
        return None
    from heatlens.analysis.en15316.sheets import comparison_sheet

    return comparison_sheet(period)


def _is_declared(period: Period) -> bool:
    return "en15316" in (period.plant.design or {})
