"""Did a change work? The days after it against the days before, at like output and weather."""

from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.past.days import changes_of, span_of, whole_days
from heatlens.analysis.past.step import Step, fit_step
from heatlens.analysis.past.year import YearBasis, yearly_kwh
from heatlens.analysis.period import Period
from heatlens.analysis.savings.cost import mean_electricity_price
from heatlens.analysis.tracks import Flags
from heatlens.analysis.trust import doubt
from heatlens.figures import MONEY, Meter, Section, figure
from heatlens.physics.field_cop import electricity_ratio
from heatlens.plant.changes import Change
from heatlens.plant.tariffs import currency
from heatlens.plant.times import to_utc
from heatlens.text import msg

Verdict = Literal["better", "worse", "no clear change", "too little data"]

USUAL_DAYS, FEWEST_DAYS = 28, 10
_DAY, _YEAR = pd.Timedelta(days=1), pd.Timedelta(days=365)


class ChangeEffect(Section):
    """Negative figures are less electricity, or less money spent."""

    date: date
    what: str | None
    verdict: Verdict = "too little data"
    #: Why there is too little data.
    reason: str | None = None
    effect: float | None = figure(
        "Change in electricity",
        "%",
        "For like heat or cooling and like weather, against the days before.",
        basis="estimated",
        signed=True,
    )
    low: float | None = figure("At least", "%", "Of the 95 % interval.", signed=True)
    high: float | None = figure("At most", "%", "Of the 95 % interval.", signed=True)
    kwh_per_year: float | None = figure(
        "Change in electricity a year",
        "kWh",
        "If the same share holds all year. Negative is less.",
        basis="estimated",
        signed=True,
        digits=0,
    )
    money_per_year: float | None = figure(
        "Change in cost a year",
        MONEY,
        "At the mean price after the change. Negative is cheaper.",
        basis="estimated",
        signed=True,
        digits=0,
    )
    currency: str | None = None
    year_basis: YearBasis | None = None
    supply_change_k: float | None = figure(
        "Change in supply temperature", "K", "In like weather.", signed=True
    )
    supply_effect: float | None = figure(
        "From the supply temperature",
        "%",
        "The part of the change in electricity that the supply temperature explains.",
        basis="modelled",
        signed=True,
    )
    days_before: int = 0
    days_after: int = 0
    simulated: bool = False


def declared_changes(period: Period) -> list[ChangeEffect]:
    """Those of the period and of the year before its end, newest first, as known at its end."""
    if not period.plant.traits.has_compressor:
        return []
    earliest = min(period.start, period.end - _YEAR)
    shown = [one for one in changes_of(period) if earliest <= one.time < period.end]
    return [change_effect(period, one) for one in reversed(shown)]


def effect_on_day(period: Period, time: pd.Timestamp, days: int) -> ChangeEffect:
    """Of any day, under the name of the change that was declared for it, if one was."""
    asked, zone = Change(time), period.plant.timezone
    declared = (one for one in changes_of(period) if one.day(zone) == asked.day(zone))
    return change_effect(period, next(declared, asked), days)


def change_effect(period: Period, change: Change, days: int = USUAL_DAYS) -> ChangeEffect:
    """Up to `days` on each side, stopping at other changes and at the period's end.

    The day of the change belongs to neither side.
    """
    plant, zone = period.plant, period.plant.timezone
    day = pd.Timestamp(change.day(zone))
    others = [pd.Timestamp(one.day(zone)) for one in changes_of(period)]
    first = max([day - days * _DAY, *(one + _DAY for one in others if one < day)])
    stop = min([day + (days + 1) * _DAY, *(one for one in others if one > day)])
    start, end = to_utc(first, zone), min(to_utc(stop, zone), period.end)
    around = span_of(period, start, max(end, start + _DAY))
    table = whole_days(around).drop(day, errors="ignore")
    after = np.asarray(table.index > day)
    found = ChangeEffect(
        date=day.date(),
        what=change.what,
        currency=currency(plant),
        days_before=int((~after).sum()),
        days_after=int(after.sum()),
        simulated=plant.simulated,
    )
    sides = around.between(start, change.time), around.between(change.time, end)
    if reason := _why_not(sides, table, after):
        return replace(found, reason=reason)
    if (step := fit_step(table, after)) is None:
        unlike = msg("The load and the weather before and after are too unlike to compare.")
        return replace(found, reason=unlike)
    found = replace(
        found, verdict=verdict_of(step), effect=step.effect, low=step.low, high=step.high
    )
    heats = table["heat_kwh"].sum() > table["cooling_kwh"].sum()
    if heats and not doubt(around, Meter.WATER_PROBES):
        found = _with_supply(found, table, after)
    # The year as it would be without the change.
    used_kwh = whole_days(span_of(period, min(start, end - _YEAR), end))["electricity_kwh"]
    used_kwh = used_kwh / np.where(used_kwh.index > day, 1 + step.effect, 1)
    if year := yearly_kwh(plant, used_kwh, heats):
        kwh, price = step.effect * year[0], mean_electricity_price(sides[1])
        money = None if price is None else kwh * price
        found = replace(found, kwh_per_year=kwh, money_per_year=money, year_basis=year[1])
    return found


def verdict_of(step: Step) -> Verdict:
    return "better" if step.high < 0 else "worse" if step.low > 0 else "no clear change"


def _why_not(sides: tuple[Period, Period], table: pd.DataFrame, after: Flags) -> str | None:
    if min(after.sum(), (~after).sum()) < FEWEST_DAYS:
        return msg(
            "It takes {fewest} whole days on each side with heat or cooling, electricity and the "
            "outdoor temperature. There are {before} before and {after} after.",
            fewest=FEWEST_DAYS,
            before=int((~after).sum()),
            after=int(after.sum()),
        )
    for side, days in zip(sides, (table[~after], table[after]), strict=True):
        if reason := doubt(side, Meter.ENERGY_BALANCE):
            return reason
        if days["output_kwh"].sum() < days["electricity_kwh"].sum() / 2:
            return msg("The plant delivered next to nothing on one side of the change.")
    return None


def _with_supply(found: ChangeEffect, table: pd.DataFrame, after: Flags) -> ChangeEffect:
    """A heating curve moves the supply by itself, so its step too is taken at like weather."""
    known = table[["supply_c", "source_c"]].notna().all(axis=1).to_numpy()
    days, after = table[known], after[known]
    if min(after.sum(), (~after).sum()) < FEWEST_DAYS // 2:
        return found
    supply_c, source_c = days["supply_c"].to_numpy(), days["source_c"].to_numpy()
    weights = np.sqrt(days["heat_kwh"].clip(lower=0).to_numpy())
    terms = np.column_stack([after, ~after, days["weather_c"] - days["weather_c"].mean()])
    now_c, then_c, _ = np.linalg.lstsq(terms * weights[:, None], supply_c * weights, rcond=None)[0]
    unchanged = electricity_ratio(source_c, supply_c, supply_c - (now_c - then_c))
    ratio = np.average(unchanged[after], weights=days["electricity_kwh"][after])
    return replace(found, supply_change_k=float(now_c - then_c), supply_effect=float(1 / ratio - 1))
