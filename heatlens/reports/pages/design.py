"""Measurement against design: the waterfall, and expected beside measured."""

from heatlens.reports import charts
from heatlens.reports.document import Block, Figure, Figures, Heading, Paragraph
from heatlens.reports.model import Json
from heatlens.reports.pages.common import filled_table
from heatlens.reports.wording import Wording


def pages(say: Wording, data: Json) -> list[Block]:
    design = data.get("design")
    if not design or not (design["waterfall"] or design["quantities"]):
        return []
    notes = " ".join(map(say.label, design["notes"]))
    return [
        Heading(say("design.title")),
        *_waterfall(say, design),
        *_quantities(say, design),
        *([Paragraph(notes, small=True)] if notes else []),
    ]


def _waterfall(say: Wording, design: Json) -> list[Block]:
    if not design["waterfall"]:
        return []
    digits = 0 if max(abs(step["kwh"]) for step in design["waterfall"]) >= 100 else 2
    steps = []
    for step in design["waterfall"]:
        if not (step["total"] or round(step["kwh"], digits)):
            continue
        signed = not step["total"]
        figures = [say.number(step["kwh"], digits, "kWh", signed)]
        if step["money"] is not None:
            figures.append(say.money(step["money"], signed))
        steps.append((say.label(step["label"]), step["kwh"], step["total"], figures))
    note = say("design.waterfall_note", method=say.label(design["method"]))
    return [Figures([Figure(say("design.waterfall"), charts.waterfall(steps), note)])]


def _quantities(say: Wording, design: Json) -> list[Block]:
    rows = []
    for quantity in design["quantities"]:
        size = max(abs(quantity[key] or 0) for key in ("expected", "measured"))
        digits = 0 if size >= 100 else 1 if size >= 10 or quantity["unit"] in ("K", "°C") else 2
        unit = f", {quantity['unit']}" if quantity["unit"] else ""
        rows.append(
            [
                say.label(quantity["label"]) + unit,
                *(
                    say.number(quantity[key], digits)
                    for key in ("expected", "measured", "uncertainty")
                ),
                say.label(quantity["note"] or ""),
            ]
        )
    columns = ["", say("design.expected"), say("design.measured"), "±", ""]
    return filled_table(say("design.quantities"), columns, rows, text_columns=(0, 4))
