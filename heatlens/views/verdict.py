"""A few sentences on how the plant did against its design, for a report's first page."""

from collections.abc import Iterator

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.comparison.figures import Comparison
from heatlens.analysis.comparison.waterfall import USUAL_STEPS
from heatlens.text import Text, joined, msg
from heatlens.views.blocks import Banner, Block, Paragraph, Tone
from heatlens.views.design import VERDICTS, is_field_step, lowest_sound, of_duty

_POWER_CHECKS: dict[str | None, tuple[str, Tone]] = {
    "pass": (msg("Power check passed."), "good"),
    "fail": (msg("Power check not passed."), "bad"),
    None: (msg("Beside the model."), "plain"),
}


def against_design(assessment: Assessment) -> list[Block]:
    """A banner for each duty that was compared, or a sentence that says why none was."""
    design, not_compared = assessment.design, msg("Not compared in this period.")
    if assessment.why_withheld("design") or assessment.why_withheld("solar"):
        return [Paragraph(msg("Not compared, because the meters' readings are not believable."))]
    if design:
        banners: list[Block] = [_of_machine(one, len(design.duties) > 1) for one in design.duties]
        return banners or [Paragraph(joined(not_compared, *design.notes))]
    if banners := _of_solar_field(assessment):
        return banners
    no_design = msg("No data sheet or design has been given, so there is nothing to compare with.")
    return [Paragraph(not_compared if assessment.plant.design else no_design)]


def _of_machine(one: Comparison, names_duty: bool) -> Banner:
    verdict, tone = VERDICTS[one.verdict]
    title = msg("{verdict}.", verdict=of_duty(one.duty, verdict) if names_duty else verdict)
    return Banner(title, list(_sentences(one)), tone)


def _sentences(one: Comparison) -> Iterator[Text]:
    yield msg(
        "While running, its efficiency differed by {deviation} from what is expected in the same "
        "conditions ({method}).",
        method=one.method,
        deviation=one.reading("deviation").number,
    )
    if one.verdict is None:
        yield one.notes[0]
        return
    if is_field_step(one):
        yield msg(
            "Real homes fall short of the laboratory: {usual} is usual, and down to {limit} is "
            "sound.",
            usual=one.reading("usual_deviation").number,
            limit=lowest_sound(one),
        )
    else:
        yield msg("A sound plant can show down to {limit}.", limit=lowest_sound(one))
    unavoidable = ("weather_load", *USUAL_STEPS)
    causes = (step for step in one.waterfall if not step.total and step.key not in unavoidable)
    if (largest := max(causes, key=lambda step: step.kwh)).kwh > 0:
        yield msg(
            "Largest extra over the design: {step:lower}, {worth}.",
            step=largest.label,
            worth=largest.reading("kwh" if largest.money is None else "money").number,
        )
    if not (one.like_boundaries or is_field_step(one)):
        yield msg("The meter and the design do not cover quite the same equipment.")


def _of_solar_field(assessment: Assessment) -> list[Block]:
    check, lines = assessment.power_check, []
    model = assessment.solar and assessment.solar.model
    if check and check.ratio is not None:
        lines.append(
            msg(
                "The field gave {ratio} of the power estimated from its collectors' data, "
                "following ISO 24194 (valid hours: {hours}).",
                ratio=check.reading("ratio").number,
                hours=check.valid_hours,
            )
        )
    if model and model.deviation is not None:
        lines.append(
            msg(
                "It yielded {measured} where the model gives {expected} in the same weather. "
                "That is {deviation}.",
                measured=model.reading("measured_kwh").number,
                expected=model.reading("modelled_kwh").number,
                deviation=model.reading("deviation").number,
            )
        )
    title, tone = _POWER_CHECKS[check.verdict if check else None]
    return [Banner(title, lines, tone)] if lines else []
