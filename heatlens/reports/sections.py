"""The sections between a report's first page and its method, in their order."""

from heatlens.analysis.assessment import Assessment
from heatlens.reports.figures.history import History
from heatlens.reports.formats.worded import is_printed
from heatlens.text import msg
from heatlens.views import (
    changes,
    defrost,
    design,
    findings,
    operation,
    over_time,
    peers,
    savings,
    tariffs,
)
from heatlens.views.blocks import Block, Heading
from heatlens.views.topic import Topic
from heatlens.views.topics import SPECIAL_TOPICS


def sections(assessment: Assessment, history: History) -> list[Block]:
    return [
        *_savings(assessment, history),
        *section(operation.TOPIC, assessment),
        *section(defrost.TOPIC, assessment),
        *section(design.TOPIC, assessment),
        *section(peers.TOPIC, assessment),
        *(block for topic in SPECIAL_TOPICS for block in section(topic, assessment)),
        *section(changes.TOPIC, assessment),
        *section(findings.TOPIC, assessment),
    ]


def section(topic: Topic, assessment: Assessment) -> list[Block]:
    """A topic under its title; nothing if it has nothing to print."""
    blocks = topic.lay_out(assessment) if topic.applies_to(assessment.plant) else []
    return [Heading(topic.title), *blocks] if any(map(is_printed, blocks)) else []


def _savings(assessment: Assessment, history: History) -> list[Block]:
    """The topic without its tiles, which page one has, and with the months before the period."""
    compared, year = savings.comparisons(assessment), history.year_to_date
    blocks = [
        *compared,
        *tariffs.side_by_side(assessment),
        *(over_time.year_months(assessment, year) if year else over_time.period_months(assessment)),
    ]
    for saving, payback in zip(assessment.baselines, history.paybacks, strict=True):
        blocks += over_time.payback_facts(saving.baseline, payback)
    blocks += over_time.last_year_table(assessment)
    title = savings.TOPIC.title if compared else msg("Over time")
    return [Heading(title, new_page=True), *blocks] if blocks else []
