"""Design: expected beside measured, and where the difference went, for each duty."""

from collections.abc import Sequence
from dataclasses import replace

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.comparison.figures import Comparison
from heatlens.analysis.comparison.quantities import Quantity
from heatlens.analysis.comparison.trends import Trend, trends
from heatlens.analysis.comparison.waterfall import WaterfallStep
from heatlens.design.datasheet.ratings import RATIO_NAMES, Duty
from heatlens.text import Number, Text, Time, joined, msg, percent, remedy
from heatlens.views.blocks import Banner, Bar, Bars, Block, Chart, Colour, Empty, Series, Tone
from heatlens.views.layout import WITHHELD, beside, notes, table, tile, tiles
from heatlens.views.names import BOUNDARIES, DUTIES
from heatlens.views.topic import Topic

VERDICTS: dict[str | None, tuple[str, Tone]] = {
    "as designed": (msg("As designed"), "good"),
    "above design": (msg("Better than designed"), "good"),
    "below design": (msg("Below design"), "bad"),
    None: (msg("Not judged"), "warning"),
}
_RATIO_LABELS = {
    "heating": (msg("Measured COP"), msg("Expected COP")),
    "cooling": (msg("Measured EER"), msg("Expected EER")),
}
_EXCHANGERS: dict[str, tuple[str, Colour]] = {
    "condenser": (msg("Condenser"), "heat"),
    "evaporator": (msg("Evaporator"), "cooling"),
}


def lay_out(assessment: Assessment) -> list[Block]:
    design = assessment.design
    if reason := assessment.why_withheld("design"):
        return [Banner(msg("Not compared, because a meter is in doubt"), [reason])]
    if design is None:
        advice = remedy(
            "One point from the data sheet, added to the plant file, is enough to start."
        )
        rating = assessment.plant.traits.medium.ratings["heating"]
        example = f'[design.datasheet.heating]\n"{rating}" = 4.6'
        if not assessment.plant.traits.is_heat_pump:
            example = '[design.datasheet.cooling]\n"A35/W7" = { capacity_kw = 9, eer = 3 }'
        return [Empty(msg("No design to compare with"), advice, example, "model")]
    if not design.duties and not design.quantities:
        return [Empty(msg("Nothing to compare"), joined(*design.notes))]
    compared = {one.duty: one for one in design.duties}
    blocks = [block for one in design.duties for block in _verdict(one)]
    for duty in dict.fromkeys([*compared, *(quantity.duty for quantity in design.quantities)]):
        own = compared.get(duty)
        quantities = [quantity for quantity in design.quantities if quantity.duty == duty]
        charts = _trends(duty, assessment.of(trends)[duty])
        blocks += beside(*(_waterfall(own) if own else []), *charts)
        blocks += _quantities(duty, quantities, own.notes if own else ())
    return blocks + notes(n for n in design.notes if all(n not in d.notes for d in design.duties))


def of_duty(duty: Duty, title: Text) -> Text:
    return msg("{duty}: {title:lower}", duty=DUTIES[duty], title=title)


def lowest_sound(one: Comparison) -> Number:
    """The deviation below which the verdict is "below design"."""
    return percent(-(one.margin or 0), signed=True)


def is_field_step(one: Comparison) -> bool:
    return any(step.key == "lab_to_field" for step in one.waterfall)


def _verdict(one: Comparison) -> list[Block]:
    (verdict, tone), (measured, expected) = VERDICTS[one.verdict], _RATIO_LABELS[one.duty]
    limit = msg("sound down to {limit}", limit=lowest_sound(one))
    usual = msg("usual: {usual}", usual=one.reading("usual_deviation").number)
    label = of_duty(one.duty, one.declared("deviation").label)
    note = joined(
        verdict, limit if one.verdict else "", usual if is_field_step(one) else "", by="; "
    )
    # Where the meter covers more than the design, the notes say what.
    covers = BOUNDARIES[one.boundary] if one.like_boundaries else msg("while running")
    return tiles(
        tile(one, "deviation", note, label=label, tone=tone, lead=True),
        tile(one, "measured", covers, label=measured),
        tile(one, "expected", one.method, label=expected),
        columns=3,
    )


def _waterfall(one: Comparison) -> list[Block]:
    digits = 0 if max(abs(step.kwh) for step in one.waterfall) >= 100 else 2

    def bar(step: WaterfallStep) -> Bar:
        kwh, money = (step.reading(key).number for key in ("kwh", "money"))
        amounts = (replace(kwh, digits=digits), money)
        figures = [replace(each, signed=not step.total) for each in amounts if each.is_known]
        return Bar(step.label, step.kwh, figures, step.total)

    return [
        Bars(
            of_duty(one.duty, msg("Where the difference went")),
            [bar(step) for step in one.waterfall if step.total or round(step.kwh, digits)],
            "waterfall",
            msg("Electricity, kWh"),
            msg("From the electricity that the design expects to what was measured."),
            msg(
                "Modelled: {method}. Each step is one cause, and the steps add up to the measured "
                "electricity. Steps to the right cost, and those to the left save.",
                method=one.method,
            ),
        )
    ]


def _quantities(duty: Duty, quantities: list[Quantity], remarks: Sequence[str]) -> list[Block]:
    def row(one: Quantity) -> list[Text]:
        size = max(abs(one.expected or 0), abs(one.measured or 0))
        digits = 0 if size >= 100 else 1 if size >= 10 or one.unit in ("K", "°C") else 2
        measured = WITHHELD if one.withheld else Number(one.measured, digits=digits)
        expected, error = (Number(v, digits=digits) for v in (one.expected, one.uncertainty))
        return [joined(one.label, one.unit, by=", "), expected, measured, error, one.note]

    return table(
        of_duty(duty, msg("Expected and measured")),
        [msg("Figure"), msg("Expected"), msg("Measured"), "±", msg("Note")],
        [row(one) for one in quantities],
        help=msg("The design, driven with the measured conditions, beside what the sensors saw."),
        note=joined(*remarks),
    )


def _trends(duty: Duty, trend: Trend) -> list[Block]:
    def pair(name: Text, suffix: str, colour: Colour) -> list[Series]:
        measured, expected = (getattr(trend, side + suffix) for side in ("measured", "expected"))
        # With two pairs on one chart, the colour has to say which belong together.
        line: Colour = colour if suffix else "neutral"
        if measured is None or expected is None:
            return []
        return [
            Series(msg("{name}, expected", name=name), expected.tolist(), "dashed", line),
            Series(msg("{name}, measured", name=name), measured.tolist(), "dot", colour),
        ]

    ratio = RATIO_NAMES[duty]
    days = [Time(start) for start in trend.starts]
    by_day = Chart(
        of_duty(duty, msg("{ratio} by day", ratio=ratio)),
        days,
        pair(ratio, "", "heat" if duty == "heating" else "cooling"),
        help=msg(
            "Each day's measured figure, and what the design expects in that day's conditions. "
            "A gap that opens on one date points to a fault or a changed setting."
        ),
    )
    transfer = Chart(
        of_duty(duty, msg("UA of the heat exchangers")),
        days,
        [s for key, (name, hue) in _EXCHANGERS.items() for s in pair(name, f"_{key}_ua_kw_k", hue)],
        "kW/K",
        help=msg(
            "Heat passed for each kelvin of temperature difference, in steady running. A slow "
            "fall means fouling."
        ),
    )
    return [chart for chart in (by_day, transfer) if chart.series]


TOPIC = Topic("design", msg("Design"), lay_out, lambda plant: plant.traits.has_compressor)
