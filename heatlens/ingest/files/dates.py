"""Dates, clock times and zones as exports spell them, one cell at a time."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

SECOND_NS = 10**9
HOUR_NS = 3600 * SECOND_NS
DAY_NS = 24 * HOUR_NS
ORDERS = ("dmy", "mdy", "ymd")

# English, German, Dutch, Croatian and French, by the shortest start that tells them apart.
_MONTH_STARTS = (
    "jan jän sij", "feb fév velj", "mar mär mrz mrt maa ožu", "apr avr tra", "may mai mei svi",
    "jun juin lip", "jul juil srp", "aug aoû kol", "sep ruj", "oct okt lis", "nov stu",
    "dec dez déc pro",
)  # fmt: skip
#: Hours east of UTC. CST and IST each mean several zones and are left out.
_ZONE_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2,
    "MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6,
    "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12,
    "NZDT": 13,
}  # fmt: skip
ZONE_NAMES = frozenset(_ZONE_HOURS) | {"CST", "IST"}

#: 20261101, and so on down to milliseconds.
COMPACT = (
    r"^((?:19|20)\d\d)(0[1-9]|1[012])([0-3]\d)(?:([012]\d)(?:([0-5]\d)(?:([0-5]\d)(\d{3})?)?)?)?$"
)
_TIME = r"\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?"
#: The time at which a period begins, the dash, the date at which it ends if any, and the time.
PERIOD = rf"({_TIME})( ?[-–] ?| (?:to|bis|tot|do) )(\S+ )?({_TIME})$"

_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so|ma|wo|vr|za|zo)"
                      r"(?:[a-z]*(?:day|tag|dag|woch))?\.?,? +")  # fmt: skip
_NUMERIC_DATE = re.compile(r"(\d{1,2}|\d{4})([./-]) ?(\d{1,2})\2 ?(\d{1,2}|\d{4})\.?")
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?(?: ?(?:([apfe])\.? ?m\.?)| ?(?:uhr|h)\b)?"
_CLOCK_AND_ZONE = re.compile(rf"{_CLOCK}(.*)", re.IGNORECASE)
_CLOCK_START = re.compile(r"(?<!\d)\d{1,2}:\d\d")
_OTHER_CLOCK = re.compile(
    r"(\d{1,4}[./-]\d\d?[./-]\d{1,4}\.?|\d{8})"
    r"[ T_:-](\d\d?)[.h-]?(\d\d)(?:[.-]?(\d\d))?(Z|[+-]\d{4})?"
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-]) ?(\d\d?)(?::?(\d\d))?(?:$| ?[A-Z(\[])")


class Day(NamedTuple):
    """Three numbers of a date as written, and the orders in which they could be meant."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]
    separator: str = ""

    def start_ns(self, order: str | None) -> int | None:
        """Its midnight, if it is a date in this order. A date with one order ignores `order`."""
        order = self.orders[0] if len(self.orders) == 1 else order
        if order is None or order not in self.orders:
            return None
        year, month, day = (self.numbers[order.index(part)] for part in "ymd")
        if year < 100:
            year += 2000 if year < 70 else 1900
        try:
            days = (date(year, month, day) - date(1970, 1, 1)).days
        except ValueError:
            return None
        return days * DAY_NS if 1800 < year < 2200 else None


class Clock(NamedTuple):
    ns: int
    #: The zone as written; empty for none.
    zone: str = ""


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())


@lru_cache(maxsize=8192)
def parse_day(text: str) -> Day | None:
    plain = _WEEKDAY.sub("", _plain(text).strip(" ,'").lower())
    plain = re.sub(r"^(\d{4})年(\d\d?)月(\d\d?)日$", r"\1-\2-\3", plain)
    plain = re.sub(r"^((?:19|20)\d\d-[01]\d)$", r"\1-01", plain)  # a month begins on its first
    plain = re.sub(r"^([^\W\d_]{3,9}\.? (?:19|20)\d\d)$", r"1 \1", plain)
    if match := _NUMERIC_DATE.fullmatch(plain):
        first, separator, second, third = match.groups()
        numbers = int(first), int(second), int(third)
        if len(first) == 4:
            return Day(numbers, ("ymd",)) if len(third) < 4 else None
        year_last = ("dmy", "mdy") if len(third) > 1 else ()
        year_first = ("ymd",) if len(first) == 2 and len(third) == 2 else ()
        return Day(numbers, year_last + year_first, separator) if year_last else None
    words, digits = re.findall(r"[^\W\d_]{3,}", plain), re.findall(r"\d+", plain)
    month = _month(words[0]) if len(words) == 1 else None
    if not month or len(digits) != 2 or len(plain) > 24:
        return None
    year, day = digits if len(digits[0]) == 4 else digits[::-1]
    known = len(year) in (2, 4) and len(day) <= 2
    return Day((int(year), month, int(day)), ("ymd",)) if known else None


def _month(word: str) -> int | None:
    numbered = enumerate(_MONTH_STARTS, 1)
    return next((n for n, starts in numbered if word.startswith(tuple(starts.split()))), None)


def parse_clock(text: str) -> Clock | None:
    """A time of day with its zone, if any. 24:00 is the end of the day."""
    match = _CLOCK_AND_ZONE.fullmatch(text.strip() if text.isascii() else _plain(text))
    if not match:
        return None
    hour, minute, second = int(match[1]), int(match[2]), int(match[3] or 0)
    if match[5]:
        is_morning = match[5] in "aAfF"  # Swedish has fm and em
        if hour > 12 and is_morning:
            return None
        hour = hour % 12 + (0 if is_morning else 12)
    seconds = hour * 3600 + minute * 60 + second
    zone = match[6].strip()
    if minute > 59 or second > 60 or seconds > 86_400 or (zone and not _is_zone(zone)):
        return None
    return Clock(seconds * SECOND_NS + int((match[4] or "")[:9].ljust(9, "0")), zone)


def parse_stamp(text: str) -> tuple[Day, Clock] | None:
    """A date with or without a time of day, in either order."""
    if len(text) > 100:
        return None
    plain = _plain(text).strip("'[]")
    if (other := _OTHER_CLOCK.fullmatch(plain)) and not parse_day(plain):
        day_text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", other[1])
        plain = f"{day_text} {other[2]}:{other[3]}:{other[4] or '00'}{other[5] or ''}"
    start = _CLOCK_START.search(plain)
    if not start:
        day = parse_day(plain)
        return (day, Clock(0)) if day else None
    before, after = plain[: start.start()], plain[start.start() :]
    if not before:
        after, _, before = after.rpartition(" ")
    elif (year := re.search(r" \d{4}$", after)) and not parse_day(before):  # as `date` writes it
        before, after = before + year[0], after[: year.start()]
    day = parse_day(re.sub(r"(?:(?<=\d)T|\b(?:at|um|om|u) |[ ,_:@-])+$", "", before))
    clock = parse_clock(after.rstrip(","))
    return (day, clock) if day and clock else None


def _is_zone(text: str) -> bool:
    return text.upper() in ZONE_NAMES or zone_offset_ns(text) is not None


@lru_cache(maxsize=256)
def zone_offset_ns(text: str) -> int | None:
    """East of UTC, from "+01:00", "GMT+0100 (Central European Standard Time)" or "CEST"."""
    if match := _OFFSET.match(text.upper()):
        minutes = int(match[2]) * 60 + int(match[3] or 0)
        sign = -1 if match[1] == "-" else 1
        return sign * minutes * 60 * SECOND_NS if minutes <= 14 * 60 else None
    hours = _ZONE_HOURS.get(text.upper().strip("()"))
    return None if hours is None else hours * HOUR_NS
