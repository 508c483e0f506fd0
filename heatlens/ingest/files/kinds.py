"""What a cell or a column name looks like, for finding the header and the time."""

import re
from collections import Counter
from functools import lru_cache
from typing import Literal

from heatlens.ingest.files.dates import PERIOD, ZONE_NAMES, parse_clock, parse_day, parse_stamp
from heatlens.ingest.files.numbers import MISSING_MARKS, parse_number
from heatlens.ingest.files.yearless import lacks_year
from heatlens.plant.glossary import column_key

CellKind = Literal["empty", "number", "stamp", "date", "clock", "text"]
TIME_KINDS = ("stamp", "date", "clock")

_TIME_WORD = re.compile(
    "times?|dates?|datetime|timestamps?|stamp|ts|dt|t|epoch|unix|unixtime|utc|elapsed|seconds"
    "|changed|updated|created|start|zeit|datum|uhrzeit|zeitstempel|zeitpunkt|messzeit|tijd"
    "|tijdstip|tijdstempel|datumtijd|vrijeme|vremenska|heure|horodatage|fecha|hora|ora|tid|aika"
    "|tidpunkt|tidsstämpel|tidspunkt|dato|klockslag|czas|čas|cas|yyyymmdd|millis"
)
_FILLER = re.compile(
    "and|at|und|en|i|of|in|last|local|lokal|lokalno|s|secs?|second|ms|us|ns|millis|milliseconds"
    "|min|minutes|h|hours|d|days|iso|gmt|scan|sweep|sample|log|oznaka|excel|serial|since|string"
    "|interval|period|begin|beginn|end|ende|from|to|von|bis|van|tot|od|do|mess"
    f"|relative|rel|value|yyyy|yy|mm|dd|hh|ss|{'|'.join(ZONE_NAMES).lower()}"
)
#: Otherwise "t" is a temperature, as in "T_in", and "dT" a spread.
_BARE_T = re.compile(r"dt|[tT](?:\W*|_)(?:m?s|sec|min|h|UTC)?\W*")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,30}(?:[.,][0-9]{1,30})?")
_DURATION = re.compile(r"\d{1,5}:[0-5]\d:[0-5]\d(?:[.,:]\d+)?")


@lru_cache(maxsize=4096)
def cell_kind(cell: str) -> CellKind:
    if not cell or cell.casefold() in MISSING_MARKS:
        return "empty"
    if len(cell) > 100 or not re.search(r"\d", cell):
        return "text"
    if _PLAIN_NUMBER.fullmatch(cell) or parse_number(cell):
        return "number"
    cell = re.sub(PERIOD, r"\1", cell)
    if parse_day(cell):
        return "date"
    if parse_clock(cell) or _DURATION.fullmatch(cell):
        return "clock"
    return "stamp" if parse_stamp(cell) or lacks_year(cell) else "text"


def column_kind(cells: list[str]) -> CellKind:
    counts = Counter(cell_kind(cell) for cell in cells)
    del counts["empty"]
    if counts["stamp"]:  # some programs leave out the time at midnight
        counts["stamp"] += counts.pop("date", 0)
    return counts.most_common(1)[0][0] if counts else "empty"


def words(name: str) -> list[str]:
    return re.findall(
        r"[^\W\d_]+", column_key(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=UTC)(?=[A-Z][a-z])", " ", name))
    )


def loose_key(name: str) -> str:
    """What "t_supply_C", "T Supply C" and "tSupplyC" have in common; or "P (W)" and "P [W]:"."""
    key = column_key(name).replace("(", "[").replace(")", "]").removesuffix(":")
    return re.sub(r"(?<=\D)[ _]+|[ _]+(?=\D)|(?<=[a-z])-(?=[a-z])", "", key)


def is_time_name(name: str) -> bool:
    """True for "Date Time, GMT+01:00" and "t [s]"; false for "Run time" and "T1"."""
    found = words(re.sub(r"\w+/[A-Z]\w+(?=\)|$)", "", name) or name) if len(name) < 80 else []
    if {"t", "dt"} & set(found) and not _BARE_T.fullmatch(name):
        return False
    others = [word for word in found if not _TIME_WORD.fullmatch(word)]
    return len(others) < len(found) and all(map(_FILLER.fullmatch, others))


def is_epoch(cell: str) -> bool:
    """Seconds, or their thousandths down to nanoseconds, since 1970: from 2001 to 2096."""
    return bool(re.fullmatch(r"[123]\d{9}(?:\d{3}){0,3}(?:[.,]\d+)?", cell))
