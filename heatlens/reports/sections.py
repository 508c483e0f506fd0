"""The sections between a report's first page and its method, in their order."""

from typing import Any

from heatlens.analysis.assessment import Assessment
from heatlens.reports.formats.worded import is_printed
from heatlens.reports.model import Json
from heatlens.reports.pages import last_year, savings
from heatlens.reports.wording import wording_of
from heatlens.views import defrost, design, findings, operation
from heatlens.views.blocks import Block, Heading
from heatlens.views.topic import Topic
from heatlens.views.topics import SPECIAL_TOPICS


def sections(assessment: Assessment, data: Json) -> list[Any]:
    say = wording_of(data)
    # A topic takes its page's place as `*section(TOPIC, assessment),`.
    return [
        *savings.pages(say, data),
        #
        *section(operation.TOPIC, assessment),
        *last_year.pages(say, data),
        *section(defrost.TOPIC, assessment),
        #
        *section(design.TOPIC, assessment),
        #
        *(block for topic in SPECIAL_TOPICS for block in section(topic, assessment)),
        #
        *section(findings.TOPIC, assessment),
    ]


def section(topic: Topic, assessment: Assessment) -> list[Block]:
    """A topic under its title; nothing if it has nothing to print."""
    blocks = topic.lay_out(assessment) if topic.applies_to(assessment.plant) else []
    return [Heading(topic.title), *blocks] if any(map(is_printed, blocks)) else []
