"""Data: each channel's samples, and which figures the sensors allow. A report prints none of it."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.capabilities import Capability, capabilities
from heatlens.analysis.figures.channels import Channel, rejections_text
from heatlens.analysis.signals import describe
from heatlens.figures import Meter, Section
from heatlens.text import Number, Text, joined, msg
from heatlens.views.blocks import Block, Table
from heatlens.views.layout import WITHHELD
from heatlens.views.topic import Topic

_READINGS = ("min", "mean", "max")


def lay_out(assessment: Assessment) -> list[Block]:
    return [_channels(assessment), what_sensors_allow(assessment)]


def _channels(assessment: Assessment) -> Block:
    def row(key: str, channel: Channel) -> list[Text]:
        mapping = assessment.plant.mappings[key][-1]
        return [
            describe(key)[0],
            " + ".join(mapping.columns) + (f" ({mapping.unit})" if mapping.unit else ""),
            *(_number(getattr(channel, name), channel.unit) for name in _READINGS),
            Number(channel.samples),
            rejections_text(channel.rejected_by_reason) or Number(0),
        ]

    labels = (Channel.declared(key).label for key in (*_READINGS, "samples", "rejected"))
    return Table(
        msg("Channels"),
        [msg("Channel"), msg("Column"), *labels],
        [row(key, channel) for key, channel in assessment.channels.items()],
        help=msg(
            "The samples that were accepted. One that is left out stays in the store as it came, "
            "and Findings says why it was not used."
        ),
        on_paper=False,
    )


def _number(value: float | None, unit: str) -> Number:
    """A channel holds per cent, where a `Number` takes a share."""
    return Number(value / 100 if value and unit == "%" else value, unit)


def what_sensors_allow(assessment: Assessment) -> Block:
    # Where all is sound, the figures need not be worked out to learn that none is withheld.
    parts = (None, *assessment.plant.components)
    has_doubts = any(assessment.doubt(~Meter.NONE, part) for part in parts)

    def row(able: Capability) -> list[Text]:
        if not able.available:
            return [able.label, able.remedy]
        if has_doubts and (reason := _why_withheld(assessment, able.path)):
            return [able.label, joined(WITHHELD, reason, by=". ")]
        return [able.label, "✓"]

    every = sorted(capabilities(assessment.plant).values(), key=lambda able: not able.available)
    return Table(
        msg("What the sensors allow"),
        [],
        [row(able) for able in every],
        help=msg(
            "Map a channel under [channels] in the plant file. All history is then analysed again."
        ),
        layout="pairs",
        on_paper=False,
    )


def _why_withheld(assessment: Assessment, path: tuple[str, ...]) -> str | None:
    """The reason at whichever step of the way to a figure it was withheld."""
    owner: object = assessment
    for key in path:
        if isinstance(owner, Assessment | Section) and (reason := owner.why_withheld(key)):
            return reason
        owner = owner.get(key) if isinstance(owner, dict) else getattr(owner, key, None)
    return None


TOPIC = Topic("data", msg("Data"), lay_out)
