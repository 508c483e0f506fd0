"""How a form is declared. A section builds its forms anew to draw them and to run an action."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Literal

from heatlens.dashboard.pages.view import View
from heatlens.errors import InputError
from heatlens.site.progress import Progress, unwatched
from heatlens.text import Text, msg

#: [tag, attributes, *children], as `widgets.drawing` takes it. A child may be a message.
Element = list[Any]
#: "lines" is a list with an entry on each line, and "area" a longer text. A "secret" is never
#: sent to the browser. The answer of "files" is the key of an upload.
Kind = Literal[
    "text", "area", "lines", "number", "numbers", "choice", "flag", "date", "moment", "secret",
    "files",
]  # fmt: skip

_LONGEST_TEXT, _LONGEST_AREA = 500, 50_000


class FieldError(InputError):
    """A mistake that is shown at its field."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


@dataclass(frozen=True)
class Field:
    key: str
    label: Text
    kind: Kind = "text"
    #: What it holds at present, typed as in a TOML file.
    value: Any = None
    help: Text = ""
    placeholder: Text = ""
    choices: Mapping[str, Text] = field(default_factory=dict)
    suggestions: Sequence[str] = ()
    required: bool = False
    #: Another field's key, and its answers for which this one is asked. Otherwise it is None.
    shown_if: tuple[str, Sequence[str]] | None = None
    #: Neighbours with the same group stand in one row, under that heading.
    group: Text = ""

    @property
    def shown(self) -> str:
        """The value as the browser holds it."""
        value = self.value
        if value is None or value is False or self.kind == "secret":
            return ""
        if isinstance(value, list | tuple):
            return (" " if self.kind == "numbers" else "\n").join(map(str, value))
        if isinstance(value, date) and self.kind == "moment":
            return value.isoformat() if isinstance(value, datetime) else f"{value}T00:00:00"
        return "on" if value is True else str(value)

    def read(self, answer: str) -> Any:
        """The typed value of an answer. An empty one is None, and an unset flag False."""
        text = answer if self.kind == "secret" else answer.strip()
        most = _LONGEST_AREA if self.kind in ("area", "lines", "secret") else _LONGEST_TEXT
        if len(text) > most:
            raise FieldError(self.key, msg("Shorten this to {most} characters.", most=most))
        if "\0" in text or text != text.encode(errors="replace").decode():
            raise FieldError(self.key, msg("This holds a character that cannot be stored."))
        if not text and self.required:
            asked = msg("Choose a file.") if self.kind == "files" else msg("Fill this in.")
            raise FieldError(self.key, asked)
        if self.kind == "flag":
            return text == "on"
        if text and self.kind == "choice" and text not in (*self.choices, self.shown):
            raise FieldError(self.key, msg("Choose one of those offered."))
        return self._typed(text) if text else None

    def _typed(self, text: str) -> Any:
        if self.kind == "number":
            return read_number(self.key, text)
        if self.kind == "numbers":
            numbers = [read_number(self.key, one) for one in re.split(r"[,;]?\s+|;", text) if one]
            return numbers[0] if len(numbers) == 1 else numbers
        if self.kind == "lines":
            return [line.strip() for line in text.splitlines() if line.strip()]
        if self.kind not in ("date", "moment"):
            return text
        try:
            time = datetime.fromisoformat(text)
        except ValueError:
            time = datetime.min
        if not 1970 <= time.year < 2200:
            with_time = msg("Give a date and a time, such as 2027-01-31 14:30.")
            alone = msg("Give a date such as 2027-01-31.")
            raise FieldError(self.key, alone if self.kind == "date" else with_time)
        return time.date() if self.kind == "date" else time


def read_number(key: str, text: str) -> float:
    """A decimal comma is taken too, as phones in many countries offer no point."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        problem = msg('"{text}" can be read in two ways. Write it without the comma.', text=text)
        raise FieldError(key, problem)
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise FieldError(key, msg('"{text}" is not a number. Write one such as 12.5.', text=text))
    return int(number) if text.lstrip("+-").isdigit() and abs(number) < 1e15 else number


class Answers(dict[str, Any]):
    """The typed values by their fields' keys."""

    #: The keys of the fields whose answer is not what they held.
    changed: frozenset[str] = frozenset()

    def __init__(self, progress: Progress = unwatched) -> None:
        super().__init__()
        #: For a long action to tell the visitor how far it is.
        self.progress = progress


@dataclass(frozen=True)
class Outcome:
    text: Text = ""
    tone: Literal["good", "info", "warning", "critical"] = "good"
    #: Shown below the text, such as a preview or a new token.
    body: Sequence[Element] = ()
    #: False for a trial or a preview, after which the form keeps what was typed.
    is_saved: bool = True
    #: Answers to fill in, as from a preset.
    fill: Mapping[str, str] = field(default_factory=dict)
    #: The address to open next.
    go_to: str = ""


@dataclass(frozen=True)
class Action:
    """A button. Enter presses a form's first. `run` raises `InputError` for a mistake."""

    key: str
    label: Text
    run: Callable[[Answers], Outcome]
    #: An "inline" one has its button in a body, put there by `page.press`.
    look: Literal["primary", "", "quiet", "danger", "inline"] = "primary"
    #: A question that must be agreed to first.
    confirm: Text = ""
    #: False for one that needs no answers, such as Remove.
    reads_fields: bool = True


@dataclass(frozen=True)
class Form:
    #: Unique in its section.
    key: str
    title: Text
    fields: Sequence[Field] = ()
    actions: Sequence[Action] = ()
    intro: Text = ""
    #: Shown above the fields, such as a table.
    body: Sequence[Element] = ()
    #: Only its title shows until it is opened.
    is_folded: bool = False


@dataclass(frozen=True)
class Section:
    """One entry in the menu of a settings page."""

    slug: str
    title: str
    forms: Callable[[View], Sequence[Form]]
    applies_to: Callable[[View], bool] = lambda _: True
    #: True if its forms also answer the addresses below its own.
    has_pages: bool = False
