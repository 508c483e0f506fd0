"""The fleet's machines side by side: a row for each, and their COPs against their lifts."""

from collections.abc import Sequence

import numpy as np

from heatlens.analysis.comparison.peers import SOURCE, reference_cops
from heatlens.analysis.fleet_comparison import ComparedPlant
from heatlens.figures import BASES
from heatlens.text import Text, joined, msg
from heatlens.views.blocks import Block, Chart, Series
from heatlens.views.layout import cell_of, heading_of, table

TITLE = msg("Comparison")
#: More names than this would bury the chart under its legend.
_MOST_NAMED = 6
_EFFICIENCY = ("cop", "heating_cop", "hot_water_cop", "eer", "supply_c", "lift_k", "carnot_share")
_RUNNING = ("percentile", "starts_per_day", "heat_cost_per_kwh", "coverage")


def lay_out(plants: Sequence[ComparedPlant]) -> list[Block]:
    """The plant that is furthest from the ideal COP comes first."""
    rows = sorted(
        (one for one in plants if one.coverage),
        key=lambda one: (one.carnot_share is None, one.carnot_share or 0),
    )
    efficiency = table(
        msg("Efficiency and temperatures"),
        [msg("Plant"), msg("Boundary"), *_headings(_EFFICIENCY)],
        [
            [_name(one), one.boundary.removesuffix("unstated"), *_cells(one, _EFFICIENCY)]
            for one in rows
        ],
        note=msg(
            "Temperatures are weighted by the heat delivered, and the lift is from source to "
            "supply. Where a plant cannot tell hot water apart, it counts as heating. A wider "
            "boundary (H1 to H4) takes in more pumps and heaters, and lowers the COP."
        ),
    )
    running = table(
        msg("Running and cost"),
        [msg("Plant"), *_headings(_RUNNING), msg("Dearest finding")],
        [[_name(one), *_cells(one, _RUNNING), _dearest(one)] for one in rows],
        note=msg("The cost of heat is that of its electricity, without fixed charges."),
    )
    return [*_against_lift(rows), *efficiency, *running]


def _headings(keys: Sequence[str]) -> list[Text]:
    return [heading_of(ComparedPlant.declared(key)) for key in keys]


def _cells(one: ComparedPlant, keys: Sequence[str]) -> list[Text]:
    return [cell_of(one.reading(key)) for key in keys]


def _name(one: ComparedPlant) -> Text:
    if not one.simulated:
        return one.name
    return msg("{name} ({part})", name=one.name, part=BASES["simulated"])


def _dearest(one: ComparedPlant) -> Text:
    cost = one.reading("dearest_finding_cost_per_month").number
    monthly = msg("{cost} a month", cost=cost) if cost.is_known else ""
    return joined(one.dearest_finding_title, monthly, by=": ")


def _against_lift(rows: Sequence[ComparedPlant]) -> list[Block]:
    placed = [one for one in rows if one.cop is not None and one.lift_k is not None]
    if not placed:
        return []
    groups: list[tuple[Text, list[ComparedPlant]]] = [(_name(one), [one]) for one in placed]
    if len(placed) > _MOST_NAMED:
        groups = [
            (msg("Plants"), [one for one in placed if not one.simulated]),
            (msg("Simulated"), [one for one in placed if one.simulated]),
        ]
    series = [
        Series(name, [one.cop for one in group], "dot", x=[one.lift_k for one in group])
        for name, group in groups
        if group
    ]
    note: Text = ""
    if lifts_k := [one.lift_k or 0 for one in placed if one.percentile is not None]:
        along_k = np.linspace(min(lifts_k) - 3, max(lifts_k) + 3, 12).tolist()
        median = msg("The median home")
        series.append(Series(median, reference_cops(along_k), "dashed", "neutral", along_k))
        note = joined(msg("The line is for 7 °C outdoors, and includes standby."), SOURCE)
    help = msg(
        "Each dot is a plant. One far to the right needs a cooler supply; one below its "
        "neighbours loses in the machine, in pumps or in standby."
    )
    x_label = heading_of(ComparedPlant.declared("lift_k"))
    return [Chart(msg("COP against lift"), [], series, "COP", x_label, help, note)]
