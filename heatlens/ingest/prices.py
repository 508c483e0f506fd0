"""Fetch a tariff's market prices from a JSON URL, and keep them in a file beside the plant's.

A price that is kept is never replaced, so an issued report comes out the same when it is redone.
"""

import json
import os
from collections.abc import Iterator
from math import isfinite
from typing import Any
from urllib.parse import quote, urljoin, urlsplit

import numpy as np
import pandas as pd

from heatlens.errors import HeatlensError, InputError
from heatlens.ingest.rows import EARLIEST_NS, parse_stamp, shown
from heatlens.ingest.sources.base import SourceError
from heatlens.ingest.sources.json_path import ABSENT, find
from heatlens.ingest.sources.shared_fetch import fetch_shared
from heatlens.ingest.sources.url import PLACEHOLDER, VARIABLE, records_of, with_period
from heatlens.plant.model import Plant
from heatlens.plant.tariffs.prices import market_file, market_path, market_prices, markets_of
from heatlens.plant.tariffs.schema import MarketPrices
from heatlens.store.durable import replacing

_TIMEOUT_S, _MOST_PAGES = 30, 50
#: Prices that a supplier lacks this long after their time will not come.
_SETTLED = pd.Timedelta(days=3)
_FURTHEST_AHEAD = pd.Timedelta(days=366)


def update_prices(plant: Plant, start: pd.Timestamp, end: pd.Timestamp) -> list[str]:
    """Fetch the prices of a range that are not kept yet. Returns what went wrong, if anything."""
    problems = []
    for market in markets_of(plant):
        try:
            if market.url:
                _update(plant, market, start, end)
        except (HeatlensError, OSError) as error:
            problems.append(f"market prices were not fetched: {error}")
    return problems


def try_prices(plant: Plant, now: pd.Timestamp) -> Iterator[tuple[bool, str]]:
    """Ask each URL for the last day's prices, and keep nothing: whether it works, and a line."""
    for market in (one for one in markets_of(plant) if one.url):
        try:
            prices = _fetch(plant, market, now.floor("D") - pd.Timedelta(days=1), now.ceil("h"))
        except HeatlensError as error:
            yield False, f"market prices: {error}"
            continue
        newest = f"; the newest is {prices[max(prices)]:g} per {market.per}" if prices else ""
        yield True, f"Market prices: {len(prices)} in the reply{newest}."


def _update(plant: Plant, market: MarketPrices, start: pd.Timestamp, end: pd.Timestamp) -> None:
    now = pd.Timestamp.now("UTC")
    start, end = max(start, pd.Timestamp(EARLIEST_NS, tz="UTC")), min(end, now)
    times = pd.date_range(start.floor("15min"), end, freq="15min")
    # The surcharge has dates of its own, and says nothing of what is kept.
    times = times[
        np.isnan(market_prices(plant, market.model_copy(update={"surcharge": None}), times))
    ]
    zone, days = market.timezone or plant.timezone, max(market.slice.days, 1)
    asked: set[pd.Timestamp] = plant.remember(("prices asked for", market_path(plant, market)), set)
    lacking = sorted(set(times.tz_convert(zone).tz_localize(None).normalize()) - asked)
    fetched: dict[int, float] = {}
    try:
        while lacking:
            stop = lacking[0] + pd.Timedelta(days=days)
            first, last = (_in_utc(day, zone) for day in (lacking[0], stop))
            fetched |= _fetch(plant, market, first, last)
            asked.update(day for day in lacking if day < stop and last < now - _SETTLED)
            has_period = PLACEHOLDER.search(market.url or "")
            lacking = [day for day in lacking if day >= stop and has_period]
    finally:
        _keep(plant, market, fetched)


def _in_utc(day: pd.Timestamp, zone: str) -> pd.Timestamp:
    return day.tz_localize(zone, ambiguous=True, nonexistent="shift_forward").tz_convert("UTC")


def _fetch(
    plant: Plant, market: MarketPrices, start: pd.Timestamp, end: pd.Timestamp
) -> dict[int, float]:
    """Prices as the supplier writes them, by their start in ns. Follows a reply's `next` page."""
    zone = market.timezone or plant.timezone
    url = with_period(market.url or "", start.value, end.value, zone)
    url = VARIABLE.sub(lambda match: quote(_secret(match[1]), safe=""), url)
    headers = {k: VARIABLE.sub(lambda m: _secret(m[1]), v) for k, v in market.headers.items()}
    prices: dict[int, float] = {}
    for _ in range(_MOST_PAGES):
        body = fetch_shared(url, headers, _TIMEOUT_S, None, reuse_s=60, reader=plant.id)[1]
        try:
            reply = json.loads(body)
        except (ValueError, RecursionError):
            raise SourceError("the reply is not JSON. Check the URL.") from None
        prices |= _prices_in(reply, market, zone)
        following = reply.get("next") if isinstance(reply, dict) else None
        # The headers may hold a key, so no other server is asked.
        if (
            not isinstance(following, str)
            or urlsplit(urljoin(url, following))[:2] != urlsplit(url)[:2]
        ):
            break
        url = urljoin(url, following)
    return prices


def _prices_in(reply: Any, market: MarketPrices, zone: str) -> dict[int, float]:
    if (table := find(reply, market.rows)) is ABSENT:
        raise SourceError(f'the reply has nothing at rows = "{market.rows}". Check the path.')
    now_ns, previous_ns = pd.Timestamp.now("UTC").value, None
    prices: dict[int, float] = {}
    for stamp, cells in records_of(table, market.time, {"the price": market.column or ""}):
        written = cells["the price"]
        for key, value in (("time", stamp), ("column", written)):
            if value is ABSENT:
                raise SourceError(f'a row has nothing at {key} = "{getattr(market, key)}".')
        previous_ns = time_ns = parse_stamp(stamp, zone, now_ns, previous_ns)
        if not EARLIEST_NS < time_ns < now_ns + _FURTHEST_AHEAD.value:
            raise SourceError(f"{shown(stamp)} is not the time of a price. Check time.")
        if written is None:
            continue
        if prices.setdefault(time_ns, price := _number(written)) != price:
            raise SourceError(f"{shown(stamp)} has two prices. Ask the URL for one area alone.")
    return prices


def _number(written: Any) -> float:
    try:
        if not isinstance(written, bool) and isfinite(float(written)):
            return float(written)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{shown(written)} is not a price. Check column.")


def _secret(variable: str) -> str:
    if not (value := os.environ.get(variable, "").strip()):
        raise SourceError(f"the environment variable {variable} is not set. Set it.")
    return value


def _keep(plant: Plant, market: MarketPrices, fetched: dict[int, float]) -> None:
    rows = market_file(plant, market).rows
    times_ns = pd.DatetimeIndex(rows.index).as_unit("ns").asi8.tolist()
    kept = dict(zip(times_ns, rows["price"].tolist(), strict=True))
    if fetched.keys() <= kept.keys():
        return
    lines = (
        f"{pd.Timestamp(time_ns, tz='UTC').isoformat()},{price!r}\n"
        for time_ns, price in sorted((fetched | kept).items())
    )
    path = market_path(plant, market)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write("".join(["time,price\n", *lines]).encode())
