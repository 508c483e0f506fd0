"""The same period a year earlier, carried to this period's weather by degree days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.savings.quarters import Quarters, share
from heatlens.analysis.tracks import Floats
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter, Section, figure
from heatlens.plant.times import to_utc

HEATING_BASE_C = 15.5
COOLING_BASE_C = 18.0
_HEATING_MODES = ("space_heating", "defrost", "backup", "unknown")
_COOLING_MODES = ("cooling", "passive_cooling")
#: Below this mean, in kelvin, a ratio of degree days says more about noise than about weather.
_LEAST_MEAN_DIFFERENCE_K = 1.0
_WHOLE_DAY = 0.9


class Correction(Section):
    #: "heating" or "cooling" for degree days, or "irradiation".
    driver: str
    last_year_kwh: float = figure("The part that follows this", "kWh", basis="estimated")
    #: The driver's sum in each year.
    last_year: float
    this_year: float


class LastYear(Section):
    """Both years are scaled from the days that were measured whole to all `days`."""

    #: "electricity", or "heat" for a solar yield.
    quantity: str
    days: int
    this_year_days: int = figure("Days measured whole", digits=0)
    last_year_days: int = figure("Days measured whole", digits=0)
    this_year_kwh: float = figure("This year", "kWh", on=Meter.ENERGY_BALANCE)
    last_year_kwh: float = figure("Last year", "kWh")
    corrected_kwh: float | None = figure("In this year's weather", "kWh", basis="estimated")
    change: float | None = figure(
        "Change",
        "%",
        "This year against last year, which is corrected for the weather where that is possible.",
        on=Meter.ENERGY_BALANCE,
        digits=1,
        basis="estimated",
        signed=True,
    )
    this_year_outdoor_c: float | None = figure("Mean outdoor temperature", "°C")
    last_year_outdoor_c: float | None = figure("Mean outdoor temperature", "°C")
    corrections: list[Correction]


@dataclass(frozen=True)
class _DailyMeans:
    """Over the days that were measured whole."""

    days: int
    kwh: float
    outdoor_c: float | None
    #: For each thing that the weather drives: its kWh a day, and its driver a day.
    driven: dict[str, tuple[float, float]]


def last_year(period: Period) -> LastYear | None:
    """None for a period longer than a year, or while a meter is in doubt in either year."""
    zone = period.plant.timezone
    start, end = (
        to_utc(edge.tz_convert(zone).tz_localize(None) - pd.DateOffset(years=1), zone)
        for edge in (period.start, period.end)
    )
    meters = Meter.ENERGY_BALANCE | Meter.PYRANOMETER
    if period.elsewhere is None or not start < end <= period.start or doubt(period, meters):
        return None
    earlier = period.elsewhere(start, end)
    if not len(earlier.rollups) or doubt(earlier, meters):
        return None
    return against_last_year(Quarters(period), Quarters(earlier))


def against_last_year(now: Quarters, then: Quarters) -> LastYear | None:
    """Electricity, or a solar plant's yield. None unless half of each period was measured."""
    this, last = _daily_means(now), _daily_means(then)
    if this is None or last is None:
        return None
    days = len(now.days)
    corrections = [
        Correction(
            driver=driver,
            last_year_kwh=kwh * days,
            last_year=last_driver * days,
            this_year=this.driven[driver][1] * days,
        )
        for driver, (kwh, last_driver) in last.driven.items()
        if driver in this.driven and kwh > 0 and last_driver >= _least(driver)
    ]
    corrected_kwh = last.kwh * days + sum(
        part.last_year_kwh * (part.this_year / part.last_year - 1) for part in corrections
    )
    return LastYear(
        quantity=_meter(now),
        days=days,
        this_year_days=this.days,
        last_year_days=last.days,
        this_year_kwh=this.kwh * days,
        last_year_kwh=last.kwh * days,
        corrected_kwh=corrected_kwh if corrections else None,
        change=this.kwh * days / corrected_kwh - 1 if corrected_kwh > 0 else None,
        this_year_outdoor_c=this.outdoor_c,
        last_year_outdoor_c=last.outdoor_c,
        corrections=corrections,
    )


def _least(driver: str) -> float:
    return 0.1 if driver == "irradiation" else _LEAST_MEAN_DIFFERENCE_K


def _meter(quarters: Quarters) -> str:
    return "electricity" if quarters.plant.traits.has_compressor else "heat"


def _daily_means(quarters: Quarters) -> _DailyMeans | None:
    meter, traits = _meter(quarters), quarters.plant.traits
    covered = quarters.by_day(quarters.sum(f"{meter}:seconds")) / quarters.day_seconds
    outdoor_c = quarters.daily_mean("outdoor_temperature")
    drivers: dict[str, tuple[tuple[str, ...] | None, Floats]] = {}
    if traits.source == "sun":
        drivers["irradiation"] = None, quarters.daily_mean("plane_irradiance", _WHOLE_DAY) * 0.024
    elif traits.is_heat_pump:
        drivers["heating"] = _HEATING_MODES, np.maximum(HEATING_BASE_C - outdoor_c, 0)
        drivers["cooling"] = _COOLING_MODES, np.maximum(outdoor_c - COOLING_BASE_C, 0)
    whole = covered >= _WHOLE_DAY
    with_weather = whole & ~np.isnan(sum(driver for _, driver in drivers.values()))
    if 2 * with_weather.sum() >= len(whole):
        whole = with_weather
    else:
        drivers = {}
    if 2 * whole.sum() < len(whole):
        return None

    def mean_kwh(modes: tuple[str, ...] | None) -> float:
        by_day = quarters.by_day(quarters.sum(f"{meter}:kwh", modes))
        return float(share(by_day, covered)[whole].mean())

    measured_c = outdoor_c[whole & ~np.isnan(outdoor_c)]
    return _DailyMeans(
        days=int(whole.sum()),
        kwh=mean_kwh(None),
        outdoor_c=float(measured_c.mean()) if len(measured_c) else None,
        driven={
            name: (mean_kwh(modes), float(driver[whole].mean()))
            for name, (modes, driver) in drivers.items()
        },
    )
