"""The building's heat demand against outdoor temperature: a line through whole days."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from heatlens.analysis.grouping import grouped
from heatlens.analysis.period import Period
from heatlens.analysis.tracks import Floats
from heatlens.figures import Meter, Section, figure

_WHOLE_DAY_S = 20 * 3600
_FEWEST_DAYS = 5
_NARROWEST_RANGE_K = 4.0
_LEAST_R_SQUARED = 0.3
#: No building needs heat above its rooms' temperature. Hot water that is not told apart adds a few
#: kelvin. A line that ends higher follows something other than the weather.
_HIGHEST_BALANCE_C = 25.0
_WIDEST_BALANCE_ERROR_K = 4.0


class DailyDemand(Section):
    """The local days with near-complete data."""

    days: pd.DatetimeIndex
    outdoor_c: Floats
    heat_kw: Floats | None = figure(
        "Space heat", "kW", "A day's mean heat, without hot water.", on=Meter.HEAT
    )


class Line(NamedTuple):
    at_zero_kw: float
    loss_kw_k: float
    balance_c: float


class HeatDemand(Section):
    """A straight line of daily space heat against outdoor temperature."""

    loss_kw_k: float | None = figure(
        "Heat loss", "kW/K", "The extra heat for each kelvin colder.", basis="estimated"
    )
    balance_c: float | None = figure(
        "Heating ends at", "°C", "Where the line reaches no heat.", basis="estimated"
    )
    at_zero_kw: float | None = figure("Heat at 0 °C", "kW", "Read off the line.", basis="estimated")
    r_squared: float = figure("R²", "", "How closely the days follow the line.", digits=2)
    days: int = figure("Days", "", "The whole days of heating that the line is fitted to.")
    basis: str = "estimated"

    @property
    def line(self) -> Line | None:
        """None where the days gave a line that no building could have."""
        if self.at_zero_kw is None or self.loss_kw_k is None or self.balance_c is None:
            return None
        return Line(self.at_zero_kw, self.loss_kw_k, self.balance_c)


def daily_demand(period: Period) -> DailyDemand:
    days = grouped(period, "day")
    heat_s = days.sum("heat:seconds")
    whole = np.minimum(heat_s, days.sum("outdoor_temperature:seconds")) >= _WHOLE_DAY_S
    heat_kwh = np.nan_to_num(days.sum("heat:kwh", ~period.in_mode("hot_water")))
    # The building also needs what a boiler gives.
    heat_kwh += np.nan_to_num(days.sum("auxiliary:kwh"))
    return DailyDemand(
        days=days.starts[whole],
        outdoor_c=days.mean("outdoor_temperature")[whole],
        heat_kw=heat_kwh[whole] / heat_s[whole] * 3600,
    )


def heat_demand(period: Period) -> HeatDemand | None:
    days = daily_demand(period)
    if not period.plant.traits.is_heat_pump or days.heat_kw is None or not len(days.days):
        return None
    # Days without heating lie on the axis, and would flatten the line.
    heats = days.heat_kw > 0.1 * days.heat_kw.max()
    outdoor_c, heat_kw = days.outdoor_c[heats], days.heat_kw[heats]
    if len(heat_kw) < _FEWEST_DAYS or np.ptp(outdoor_c) < _NARROWEST_RANGE_K or not np.ptp(heat_kw):
        return None
    slope_kw_k, at_zero_kw = np.polyfit(outdoor_c, heat_kw, 1)
    r_squared = float(np.corrcoef(outdoor_c, heat_kw)[0, 1] ** 2)
    if slope_kw_k >= 0 or r_squared < _LEAST_R_SQUARED:
        return None
    balance_c = float(-at_zero_kw / slope_kw_k)
    # The slope's relative standard error, carried from the days' middle out to the axis.
    slope_error = np.sqrt(max(1 - r_squared, 0) / r_squared / (len(heat_kw) - 2))
    error_k = slope_error * (balance_c - outdoor_c.mean())
    if balance_c > _HIGHEST_BALANCE_C or error_k > _WIDEST_BALANCE_ERROR_K:
        return HeatDemand(r_squared=r_squared, days=len(heat_kw))
    return HeatDemand(
        loss_kw_k=float(-slope_kw_k),
        balance_c=balance_c,
        at_zero_kw=float(at_zero_kw),
        r_squared=r_squared,
        days=len(heat_kw),
    )
