"""The plant file's `[tariff]`: what running the plant costs."""

import re
from datetime import timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from heatlens.errors import InputError
from heatlens.plant.schema import Section, key_error
from heatlens.plant.tariffs.calendar import Hours, Months, Weekdays
from heatlens.plant.tariffs.dated import Dated, Signed
from heatlens.plant.times import Duration, LocalTime, TimeZoneName

DateOrder = Literal["dmy", "mdy", "ymd"]


def _currency_code(code: str) -> str:
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise InputError(f'"{code}" is not a currency code. Write three letters, like "EUR".')
    return code.upper()


class Rate(Section):
    """A price for some hours, weekdays and months of local time."""

    name: str | None = None
    price: Signed
    hours: Hours | None = None
    days: Weekdays | None = None
    months: Months | None = None
    #: Narrows the rate to the time in which the clocks are put forward, or back.
    clock: Literal["summer", "winter"] | None = None
    start: LocalTime | None = Field(None, alias="from")
    end: LocalTime | None = Field(None, alias="to")


class MarketPrices(Section):
    """Prices by the hour or quarter hour: (the file's price + surcharge) x factor."""

    #: With a `url`, where its prices are kept.
    file: str | None = None
    per: Literal["kWh", "MWh"]
    #: Hundredths of the currency. The surcharge stays in the currency itself.
    prices_in: Literal["pence", "cents"] | None = None
    #: The price's heading in a file, or its path in a row of JSON.
    column: str | None = None
    url: str | None = None
    rows: str = ""
    time: str | None = None
    headers: dict[str, str] = Field(default_factory=dict)
    #: The longest period that one request asks for.
    slice: Duration = Field(timedelta(days=7), ge=timedelta(days=1))
    timezone: TimeZoneName | None = None
    date_order: DateOrder | None = None
    surcharge: Signed | None = None
    factor: PositiveFloat = 1.0

    @model_validator(mode="after")
    def _has_one_origin(self) -> "MarketPrices":
        if self.prices_in and self.factor < 0.1:
            raise key_error("factor", f"{self.prices_in} need no factor. Give only the tax's.")
        if self.url is None:
            if self.file is None:
                raise key_error("file", 'give the prices\' "file", or their "url".')
            for key in sorted(self.model_fields_set & {"rows", "time", "headers", "slice"}):
                raise key_error(key, "this is for prices from a url. Remove it.")
            return self
        if not re.match(r"https?://[^/?@]+([/?]|$)", self.url):
            raise key_error("url", "start it with https://, and keep user and password out of it.")
        for key, example in (("time", "valid_from"), ("column", "price")):
            if getattr(self, key) is None:
                raise key_error(key, f'name its place in a row of the reply: {key} = "{example}".')
        if self.date_order:
            raise key_error("date_order", "this is for prices from a file. Remove it.")
        return self


class Prices(Section):
    """What a supplier charges."""

    #: Per kWh, wherever no rate and no market price applies.
    price: Signed | None = None
    rates: tuple[Rate, ...] = ()
    market: MarketPrices | None = None
    standing_charge_per_month: Dated | None = None
    #: On the highest quarter-hour mean of each local month.
    demand_charge_per_kw: Dated | None = None
    demand_charge_hours: Hours | None = None

    @property
    def has_prices(self) -> bool:
        return bool(self.price or self.rates or self.market)


class Alternative(Prices):
    """Another supplier's offer, in the tariff's currency."""

    name: str = Field(min_length=1)

    @model_validator(mode="after")
    def _has_a_price(self) -> "Alternative":
        if not self.has_prices:
            raise key_error("price", "an alternative needs a price, rates or market prices.")
        return self


class Tariff(Prices):
    currency: Annotated[str, AfterValidator(_currency_code)] | None = None
    #: Per kWh that the building exports, and so what the plant's share of its solar power costs.
    export_price: Signed | None = None
    maintenance_per_year: Dated | None = None
    co2_kg_per_kwh: Dated | None = None
    primary_factor: Dated | None = None
    alternative: tuple[Alternative, ...] = ()

    @model_validator(mode="after")
    def _money_has_a_currency(self) -> "Tariff":
        charges = self.standing_charge_per_month, self.demand_charge_per_kw, self.alternative
        others = self.maintenance_per_year or self.export_price
        if (self.has_prices or any(charges) or others) and not self.currency:
            raise key_error("currency", 'prices need their currency. Add currency = "EUR".')
        return self
