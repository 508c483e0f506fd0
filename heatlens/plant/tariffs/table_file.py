"""The small tables that a plant file names: market prices, and the site's earlier bills.

Each row starts with a time, and numbers follow it.
"""

import csv
import hashlib
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from heatlens.errors import InputError
from heatlens.plant.text_files import encoding_of, unreadable

_LARGEST_BYTES = 50_000_000
_STARTS_LIKE_A_DATE = re.compile(r"\d{1,4}[-./] ?\d{1,2}\b")
_NUMERIC_DATE = re.compile(
    r"(\d{1,4})([-./]) ?(\d\d?)\2 ?(\d{1,4})\.?"
    r"(?:[ T,]+(\d\d?):(\d\d)(?::(\d\d))? ?([AP]M)?)?",
    re.IGNORECASE,
)
_NO_VALUE = {"", "-", "n/a", "n/e", "na", "nan", "null"}


@dataclass(frozen=True, eq=False)
class TableFile:
    #: A sorted UTC index, and float columns under the file's headings or their numbers.
    rows: pd.DataFrame
    sha256: str


def read_table(path: Path, timezone: str, date_order: str | None = None) -> TableFile:
    """Read a table, and keep it until the file changes."""
    try:
        status = path.stat()
        if status.st_size > _LARGEST_BYTES:
            raise InputError(f"{path}: larger than 50 MB. Keep only the years that are needed.")
        return _read(path, timezone, date_order, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise unreadable(path, error) from None


@lru_cache(maxsize=32)
def _read(path: Path, timezone: str, date_order: str | None, *_version: int) -> TableFile:
    content = path.read_bytes()
    headings, rows = _split(path, content)
    order = date_order or _date_order(path, [cells[0] for _, cells in rows])
    comma_decimal = _has_decimal_comma(path, [cell for _, cells in rows for cell in cells[1:]])
    _refuse_text_among_numbers(path, rows, comma_decimal)
    # A file that runs backwards would list the repeated autumn hour in the other order.
    first, last = (_time(path, *_first_cell(rows[end]), order) for end in (0, -1))
    if first.replace(tzinfo=None) > last.replace(tzinfo=None):
        rows.reverse()
    zone, previous = ZoneInfo(timezone), None
    by_time: dict[datetime, list[float]] = {}
    for line, cells in rows:
        moment = _time(path, line, cells[0], order)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone)
            if previous is not None and moment.astimezone(UTC) <= previous:
                moment = moment.replace(fold=1)
        values = [_number(cell, comma_decimal) for cell in cells[1:]]
        if all(value is None for value in values) and moment.astimezone(UTC) != _round_trip(moment):
            continue  # the blank row that some markets list for the missing spring hour
        previous = moment.astimezone(UTC)
        numbers = [float("nan") if value is None else value for value in values]
        if repr(by_time.setdefault(previous, numbers)) != repr(numbers):
            raise InputError(f"{path}, line {line}: {cells[0]} stands twice. Keep one row.")
    table = pd.DataFrame(
        list(by_time.values()), index=pd.DatetimeIndex(list(by_time)).as_unit("ns")
    )
    names = dict(enumerate(heading for heading in headings[1:]))
    table.columns = pd.Index(
        [names.get(place) or str(place + 2) for place in range(table.shape[1])]
    )
    table = table.dropna(axis="columns", how="all").sort_index()
    return TableFile(table, hashlib.sha256(content).hexdigest())


def _first_cell(row: tuple[int, list[str]]) -> tuple[int, str]:
    return row[0], row[1][0]


def _round_trip(moment: datetime) -> datetime | None:
    """The moment in UTC, or None if the clocks skipped it."""
    utc = moment.astimezone(UTC)
    exists = utc.astimezone(moment.tzinfo).replace(tzinfo=None) == moment.replace(tzinfo=None)
    return utc if exists else None


def _split(path: Path, content: bytes) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The headings, and each row of data with its line number."""
    lines = content.decode(encoding_of(content), errors="replace").splitlines()
    sample = next((line for line in lines if _STARTS_LIKE_A_DATE.match(line.strip('" '))), None)
    if sample is None:
        raise InputError(
            f"{path}: no row starts with a date. Save it as CSV, with rows like "
            '"2026-11-01 00:00,87.5".'
        )
    separator = next((mark for mark in "\t;|" if mark in sample), ",")
    headings: list[str] = []
    rows: list[tuple[int, list[str]]] = []
    for number, line in enumerate(lines, 1):
        try:
            parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"{path}, line {number}: {error}. Save it as CSV.") from None
        cells = [cell.strip() for cell in parts]
        if not any(cells) or cells[0].startswith("#") or cells == headings:
            continue
        if _STARTS_LIKE_A_DATE.match(cells[0]):
            if len(cells) > 1 and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cells[1]):
                cells[:2] = [f"{cells[0]} {cells[1]}", ""]
            rows.append((number, cells + [""] * (2 - len(cells))))
        elif rows:
            raise InputError(f'{path}, line {number}: "{cells[0][:40]}" is not a date. Correct it.')
        elif len(list(filter(None, cells))) > 1 and not headings:
            headings = cells
    if headings and any(any(cells[len(headings) :]) for _, cells in rows):
        raise InputError(f"{path}: a row has more cells than the headings. Quote decimal commas.")
    return headings, rows


def _date_order(path: Path, stamps: list[str]) -> str:
    dates = [match for stamp in stamps if (match := _NUMERIC_DATE.match(stamp))]
    if not dates or len(dates[0][1]) == 4:
        return "ymd"
    if any(int(date[3]) > 12 for date in dates):
        return "mdy"
    if dates[0][2] == "." or any(int(date[1]) > 12 for date in dates):
        return "dmy"
    raise InputError(
        f'{path}: "{stamps[0]}" could be day first or month first. Set date_order = "dmy" or "mdy".'
    )


def _time(path: Path, line: int, cell: str, order: str) -> datetime:
    """The time in a cell; of a span such as "... 00:00 - ... 01:00", its start."""
    text = re.sub(r" \([A-Z]+\)$", "", cell.split(" - ")[0].strip())
    try:
        match = _NUMERIC_DATE.fullmatch(text)
        if match is None:
            return datetime.fromisoformat(f"{text}-01" if len(text) == 7 else text)
        order = "ymd" if len(match[1]) == 4 else order
        part = dict(zip(order, map(int, match.group(1, 3, 4)), strict=True))
        hour, minute, second = (int(group or 0) for group in match.group(5, 6, 7))
        if match[8]:
            hour = hour % 12 + 12 * (match[8].upper() == "PM")
        year = part["y"] + 2000 * (part["y"] < 100)
        if hour > 24 or not 1900 <= year <= 2200:
            raise ValueError
        return datetime(year, part["m"], part["d"], 0, minute, second) + timedelta(hours=hour)
    except ValueError:
        raise InputError(
            f'{path}, line {line}: "{cell[:40]}" is not a time. Start each row with one, like '
            "2026-11-01 06:00."
        ) from None


def _has_decimal_comma(path: Path, cells: list[str]) -> bool:
    """Commas are decimal unless a point follows one, or all of them could mark thousands."""
    with_comma = [cell for cell in cells if re.search(r"\d,\d", cell)]
    if any(re.search(r",\d{3}\.", cell) for cell in with_comma):
        return False
    all_thousands = all(re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+", cell) for cell in with_comma)
    points = any(re.fullmatch(r"-?\d+\.(\d\d?|\d{4,})", cell) for cell in cells)
    if with_comma and all_thousands and not points:
        raise InputError(
            f'{path}: the comma in "{with_comma[0]}" could mark decimals or thousands. Save the '
            "numbers with a decimal point and no thousands separator."
        )
    return bool(with_comma) and not all_thousands


def _refuse_text_among_numbers(
    path: Path, rows: list[tuple[int, list[str]]], comma_decimal: bool
) -> None:
    """A column of text alone, such as a currency, is harmless."""
    numeric: set[int] = set()
    first_text: dict[int, tuple[int, str]] = {}
    for line, cells in rows:
        for place, cell in enumerate(cells[1:]):
            if _number(cell, comma_decimal) is not None:
                numeric.add(place)
            elif cell.lower() not in _NO_VALUE:
                first_text.setdefault(place, (line, cell))
    for place, (line, cell) in first_text.items():
        if place in numeric or not numeric:
            raise InputError(f'{path}, line {line}: "{cell[:40]}" is not a number. Correct it.')


def _number(cell: str, comma_decimal: bool) -> float | None:
    text = re.sub(r"[\s']", "", cell).replace("−", "-")
    text = text.replace(".", "").replace(",", ".") if comma_decimal else text.replace(",", "")
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", text) else None
