"""Defrost: how often, what it cost, and each event."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.defrost.figures import Defrost, DefrostRate, DefrostTotals, defrost_counts
from heatlens.text import Number, Text, Time, msg
from heatlens.views.blocks import Banner, Block, Chart, Empty, Series
from heatlens.views.layout import beside, cell_of, chart_step, heading_of, table, tile, tiles
from heatlens.views.operation import OUTDOOR_AXIS
from heatlens.views.topic import Topic

_MOST_LISTED = 15
_MOST_PLOTTED = 3000
_LISTED = (
    "duration_s", "outdoor_c", "heat_drawn_kwh", "electricity_kwh", "ice_kg", "lowest_water_c",
    "capacity_loss", "recovery_s",
)  # fmt: skip
_MAY_BE_MORE = msg(
    "The samples are too far apart to catch every defrost, so there may have been more."
)


def lay_out(assessment: Assessment) -> list[Block]:
    totals, events = assessment.defrost, assessment.defrosts
    if totals is None or not events:
        return [Empty(msg("No defrost found in this period"), _why_none(assessment))]
    return [
        *([Banner("", [_MAY_BE_MORE], "plain")] if totals.lower_bound else []),
        *_tiles(totals),
        *beside(*_frequency(totals.by_outdoor), *_durations(events)),
        *_over_time(assessment),
        *_latest(events),
    ]


def _why_none(assessment: Assessment) -> Text:
    able = capabilities(assessment.plant).get("defrosts")
    if able and not able.available:
        return able.remedy
    if assessment.defrost and assessment.defrost.lower_bound:
        return _MAY_BE_MORE
    return msg("Frost forms in damp air below about 7 °C. Choose a colder or a longer range.")


def _tiles(totals: DefrostTotals) -> list[Block]:
    count: Text = totals.reading("count").number
    if totals.lower_bound:
        count = msg("≥\u00a0{count}", count=count)
    minutes = (totals.mean_duration_s or 0) / 60
    lasted = msg("{minutes:.1f} min on average", minutes=minutes) if minutes else ""
    priced = totals.reading("cost_money").number if totals.cost_money else ""
    without = totals.reading("cop_without").number
    otherwise = msg("COP {cop} without them", cop=without) if without.is_known else ""
    return tiles(
        tile(totals, "count", lasted, value=count, lead=True),
        tile(totals, "heat_drawn_kwh"),
        tile(totals, "cost_kwh", priced),
        tile(totals, "cop_loss", otherwise),
        tile(totals, "lowest_water_c"),
    )


def _frequency(rates: list[DefrostRate]) -> list[Block]:
    if not (known := [rate for rate in rates if rate.per_hour is not None]):
        return []
    declared = DefrostRate.declared("per_hour")
    series = Series(declared.label, [rate.per_hour for rate in known], colour="cooling")
    bands = [Number(rate.outdoor_c, digits=0) for rate in known]
    return [Chart(declared.label, bands, [series], "", OUTDOOR_AXIS, declared.help)]


def _durations(events: list[Defrost]) -> list[Block]:
    points = [
        (event.outdoor_c, event.duration_s / 60)
        for event in events[-_MOST_PLOTTED:]
        if event.outdoor_c is not None and event.duration_s is not None
    ]
    if not points:
        return []
    outdoor_c, minutes = zip(*points, strict=True)
    series = Series(Defrost.declared("duration_s").label, minutes, "dot", "cooling")
    hint = msg("Very short ones had little frost to melt.")
    return [Chart(msg("Length of each defrost"), outdoor_c, [series], "min", OUTDOOR_AXIS, hint)]


def _over_time(assessment: Assessment) -> list[Block]:
    step = chart_step(assessment)
    if len(counts := assessment.of(defrost_counts, step)) < 2:
        return []
    title = msg("Defrosts by day") if step == "day" else msg("Defrosts by month")
    series = Series(DefrostTotals.declared("count").label, [*counts.values()], colour="cooling")
    return [Chart(title, [Time(start, step) for start in counts], [series])]


def _latest(events: list[Defrost]) -> list[Block]:
    latest = events[::-1][:_MOST_LISTED]
    starts = [Time(event.start, "moment") for event in latest]
    return table(
        msg("Each defrost") if len(latest) == len(events) else msg("The latest defrosts"),
        [msg("Start"), *(heading_of(Defrost.declared(key)) for key in _LISTED)],
        [
            [start, *(cell_of(event.reading(key)) for key in _LISTED)]
            for start, event in zip(starts, latest, strict=True)
        ],
        help=msg(
            "Choose one to see it on the charts. Capacity lost is what frost had cost just before "
            "it, and recovery the time until the heat was back."
        ),
        spans=[(Time(event.start), Time(event.end)) for event in latest],
        on_paper=False,
    )


TOPIC = Topic(
    "defrost",
    msg("Defrost"),
    lay_out,
    lambda plant: plant.traits.can_frost or "defrost" in plant.mappings,
)
