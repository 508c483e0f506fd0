"""Defrost: the topic, and a link to every event."""

from heatlens.dashboard.blocks import topic_page
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import has_data
from heatlens.dashboard.pages.view import Content, Panel, View
from heatlens.text import msg
from heatlens.views.defrost import TOPIC


def _download(view: View) -> Content:
    if not has_data(view) or not view.data.assessment.defrosts:
        return None
    return ui.box("row", ui.download_button(msg("All defrosts, as JSON"), view.export("events")))


PAGE = topic_page(TOPIC, Panel(_download))
