"""The outdoor temperature below which the boiler is cheaper, and that at which it takes over."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heatlens.analysis.grouping import grouped
from heatlens.analysis.period import Period
from heatlens.analysis.tracks import Floats

#: Above the first, cycling and hot water bend the COP's line. A heat pump that runs only in mild
#: weather is followed over its coldest few kelvin, up to the second.
_MILD_C, _MILDEST_C, _COLDEST_K = 10.0, 15.0, 7.0
#: Six real homes' crossings lay within this: for a start, and for each kelvin beyond the running.
_ERROR_K, _ERROR_PER_K = 2.0, 1.0
_FEWEST_HOURS, _NARROWEST_RANGE_K = 24, 4.0
#: The line is believed this far beyond the temperatures at which the heat pump ran.
_REACH_K = 10.0
_FEWEST_HOURS_A_SIDE = 6
#: Of the heat on each side of a switch-over, the least share from the hours of that side's source.
_CLEAR_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class Hours:
    """The hours with space heating and an outdoor temperature, from the coldest on."""

    outdoor_c: Floats
    heat_pump_kwh: Floats
    electricity_kwh: Floats
    boiler_kwh: Floats


class CopLine(NamedTuple):
    at_zero: float
    per_k: float
    #: The outdoor temperatures between which it is believed.
    lowest_c: float
    highest_c: float

    def at(self, outdoor_c: Floats) -> Floats:
        cop = self.at_zero + self.per_k * outdoor_c
        believed = (outdoor_c >= self.lowest_c) & (outdoor_c <= self.highest_c) & (cop > 0.5)
        return np.where(believed, cop, np.nan)

    def reaches(self, cop: float) -> float | None:
        """The outdoor temperature with this COP; None if that lies beyond the line's ends."""
        outdoor_c = (cop - self.at_zero) / self.per_k
        return outdoor_c if self.lowest_c <= outdoor_c <= self.highest_c else None

    def error_k(self, outdoor_c: float) -> float:
        """How far off the temperature may be at which the line is said to reach a COP."""
        return _ERROR_K + _ERROR_PER_K * max(self.lowest_c + _REACH_K - outdoor_c, 0)


def heating_hours(period: Period) -> Hours:
    hours = grouped(period, "hour")
    heats = period.in_mode("space_heating", "defrost", "backup", "unknown")
    own_kwh, used_kwh = map(np.nan_to_num, hours.paired_kwh("cop", rows=heats))
    boiler_kwh, outdoor_c = hours.sum("auxiliary:kwh"), hours.mean("outdoor_temperature")
    known = np.flatnonzero(
        (own_kwh + boiler_kwh > 0) & ~np.isnan(outdoor_c + hours.sum("heat:kwh"))
    )
    order = known[np.argsort(outdoor_c[known], kind="stable")]
    return Hours(outdoor_c[order], own_kwh[order], used_kwh[order], boiler_kwh[order])


def cop_line(hours: Hours) -> CopLine | None:
    """A line through the hours' COPs, weighted by their electricity. None unless it rises."""
    # Beside a boiler that does most of the work, the heat pump's heat is mostly the meters' error.
    ran = (hours.electricity_kwh > 0) & (hours.boiler_kwh < 2 * hours.heat_pump_kwh)
    if ran.any():
        warmest_c = np.quantile(hours.outdoor_c[ran], 0.02) + _COLDEST_K
        ran &= hours.outdoor_c <= np.clip(warmest_c, _MILD_C, _MILDEST_C)
    if ran.sum() < _FEWEST_HOURS:
        return None
    outdoor_c, used_kwh = hours.outdoor_c[ran], hours.electricity_kwh[ran]
    coldest_c, mildest_c = np.quantile(outdoor_c, [0.02, 0.98])
    if mildest_c - coldest_c < _NARROWEST_RANGE_K:
        return None
    cops = hours.heat_pump_kwh[ran] / used_kwh
    per_k, at_zero = np.polyfit(outdoor_c, cops, 1, w=np.sqrt(used_kwh))
    if per_k < 0.005:
        return None
    highest_c = min(mildest_c + _REACH_K, _MILDEST_C)
    return CopLine(float(at_zero), float(per_k), float(coldest_c - _REACH_K), float(highest_c))


def boiler_gives_below_c(hours: Hours, share: float) -> float | None:
    """The temperature that best parts the hours in which the boiler gave over `share` of the heat.

    None where the weather does not decide that.
    """
    heat_kwh = hours.heat_pump_kwh + hours.boiler_kwh
    is_boilers = hours.boiler_kwh > share * heat_kwh
    boilers_kwh, others_kwh = np.cumsum(heat_kwh * is_boilers), np.cumsum(heat_kwh * ~is_boilers)
    cuts = np.flatnonzero(np.diff(hours.outdoor_c) > 0)
    if not len(cuts):
        return None
    last = int(cuts[np.argmax((boilers_kwh - others_kwh)[cuts])])
    below = boilers_kwh[last] / (boilers_kwh[last] + others_kwh[last])
    above = (others_kwh[-1] - others_kwh[last]) / heat_kwh[last + 1 :].sum()
    fewest = min(last + 1, len(heat_kwh) - last - 1)
    if fewest < _FEWEST_HOURS_A_SIDE or min(below, above) < _CLEAR_SHARE:
        return None
    return float(hours.outdoor_c[last : last + 2].mean())


def avoidable_cost(
    hours: Hours, line: CopLine, takes_over_c: float, electricity_price: float, heat_price: float
) -> float:
    """What the heat between the two temperatures cost more than the other source would have."""
    dearer = np.nan_to_num(electricity_price / line.at(hours.outdoor_c) - heat_price)
    too_early = hours.boiler_kwh * np.maximum(-dearer, 0)
    too_late = hours.heat_pump_kwh * np.maximum(dearer, 0)
    return float(np.where(hours.outdoor_c < takes_over_c, too_early, too_late).sum())
