"""Operation: the topic, and the refrigerant circuit's signals over time."""

from dataclasses import replace

from heatlens.analysis.assessment import Assessment
from heatlens.dashboard.blocks import topic_page
from heatlens.dashboard.data.signals import plant_signals
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import has_data
from heatlens.dashboard.pages.timelines import caption, history_of, timeline_block
from heatlens.dashboard.pages.view import Content, Panel, View
from heatlens.text import msg
from heatlens.views.blocks import Block
from heatlens.views.headline import range_figures
from heatlens.views.operation import TOPIC

_CIRCUIT_SIGNALS = (
    "discharge_temperature", "condensing_temperature", "evaporating_temperature",
    "superheat", "subcooling", "discharge_pressure", "suction_pressure",
)  # fmt: skip


def _circuit_course(view: View) -> Content:
    signals = [name for name in _CIRCUIT_SIGNALS if name in plant_signals(view.plant)]
    if not signals or not has_data(view):
        return None
    history = history_of(view.data, signals)
    if not any(len(series.mean) for series in history.series.values()):
        return None
    return ui.card(
        msg("The circuit over time"),
        msg(
            "The lift from the evaporating to the condensing temperature sets the COP. Superheat "
            "and subcooling that drift point to the expansion valve or to the charge."
        ),
        timeline_block("circuit", view.data.period, history),
        caption(view.data.period, history, signals),
    )


def _with_totals(assessment: Assessment) -> list[Block]:
    """A report has these tiles on its first page."""
    return [*range_figures(assessment), *TOPIC.lay_out(assessment)]


PAGE = topic_page(replace(TOPIC, lay_out=_with_totals), Panel(_circuit_course), default_range="7d")
