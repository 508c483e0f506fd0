"""Numbers and times with the way to write them, but not yet in any locale."""

from dataclasses import dataclass
from datetime import date, datetime
from math import floor, isfinite, log10
from typing import Literal
from zoneinfo import ZoneInfo

#: Decimals of the units whose sensors or meaning allow no more.
_UNIT_DIGITS = {"°C": 1, "K": 1, "%": 0, "W/m²": 0, "Hz": 0}


@dataclass(frozen=True, slots=True)
class Number:
    """With the unit "%", `value` is a share: 0.5 is written as 50 %."""

    value: float | None
    unit: str = ""
    #: Decimals. Without them, the unit's usual ones, or else `significant` digits.
    digits: int | None = None
    signed: bool = False
    significant: int = 3
    #: The unit is a currency's code.
    is_money: bool = False

    @property
    def is_known(self) -> bool:
        return self.value is not None and isfinite(self.value)

    @property
    def decimals(self) -> int:
        if self.digits is not None:
            return self.digits
        if self.unit in _UNIT_DIGITS and self.significant == 3:
            return _UNIT_DIGITS[self.unit]
        if not self.value or not self.is_known or type(self.value) is int:
            return 0
        size = abs(float(f"{self.value:.{self.significant}g}")) * (100 if self.unit == "%" else 1)
        most = 2 if self.unit == "kWh" else self.significant + 2
        return min(max(self.significant - 1 - floor(log10(size)), 0), most)


def percent(share: float | None, digits: int = 0, signed: bool = False) -> Number:
    return Number(share, "%", digits, signed)


def coverage(share: float | None) -> Number:
    """A share of time, rounded down to a tenth of a per cent, so that 100 % means all of it."""
    if share is None or not isfinite(share):
        return percent(None)
    tenths = floor(1000 * share + 1e-3)
    return percent(tenths / 1000, 1 if tenths % 10 or (share > 0 and not tenths) else 0)


def money(
    amount: float | None, currency: str | None, digits: int | None = None, signed: bool = False
) -> Number:
    """An amount with the currency's own decimals. Without a currency it is unknown."""
    return Number(amount if currency else None, currency or "", digits, signed, is_money=True)


def exact(value: float | None, unit: str = "", least_digits: int = 0) -> Number:
    """A setting or a price, with the decimals that it was written with, up to six."""
    decimals = f"{(value or 0) * (100 if unit == '%' else 1):.6f}".rstrip("0").partition(".")[2]
    return Number(value, unit, max(len(decimals), least_digits))


TimeStyle = Literal[
    "moment", "day", "day_and_month", "month", "short_month", "short_month_and_year", "year",
    "weekday",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Time:
    """A date or a moment. Text is read as ISO 8601, and "2026-11" as that month's first day."""

    value: date | datetime | str
    style: TimeStyle = "day"
    #: The time zone to show a moment in. Without it, the moment's own.
    zone: str | None = None

    @property
    def local(self) -> date | datetime:
        value = self.value
        if isinstance(value, str):
            value = datetime.fromisoformat(f"{value}-01" if len(value) == len("2026-11") else value)
        if isinstance(value, datetime) and value.tzinfo and self.zone:
            return value.astimezone(ZoneInfo(self.zone))
        return value
