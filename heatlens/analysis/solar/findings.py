"""Findings about a solar plant."""

from collections.abc import Iterator

import numpy as np

from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import first_seen, main_channel
from heatlens.analysis.grouping import grouped
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import column, in_modes, mean, total
from heatlens.analysis.solar.figures import BRIGHT_W_M2, paired_ratio
from heatlens.analysis.solar.power_check import power_check
from heatlens.analysis.solar.stage import SMALL_FIELD_M2, stagnation_c
from heatlens.design.solar.settings import solar_of
from heatlens.figures import Meter, fact
from heatlens.text import counted, joined, msg, remedy

#: More than the sun gives a square metre for any length of time.
_MOST_KW_M2 = 1.2
#: Enough promised heat to judge a field by: about three clear days.
_TELLING_KWH_M2 = 8.0
_TELLING_LIGHT_KWH_M2 = 2.0
#: A pyranometer's 5 % and a heat meter's 3 %, in quadrature.
_SENSORS_TOLERANCE = 1.06
_LOWEST_CURVE_RATIO, _HIGHEST_CURVE_RATIO = 0.8, 1.2
_NIGHT_SHARE, _IDLE_SHARE = 0.01, 0.05
#: A day's loss for each square metre that a pipe's cooling cannot explain.
_LEAST_NIGHT_KWH_M2 = 0.03
_FIELD_CHECKS = msg(
    "Check for dirty glass, fogged collectors, air or uneven flow in a row, and that the "
    "pyranometer and the fluid's data are right."
)
_AGAINST_CURVE = ("heat_kw", "collector_curve_kw")


def solar_findings(period: Period) -> list[Finding]:
    if period.plant.traits.source != "sun":
        return []
    overheating = [*_stagnation(period), *_hot_tank(period)]
    if doubts := solar_doubts(period):
        return doubts + overheating
    return [*_against_certificate(period), *_night_loss(period), *_idle(period), *overheating]


@once_per_period
def solar_doubts(period: Period) -> list[Finding]:
    """Results that no field can give. They withhold the figures that rest on them."""
    if period.plant.traits.source != "sun":
        return []
    checks = (_reversed, _more_than_the_sun, _misplaced_sun, _above_optical_limit)
    return next((found for check in checks if (found := list(check(period)))), [])


def _reversed(period: Period) -> Iterator[Finding]:
    """A field that loses heat while the pump runs in strong sun is measured backwards."""
    rows = period.rollups.filter(regex=r"^(mode|seconds|heat:kwh|solar:(irr|night).*)$")
    seconds, light = column(rows, "seconds"), column(rows, "solar:irradiation_kwh_m2")
    by_day = column(rows, "solar:night_kwh").fillna(0) == 0
    sunny = (light * 3.6e6 > 400 * seconds) | (light.isna() & by_day)
    rows = rows[sunny & (column(rows, "heat:kwh").abs() > 0)]
    heat_kwh = column(rows, "heat:kwh")
    lost_kwh, gained_kwh = -heat_kwh.clip(upper=0).sum(), heat_kwh.clip(lower=0).sum()
    if lost_kwh > max(5 * gained_kwh, _area_m2(period) * 0.3):
        key = main_channel(period.plant, "heat")
        yield Finding(
            "heat_negative",
            key,
            msg(
                "In daylight the field seems to lose {kwh:.0f} kWh. Its supply and return probes "
                "are swapped, or the heat meter's sign is reversed.",
                kwh=lost_kwh,
            ),
            "critical",
            since=rows.index[0],
            evidence={"kwh": fact("Yield in daylight", float(gained_kwh - lost_kwh), "kWh")},
            check=joined(
                msg("Check that the supply probe is on the field's hot outlet."),
                remedy("Swap the columns in the plant file, or set scale = -1."),
            ),
            signals=("heat_kw", "supply_temperature", "return_temperature"),
            doubts=(Meter.HEAT,),
        )


def _more_than_the_sun(period: Period) -> Iterator[Finding]:
    solar, rollups = solar_of(period.plant), period.rollups
    if solar is None or (total(rollups, "heat:kwh") or 0) < 0.5 * solar.area_m2:
        return
    collecting = in_modes(rollups.filter(regex="^(mode|heat_kw:)"), ["collecting"])
    kw_m2 = (mean(collecting, "heat_kw") or 0) / solar.area_m2
    heat_kwh_m2 = (total(rollups, "solar:efficiency:heat_kwh") or 0) / solar.area_m2
    light_kwh_m2 = total(rollups, "solar:efficiency:divisor") or 0
    key = main_channel(period.plant, "heat")
    settings = remedy("See the unit of {key}, and area_m2 under [design.solar].", key=key)
    if kw_m2 > _MOST_KW_M2:
        yield Finding(
            "yield_impossible",
            key,
            msg(
                "The field seems to give {power:.0f} W/m², more than the sun does. The yield is "
                "withheld.",
                power=1000 * kw_m2,
            ),
            "critical",
            evidence={"w_m2": fact("Mean power while collecting", 1000 * kw_m2, "W/m²")},
            check=joined(msg("Check the heat meter's unit and the field's area."), settings),
            signals=("heat_kw",),
            doubts=(Meter.HEAT,),
        )
    elif heat_kwh_m2 > max(light_kwh_m2, 0.5):
        yield Finding(
            "efficiency_impossible",
            key,
            msg(
                "The field seems to give {heat:.1f} kWh/m² from {light:.1f} kWh/m² of sunshine. "
                "Its efficiency and the comparisons are withheld.",
                heat=heat_kwh_m2,
                light=light_kwh_m2,
            ),
            "critical",
            evidence={
                "yield_kwh_m2": fact("Specific yield", heat_kwh_m2, "kWh/m²"),
                "irradiation_kwh_m2": fact("Irradiation", light_kwh_m2, "kWh/m²"),
            },
            check=joined(
                msg("Check the pyranometer, its unit, the heat meter's unit and the field's area."),
                settings,
            ),
            signals=("heat_kw", "field_irradiance_w_m2"),
            doubts=(Meter.HEAT | Meter.PYRANOMETER,),
        )


def _above_optical_limit(period: Period) -> Iterator[Finding]:
    """In bright hours, no collector turns more of the light into heat than its glass lets in."""
    if (solar := solar_of(period.plant)) is None:
        return
    hours = grouped(period, "hour")
    light_kwh_m2 = hours.sum("solar:efficiency:divisor")
    heat_kwh_m2 = hours.sum("solar:efficiency:heat_kwh") / solar.area_m2
    bright = (light_kwh_m2 >= BRIGHT_W_M2 / 1000) & (heat_kwh_m2 > 0)
    if light_kwh_m2[bright].sum() < _TELLING_LIGHT_KWH_M2:
        return
    efficiency = float(heat_kwh_m2[bright].sum() / light_kwh_m2[bright].sum())
    collector = solar.collector
    limit = collector.eta0 * max(1.0, collector.k_hem, *(k for _, k in collector.k_beam))
    if efficiency > limit * _SENSORS_TOLERANCE:
        yield Finding(
            "efficiency_impossible",
            main_channel(period.plant, "heat"),
            msg(
                "In bright hours the field seems to turn {share:.0%} of the sunshine into heat, "
                "and its collectors' optical limit is {limit:.0%}. Its efficiency and the "
                "comparisons are withheld.",
                share=efficiency,
                limit=limit,
            ),
            "critical",
            since=hours.starts[bright][0].tz_convert("UTC"),
            evidence={
                "efficiency": fact("Efficiency in bright hours", efficiency, "%"),
                "optical_limit": fact("Collectors' optical limit", limit, "%"),
            },
            check=msg(
                "Check the pyranometer, its unit, the heat meter's unit and the field's area."
            ),
            signals=("heat_kw", "field_irradiance_w_m2"),
            doubts=(Meter.HEAT | Meter.PYRANOMETER,),
        )


def _misplaced_sun(period: Period) -> Iterator[Finding]:
    rollups = period.rollups
    misplaced_kwh_m2 = total(rollups, "solar:misplaced_kwh_m2") or 0
    light_kwh_m2 = total(rollups, "solar:irradiation_kwh_m2") or 0
    if misplaced_kwh_m2 > max(0.02 * light_kwh_m2, 0.1):
        yield Finding(
            "sunshine_at_night",
            None,
            msg(
                "{share:.0%} of the sunshine was logged while the sun is below the horizon. The "
                "power check and the comparisons are withheld.",
                share=misplaced_kwh_m2 / light_kwh_m2,
            ),
            "critical",
            since=first_seen(rollups, "solar:misplaced_kwh_m2"),
            evidence={
                "irradiation_kwh_m2": fact("Sunshine logged at night", misplaced_kwh_m2, "kWh/m²")
            },
            check=joined(
                msg("Check the logger's clock and time zone, and the pyranometer's offset."),
                remedy("Check latitude_deg and longitude_deg too (west is negative)."),
            ),
            signals=("field_irradiance_w_m2",),
            doubts=(Meter.PYRANOMETER,),
        )


def _area_m2(period: Period) -> float:
    solar = solar_of(period.plant)
    return solar.area_m2 if solar else SMALL_FIELD_M2


def _against_certificate(period: Period) -> Iterator[Finding]:
    check, rollups = power_check(period), period.rollups
    share = paired_ratio(rollups, "curve")
    telling = (total(rollups, "solar:curve:divisor") or 0) >= _TELLING_KWH_M2 * _area_m2(period)
    if check and check.verdict == "fail":
        yield Finding(
            "power_check_failed",
            None,
            msg(
                "In {hours} bright, steady hours the field gave {share:.1%} of the power that its "
                "collectors' data promise. The power check asks for {needed:.0%}.",
                hours=check.valid_hours,
                share=check.ratio,
                needed=check.safety_factor,
            ),
            category="fault",
            evidence={key: check.reading(key) for key in ("valid_hours", "ratio", "safety_factor")},
            check=_FIELD_CHECKS,
            signals=_AGAINST_CURVE,
        )
    elif telling and share is not None and not _LOWEST_CURVE_RATIO < share < _HIGHEST_CURVE_RATIO:
        low = share < 1
        yield Finding(
            "below_collector_curve" if low else "above_collector_curve",
            None,
            msg(
                "While the pump ran, the field gave {share:.0%} of what its collectors' curve "
                "promises at the measured light and temperatures.",
                share=share,
            ),
            category="fault" if low else "data",
            evidence={"curve_ratio": fact("Of the collectors' curve", share, "%")},
            check=joined(
                _FIELD_CHECKS, msg("In winter, look for snow and for shade from the surroundings.")
            )
            if low
            else msg(
                "Check that the pyranometer is clean and unshaded, and that the field's area and "
                "the collector's data both refer to the gross area."
            ),
            signals=_AGAINST_CURVE,
        )


def _night_loss(period: Period) -> Iterator[Finding]:
    """Judged on the days that lose, so that a long healthy time does not hide a new fault."""
    days = grouped(period, "day")
    night_kwh = days.sum("solar:night_kwh")
    losing = night_kwh < -_LEAST_NIGHT_KWH_M2 * _area_m2(period)
    lost_kwh, count = -float(night_kwh[losing].sum()), int(losing.sum())
    if lost_kwh > max(_NIGHT_SHARE * float(np.nansum(days.sum("heat:kwh")[losing])), 0):
        yield Finding(
            "night_circulation",
            main_channel(period.plant, "heat"),
            counted(
                count,
                "At night, fluid moves through the field and cools: it lost {kwh:.0f} kWh on "
                "{count} day.",
                "At night, fluid moves through the field and cools: it lost {kwh:.0f} kWh on "
                "{count} days.",
                kwh=lost_kwh,
            ),
            category="fault",
            since=max(days.starts[losing][0].tz_convert("UTC"), period.start),
            evidence={
                "lost_kwh": fact("Heat lost at night", lost_kwh, "kWh"),
                "days": fact("Days with night losses", count),
            },
            check=msg(
                "Check the non-return valve and the pump's control, unless this is frost "
                "protection or night cooling that was meant."
            ),
            signals=("heat_kw", "flow_rate"),
        )


def _idle(period: Period) -> Iterator[Finding]:
    rollups = period.rollups
    hours = (total(rollups, "solar:idle_sun:seconds") or 0) / 3600
    missed_kwh = total(rollups, "solar:idle_sun:kwh") or 0
    if hours >= 2 and missed_kwh > _IDLE_SHARE * (total(rollups, "heat:kwh") or 0):
        yield Finding(
            "idle_in_sun",
            None,
            msg(
                "The pump stood through {hours:.1f} h of strong sun, in which the field could have "
                "given an estimated {kwh:.0f} kWh.",
                hours=hours,
                kwh=missed_kwh,
            ),
            category="operation",
            since=first_seen(rollups, "solar:idle_sun:seconds"),
            evidence={
                "hours": fact("Standing in strong sun", hours, "h"),
                "missed_kwh": fact("Yield missed", missed_kwh, "kWh"),
            },
            check=msg(
                "Check for a full tank, a tripped pump, low pressure, a faulty collector probe, "
                "and snow."
            ),
            signals=("field_irradiance_w_m2", "heat_kw"),
        )


def _stagnation(period: Period) -> Iterator[Finding]:
    rollups = period.rollups
    if (hours := (total(rollups, "solar:stagnation:seconds") or 0) / 3600) >= 0.25:
        highest_c = total(rollups, "collector_temperature:max")
        yield Finding(
            "stagnation",
            "collector_temperature",
            msg(
                "The collectors stagnated for {hours:.1f} h: the pump stood while they were above "
                "{limit:g} °C.",
                hours=hours,
                limit=stagnation_c(solar_of(period.plant)),
            ),
            category="operation",
            since=first_seen(rollups, "solar:stagnation:seconds"),
            evidence={
                "hours": fact("Time in stagnation", hours, "h"),
                "highest_c": fact("Highest collector temperature", highest_c, "°C"),
            },
            check=msg("Find why the pump stopped. Check the loop's pressure, and test the glycol."),
            signals=("collector_temperature", "heat_kw"),
        )


def _hot_tank(period: Period) -> Iterator[Finding]:
    rollups, solar = period.rollups, solar_of(period.plant)
    hours = (total(rollups, "solar:tank:hot_seconds") or 0) / 3600
    if solar and solar.tank and hours >= 0.25:
        yield Finding(
            "tank_overheated",
            "tank_top_temperature",
            msg(
                "The tank's top was above its limit of {limit:g} °C for {hours:.1f} h.",
                limit=solar.tank.limit_c,
                hours=hours,
            ),
            category="operation",
            since=first_seen(rollups, "solar:tank:hot_seconds"),
            evidence={
                "hours": fact("Time above the tank's limit", hours, "h"),
                "highest_c": fact(
                    "Highest tank temperature", total(rollups, "tank_top_temperature:max"), "°C"
                ),
            },
            check=msg("Check the controller's cut-out. Cool the tank at night before sunny days."),
            signals=("tank_top_temperature", "heat_kw"),
        )
