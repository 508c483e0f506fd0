"""Whole days of output, electricity and weather: what a plant is compared with itself on."""

import numpy as np
import pandas as pd

from heatlens.analysis.grouping import divide, grouped
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import total
from heatlens.plant.changes import Change
from heatlens.plant.times import to_utc

_LEAST_COVERAGE, _LEAST_WEATHER_COVERAGE = 0.8, 0.5
_WEATHER = ("outdoor_temperature", "wet_bulb_temperature", "source_in_temperature")


def whole_days(period: Period) -> pd.DataFrame:
    """A row for each local day that the meters and a weather probe cover, scaled to 24 hours.

    The index holds the days' dates, without a zone.
    """
    days, rollups = grouped(period, "day"), period.rollups
    heat_kwh, for_heat_kwh = map(np.nan_to_num, days.paired_kwh("cop"))
    cooling_kwh, for_cooling_kwh = map(np.nan_to_num, days.paired_kwh("eer"))
    is_tank = period.in_mode("hot_water")
    tank_kwh = np.nan_to_num(days.paired_kwh("cop", rows=is_tank)[0])
    weather = next((name for name in _WEATHER if total(rollups, f"{name}:seconds")), _WEATHER[0])
    to_day = divide(86400.0, days.covered_seconds)
    supply = "heat_weighted:supply_temperature"
    table = pd.DataFrame(
        {
            "electricity_kwh": (for_heat_kwh + for_cooling_kwh) * to_day,
            "heat_kwh": heat_kwh * to_day,
            "hot_water_kwh": tank_kwh * to_day,
            "cooling_kwh": cooling_kwh * to_day,
            "output_kwh": (heat_kwh + cooling_kwh) * to_day,
            "weather_c": days.mean(weather),
            "source_c": days.mean(period.plant.traits.source_channel),
            "supply_c": divide(days.sum(supply), days.sum(f"{supply}:kwh")),
        },
        index=days.starts.tz_localize(None).normalize(),
    )
    is_whole = days.covered_seconds >= _LEAST_COVERAGE * days.whole_seconds
    is_whole &= days.sum(f"{weather}:seconds") >= _LEAST_WEATHER_COVERAGE * days.whole_seconds
    return table[is_whole & (table["electricity_kwh"] > 0)]


def span_of(period: Period, start: pd.Timestamp, end: pd.Timestamp) -> Period:
    """Any range of the same plant, read from elsewhere only if the period does not hold it."""
    if period.elsewhere is None or (period.start <= start and end <= period.end):
        return period.between(start, end)
    return period.elsewhere(start, end)


def changes_of(period: Period) -> list[Change]:
    """Those of the plant file and of notes, oldest first. Those of one day are one change."""
    plant, by_day = period.plant, dict[object, Change]()
    declared = [Change(to_utc(one.date, plant.timezone), one.what) for one in plant.change]
    for change in sorted({*declared, *(period.noted_changes() if period.noted_changes else ())}):
        first = by_day.setdefault(day := change.day(plant.timezone), change)
        if first.what != change.what:
            by_day[day] = Change(first.time, f"{first.what}; {change.what}")
    return list(by_day.values())
