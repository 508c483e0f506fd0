"""Findings about meters that contradict physics, or miss a part of the plant."""

from collections.abc import Iterator
from functools import partial

from heatlens.analysis.derive.running import running_threshold_kw
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.counter_kinds import counter_kind_findings
from heatlens.analysis.findings.disagreement import disagreement_findings
from heatlens.analysis.findings.evidence import METER_OF, main_channel
from heatlens.analysis.findings.stalls import stall_findings
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import HEATING_MODES, mean, ratio, total
from heatlens.figures import Meter, fact
from heatlens.plant.glossary import sensor_name
from heatlens.text import joined, msg, remedy

_HIGHEST_RATIO = 15.0
_LOWEST_RATIO = 0.3
#: Probes' tolerance and stored heat can carry a real machine a little past the Carnot limit.
_HIGHEST_CARNOT_SHARE = 1.15
_LEAST_RUNNING_S = 900


@once_per_period
def meter_findings(period: Period) -> list[Finding]:
    found = [*counter_kind_findings(period), *disagreement_findings(period)]
    found += [*_reversed_meters(period), *_backup_place(period)]
    for check in (stall_findings, _impossible_ratios):
        found += [] if any(f.doubts for f in found) else check(period)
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
            check=remedy("Map cooling_power or cooling_energy, or flow_rate with both probes."),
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
