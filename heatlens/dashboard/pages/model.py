"""The figures of a plant's design models, one model at a time."""

from heatlens.dashboard.blocks import draw
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.text import msg, remedy
from heatlens.views.models import design_sheets


def _model(view: View) -> Content:
    plant = view.plant
    sheets = plant.remember("dashboard design sheets", lambda: design_sheets(plant))
    if not sheets:
        advice = remedy("Add a data sheet or a cycle under [design].")
        return ui.empty_card(msg("No design figures"), advice)
    chosen = next((sheet for sheet in sheets if sheet.key == view.query.get("part")), sheets[0])
    links = [
        ui.link_button(
            sheet.title,
            view.with_query({"part": sheet.key}),
            "small current" if sheet is chosen else "small",
        )
        for sheet in sheets
    ]
    basis = ui.muted(msg("Modelled from the plant file. Nothing on this page is measured."))
    return [ui.box("row", *links), basis, *draw(chosen.with_notes(), view)]


PAGE = Page(
    "model", msg("Design model"), (Panel(_model, every_s=300),), applies_to=lambda p: bool(p.design)
)
