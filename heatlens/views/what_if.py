"""What-if: what another supply or condensing temperature would have done to each duty."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.comparison.scenarios import Outcome, what_if
from heatlens.text import Text, Time, joined, msg
from heatlens.views.blocks import Block, Paragraph
from heatlens.views.design import of_duty
from heatlens.views.layout import notes, tile, tiles


def lay_out(assessment: Assessment, supply_k: float, condensing_k: float) -> list[Block]:
    result = assessment.of(what_if, supply_k, condensing_k)
    return [block for one in result.duties for block in _outcome(one)] or notes(result.notes)


def heading(assessment: Assessment, supply_k: float, condensing_k: float) -> list[Block]:
    """The period and the changes, for where no controls show them."""
    period, plant = assessment.period, assessment.plant
    start, end = (Time(edge, "moment", plant.timezone) for edge in (period.start, period.end))
    text = joined(
        msg("From {start} to {end}.", start=start, end=end),
        msg("Simulated data.") if plant.simulated else "",
        msg(
            "{indoor} {change:+g} K.",
            indoor=assessment.plant.traits.medium.load_label,
            change=supply_k,
        )
        if supply_k
        else "",
        msg("Condensing temperature {change:+g} K.", change=condensing_k) if condensing_k else "",
    )
    return [Paragraph(text)]


def _outcome(one: Outcome) -> list[Block]:
    duty = one.duty or "heating"

    def label(key: str) -> Text:
        return of_duty(duty, one.declared(key).label)

    def in_place_of(key: str) -> Text:
        return msg("in place of {measured}", measured=one.reading(key).number)

    share = one.reading("saving_share").number
    of_what = (
        msg("{share} of the electricity for heating", share=share)
        if duty == "heating"
        else msg("{share} of the electricity for cooling", share=share)
    )
    reach = of_duty(duty, msg("{ratio} it would reach", ratio=one.ratio_name))
    shown = tiles(
        tile(one, "saving_kwh", of_what, label=label("saving_kwh")),
        tile(one, "saving_money", label=label("saving_money")),
        tile(one, "what_if_kwh", in_place_of("electricity_kwh"), label=label("what_if_kwh")),
        tile(one, "what_if_cop", in_place_of("cop"), label=reach),
    )
    return shown + notes([msg("Modelled: {method}.", method=one.method), *one.notes])
