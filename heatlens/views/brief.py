"""A period in brief: its main figures, each topic's own, the findings, and what is missing."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.capabilities import capabilities
from heatlens.text import Time, joined, msg
from heatlens.views import findings, operation
from heatlens.views.blocks import Banner, Block, Heading, Hero, Paragraph, Tiles
from heatlens.views.headline import energy_tiles
from heatlens.views.layout import table
from heatlens.views.topics import topics_of

#: What a reader expects of any plant that can have it.
_EXPECTED = ("electricity_kwh", "superheat_k", "subcooling_k")


def lay_out(assessment: Assessment) -> list[Block]:
    plant, period = assessment.plant, assessment.period
    start, end = (Time(edge, "moment", plant.timezone) for edge in (period.start, period.end))
    span = msg("From {start} to {end}, {zone}.", start=start, end=end, zone=plant.timezone)
    blocks: list[Block] = [
        Paragraph(joined(span, msg("The data is simulated.") if plant.simulated else None)),
        Tiles(energy_tiles(assessment)),
    ]
    for topic in topics_of(plant):
        shown = topic.lay_out(assessment)
        if topic is findings.TOPIC:
            shown = [findings.found(assessment)]
        elif topic is not operation.TOPIC:
            shown = [block for block in shown if isinstance(block, Banner | Hero | Tiles)]
        blocks += [Heading(topic.title), *shown] if shown else []
    return [*blocks, *_lacking(assessment)]


def _lacking(assessment: Assessment) -> list[Block]:
    traits, every = assessment.plant.traits, capabilities(assessment.plant)
    keys = [f"{traits.main_output}_kwh", "power_check"]
    if traits.has_compressor:
        keys[1:] = ["cop" if traits.is_heat_pump else "eer", *_EXPECTED]
    rows = [[every[key].label, every[key].remedy] for key in keys if not every[key].available]
    return table(msg("Not computed"), [], rows, layout="pairs")
