"""The fleet report's comparison as CSV: a row for each plant, under the keys of its JSON."""

import csv
import io
from typing import Any

from heatlens.analysis.fleet_comparison import ComparedPlant
from heatlens.figures import json_fields
from heatlens.reports.model import Json

_FORMULA_STARTS = ("=", "+", "-", "@")


def render_fleet_csv(data: Json) -> bytes:
    keys, days = [each.name for each in json_fields(ComparedPlant)], data["report"]["period"]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*keys, "first_day", "last_day"])
    for row in data["comparison"]:
        writer.writerow([*(_cell(row[key]) for key in keys), days["first_day"], days["last_day"]])
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents


def _cell(value: Any) -> Any:
    """A spreadsheet would run a name that starts like a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value
