"""Costs that do not follow the kWh, shared out over the days that have data."""

import numpy as np

from heatlens.analysis.rollups import local_starts
from heatlens.analysis.savings.quarters import Quarters
from heatlens.analysis.tracks import Floats
from heatlens.plant.tariffs.calendar import in_hours
from heatlens.plant.tariffs.dated import Step, values_at


def month_shares(quarters: Quarters, seconds: Floats) -> Floats:
    """Each day's share of its month; 0 for a day in which no `seconds` were counted."""
    in_period = quarters.seconds_in_period / quarters.day_seconds
    return np.asarray(in_period * (quarters.by_day(seconds) > 0) / quarters.days.days_in_month)


def monthly_cost(quarters: Quarters, per_month: tuple[Step, ...] | None, shares: Floats) -> Floats:
    """By day. A charge costs nothing on a day for which none is given."""
    return np.nan_to_num(values_at(per_month, quarters.days, quarters.plant.timezone)) * shares


def peaks_kw(quarters: Quarters, electricity_kwh: Floats) -> Floats:
    """For each day, the highest quarter-hour mean of its month within the period."""
    zone, hours = quarters.plant.timezone, quarters.tariff.demand_charge_hours
    # When a stalled counter's energy was used is an estimate, and no ground for a charge.
    power_kw = (
        4
        * (electricity_kwh - quarters.from_roof_kwh(electricity_kwh))
        * (quarters.sum("electricity:caught_up_kwh") == 0)
    )
    if hours:
        power_kw = power_kw * in_hours(quarters.times.tz_convert(zone), hours)
    month_of_day, months = local_starts(quarters.days, zone, "month").factorize()
    peaks = np.zeros(len(months))
    np.maximum.at(peaks, month_of_day[quarters.day_of], power_kw)
    return np.asarray(peaks[month_of_day])


def demand_cost(quarters: Quarters, electricity_kwh: Floats, shares: Floats) -> Floats:
    per_kw = quarters.tariff.demand_charge_per_kw
    if per_kw is None:
        return np.zeros(len(quarters.days))
    return peaks_kw(quarters, electricity_kwh) * monthly_cost(quarters, per_kw, shares)
