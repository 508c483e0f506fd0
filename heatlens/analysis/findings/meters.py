"""Findings about meters that contradict each other, or physics."""

from collections.abc import Iterator
from math import log

import numpy as np
import pandas as pd

from heatlens.analysis.derive.meters import methods
from heatlens.analysis.derive.running import running_threshold_kw
from heatlens.analysis.finding import RATIOS, Finding
from heatlens.analysis.findings.counter_kinds import counter_kind_findings
from heatlens.analysis.findings.evidence import METER_OF, main_channel
from heatlens.analysis.findings.stalls import stall_findings
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import HEATING_MODES, column, in_modes, mean, ratio, total
from heatlens.figures import Meter
from heatlens.plant.glossary import METERS, channel_key

_UNIT_SLIPS = {
    3.6: "MJ and kWh, or m3/h and l/s",
    10: "a decimal place",
    1000 / 60: "l/min and m3/h",
    60: "l/min and l/s",
    100: "two decimal places",
    1000 / 3.6: "GJ and kWh",
    1000: "a prefix, as in W and kW",
    3600: "kJ and kWh",
    1e6: "a prefix, as in Wh and MWh",
}
_TOLERATED_SHARE = 0.15
_HIGHEST_RATIO = 15.0
_LOWEST_RATIO = 0.3
#: Probes' tolerance and stored heat can carry a real machine a little past the Carnot limit.
_HIGHEST_CARNOT_SHARE = 1.15
_LEAST_RUNNING_S = 900


@once_per_period
def meter_findings(period: Period) -> list[Finding]:
    found = [*counter_kind_findings(period), *_disagreements(period)]
    found += [*_reversed_meters(period), *_backup_place(period)]
    for check in (stall_findings, _impossible_ratios):
        found += [] if any(f.doubts for f in found) else check(period)
    return [*found, *_unmetered_cooling(period)]


def _disagreements(period: Period) -> Iterator[Finding]:
    plant = period.plant
    names = [name for name in period.rollups.columns.tolist() if name.startswith("check:")]
    if not names:
        return
    every = period.rollups[["mode", "seconds", *names]]
    # Heat meters differ in what they count while the plant cools.
    heating = every[~every["mode"].isin(["cooling", "passive_cooling"])]
    for part, meter in ((part, meter) for part in (None, *plant.components) for meter in METERS):
        ways, rows = methods(plant, meter, part), heating if meter == "heat" else every
        for method, other in zip(ways, list(ways)[1:], strict=False):
            prefix = f"check:{channel_key(meter, part)}:{method}"
            used_kwh = total(rows, f"{prefix}:used_kwh") or 0.0
            other_kwh = total(rows, f"{prefix}:other_kwh") or 0.0
            difference_kwh = abs(used_kwh - other_kwh)
            if difference_kwh > max(
                _TOLERATED_SHARE * max(abs(used_kwh), abs(other_kwh)),
                _resolution_kwh(rows, f"{prefix}:used_kwh", used_kwh, method),
            ):
                name = "flow times spread" if other == "flow" else ways[other][0]
                yield _disagreement(meter, ways[method][0], name, used_kwh, other_kwh)


def _resolution_kwh(rows: pd.DataFrame, name: str, used_kwh: float, method: str) -> float:
    """A difference that a counter's last digit can explain."""
    if method != "counter":
        return 0.2
    hours = float(column(rows, "seconds")[column(rows, name).notna()].sum()) / 3600
    return 1.0 if used_kwh or hours >= 24 else 10.0


def _disagreement(meter: str, key: str, other: str, used_kwh: float, other_kwh: float) -> Finding:
    message = f"{key} gives {used_kwh:,.1f} kWh where {other} gives {other_kwh:,.1f} kWh"
    factor = used_kwh / other_kwh if used_kwh * other_kwh > 0 else None
    size = max(factor, 1 / factor) if factor else None
    slip = next((s for s in _UNIT_SLIPS if size and abs(log(size / s)) < 0.12), None)
    if slip:
        message += f": a factor of {slip:.4g}, which suggests a mix-up of {_UNIT_SLIPS[slip]}"
    elif size:
        message += f": a factor of {size:.2f}"
    grave = size is None or size > 3
    counts_for_ratio = meter in ("heat", "cooling", "electric")
    return Finding(
        "meters_disagree",
        key,
        f"{message}.",
        "critical" if grave else "warning",
        evidence={"used_kwh": used_kwh, "other_kwh": other_kwh, "factor": factor},
        check="Check the unit, scale and sign of both against the meter's own display.",
        signals=(key,),
        doubts=RATIOS if grave and counts_for_ratio else (),
    )


def _reversed_meters(period: Period) -> Iterator[Finding]:
    for meter in ("electric", "cooling"):
        kwh, key = total(period.rollups, f"{meter}:kwh") or 0.0, main_channel(period.plant, meter)
        if kwh < -0.1 and key and not key.endswith("flow_rate"):
            yield Finding(
                "meter_reversed",
                key,
                f"{key} adds up to {kwh:,.1f} kWh. It seems to count backwards.",
                "critical",
                evidence={"kwh": kwh},
                check="Turn the current clamp round, or set scale = -1.",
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
            f"The backup heater used {backup_kwh:,.1f} kWh. Its electricity is counted, and its "
            "heat is taken to pass through the heat meter.",
            "info",
            check='Set backup_heater = "before-heat-meter" or "after-heat-meter".',
        )
    hours = (total(rollups, "backup:on_seconds") or 0) / 3600
    unmetered = backup_kwh is None and plant.boundary in ("H1", "H2")
    if hours and unmetered and plant.backup_heater != "after-heat-meter":
        yield Finding(
            "backup_unmetered",
            "backup",
            f"The backup heater ran for {hours:.1f} h outside the electricity meter. If its heat "
            "passes the heat meter, the COP reads too high.",
            evidence={"hours": hours},
            check="Map backup_power or backup_energy.",
        )


def _unmetered_cooling(period: Period) -> Iterator[Finding]:
    rollups, key = period.rollups, main_channel(period.plant, "heat")
    if not key or main_channel(period.plant, "cooling") or total(rollups, "cooling:kwh"):
        return
    seconds = column(rollups, "heat:seconds").to_numpy()[(rollups["mode"] == "cooling").to_numpy()]
    if (hours := float(np.nansum(seconds)) / 3600) >= 1:
        yield Finding(
            "cooling_unmetered",
            key,
            f"The plant cooled for {hours:,.1f} h, and {key} does not count cooling. That "
            "electricity is left out of the COP.",
            "info",
            evidence={"hours": hours},
            check="Map cooling_power or cooling_energy, or flow_rate with both probes.",
            doubts=(Meter.COOLING_SEEN,),
        )


def _impossible_ratios(period: Period) -> Iterator[Finding]:
    """Judged over whole runs, the steady ones if there are enough."""
    plant = period.plant
    for name, meter, modes, electricity in (
        ("cop", "heat", HEATING_MODES, "paired:electricity_kwh"),
        ("eer", "cooling", ("cooling",), "paired:cooling_electricity_kwh"),
    ):
        names = [f"paired:{meter}_kwh", electricity, "carnot:ideal_kwh", "carnot:actual_kwh"]
        if names[0] not in period.rollups or not plant.traits.has_compressor:
            continue
        wanted = period.rollups.filter(["mode", "steady", "seconds", *names])
        rows = in_modes(wanted, modes)
        steady = rows[rows["steady"]]
        if (total(steady, "seconds") or 0) >= (total(rows, "seconds") or 0) / 4:
            rows = steady
        ran = (total(rows, "seconds") or 0) >= _LEAST_RUNNING_S
        if not ran:  # a power that is far too small never counts as running
            rows = in_modes(wanted, ["standby", "unknown", *modes])
        output_kwh = total(rows, names[0]) or 0.0
        value = ratio(output_kwh, total(rows, electricity))
        if value is None or not (ran or output_kwh > 5):
            continue
        carnot_share = (
            ratio(total(rows, names[2]), total(rows, names[3])) if name == "cop" else None
        )
        if value > _HIGHEST_RATIO * (2 if name == "eer" else 1):
            problem = "more than any heat pump reaches"
        elif (carnot_share or 0) > _HIGHEST_CARNOT_SHARE:
            problem = "more than the Carnot limit at the measured temperatures"
        elif ran and abs(value) < _LOWEST_RATIO:
            if _only_standby_ticks(period) or (name == "cop" and _only_between_cooling(wanted)):
                continue
            problem = "less than a working machine can give"
        else:
            continue
        key = main_channel(plant, meter) or main_channel(plant, "heat")
        electric = main_channel(plant, "electric")
        shown = np.format_float_positional(value, 3, fractional=False, trim="-")
        yield Finding(
            f"{name}_impossible",
            key,
            f"The meters give {'a COP' if name == 'cop' else 'an EER'} of {shown}, {problem}. "
            f"Either {key} or {electric} is wrong, so it is withheld.",
            "critical",
            evidence={name: value, "carnot_share": carnot_share},
            check="Check both units, that all phases are metered, and that the flow sensor turns. "
            f"If the plant draws over {running_threshold_kw(plant):g} kW while it stands, set "
            "running_above_kw.",
            signals=(f"{meter}_kw", "electricity_kw"),
            doubts=(METER_OF[meter] | Meter.ELECTRICITY,),
        )


def _only_between_cooling(rollups: pd.DataFrame) -> bool:
    """The odd minutes of a cooling season in which the meter showed nothing are no heating."""
    heating = in_modes(rollups, HEATING_MODES)
    cooling_s = total(in_modes(rollups, ["cooling"]), "seconds")
    brief = (total(heating, "seconds") or 0) < 0.1 * (cooling_s or 0)
    return brief and (total(heating, "paired:heat_kwh") or 0) < 1


def _only_standby_ticks(period: Period) -> bool:
    """A coarse counter's tick looks like a run, even in a month in which the plant is off."""
    rollups = period.rollups
    if total(rollups, "heat:kwh") or total(rollups, "cooling:kwh"):
        return False
    is_low = (mean(rollups, "electricity_kw") or 0) < running_threshold_kw(period.plant)
    return is_low and bool(total(rollups, "runs:blurred_seconds"))
