"""Text from the catalogue, and numbers, money and dates as a locale writes them."""

import re
import tomllib
from datetime import date
from functools import cache
from importlib.resources import files
from math import floor, isfinite, log10
from typing import Any

import pandas as pd
from babel import Locale, dates, numbers

from heatlens.reports.document import Shown
from heatlens.reports.translation import Translator
from heatlens.text import Message
from heatlens.text import Wording as MessageWording

LANGUAGES = ("en", "hr")
NOTHING = "–"
_NO_BREAK = "\u00a0"
#: Not one that is part of a name, or of a setting to be typed into the plant file.
_A_NUMBER = re.compile(r"(?<![\w/.,-])(?<!= )(?>(-?\d+(?:,\d{3})*(?:\.\d+)?))(?![\w/]|\.\d)( ?%)?")


@cache
def catalogue(language: str) -> dict[str, Any]:
    """All the files of `text/LANGUAGE/`, with their tables' keys joined by points."""
    entries: dict[str, Any] = {}
    folder = files("heatlens.reports").joinpath("text", language)
    for file in sorted(folder.iterdir(), key=lambda file: file.name):
        for table, keys in tomllib.loads(file.read_text(encoding="utf-8")).items():
            entries |= {f"{table}.{key}": value for key, value in keys.items()}
    return entries


@cache
def translator(language: str) -> Translator:
    labels = {key: text for key, text in catalogue(language).items() if key.startswith("label.")}
    return Translator({key.removeprefix("label."): text for key, text in labels.items()})


class Wording:
    """Call it with a key of the catalogue. Values are put in as text, never read as templates."""

    def __init__(self, locale: str, currency: str | None = None, timezone: str = "UTC") -> None:
        self.locale = Locale.parse(locale)
        self.language = self.locale.language if self.locale.language in LANGUAGES else "en"
        self.currency, self.timezone = currency, timezone
        self._entries = catalogue(self.language)
        # Names of months follow the language of the text, and digits follow the locale.
        self._names = self.locale if self.locale.language == self.language else Locale("en", "GB")

    def __call__(self, key: str, /, **values: object) -> str:
        entry = self._entries.get(key) or catalogue("en")[key]
        return str(entry).format_map(values)

    def has(self, key: str) -> bool:
        return key in self._entries

    def days(self, count: int) -> str:
        forms = self._entries["unit.days"]
        form = forms.get(self._names.plural_form(count), forms["other"])
        return Shown(f"{self.number(count, 0)}{_NO_BREAK}{form}", count, "0")

    def label(self, english: str) -> str:
        """Text that the analysis wrote, in this language and with this locale's numbers."""
        if isinstance(english, Message):
            return MessageWording(str(self.locale))(english)
        text = english if self.language == "en" else translator(self.language)(english)
        return _A_NUMBER.sub(self._relocalised, text)

    def number(
        self, value: float | None, digits: int | None = None, unit: str = "", signed: bool = False
    ) -> str:
        """Without `digits`, three significant ones or the whole number."""
        if value is None or not isfinite(value):
            return NOTHING
        if digits is None:
            digits = min(max(2 - floor(log10(abs(value))), 0), 4) if value else 0
        pattern = "#,##0" + ("." + "0" * digits if digits else "")
        rounded = round(value, digits) + 0.0  # never "-0"
        text = numbers.format_decimal(rounded, pattern, locale=self.locale).replace("-", "−")
        text = f"+{text}" if signed and rounded > 0 else text
        shown = Shown(text, value, pattern)
        return shown.with_unit(unit) if unit else shown

    def exact(self, value: float | None, unit: str = "") -> str:
        """A setting, with the digits that it was written with."""
        digits = len(f"{value or 0:.6f}".rstrip("0").partition(".")[2])
        return self.number(value, digits, unit)

    def kwh(self, value: float | None, signed: bool = False) -> str:
        size = abs(value or 0)
        return self.number(value, 0 if size >= 100 or not size else 1 + (size < 10), "kWh", signed)

    def kg(self, value: float | None) -> str:
        return self.number(value, 0 if abs(value or 0) >= 100 else 1, "kg")

    def percent(self, share: float | None, digits: int = 0, signed: bool = False) -> str:
        if share is None:
            return NOTHING
        text = self.number(100 * share, digits, "%", signed)
        return Shown(text, share, "0" + ("." + "0" * digits if digits else "") + "%")

    def coverage(self, share: float | None) -> str:
        """Rounded down, so that 100 % means all of it."""
        if share is None:
            return NOTHING
        tenths = floor(1000 * share + 1e-3)
        return self.percent(tenths / 1000, 1 if tenths % 10 else 0)

    def money(self, value: float | None, signed: bool = False, digits: int | None = None) -> str:
        if value is None or self.currency is None:
            return NOTHING
        if digits is None:
            digits = numbers.get_currency_precision(self.currency)
        decimals = "." + "0" * digits if digits else ""
        pattern = self.locale.currency_formats["standard"].pattern.replace(".00", decimals)
        symbol = numbers.get_currency_symbol(self.currency, self.locale)
        if symbol[-1].isalpha():
            pattern = pattern.replace("¤#", f"¤{_NO_BREAK}#")
        rounded = round(value, digits) + 0.0
        text = numbers.format_currency(
            rounded, self.currency, pattern, self.locale, currency_digits=False
        ).replace("-", "−")
        text = f"+{text}" if signed and rounded > 0 else text
        return Shown(text, value, f'#,##0{decimals} "{self.currency}"')

    def price(self, value: float | None, per: str) -> str:
        """With as many digits as it has, up to five."""
        if value is None:
            return NOTHING
        digits = max(2, len(f"{value:.5f}".rstrip("0").partition(".")[2]))
        return self.number(value, digits, f"{self.currency}/{per}")

    def day(self, day: str | date) -> str:
        in_own_language = self._names is self.locale
        style = "medium" if in_own_language else "short"
        return dates.format_date(self._date(day), style, self.locale)

    def day_and_month(self, day: str | date) -> str:
        return self._skeleton("MMMd", day)

    def month(self, day: str | date, short: bool = False) -> str:
        return self._skeleton("MMM" if short else "yMMMM", day)

    def moment(self, time: str) -> str:
        local = pd.Timestamp(time).tz_convert(self.timezone)
        return f"{self.day(local.date())} {local:%H:%M}"

    def period(self, period: dict[str, str]) -> str:
        if period["kind"] == "month":
            return self.month(period["first_day"])
        if period["kind"] == "year":
            return self._skeleton("y", period["first_day"])
        ends = dict.fromkeys(self.day(period[end]) for end in ("first_day", "last_day"))
        return " – ".join(ends)

    def weekday(self, number: int) -> str:
        return str(dates.get_day_names("wide", "stand-alone", self._names)[number])

    def _skeleton(self, skeleton: str, day: str | date) -> str:
        pattern = self._names.datetime_skeletons[skeleton]
        return dates.format_date(self._date(day), str(pattern), self._names)

    def _date(self, day: str | date) -> date:
        if isinstance(day, date):
            return day
        moment = pd.Timestamp(day)
        return (moment.tz_convert(self.timezone) if moment.tzinfo else moment).date()

    def _relocalised(self, figure: re.Match[str]) -> str:
        marks = {
            ",": numbers.get_group_symbol(self.locale),
            ".": numbers.get_decimal_symbol(self.locale),
            "-": "−",
        }
        percent = f"{_NO_BREAK}%" if figure[2] else ""
        return figure[1].translate(str.maketrans(marks)) + percent


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    return text if text[:2].isupper() else text[:1].lower() + text[1:]


def wording_of(data: dict[str, Any]) -> Wording:
    """The wording that a report's JSON asks for."""
    about = data["report"]
    timezone = about["plant"]["timezone"] if about["kind"] == "plant" else "UTC"
    return Wording(about["locale"], about.get("currency"), timezone)
