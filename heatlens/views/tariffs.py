"""Tariffs side by side on the measured load."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.savings.offers import TariffCost
from heatlens.text import Text, joined, msg, remedy
from heatlens.views.blocks import Block
from heatlens.views.layout import cell_of, table

_KEYS = ("total", "difference", "total_with_timer")


def side_by_side(assessment: Assessment) -> list[Block]:
    """Nothing where there is neither another tariff nor a cheaper hour to compare with."""
    costs = assessment.tariffs
    has_timer = any(one.timer for one in costs)
    if all(one.is_present for one in costs) and not has_timer:
        return []
    rows: list[list[Text]] = [
        [one.name, *(cell_of(one.reading(key)) for key in _KEYS), one.timer] for one in costs
    ]
    labels = [TariffCost.declared(key).label for key in _KEYS]
    note = joined(
        msg("Only this plant's electricity is counted, not the rest of the building's."),
        msg(
            "A timer moves the charging of the tank or the ice bank into the same hours of each "
            "day, if the store lasts that long."
        )
        if has_timer
        else None,
        msg("A tariff without a cost has no price for some of this time.")
        if any(one.total is None for one in costs)
        else None,
        remedy("Add others as [[tariff.alternative]].") if len(costs) == 1 else None,
    )
    columns = [msg("Tariff"), *labels, msg("Cheapest hours")]
    return table(msg("Tariffs side by side"), columns, rows, note=note)
