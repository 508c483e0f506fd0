"""Write messages, numbers and times in one reader's language and locale."""

import gettext
import re
from datetime import datetime
from functools import cache, cached_property
from numbers import Integral, Real
from string import Formatter
from typing import TYPE_CHECKING, Any

from heatlens.text.catalogue import translations
from heatlens.text.values import Number, Time, exact

if TYPE_CHECKING:
    from babel import Locale

LANGUAGES = ("en", "hr")
ABSENT = "–"
_NO_BREAK = "\u00a0"
_NUMBER_SPEC = re.compile(r"(\+)?,?(?:\.(\d+))?([fg%d]?)")
_SKELETONS = {
    "day_and_month": "MMMd", "month": "yMMMM", "short_month": "MMM",
    "short_month_and_year": "yMMM", "year": "y",
}  # fmt: skip

#: Anything that can be drawn. A string is a `Message`, or a user's own text.
Text = str | Number | Time | None


class Shown(str):
    """A number as the reader sees it, which a spreadsheet can still have as a number."""

    value: float
    spreadsheet_format: str
    #: The text in two parts, for a tile that sets the unit smaller. Money has all in `amount`.
    amount: str
    unit: str


def plain_text(text: str) -> str:
    """With the keyboard's minus and space, for a terminal or a log."""
    return text.replace("−", "-").replace(_NO_BREAK, " ").replace("\u202f", " ")


class Wording:
    """Call it with any `Text`. Values are put into a template as text, never read as one."""

    def __init__(self, locale: str = "en_GB", for_customer: bool = False) -> None:
        self.name, self.for_customer = locale, for_customer
        language = re.split("[_-]", locale)[0].lower()
        self.language = language if language in LANGUAGES else "en"
        self._is_translated = language in LANGUAGES

    def __call__(self, text: Text | float) -> str:
        if isinstance(text, str):
            if not hasattr(text, "template"):
                return text
            parts = vars(text)
            return self._message(parts["kind"], parts["template"], parts["values"], parts["plural"])
        if text is None:
            return ABSENT
        if isinstance(text, Time):
            return self._time(text)
        if isinstance(text, Number):
            return self._number(text)
        return self._number(Number(int(text) if isinstance(text, Integral) else text))

    def plain(self, kind: str, template: str, values: dict[str, Any], plural: str | None) -> str:
        return plain_text(self._message(kind, template, values, plural))

    @cached_property
    def locale(self) -> "Locale":
        return _locale(self.name)

    @cached_property
    def _names(self) -> "Locale":
        """Names of months follow the language of the text, where digits follow the locale."""
        return self.locale if self._is_translated else _locale("en_GB")

    @cached_property
    def _separators(self) -> dict[int, str]:
        """A page has hundreds of numbers, and Babel's own formatting takes ten times as long."""
        from babel.numbers import get_decimal_symbol, get_group_symbol

        return {ord(","): get_group_symbol(self.locale), ord("."): get_decimal_symbol(self.locale)}

    @cached_property
    def _translations(self) -> gettext.NullTranslations:
        return translations(self.language)

    def _message(self, kind: str, template: str, values: dict[str, Any], plural: str | None) -> str:
        if kind == "remedy" and self.for_customer:
            return ""
        if kind == "joined":
            return template.join(filter(None, map(self, values["parts"])))
        if kind == "listed":
            from babel.lists import format_list

            items = [self(part) for part in values["parts"]]
            return format_list(items, "or" if template == "or" else "standard", self._names)
        if plural is None:
            template = self._translations.gettext(template)
        else:
            template = self._translations.ngettext(template, plural, values["count"])
        if "{" not in template and "}" not in template:
            return template
        return "".join(
            literal + ("" if name is None else self._value(values[name], spec or ""))
            for literal, name, spec, _ in _parsed(template)
        )

    def _value(self, value: Any, spec: str) -> str:
        if isinstance(value, Real) and spec:
            return self._number(_as_specified(float(value), spec))
        text = self(value)
        if spec == "cap":
            return text[:1].upper() + text[1:]
        # An abbreviation such as COP keeps its capitals.
        return text[:1].lower() + text[1:] if spec == "lower" and not text[:2].isupper() else text

    def _number(self, number: Number) -> str:
        if number.value is None or not number.is_known:
            return ABSENT
        digits, unit = number.decimals, self(number.unit)
        if number.is_money and number.digits is None:
            from babel.numbers import get_currency_precision

            digits = get_currency_precision(unit)
        decimals = "." + "0" * digits if digits else ""
        # Adding zero turns -0.0 into 0.0.
        rounded = round(float(number.value) * (100 if unit == "%" else 1), digits) + 0.0
        if number.is_money:
            from babel import numbers

            pattern = self.locale.currency_formats["standard"].pattern.replace(".00", decimals)
            if numbers.get_currency_symbol(unit, self.locale)[-1].isalpha():
                pattern = pattern.replace("¤#", f"¤{_NO_BREAK}#")
            amount = numbers.format_currency(
                rounded, unit, pattern, self.locale, currency_digits=False
            )
        else:
            amount = f"{rounded:,.{digits}f}".translate(self._separators)
        amount = "+" * (number.signed and rounded > 0) + amount.replace("-", "−")
        beside = "" if number.is_money else unit
        shown = Shown(f"{amount}{_NO_BREAK}{beside}" if beside else amount)
        shown.value, shown.amount, shown.unit = float(number.value), amount, beside
        quoted = unit.replace('"', "")
        shown.spreadsheet_format = (
            f"0{decimals}%" if unit == "%" else f"#,##0{decimals}" + f' "{quoted}"' * bool(unit)
        )
        return shown

    def _time(self, time: Time) -> str:
        from babel import dates

        local = time.local
        day = local.date() if isinstance(local, datetime) else local
        if time.style in _SKELETONS:
            pattern = self._names.datetime_skeletons[_SKELETONS[time.style]]
            return dates.format_date(day, str(pattern), self._names)
        if time.style == "weekday":
            return dates.format_date(day, "cccc", self._names)
        text = dates.format_date(day, "medium" if self._is_translated else "short", self.locale)
        return f"{text} {local:%H:%M}" if time.style == "moment" else text


def _as_specified(value: float, spec: str) -> Number:
    parts = _NUMBER_SPEC.fullmatch(spec)
    if parts is None:
        raise ValueError(f'"{spec}" is no format for a number in a message')
    sign, digits, style = parts.groups()
    if style == "g":
        digits = exact(value := float(f"{value:.{digits or 6}g}")).digits
    return Number(value, "%" * (style == "%"), int(digits or 0), bool(sign))


@cache
def _parsed(template: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(Formatter().parse(template))


@cache
def _locale(name: str) -> "Locale":
    from babel import Locale

    return Locale.parse(name.replace("-", "_"))
