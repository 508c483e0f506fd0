"""A heat pump beside a boiler: each one's heat and cost, and where the boiler takes over."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.hybrid.figures import Hybrid, cop_by_weather, hybrid_course
from heatlens.analysis.hybrid.stage import is_hybrid
from heatlens.figures import Meter
from heatlens.text import Text, joined, msg, remedy
from heatlens.views.blocks import Block, Empty, Paragraph, Series
from heatlens.views.course import bar_step, chart, series, times
from heatlens.views.layout import band, notes, section_table, tile, tiles
from heatlens.views.topic import Topic

_PLACES = {
    "before-heat-meter": msg("The heat pump's heat is the heat meter's less the boiler's."),
    "after-heat-meter": msg("The heat meter counts the heat pump's heat alone."),
}
_ESTIMATED = {
    "heat": msg("The boiler's heat is estimated from its fuel and its stated efficiency."),
    "fuel": msg("The boiler's fuel is estimated from its heat and its stated efficiency."),
}
_ALWAYS = {
    "heat_pump": msg("The heat pump is the cheaper in all the weather in which it ran."),
    "boiler": msg("The boiler is the cheaper in all the weather in which the heat pump ran."),
}


def lay_out(assessment: Assessment) -> list[Block]:
    found = assessment.hybrid
    if found is None:
        return [Empty(msg("No data"), msg("Its sensors gave no usable samples in this period."))]
    switch, step = found.switch_over, bar_step(assessment)
    course = assessment.of(hybrid_course, step)
    bars = series(course, "heat_pump_kwh", colour="heat")
    bars += series(course, "boiler_kwh", colour="neutral")
    joins_c, takes_over_c = switch.boiler_joins_below_c, switch.boiler_takes_over_below_c
    joins_earlier = joins_c is not None and (takes_over_c is None or joins_c > takes_over_c + 1)
    sources = [(msg("Heat pump"), found.heat_pump), (msg("Boiler"), found.boiler)]
    return [
        *tiles(
            tile(found, "heat_pump_share", lead=True),
            *(tile(found, key) for key in ("heat_kwh", "cost", "co2_kg", "boiler_efficiency")),
            tile(
                switch,
                "boiler_cheaper_below_c",
                band(switch.reading("boiler_cheaper_uncertainty_k").number),
            ),
            tile(switch, "boiler_takes_over_below_c"),
            tile(switch, "boiler_joins_below_c") if joins_earlier else None,
            tile(switch, "avoidable_cost"),
            columns=4,
        ),
        *([Paragraph(verdict)] if (verdict := _verdict(assessment, found)) else []),
        *section_table(msg("By source of heat"), "", sources),
        *notes(filter(None, _basis(found))),
        *chart(
            msg("Heat by source"),
            times(assessment.by(step).starts, step),
            bars,
            "kWh",
            stacked=True,
        ),
        *_cop_chart(assessment, found),
    ]


def _verdict(assessment: Assessment, found: Hybrid) -> Text:
    switch = found.switch_over
    cheaper_c, takes_over_c = switch.boiler_cheaper_below_c, switch.boiler_takes_over_below_c
    if assessment.doubt(Meter.COP | Meter.FUEL):
        return None
    if switch.break_even_cop is None:
        return joined(
            msg("Which source is the cheaper takes both prices and the boiler's efficiency."),
            remedy("Give price under [tariff], and price and efficiency under [boiler]."),
        )
    rule = msg("The boiler is the cheaper below a COP of {cop:.2f}.", cop=switch.break_even_cop)
    if switch.always_cheaper:
        return joined(rule, _ALWAYS[switch.always_cheaper])
    if cheaper_c is None:
        lacking = msg(
            "To put an outdoor temperature to that, the heat pump must have run for a day, in "
            "measured weather that varies by 4 K, with a COP that falls in the cold."
        )
        return joined(rule, lacking)
    if takes_over_c is None:
        return joined(rule, msg("There was no temperature below which the boiler took over."))
    gap_k = takes_over_c - cheaper_c
    if abs(gap_k) < 2:
        return joined(rule, msg("It takes over at about the right temperature."))
    if gap_k < 0:
        return joined(rule, msg("It would pay to let it take over {gap:.0f} K sooner.", gap=-gap_k))
    later = msg(
        "It takes over about {gap:.0f} K too soon. Lower the switch-over temperature in steps, for "
        "as long as the heat pump keeps the building warm.",
        gap=gap_k,
    )
    return joined(rule, later)


def _basis(found: Hybrid) -> list[Text]:
    borrowed = msg("The boiler is priced as the baseline “{name}”.", name=found.priced_as)
    estimated = _ESTIMATED.get(found.estimated or "") if found.boiler.bought_kwh else None
    return [_PLACES[found.place], estimated, found.priced_as and borrowed]


def _cop_chart(assessment: Assessment, found: Hybrid) -> list[Block]:
    cops, switch = assessment.of(cop_by_weather), found.switch_over
    if cops is None or cops.cop is None:
        return []
    drawn = series(cops, "cop", mark="dot", colour="heat")
    drawn += series(cops, "line", mark="line", colour="electricity")
    if switch.break_even_cop:
        level = [switch.break_even_cop] * len(cops.outdoor_c)
        drawn.append(Series(switch.declared("break_even_cop").label, level, "dashed", "neutral"))
    title, across = msg("The heat pump's COP against the weather"), msg("Outdoor temperature, °C")
    return chart(title, cops.outdoor_c.tolist(), drawn, "", x_label=across)


TOPIC = Topic("hybrid", msg("Hybrid"), lay_out, is_hybrid)
