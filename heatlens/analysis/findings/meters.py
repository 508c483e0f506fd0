"""Findings about meters that contradict physics, or miss a part of the plant."""

from collections.abc import Iterator
from functools import partial

from heatlens.analysis.derive.running import running_threshold_kw
from heatlens.analysis.estimates import relative_error
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.counter_kinds import counter_kind_findings
from heatlens.analysis.findings.disagreement import disagreement_findings
from heatlens.analysis.findings.evidence import METER_OF, main_channel
from heatlens.analysis.findings.stalls import fault_findings
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import HEATING_MODES, mean, ratio, total
from heatlens.analysis.tracks import Flags
from heatlens.figures import Meter, fact
from heatlens.plant.glossary import sensor_name
from heatlens.text import joined, msg, remedy

_HIGHEST_RATIO = 15.0
_LOWEST_RATIO = 0.3
#: Probes' tolerance and stored heat can carry a real machine a little past the Carnot limit.
_HIGHEST_CARNOT_SHARE = 1.15
#: The best machines reach about 0.7 of it. Water that is heated over a wide span allows more.
_BEST_CARNOT_SHARE, _WIDE_SPREAD_K = 0.78, 12.0
_LEAST_RUNNING_S = 900
_TOLERATED_SHARE = 0.02


@once_per_period
def meter_findings(period: Period) -> list[Finding]:
    found = [*counter_kind_findings(period), *disagreement_findings(period)]
    found += [*_reversed_meters(period), *_backup_place(period), *_unsigned_heat(period)]
    found += fault_findings(period)
    found += [] if any(f.doubts for f in found) else _impossible_ratios(period)
    return [*found, *_unmetered_cooling(period)]


def _reversed_meters(period: Period) -> Iterator[Finding]:
    for meter in ("electric", "cooling"):
        kwh, key = total(period.rollups, f"{meter}:kwh") or 0.0, main_channel(period.plant, meter)
        if kwh < -0.1 and key and not key.endswith("flow_rate"):
            yield Finding(
                "meter_reversed",
                key,
                msg(
                    "{meter:cap} adds up to {kwh:.1f} kWh. It seems to count backwards.",
                    meter=sensor_name(key),
                    kwh=kwh,
                ),
                "critical",
                evidence={"kwh": fact("Energy that the meter adds up to", kwh, "kWh")},
                check=joined(
                    msg("Turn the current clamp round."),
                    remedy("Or set scale = -1 for {key}.", key=key),
                ),
                signals=(key,),
                doubts=(METER_OF[meter],),
            )


def _backup_place(period: Period) -> Iterator[Finding]:
    plant, rollups = period.plant, period.rollups
    backup_kwh = total(rollups, "backup:kwh")
    heat_kwh = total(rollups, "heat:kwh")
    if plant.backup_heater is None and heat_kwh and (backup_kwh or 0) > 0.005 * abs(heat_kwh):
        yield Finding(
            "backup_place_unstated",
            main_channel(plant, "backup"),
            msg(
                "The backup heater used {kwh:.1f} kWh. Its electricity is counted, and its heat "
                "is taken to pass through the heat meter.",
                kwh=backup_kwh,
            ),
            "info",
            check=remedy('Set backup_heater = "before-heat-meter" or "after-heat-meter".'),
        )
    hours = (total(rollups, "backup:on_seconds") or 0) / 3600
    unmetered = backup_kwh is None and plant.boundary in ("H1", "H2")
    if hours and unmetered and plant.backup_heater != "after-heat-meter":
        yield Finding(
            "backup_unmetered",
            "backup",
            msg(
                "The backup heater ran for {hours:.1f} h outside the electricity meter. If its "
                "heat passes the heat meter, the COP reads too high.",
                hours=hours,
            ),
            evidence={"hours": fact("Backup heater's time", hours, "h")},
            check=remedy("Map backup_power or backup_energy."),
        )


def _unmetered_cooling(period: Period) -> Iterator[Finding]:
    rollups, key = period.rollups, main_channel(period.plant, "heat")
    if not key or main_channel(period.plant, "cooling") or total(rollups, "cooling:kwh"):
        return
    if (hours := (total(rollups, "heat:seconds", period.in_mode("cooling")) or 0) / 3600) >= 1:
        yield Finding(
            "cooling_unmetered",
            key,
            msg(
                "The plant cooled for {hours:.1f} h, and {meter} does not count cooling. That "
                "electricity is left out of the COP.",
                hours=hours,
                meter=sensor_name(key),
            ),
            "info",
            evidence={"hours": fact("Time in cooling", hours, "h")},
            check=remedy("Map the dew point or humidity of both the supply and the return air.")
            if key.endswith("flow_rate") and period.plant.traits.serves_air
            else remedy("Map cooling_power or cooling_energy, or flow_rate with both probes."),
            doubts=(Meter.COOLING_SEEN,),
        )


def _impossible_ratios(period: Period) -> Iterator[Finding]:
    """Judged over whole runs, the steady ones if there are enough."""
    plant, summed = period.plant, partial(total, period.rollups)
    for name, meter, modes, electricity in (
        ("cop", "heat", HEATING_MODES, "paired:electricity_kwh"),
        ("eer", "cooling", ("cooling",), "paired:cooling_electricity_kwh"),
    ):
        names = [f"paired:{meter}_kwh", electricity, "carnot:ideal_kwh", "carnot:actual_kwh"]
        if names[0] not in period.rollups or not plant.traits.has_compressor:
            continue
        rows = period.in_mode(*modes)
        steady = rows & period.rollups["steady"].to_numpy(dtype=bool)
        if (summed("seconds", steady) or 0) >= (summed("seconds", rows) or 0) / 4:
            rows = steady
        ran = (summed("seconds", rows) or 0) >= _LEAST_RUNNING_S
        if not ran:  # a power that is far too small never counts as running
            rows = period.in_mode("standby", "unknown", *modes)
        output_kwh = summed(names[0], rows) or 0.0
        value = ratio(output_kwh, summed(electricity, rows))
        if value is None or not (ran or output_kwh > 5):
            continue
        carnot_share = (
            ratio(summed(names[2], rows), summed(names[3], rows)) if name == "cop" else None
        )
        if value > _HIGHEST_RATIO * (2 if name == "eer" else 1):
            problem = msg("more than any heat pump reaches")
        elif (carnot_share or 0) > _HIGHEST_CARNOT_SHARE:
            problem = msg("more than the Carnot limit at the measured temperatures")
        elif ran and _is_too_near_carnot(period, rows, carnot_share or 0):
            problem = msg("nearer to the Carnot limit than any real machine comes")
        elif ran and abs(value) < _LOWEST_RATIO:
            if _only_standby_ticks(period) or (name == "cop" and _only_between_cooling(period)):
                continue
            problem = msg("less than a working machine can give")
        else:
            continue
        key = main_channel(plant, meter) or main_channel(plant, "heat")
        electric = main_channel(plant, "electric") or "electric_power"
        yield Finding(
            f"{name}_impossible",
            key,
            msg(
                "The meters give {ratio} of {value:.3g}, {problem}. Either {meter} or {other} is "
                "wrong, so it is withheld.",
                ratio=msg("a COP") if name == "cop" else msg("an EER"),
                value=value,
                problem=problem,
                meter=sensor_name(key or "heat_power"),
                other=sensor_name(electric),
            ),
            "critical",
            evidence={
                name: fact("Ratio that the meters give", value),
                "carnot_share": fact("Share of the Carnot limit", carnot_share, "%"),
            },
            check=joined(
                msg(
                    "Check both units, that all phases are metered, and that the flow meter turns."
                ),
                remedy(
                    "If the plant draws over {kw:g} kW while it stands, set running_above_kw.",
                    kw=running_threshold_kw(plant),
                ),
            ),
            signals=(f"{meter}_kw", "electricity_kw"),
            doubts=(METER_OF[meter] | Meter.ELECTRICITY,),
        )


def _is_too_near_carnot(period: Period, rows: Flags, share: float) -> bool:
    rollups = period.rollups
    if share <= _BEST_CARNOT_SHARE:
        return False
    supply_c, return_c = (
        mean(rollups, f"{pipe}_temperature", rows) for pipe in ("supply", "return")
    )
    if supply_c is not None and return_c is not None and supply_c - return_c > _WIDE_SPREAD_K:
        return False
    errors = (
        relative_error(rollups, account, in_ratio=True) for account in ("heat", "electricity")
    )
    return share > _BEST_CARNOT_SHARE * (1 + sum(error or 0 for error in errors))


def _unsigned_heat(period: Period) -> Iterator[Finding]:
    """A controller that reports the heat which a defrost takes back as if it were delivered."""
    rollups, rows = period.rollups, period.in_mode("defrost")
    key, seconds = main_channel(period.plant, "heat"), total(rollups, "heat:seconds", rows)
    if not key or (seconds or 0) < _LEAST_RUNNING_S or not period.plant.traits.is_heat_pump:
        return
    supply_c, return_c = (
        mean(rollups, f"{pipe}_temperature", rows) for pipe in ("supply", "return")
    )
    if supply_c is None or return_c is None or supply_c > return_c - 1:
        return
    # A meter that merely lags, or stands still in a defrost, shows far less than in heating.
    heating_kw = mean(rollups, "heat_kw", period.in_mode(*HEATING_MODES)) or 0.0
    if not 0 < heating_kw / 2 < (mean(rollups, "heat_kw", rows) or 0):
        return
    if any(m.counter == "per-interval" or m.interval for m in period.plant.mappings[key]):
        return
    if key.endswith("_energy") and total(rollups, "runs:blurred_seconds"):
        return
    kwh = total(rollups, "heat:kwh", rows) or 0.0
    spoils = 2 * kwh > _TOLERATED_SHARE * (total(rollups, "heat:kwh") or 0)
    yield Finding(
        "heat_unsigned",
        key,
        msg(
            "{meter:cap} counted {kwh:.1f} kWh as delivered during defrosts, while the supply was "
            "colder than the return. It seems to report heat without its sign.",
            meter=sensor_name(key),
            kwh=kwh,
        ),
        "critical" if spoils else "warning",
        since=rollups.index[rows][0],
        evidence={"kwh": fact("Heat counted during defrosts", kwh, "kWh")},
        check=remedy("Map flow_rate with both probes in place of {key}.", key=key),
        signals=("heat_kw", "supply_temperature", "return_temperature"),
        doubts=(Meter.HEAT,) if spoils else (),
    )


def _only_between_cooling(period: Period) -> bool:
    """The odd minutes of a cooling season in which the meter showed nothing are no heating."""
    rollups, heating = period.rollups, period.in_mode(*HEATING_MODES)
    cooling_s = total(rollups, "seconds", period.in_mode("cooling"))
    brief = (total(rollups, "seconds", heating) or 0) < 0.1 * (cooling_s or 0)
    return brief and (total(rollups, "paired:heat_kwh", heating) or 0) < 1


def _only_standby_ticks(period: Period) -> bool:
    """A coarse counter's tick looks like a run, even in a month in which the plant is off."""
    rollups = period.rollups
    if total(rollups, "heat:kwh") or total(rollups, "cooling:kwh"):
        return False
    is_low = (mean(rollups, "electricity_kw") or 0) < running_threshold_kw(period.plant)
    return is_low and bool(total(rollups, "runs:blurred_seconds"))
