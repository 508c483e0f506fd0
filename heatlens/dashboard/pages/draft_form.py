"""The questions about a new plant and its columns, as plain fields that add_plant.js reads."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from heatlens.dashboard import wording
from heatlens.dashboard.charts.sparkline import sparkline
from heatlens.dashboard.data.drafts import question_text
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.view import Content
from heatlens.ingest.draft import SETTINGS, Guess, Question, unit_choices
from heatlens.plant.glossary import GLOSSARY

Element = list[Any]

#: Beyond this many columns, those that were recognised come first.
_FEW_COLUMNS = 30
_MOST_COLUMNS = 250
_PREVIEW_POINTS = 150
_LABELS = {
    "id": "Id, for addresses and commands",
    "timezone": "Time zone",
    "boundary": "The electricity meter covers",
    "fluid": "Fluid in the flow meter",
    "file.time_column": "Time column",
    "file.timezone": "Time zone of the file",
    "file.date_order": "Order of the date",
    "file.decimal": "Decimal mark",
    "file.start": "Time of the first row",
}
_CHOICES: dict[str, Mapping[str, str]] = {
    "kind": wording.KIND_LABELS,
    "boundary": {"": "Not known"}
    | {key: f"{key}, {text}" for key, text in wording.BOUNDARY_LABELS.items() if key[0] == "H"},
    "backup_heater": {
        "": "None, or not known",
        "before-heat-meter": "Before the heat meter",
        "after-heat-meter": "After the heat meter",
    },
    "file.date_order": {
        "": "Detect",
        "dmy": "Day first",
        "mdy": "Month first",
        "ymd": "Year first",
    },
    "file.decimal": {"": "Detect", ".": "Point", ",": "Comma"},
    "sampling": {"polled": "Pauses are gaps", "on-change": "Written on change"},
    "counter": {"total": "Running total", "per-interval": "Per interval"},
    "channel": {"": "Not used"}
    | dict(sorted(((name, kind.label) for name, kind in GLOSSARY.items()), key=lambda p: p[1])),
}
_SUGGESTIONS = {
    "refrigerant": ("R290", "R32", "R410A", "R134a", "R407C", "R454B", "R454C", "R717", "R744"),
    "fluid": ("water", "propylene-glycol 30%", "ethylene-glycol 30%"),
}
_EXAMPLES = {
    "fluid": "water",
    "file.time_column": "Detect",
    "file.timezone": "The plant's",
    "file.start": "Only if the file has no date",
}


@cache
def _zones() -> list[str]:
    return sorted(available_timezones())


def _hint(question: Question) -> Element:
    classes = "ask" if question.blocking else "muted small"
    return ["span", {"className": classes}, question_text(question)]


def _setting(key: str, value: str, question: Question | None) -> Element:
    field: dict[str, Any] = {
        "answer": {"key": key},
        "value": value,
        "placeholder": _EXAMPLES.get(key),
    }
    if key in _CHOICES:
        field["choices"] = list(_CHOICES[key].items())
    else:
        field["suggestions"] = _zones() if key.endswith("timezone") else _SUGGESTIONS.get(key)
    # The labels and the choices of these two already say what is asked.
    asked = [_hint(question)] if question and key not in ("kind", "boundary") else []
    label = ["label", {}, _LABELS.get(key, wording.sentence(key)), ["Field", field]]
    return ["div", {}, label, *asked]


def settings_card(
    settings: Mapping[str, str], questions: Sequence[Question], file_is_unclear: bool
) -> Content:
    asked = {question.key: question for question in questions if not question.column}
    plant, file = (
        [
            "div",
            {"className": "form"},
            *(
                _setting(key, settings.get(key, ""), asked.get(key))
                for key in sorted(SETTINGS, key=lambda key: key != "name")
                if key.startswith("file.") == of_file
            ),
        ]
        for of_file in (False, True)
    )
    is_open = file_is_unclear or any(key.startswith("file.") for key in (*asked, *settings))
    reading = ["details", {"open": is_open}, ["summary", {}, "How the file is read"], file]
    help_text = "Times that carry no offset are read in the plant's time zone."
    return ui.card("The plant", help_text, ui.drawing(plant), ui.drawing(reading))


def _preview(values: "pd.Series[Any]") -> Element:
    numbers = pd.to_numeric(values, errors="coerce").dropna().to_numpy(dtype=float)
    picked = np.linspace(0, len(numbers) - 1, min(len(numbers), _PREVIEW_POINTS)).astype(int)
    return sparkline(numbers[picked]) or ["span", {}]


def _column(guess: Guess, values: "pd.Series[Any]", questions: Sequence[Question]) -> Element:
    def field(key: str, choices: Mapping[str, str]) -> Element:
        return [
            "Field",
            {
                "answer": {"column": guess.column, "key": key},
                "value": getattr(guess, key),
                "choices": list(choices.items()),
                "aria-label": f"{key.capitalize()} of {guess.column}",
            },
        ]

    fields = [field("channel", _CHOICES["channel"])]
    if units := unit_choices(guess.channel):
        fields.append(field("unit", {unit: unit for unit in (guess.unit, *units)}))
    quantity = GLOSSARY[guess.channel].quantity if guess.channel in GLOSSARY else None
    if quantity == "energy":
        fields.append(field("counter", _CHOICES["counter"]))
    elif quantity in ("power", "flow"):
        fields.append(field("sampling", _CHOICES["sampling"]))
    hints = [_hint(question) for question in questions if question.column == guess.column]
    if guess.candidate and not guess.channel:
        text = (
            f"Perhaps {GLOSSARY[guess.candidate].label.lower()}; left out because {guess.reason}."
        )
        hints.append(_hint(Question(text, "channel")))
    seen = ["span", {"className": "muted small"}, guess.values]
    name = ["div", {"className": "cell"}, ["strong", {}, guess.column], seen]
    parts = (name, _preview(values), ["div", {"className": "choices"}, *fields], *hints)
    return ["div", {"className": "mapping", "key": guess.column}, *parts]


def columns_card(
    guesses: Sequence[Guess],
    first_guesses: Sequence[Guess],
    preview: pd.DataFrame,
    questions: Sequence[Question],
) -> Content:
    """The order follows `first_guesses`, so that no row moves when it is answered."""
    if len(guesses) > _FEW_COLUMNS:
        ranks = {guess.column: (not guess.channel, not guess.candidate) for guess in first_guesses}
        guesses = sorted(guesses, key=lambda guess: ranks[guess.column])
    shown = guesses[:_MOST_COLUMNS]
    values = preview.reindex(columns=[guess.column for guess in shown])
    rows = [_column(guess, values[guess.column], questions) for guess in shown]
    more = len(guesses) - len(shown)
    return ui.card(
        "Its columns",
        "Check what each column measures, and its unit. A column that is not used is still "
        "stored, and can be plotted or given a channel later.",
        ui.drawing(["div", {}, *rows]),
        ui.muted(f"{more:,} more columns can be mapped in the plant file." if more else ""),
    )
