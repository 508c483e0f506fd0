"""The questions about a new plant and its columns, as plain fields that add_plant.js reads."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from heatlens.dashboard.charts.sparkline import sparkline
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.view import Content
from heatlens.ingest.draft import SETTINGS, Guess, Question, unit_choices
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.traits import TRAITS
from heatlens.text import counted, msg
from heatlens.views.names import BOUNDARIES

Element = list[Any]

#: The key of a warning that stands under the whole form of settings.
ABOUT_BOUNDARY = "about boundary"
#: Beyond this many columns, those that were recognised come first.
_FEW_COLUMNS = 30
_MOST_COLUMNS = 250
_PREVIEW_POINTS = 150
LABELS = {
    "id": msg("Id, for addresses and commands"),
    "name": msg("Name"),
    "kind": msg("Kind of plant"),
    "refrigerant": msg("Refrigerant"),
    "backup_heater": msg("Backup heater"),
    "timezone": msg("Time zone"),
    "boundary": msg("The electricity meter covers"),
    "fluid": msg("Fluid in the flow meter"),
    "file.time_column": msg("Time column"),
    "file.timezone": msg("Time zone of the file"),
    "file.date_order": msg("Order of the date"),
    "file.decimal": msg("Decimal mark"),
    "file.start": msg("Time of the first row"),
    "file.sheets": msg("Sheet of the workbook"),
}
CHOICES: dict[str, Mapping[str, str]] = {
    "kind": {kind: traits.label for kind, traits in TRAITS.items()},
    "boundary": {"": msg("Not known")}
    | {key: name for key, name in BOUNDARIES.items() if key != "unstated"},
    "backup_heater": {
        "": msg("None, or not known"),
        "before-heat-meter": msg("Before the heat meter"),
        "after-heat-meter": msg("After the heat meter"),
    },
    "file.date_order": {
        "": msg("Detect"),
        "dmy": msg("Day first"),
        "mdy": msg("Month first"),
        "ymd": msg("Year first"),
    },
    "file.decimal": {"": msg("Detect"), ".": msg("Decimal point"), ",": msg("Decimal comma")},
    "sampling": {"polled": msg("Pauses are gaps"), "on-change": msg("Written on change")},
    "counter": {"total": msg("Running total"), "per-interval": msg("Per interval")},
}
SUGGESTIONS = {
    "refrigerant": ("R290", "R32", "R410A", "R134a", "R407C", "R454B", "R454C", "R717", "R744"),
    "fluid": ("water", "propylene-glycol 30%", "ethylene-glycol 30%"),
}
_EXAMPLES = {
    "fluid": "water",
    "file.time_column": msg("Detect"),
    "file.timezone": msg("The plant's"),
    "file.sheets": msg("Detect"),
    "file.start": msg("Only if the file has no date"),
}


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones())


def _said(choices: Mapping[str, str]) -> list[tuple[str, str]]:
    return [(value, say(label)) for value, label in choices.items()]


def _channel_choices() -> dict[str, str]:
    labels = sorted((say(kind.label), name) for name, kind in GLOSSARY.items())
    return {"": say(msg("Not used")), **{name: label for label, name in labels}}


def _hint(question: Question, guessed: str = "", label: str = "") -> Element:
    """With `guessed`, a button gives that answer: choosing what a field shows changes nothing."""
    classes = "ask" if question.blocking else "muted small"
    # A remedy says how to type the answer into a plant file, and here there is a field for it.
    text = ["span", {"className": classes}, say(question.text, remedies=False)]
    if question.blocking or not guessed:
        return text
    answer = {"key": question.key} | ({"column": question.column} if question.column else {})
    words = say(msg("Confirm: {answer}", answer=label or guessed))
    button = ["Confirm", {"answer": answer, "value": guessed}, words]
    return ["div", {"className": "hint"}, text, button]


def _setting(key: str, value: str, question: Question | None) -> Element:
    field: dict[str, Any] = {
        "answer": {"key": key},
        "value": value,
        "placeholder": say(_EXAMPLES.get(key, "")),
    }
    if key in CHOICES:
        field["choices"] = _said(CHOICES[key])
    else:
        field["suggestions"] = time_zones() if key.endswith("timezone") else SUGGESTIONS.get(key)
    # The labels and the choices of these two already say what is asked.
    is_asked = question and key not in ("kind", "boundary")
    guessed = value or ("water" if key == "fluid" else "")
    asked = [_hint(question, guessed)] if question and is_asked else []
    label = ["label", {}, say(LABELS[key]), ["Field", field]]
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
    reading = [
        "details",
        {"open": is_open},
        ["summary", {}, say(msg("How the file is read"))],
        file,
    ]
    help_text = msg("Times that carry no offset are read in the plant's time zone.")
    warnings = (ui.notice(one.text, "warning") for one in questions if one.key == ABOUT_BOUNDARY)
    return ui.card(msg("The plant"), help_text, ui.drawing(plant), *warnings, ui.drawing(reading))


def _preview(values: "pd.Series[Any]") -> Element:
    numbers = pd.to_numeric(values, errors="coerce").dropna().to_numpy(dtype=float)
    picked = np.linspace(0, len(numbers) - 1, min(len(numbers), _PREVIEW_POINTS)).astype(int)
    return sparkline(numbers[picked]) or ["span", {}]


def _column(
    guess: Guess,
    values: "pd.Series[Any]",
    questions: Sequence[Question],
    channels: Mapping[str, str],
) -> Element:
    def field(key: str, label: str, choices: Mapping[str, str]) -> Element:
        return [
            "Field",
            {
                "answer": {"column": guess.column, "key": key},
                "value": getattr(guess, key),
                "choices": _said(choices),
                "aria-label": say(label),
            },
        ]

    column = guess.column
    fields = [field("channel", msg("Channel of {column}", column=column), channels)]
    if units := unit_choices(guess.channel):
        label = msg("Unit of {column}", column=column)
        fields.append(field("unit", label, {unit: unit for unit in (guess.unit, *units)}))
    quantity = GLOSSARY[guess.channel].quantity if guess.channel in GLOSSARY else None
    if quantity == "energy":
        label = msg("Counter of {column}", column=column)
        fields.append(field("counter", label, CHOICES["counter"]))
    elif quantity in ("power", "flow"):
        label = msg("Sampling of {column}", column=column)
        fields.append(field("sampling", label, CHOICES["sampling"]))
    labels: dict[str, Mapping[str, str]] = {"channel": channels, **CHOICES}
    hints = [
        _hint(question, guessed, labels.get(question.key, {}).get(guessed, ""))
        for question in questions
        if question.column == column
        for guessed in [getattr(guess, question.key, "")]
    ]
    if guess.candidate and not guess.channel:
        text = msg(
            "Perhaps {channel:lower}; left out because {reason}.",
            channel=GLOSSARY[guess.candidate].label,
            reason=guess.reason,
        )
        hints.append(
            _hint(Question(text, "channel", column), guess.candidate, channels[guess.candidate])
        )
    seen = ["span", {"className": "muted small"}, say(guess.values)]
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
    channels = _channel_choices()
    rows = [_column(guess, values[guess.column], questions, channels) for guess in shown]
    more = len(guesses) - len(shown)
    return ui.card(
        msg("Its columns"),
        msg(
            "Check what each column measures, and its unit. A column that is not used is still "
            "stored, and can be plotted or given a channel later."
        ),
        ui.drawing(["div", {}, *rows]),
        ui.muted(
            counted(
                more,
                "{count} more column can be mapped in the plant file.",
                "{count} more columns can be mapped in the plant file.",
            )
            if more
            else ""
        ),
    )
