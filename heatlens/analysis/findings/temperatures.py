"""Water that is kept hotter than it needs to be. Neither finding needs a design."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import per_month
from heatlens.analysis.findings.onset import onset, rows_since
from heatlens.analysis.grouping import grouped
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import column, means
from heatlens.analysis.tracks import Flags, Floats
from heatlens.design.datasheet.building import heating_curve, loads_of
from heatlens.figures import Meter, fact
from heatlens.physics.field_cop import electricity_ratio
from heatlens.plant.model import Plant
from heatlens.text import joined, msg, remedy

_ROOM_C, _RADIATOR_EXPONENT = 20.0, 1.3
#: EN 14825's average climate: the load is full at the first, and ends at the second.
_USUAL_DESIGN_OUTDOOR_C, _NO_LOAD_C = -10.0, 16.0
#: A flat supply below this loses too little to matter.
_HOT_SUPPLY_C = 42.0
#: A curve that reaches 42 °C moves the supply by 0.6 K or more for each kelvin outdoors.
_FLAT_SLOPE = 0.2
_AS_DESIGNED_K = 3.0
_FEWEST_DAYS, _NARROWEST_RANGE_K = 5, 4.0
#: On warmer days, or with fewer hours, the heat may all be hot water.
_WARMEST_HEATING_DAY_C, _FEWEST_HEATING_HOURS = 15.0, 5
_ENOUGH_TANK_C, _HOT_TANK_C = 50.0, 56.0
#: How far the supply stands above the tank at the end of a charge.
_COIL_K = 5.0
_RESTS_ON = Meter.COP | Meter.WATER_PROBES


def temperature_findings(period: Period) -> list[Finding]:
    if not period.plant.traits.heats_water or not len(period.rollups):
        return []
    return [*_no_weather_compensation(period), *_tank_too_hot(period)]


def design_outdoor_c(plant: Plant) -> float:
    loads = loads_of(plant)
    return _USUAL_DESIGN_OUTDOOR_C if loads is None or loads.outdoor_c is None else loads.outdoor_c


def _no_weather_compensation(period: Period) -> Iterator[Finding]:
    days, rollups = grouped(period, "day"), period.rollups
    heats = period.in_mode("space_heating")
    supply_c = np.asarray(means(rollups, "supply_temperature"), dtype=np.float64)
    # The median passes over hot water that no signal tells apart.
    day_c, outdoor_c = (
        _each_day(period, supply_c, heats, "median"),
        days.mean("outdoor_temperature"),
    )
    counts = (days.sum("seconds", heats) >= _FEWEST_HEATING_HOURS * 3600) & np.isfinite(day_c)
    counts &= outdoor_c < _WARMEST_HEATING_DAY_C
    since = onset(period, np.where(counts, day_c - _HOT_SUPPLY_C, np.nan), _FEWEST_DAYS)
    if since is None:
        return
    counts &= days.starts > since - pd.Timedelta(hours=23)
    day_c, outdoor_c = day_c[counts], outdoor_c[counts]
    if np.ptp(outdoor_c) < _NARROWEST_RANGE_K:
        return
    slope, flat_c = float(np.polyfit(outdoor_c, day_c, 1)[0]), float(np.median(day_c))
    if slope < -_FLAT_SLOPE:
        return
    coldest_c = min(design_outdoor_c(period.plant), outdoor_c.min())
    load = (_NO_LOAD_C - means(rollups, "outdoor_temperature").to_numpy(dtype=float)) / (
        _NO_LOAD_C - coldest_c
    )
    curve_c = _ROOM_C + (flat_c - _ROOM_C) * load.clip(0.2, 1) ** (1 / _RADIATOR_EXPONENT)
    rows = heats & counts[days.positions] & np.isfinite(curve_c)
    lower_k = flat_c - curve_c
    curve_mean_c = float(curve_c[rows].mean())
    # Where the design itself asks for that fixed supply, this is an idea and no fault.
    designed = heating_curve(period.plant)
    is_meant = designed and designed.is_fixed and flat_c <= designed.supply_c[0] + _AS_DESIGNED_K
    yield Finding(
        "no_weather_compensation",
        "supply_temperature",
        msg(
            "The heating runs at about {supply:.0f} °C whether it is {cold:.0f} or {mild:.0f} °C "
            "outside. A curve that keeps that temperature for {coldest:.0f} °C outside would have "
            "needed about {curve:.0f} °C.",
            supply=flat_c,
            cold=float(outdoor_c.min()),
            mild=float(outdoor_c.max()),
            coldest=float(coldest_c),
            curve=curve_mean_c,
        ),
        "info" if is_meant else "warning",
        "operation",
        since=since,
        evidence={
            "supply_c": fact("Usual supply temperature", flat_c, "°C"),
            "slope": fact("Change of the supply for each kelvin outdoors", slope, "K", 2),
            "curve_supply_c": fact("Mean supply on a heating curve", curve_mean_c, "°C"),
        },
        check=msg(
            "Switch on weather compensation, and lower its curve a step at a time for as long as "
            "the rooms stay warm. Fan heaters or a process may need the fixed temperature."
        ),
        excess_kwh_per_month=per_month(period, _saved_kwh(period, rows, lower_k), since),
        signals=("supply_temperature", "outdoor_temperature"),
        rests_on=_RESTS_ON,
    )


def _tank_too_hot(period: Period) -> Iterator[Finding]:
    rollups = period.rollups
    charges = period.in_mode("hot_water")
    has_probe = "hot_water_temperature:max" in rollups
    if has_probe:
        tank_c, rows = rollups["hot_water_temperature:max"].to_numpy(), np.ones_like(charges)
    else:
        tank_c, rows = column(rollups, "supply_temperature:max").to_numpy() - _COIL_K, charges
    peak_c = _each_day(period, tank_c, rows, "max")
    # Days are counted, so that a weekly disinfection cannot outweigh the others.
    since = onset(period, np.sign(peak_c - _HOT_TANK_C), _FEWEST_DAYS)
    if since is None:
        return
    later = grouped(period, "day").starts > since - pd.Timedelta(hours=23)
    usual_c = float(np.nanmedian(peak_c[later]))
    # A charge starts from the same cold water, so its mean falls by less than its end.
    supply_c = np.asarray(means(rollups, "supply_temperature"), dtype=np.float64)
    lower_k = np.clip(supply_c - _COIL_K - _ENOUGH_TANK_C, 0, usual_c - _ENOUGH_TANK_C)
    saved_kwh = _saved_kwh(period, charges & rows_since(period, since), lower_k)
    if charges.any() and not saved_kwh:
        # Something other than the heat pump makes it that hot, such as the sun.
        return
    yield Finding(
        "tank_too_hot",
        "hot_water_temperature" if has_probe else "supply_temperature",
        msg(
            "The hot water is heated to about {tank:.0f} °C on most days, where {enough:.0f} °C "
            "serves most homes.",
            tank=usual_c,
            enough=_ENOUGH_TANK_C,
        ),
        "info",
        "operation",
        since=since,
        evidence={
            "tank_c": fact("The tank's usual daily peak", usual_c, "°C")
            if has_probe
            else fact("The tank's usual daily peak, judged by the supply", usual_c, "°C")
        },
        check=joined(
            msg(
                "Lower the tank's setting and keep its weekly disinfection. Hygiene rules come "
                "first: shared and large systems must often stay at 60 °C."
            ),
            None if charges.any() else remedy("Map hot_water to see what that is worth."),
        ),
        excess_kwh_per_month=per_month(period, saved_kwh, since),
        signals=("hot_water_temperature",) * has_probe + ("supply_temperature",),
        rests_on=_RESTS_ON,
    )


def _each_day(period: Period, values: Floats, rows: Flags, how: str) -> Floats:
    days = grouped(period, "day")
    by_day = pd.Series(values[rows]).groupby(days.positions[rows]).agg(how)
    return by_day.reindex(range(len(days))).to_numpy(dtype=float)


def _saved_kwh(period: Period, rows: Flags, lower_k: Floats) -> float:
    """What some rows would have saved with a supply that much lower. A heater gains nothing."""
    rollups = period.rollups
    supply_c = np.asarray(means(rollups, "supply_temperature"), dtype=np.float64)
    source_c = np.asarray(means(rollups, period.plant.traits.source_channel), dtype=np.float64)
    used_kwh = column(rollups, "electricity:kwh") - column(rollups, "backup:kwh").fillna(0)
    saved = 1 - electricity_ratio(source_c, supply_c, supply_c - lower_k)
    return float(np.nansum((used_kwh.to_numpy() * saved)[rows]))
