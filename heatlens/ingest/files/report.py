"""What was read from a file, and what was skipped or rejected, and why."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from heatlens.errors import InputError


class NoRows(InputError):
    """A file is empty, or holds a header and nothing else."""


class Undecided(InputError):
    """A file leaves open what one key of `[file]` would settle."""

    key: str
    choices: tuple[str, ...]
    doubt: str


@dataclass
class Rejection:
    """Rows that could not be read for one reason, with the first of them."""

    count: int
    line: int
    example: str


@dataclass
class FileReport:
    path: Path
    format: str = "table"
    #: How the file was understood: encoding, separator, decimal mark, time column, zone.
    detected: dict[str, str] = field(default_factory=dict)
    rows: int = 0
    first: pd.Timestamp | None = None
    last: pd.Timestamp | None = None
    #: Every signal in the file, whether it was asked for or not.
    columns: list[str] = field(default_factory=list)
    #: By column, where a unit row, a unit column or the cells themselves give one.
    units: dict[str, str] = field(default_factory=dict)
    #: The lines above the first table, which may state units.
    preamble: list[str] = field(default_factory=list)
    #: The format writes a value only when it changes.
    on_change: bool = False
    #: Some stamps have no offset, and the file names no zone for them.
    uses_plant_zone: bool = False
    #: Each stamp is the start of the period that its row describes.
    stamps_begin: bool = False
    #: Lines and cells that hold no measurement, counted by what they are.
    skipped: Counter[str] = field(default_factory=Counter)
    #: Lines that should have held a measurement, by what is wrong with them.
    rejected: dict[str, Rejection] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    last_line: int = 0

    @property
    def rejected_rows(self) -> int:
        return sum(rejection.count for rejection in self.rejected.values())

    def skip(self, what: str, count: int = 1) -> None:
        if count:
            self.skipped[what] += int(count)

    def reject(self, reason: str, line: int, example: str, count: int = 1) -> None:
        first = Rejection(0, int(line), shorten(example))
        self.rejected.setdefault(reason, first).count += int(count)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {problem}")

    def undecided(
        self, doubt: str, key: str, choices: Sequence[str], line: int | None = None
    ) -> Undecided:
        values = " or ".join(f'"{choice}"' for choice in choices)
        remedy = f"Set {key} = {values} under [file] in the plant file."
        error = Undecided(str(self.error(f"{doubt}. {remedy}", line)))
        error.key, error.choices, error.doubt = key, tuple(choices), doubt
        return error

    def describe(self) -> str:
        """A few lines for the person who gave the file."""
        read = f"{self.path}: {counted(self.rows, 'row')} of {counted(len(self.columns), 'column')}"
        if self.first is not None and self.last is not None:
            read += f", {self.first:%Y-%m-%d %H:%M} to {self.last:%Y-%m-%d %H:%M} UTC"
        lines = [read, f"  read as: {'; '.join([self.format, *self.detected.values()])}"]
        if self.skipped:
            listed = ", ".join(f"{what} ({count:,})" for what, count in self.skipped.items())
            lines.append(f"  skipped: {listed}")
        lines += [
            f"  rejected: {counted(rows.count, 'row')} with {reason}, "
            f'first at line {rows.line}: "{rows.example}"'
            for reason, rows in self.rejected.items()
        ]
        lines += [f"  note: {text}" for text in self.notes]
        lines += [f"  warning: {text}" for text in self.warnings]
        return "\n".join(printable(line) for line in lines)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """Without the control characters that would steer a terminal or break a line."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def shorten(text: str, length: int = 60) -> str:
    """A file's own text, fit to be quoted in a message."""
    return printable(text if len(text) <= length else f"{text[: length - 1]}…")
