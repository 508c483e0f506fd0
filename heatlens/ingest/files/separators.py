"""Splitting a line into cells, and finding what separates them."""

import csv
import re

from heatlens.ingest.files.header_units import bare_unit, is_unit
from heatlens.ingest.files.kinds import TIME_KINDS, cell_kind, is_time_name

WHITESPACE = " "
SEPARATOR_NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    WHITESPACE: "spaces",
}

_STAMP = (
    r"(?:\d{1,4}[./-]\w{1,3}[./-]\d{1,4}\.?|\d\d? [A-Za-z]{3} \d{4}) +\d\d?:\d\d\S*"
    r"(?: [AaPp][Mm]\b)?(?: (?:UTC|GMT|CES?T|[+-]\d\d:\d\d)(?!\S))?"
)
TOKEN = re.compile(rf'"([^"]*)"|({_STAMP}|\S+)')
_LINES_JUDGED = 30


def split_line(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        return [quoted or bare for quoted, bare in TOKEN.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [re.sub(r'^="(.*)"$', r"\1", cell.strip()) for cell in cells]


def find_separator(lines: list[str]) -> str:
    """The separator that leaves the most numbers and times, and the fewest muddled cells."""
    if lines and (stated := re.fullmatch(r'(?i)"?sep=([\t;|,])"?[\t;, ]*', lines[0])):
        return stated[1]
    with_digits = [line[:2000] for line in lines if re.search(r"\d", line) and line[0] != "#"]
    judged = with_digits[-_LINES_JUDGED:] or [line[:2000] for line in lines[:_LINES_JUDGED]]
    present = [mark for mark in SEPARATOR_NAMES if any(mark in line for line in judged)]
    return max(present, key=lambda mark: sum(_score(line, mark) for line in judged), default=",")


def _score(line: str, separator: str) -> float:
    cells = split_line(line, separator)
    if len(cells) < 2:
        return 0
    kinds = [cell_kind(cell) for cell in cells]
    muddled = sum(
        kind == "text" and bool(re.search(r"[\t;|,]|\d +[-\d]", cell))
        for cell, kind in zip(cells, kinds, strict=True)
    )
    if separator == WHITESPACE and re.search(r"[;|]|,(?!\d)|\t\t", line):
        return -1
    has_time = any(kind in TIME_KINDS for kind in kinds)
    weight = 0.9 if separator == WHITESPACE else 1
    return weight * (0.1 + 3 * has_time + kinds.count("number") - 2 * muddled)


def align_spaced_header(line: str, data: list[str]) -> list[str] | None:
    """The names of a table that spaces separate, one for each cell of `data`; else None."""
    line = line.lstrip("# ")
    joined: list[str] = []
    for token in split_line(line, WHITESPACE):
        if joined and token[:1] in "([" and is_unit(bare_unit(token)) and joined[0][:1] not in "([":
            joined[-1] += f" {token}"
        else:
            joined.append(token)
    for names in (split_line(line, WHITESPACE), joined, re.split(r"\s{2,}|\t", line.strip())):
        stamp = next((n for n, cell in enumerate(data) if cell_kind(cell) == "stamp"), len(names))
        pair = names[stamp : stamp + 2]
        if (
            len(pair) == 2
            and all(map(is_time_name, pair))
            and len(names) > len(data) - (pair[1] != "T")
        ):
            names = [*names[:stamp], " ".join(pair), *names[stamp + 2 :]]
        if len(names) == len(data):
            return names
    return None
