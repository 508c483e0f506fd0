"""Data: the sources' health, when each channel had data, and the topic."""

from heatlens.analysis.checks import check_plant
from heatlens.analysis.figures.channels import channel_coverage
from heatlens.analysis.grouping import Step
from heatlens.dashboard.backend import backend
from heatlens.dashboard.blocks import draw
from heatlens.dashboard.charts.coverage import LEVELS, coverage_map
from heatlens.dashboard.data.ranges import DAY
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import RANGE_BAR, has_data, no_data
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.errors import InputError
from heatlens.site.records.health import SourceState, source_states
from heatlens.text import Time, duration, msg
from heatlens.views.data import TOPIC, what_sensors_allow

SOURCE_STATES = {
    "ok": (msg("Delivering"), "good"),
    "waiting": (msg("Waiting"), "info"),
    "silent": (msg("Silent"), "warning"),
    "failing": (msg("Failing"), "critical"),
    "stopped": (msg("Not running"), "warning"),
}


def _sources(view: View) -> Content:
    states = source_states(backend().site, view.plant.id)
    headings = [
        msg("Data source"),
        msg("Type"),
        msg("State"),
        msg("Last sample"),
        msg("Last error"),
    ]
    rows = [_source_row(view, state) for state in states]
    none = msg("No live source: the data comes from imports or pushes. Add one under [sources].")
    card = ui.card(
        msg("Data sources"),
        msg("Where this plant's samples come from. A failing source is tried again by itself."),
        ui.table(headings, rows, long=[4], cards=True) if rows else ui.muted(none),
    )
    try:
        check_plant(view.plant)
    except InputError as error:
        return [ui.notice(str(error), "critical"), card]
    return card


def _source_row(view: View, source: SourceState) -> list[Content]:
    sampled = source.last_sample
    age = sampled and duration((view.now - sampled).total_seconds())
    when = ui.muted(source.error_at and Time(source.error_at, "moment", view.zone))
    return [
        source.name,
        source.type,
        ui.badge(*SOURCE_STATES[source.state]),
        msg("{duration} ago", duration=age) if age else msg("None yet"),
        ui.box("cell", source.last_error, when) if source.last_error else msg("No error"),
    ]


def _samples(view: View) -> Content:
    assessment, length = view.data.assessment, view.range.length
    if not has_data(view):
        return [no_data(view), *draw([what_sensors_allow(assessment)], view)]
    step: Step = "hour" if length <= 8 * DAY else "day" if length <= 800 * DAY else "month"
    covered = assessment.of(channel_coverage, step)
    title, height_px = msg("Coverage by channel"), 20 * len(covered.shares) + 70
    coverage = ui.card(
        title,
        msg("The share of the time in which a channel had usable data. A blank had none."),
        ui.legend(LEVELS),
        ui.graph("coverage", title, coverage_map(covered, assessment.period), height_px),
    )
    return [coverage, *draw(TOPIC.lay_out(assessment), view)]


PAGE = Page(
    TOPIC.slug, TOPIC.title, (Panel(_sources, every_s=5), RANGE_BAR, Panel(_samples)), "30d"
)
