"""The price of electricity at any time. Where the plant file gives none, there is none."""

from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.errors import did_you_mean
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.plant.tariffs.calendar import in_hours, month_numbers, weekday_numbers
from heatlens.plant.tariffs.dated import values_at, within
from heatlens.plant.tariffs.schema import MarketPrices, Prices, Rate, Tariff
from heatlens.plant.tariffs.table_file import TableFile, read_table

#: What `prices_and_rates` gives beside the positions of the tariff's rates.
STANDARD, MARKET = -1, -2
_HOUR_NS = 3_600_000_000_000
#: In these currencies, no kWh usually costs this much.
_DEAR, _DEAREST = ("EUR", "GBP", "USD", "CHF", "AUD", "CAD", "NZD"), 2.0


def tariff_of(plant: Plant) -> Tariff:
    """The plant's tariff; an empty one if it has none."""
    if isinstance(plant.tariff, list):
        raise plant.error(
            "tariff",
            "write one [tariff] table. A price that changes is a list: "
            "price = [{ value = 0.16 }, { from = 2026-10-01, value = 0.18 }].",
        )
    return plant.section("tariff", Tariff) or Tariff()


def alternatives_of(plant: Plant) -> list[tuple[str, Tariff]]:
    """Each alternative by its name: the plant's tariff with that offer's prices and charges."""
    own = tariff_of(plant)
    return [
        (
            offer.name,
            own.model_copy(update={key: getattr(offer, key) for key in Prices.model_fields}),
        )
        for offer in own.alternative
    ]


def currency(plant: Plant) -> str | None:
    return tariff_of(plant).currency


def check(plant: Plant) -> None:
    """Validate `[tariff]` and the price file that it names."""
    for market in markets_of(plant):
        listed = _market_column(plant, market)
        is_whole = market.url and market.per == "kWh" and not market.prices_in
        # A released file of prices is left alone.
        if is_whole and currency(plant) in _DEAR and listed.median() * market.factor > _DEAREST:
            raise plant.error(
                "tariff.market",
                f"a usual price is {listed.median():g} {currency(plant)} per kWh. Set prices_in = "
                '"pence" or "cents", or per = "MWh".',
            )


def markets_of(plant: Plant) -> list[MarketPrices]:
    tariff = tariff_of(plant)
    return [prices.market for prices in (tariff, *tariff.alternative) if prices.market]


def electricity_prices(plant: Plant, utc_index: pd.Index) -> "pd.Series[float] | None":
    """The price per kWh at each time, NaN where none is given. None without any price."""
    if not tariff_of(plant).has_prices:
        return None
    return pd.Series(prices_and_rates(plant, pd.DatetimeIndex(utc_index))[0], index=utc_index)


def prices_and_rates(
    plant: Plant, times: pd.DatetimeIndex, tariff: Tariff | None = None
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Each time's price, and what set it: the market, else the first rate that fits."""
    tariff = tariff or tariff_of(plant)
    prices = values_at(tariff.price, times, plant.timezone)
    rate_numbers = np.full(len(times), STANDARD, dtype=np.int64)
    for number, rate in reversed(list(enumerate(tariff.rates))):
        applies = _applies(rate, times, plant.timezone)
        prices[applies] = values_at(rate.price, times[applies], plant.timezone)
        rate_numbers[applies] = number
    if tariff.market:
        market = market_prices(plant, tariff.market, times)
        listed = ~np.isnan(market)
        prices[listed], rate_numbers[listed] = market[listed], MARKET
    return prices, rate_numbers


def blended(
    grid: NDArray[np.float64], export: NDArray[np.float64], solar_share: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The price of electricity of which a share is own solar power, and costs the export."""
    bought = np.where(solar_share < 1, (1 - solar_share) * grid, 0.0)
    return bought + np.where(solar_share > 0, solar_share * export, 0.0)


def is_low_tariff(plant: Plant, utc_index: pd.Index) -> "pd.Series[bool] | None":
    """Whether each time is cheaper than the mean of its local day.

    None where the price does not depend on the time of use.
    """
    tariff = tariff_of(plant)
    if not (tariff.rates or tariff.market):
        return None
    times = pd.DatetimeIndex(utc_index)
    if not len(times):
        return pd.Series(False, index=utc_index)
    margin = pd.Timedelta(days=5)
    grid = pd.date_range(times.min().floor("D") - margin, times.max() + margin, freq="15min")
    by_day = pd.Series(prices_and_rates(plant, grid)[0]).groupby(_local_days(grid, plant.timezone))
    daily = by_day.agg(["mean", "min", "max"])
    # A day with one price, such as a cheap Sunday, is judged against its week.
    weekly = daily["mean"].rolling(7, center=True, min_periods=1).mean()
    usual = daily["mean"].where(daily["max"] > daily["min"], weekly)
    limits = usual.reindex(_local_days(times, plant.timezone)).to_numpy()
    return pd.Series(prices_and_rates(plant, times)[0] < limits - 1e-9, index=utc_index)


def market_path(plant: Plant, market: MarketPrices) -> Path:
    """The file of prices. A URL's is named after what is asked, so that others never mix in."""
    asked = repr((market.url, market.rows, market.time, market.column, market.timezone))
    return plant.resolve(market.file or f"prices/{sha256(asked.encode()).hexdigest()[:12]}.csv")


def market_file(plant: Plant, market: MarketPrices) -> TableFile:
    path = market_path(plant, market)
    if market.url and not path.exists():
        nothing = pd.DataFrame({"price": []}, index=pd.DatetimeIndex([], tz="UTC"), dtype=float)
        return TableFile(nothing, "")
    table = read_table(path, market.timezone or plant.timezone, market.date_order)
    if market.url and list(table.rows.columns) != ["price"]:
        problem = f'fetched prices are kept in it, so {path.name} must have just "time,price".'
        raise plant.error("tariff.market.file", problem)
    return table


def _local_days(times: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    return times.tz_convert(timezone).tz_localize(None).normalize()


def _applies(rate: Rate, times: pd.DatetimeIndex, timezone: str) -> NDArray[np.bool_]:
    local = times.tz_convert(timezone)
    applies = within(times, rate.start, rate.end, timezone)
    if rate.hours:
        applies &= in_hours(local, rate.hours)
    if rate.days:
        applies &= np.isin(local.day_of_week, weekday_numbers(rate.days))
    if rate.months:
        applies &= np.isin(local.month, month_numbers(rate.months))
    if rate.clock:
        applies &= _is_summer_time(local) == (rate.clock == "summer")
    return applies


def _is_summer_time(local: pd.DatetimeIndex) -> NDArray[np.bool_]:
    offsets = local.tz_localize(None) - local.tz_convert(None)
    summer = np.zeros(len(local), dtype=bool)
    for year in local.year.unique():
        solstices = (pd.Timestamp(year, month, 21, 12, tz=local.tz) for month in (6, 12))
        winter = min(moment.utcoffset() or pd.Timedelta(0) for moment in solstices)
        summer |= (local.year == year) & (offsets.total_seconds() > winter.total_seconds())
    return summer


def _market_column(plant: Plant, market: MarketPrices) -> "pd.Series[float]":
    rows = market_file(plant, market).rows
    names = [str(name) for name in rows.columns]
    wanted = column_key(market.column) if market.column and not market.url else None
    places = [place for place, name in enumerate(names) if wanted in (None, column_key(name))]
    if len(places) == 1:
        return rows.iloc[:, places[0]]
    key = "tariff.market" if market is tariff_of(plant).market else "tariff.alternative.market"
    if not names:
        raise plant.error(f"{key}.file", f"{market.file} holds no prices. Check the file.")
    raise plant.error(
        f"{key}.column",
        f"name the column of {market.file} that holds the price: one of {', '.join(names)}."
        + did_you_mean(market.column or "", names),
    )


def market_prices(
    plant: Plant, market: MarketPrices, times: pd.DatetimeIndex
) -> NDArray[np.float64]:
    listed = _market_column(plant, market)
    if not len(listed):
        return np.full(len(times), np.nan)
    starts = pd.DatetimeIndex(listed.index).as_unit("ns").to_numpy(dtype="int64")
    # A price holds for the file's step around it, so that it never fills a missing row.
    steps = np.diff(starts)
    before, own = np.r_[0, steps], np.r_[steps, _HOUR_NS]
    after = np.r_[steps[1:], 0, 0][: len(starts)]
    around = np.where(np.maximum(before, after) > 0, np.maximum(before, after), _HOUR_NS)
    ends = starts + np.minimum(np.minimum(own, around), _HOUR_NS)
    wanted = times.as_unit("ns").to_numpy(dtype="int64")
    row = np.searchsorted(starts, wanted, side="right") - 1
    per_kwh = listed.to_numpy()[row] / (1000 if market.per == "MWh" else 1)
    per_kwh = per_kwh / (100 if market.prices_in else 1)
    prices = np.where((row >= 0) & (wanted < ends[row]), per_kwh, np.nan)
    if market.surcharge:
        prices += values_at(market.surcharge, times, plant.timezone)
    return prices * market.factor
