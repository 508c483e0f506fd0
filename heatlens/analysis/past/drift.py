"""Lasting drift that nobody declared: the latest step in the plant's electricity, and its date."""

from datetime import date

import numpy as np
import pandas as pd

from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import per_month
from heatlens.analysis.past.change import FEWEST_DAYS, ChangeEffect, Verdict, verdict_of
from heatlens.analysis.past.days import changes_of, span_of, whole_days
from heatlens.analysis.past.step import Step, fit_step, likeliest_step
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter, Section, like
from heatlens.plant.times import to_utc
from heatlens.text import joined, msg, remedy

#: A shorter period looks this far back from its end, and a longer one no further than the second.
_LEAST_HISTORY, _MOST_HISTORY = pd.Timedelta(days=180), pd.Timedelta(days=1096)
_SHORTEST_PERIOD = pd.Timedelta(days=14)
_LASTING_DAYS = 21
#: The best of many dates was picked, so the interval must clear zero by this much.
_LEAST_CERTAIN = 0.04
#: Days with less than this share of a busy day's output are mostly standby and hot water.
_LEAST_LOAD = 0.3
_WARMEST_HEATING_DAY_C = 15


class Drift(Section):
    since: date
    verdict: Verdict
    effect: float = like(ChangeEffect, "effect")
    low: float = like(ChangeEffect, "low")
    high: float = like(ChangeEffect, "high")


@once_per_period
def drift(period: Period) -> Drift | None:
    """Looked for since the last declared change. None unless it holds in the latest days too."""
    if not period.plant.traits.has_compressor or period.end - period.start < _SHORTEST_PERIOD:
        return None
    days = _working_days(period)
    found = None
    while len(days) >= 2 * _LASTING_DAYS:
        at, place = likeliest_step(days, FEWEST_DAYS), np.arange(len(days))
        step = fit_step(days, place >= at)
        if step is None or not _is_clear(step) or min(at, len(days) - at) < _LASTING_DAYS:
            break
        ends = (place < at) | (place >= len(days) - FEWEST_DAYS)
        latest = fit_step(days[ends], place[ends] >= at)
        # A step back to how it was before the last one is no drift.
        undoes = found and abs((1 + found.effect) * (1 + step.effect) - 1) < abs(step.effect) / 2
        found = None
        if latest and latest.effect / step.effect > 0.5 and not undoes:
            found = Drift(since=days.index[at].date(), verdict=verdict_of(step), **step._asdict())
        days = days[at:]
    return found


def drift_findings(period: Period) -> list[Finding]:
    found = drift(period)
    if found is None or found.verdict != "worse":
        return []
    since = to_utc(found.since, period.plant.timezone)
    used_kwh = period.between(since, period.end).rollups["electricity:kwh"].sum()
    return [
        Finding(
            "efficiency_drift",
            None,
            msg(
                "The plant takes {effect:.0%} more electricity than it used to for like output "
                "and weather ({low:.0%} to {high:.0%}), and no change was declared.",
                effect=found.effect,
                low=found.low,
                high=found.high,
            ),
            category="operation",
            since=since,
            evidence={key: found.reading(key) for key in ("effect", "low", "high")},
            check=joined(
                msg(
                    "Ask what was altered around that date: the heating curve, hot water or a "
                    "backup heater. If nothing was, have the filters, the exchangers, the "
                    "refrigerant charge and the meters checked."
                ),
                remedy("If it was meant, declare it as a [[change]]."),
            ),
            excess_kwh_per_month=per_month(period, used_kwh * (1 - 1 / (1 + found.effect)), since),
            signals=("electricity_kw", "supply_temperature"),
            rests_on=Meter.ENERGY_BALANCE,
        )
    ]


def _is_clear(step: Step) -> bool:
    return step.low > _LEAST_CERTAIN or step.high < -_LEAST_CERTAIN


def _working_days(period: Period) -> pd.DataFrame:
    """Empty where the period itself has too few of them to say anything about it."""
    start = max(min(period.start, period.end - _LEAST_HISTORY), period.end - _MOST_HISTORY)
    declared = [
        one.time + pd.Timedelta(days=1) for one in changes_of(period) if one.time < period.end
    ]
    start, own = max([start, *declared]), whole_days(period)
    if len(own) < FEWEST_DAYS or start >= period.end:
        return own[:0]
    history = period if start == period.start else span_of(period, start.ceil("15min"), period.end)
    days = whole_days(history)
    days = days[days["output_kwh"] > max(_LEAST_LOAD * days["output_kwh"].quantile(0.9), 0)]
    if days["heat_kwh"].sum() > days["cooling_kwh"].sum():
        days = days[days["weather_c"] < _WARMEST_HEATING_DAY_C]
    is_current = days.index.isin(own.index).sum() >= FEWEST_DAYS
    return days if is_current and not doubt(history, Meter.ENERGY_BALANCE) else days[:0]
