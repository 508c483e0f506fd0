"""The `sheets` of a report's JSON: the topics that only some plants have, as plain tables."""

from collections.abc import Callable, Sequence
from typing import Any

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.solar.comparison import yield_by_day
from heatlens.analysis.solar.figures import field_figures, tank_figures
from heatlens.figures import plain_json
from heatlens.text import Message, Number, Text, Time
from heatlens.views import blocks as b
from heatlens.views.topics import SPECIAL_TOPICS

_STAMPS = {"month": "%Y-%m", "day": "%Y-%m-%d", "moment": "%Y-%m-%d %H:%M"}
_KINDS = {"bar": "bar", "line": "line", "dashed": "line", "dot": "scatter"}


def sheet_figures(assessment: Assessment) -> list[dict[str, Any]]:
    sheets = []
    for topic in SPECIAL_TOPICS:
        if assessment.has_data and topic.applies_to(assessment.plant):
            key, blocks = topic.slug.replace("-", "_"), topic.lay_out(assessment)
            tables = [table for block in blocks if (table := _table(topic.title, block))]
            figures = _FIGURES[key](assessment) if key in _FIGURES else getattr(assessment, key)
            notes = [note for block in blocks for note in _notes(block)]
            sheets.append(
                {
                    "key": key,
                    "title": topic.title,
                    "tables": tables,
                    "figures": plain_json(figures) or {},
                    "notes": notes,
                }
            )
    return sheets


def _solar_model(assessment: Assessment) -> Any:
    model = assessment.solar and assessment.solar.model
    return model and plain_json(model) | {"days": assessment.of(yield_by_day)}


#: Of the sheets whose key is no section of the assessment.
_FIGURES: dict[str, Callable[[Assessment], Any]] = {
    "solar_field": lambda assessment: assessment.solar and assessment.of(field_figures),
    "solar_model": _solar_model,
    "solar_tank": lambda assessment: assessment.of(tank_figures),
}


def _notes(block: b.Block) -> Sequence[Text]:
    match block:
        case b.Paragraph(text=Message(kind="joined") as text):
            return list(text.values["parts"])
        case b.Banner():
            return block.lines
        case b.Empty():
            return [block.advice]
    return []


def _table(topic: Text, block: b.Block) -> dict[str, Any] | None:
    rows: Sequence[Sequence[Any]]
    columns: Sequence[Text]
    title: Text
    note: Text
    chart = None
    match block:
        case b.Tiles():
            title, note, columns = topic, "", ["Figure", "Value", "Unit"]
            rows = [(one.label, one.value, getattr(one.value, "unit", "")) for one in block.tiles]
        case b.Table():
            title, note, columns, rows = block.title, block.note, block.columns, block.rows
        case b.Chart():
            names = [f"{series.name} {block.unit}".strip() for series in block.series]
            title, note, columns = block.title, block.note, [block.x_label or "Time", *names]
            rows = list(zip(block.x, *(series.values for series in block.series), strict=True))
            kind = "stacked" if block.stacked else _KINDS[block.series[0].mark]
            chart = {"kind": kind, "columns": names, "unit": block.unit, "replaces_table": True}
        case _:
            return None
    cells = [[_cell(cell) for cell in row] for row in rows]
    return {"title": title, "columns": columns, "rows": cells, "note": note, "chart": chart}


def _cell(cell: Text | float) -> str | float | None:
    if isinstance(cell, Time):
        return f"{cell.local:{_STAMPS[cell.style]}}"
    if isinstance(cell, Number):
        return cell.value and cell.value * (100 if cell.unit == "%" else 1)
    return cell
