"""Findings about starts and standby."""

from collections.abc import Iterator

from heatlens.analysis.derive.running import running_threshold_kw
from heatlens.analysis.derive.runs import SHORT_RUN_MINUTES
from heatlens.analysis.figures.cycling import cycling_figures, idle_running, standby_figures
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import first_seen, per_month
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import HEATING_MODES, in_modes, mean, total
from heatlens.figures import Meter, fact
from heatlens.text import msg, remedy

_SHORT_RUNS_PER_DAY = 6
#: EN 14825 counts off, standby and crankcase heating; together they seldom pass this.
_USUAL_STANDBY_KW = 0.06


def operation_findings(period: Period) -> list[Finding]:
    return [*_short_cycling(period), *_standby(period), *_idle_running(period)]


def _short_cycling(period: Period) -> Iterator[Finding]:
    figures = cycling_figures(period)
    short, starts = figures.short_runs or 0, figures.starts or 0
    if short < 6 or short < starts / 3:
        return
    if (figures.starts_per_day or 0) * short / starts >= _SHORT_RUNS_PER_DAY:
        yield Finding(
            "short_cycling",
            None,
            msg(
                "The compressor is short cycling: {short} of {starts} runs lasted under "
                "{minutes} minutes, at {daily:.0f} starts a day.",
                short=short,
                starts=starts,
                minutes=SHORT_RUN_MINUTES,
                daily=figures.starts_per_day,
            ),
            category="operation",
            since=first_seen(period.rollups, "runs:short"),
            evidence={
                key: figures.reading(key) for key in ("starts", "short_runs", "mean_run_minutes")
            },
            check=msg("Check for closed zones, too little water volume and a narrow hysteresis."),
            signals=("electricity_kw", "supply_temperature"),
            rests_on=Meter.RUNNING,
        )


def _standby(period: Period) -> Iterator[Finding]:
    wanted = period.rollups.filter(regex=r"^(mode|steady|seconds|electricity(_kw)?:)")
    hours = (total(in_modes(wanted, ["standby"]), "seconds") or 0) / 3600
    standby_kw = standby_figures(period).mean_kw or 0
    running_kw = mean(in_modes(wanted, HEATING_MODES), "electricity_kw") or 0
    usual_kw = max(_USUAL_STANDBY_KW, 0.02 * running_kw)
    if hours >= 24 and running_kw and standby_kw > 2 * usual_kw:
        yield Finding(
            "high_standby",
            None,
            msg("While the compressor stands, the plant draws {w:.0f} W.", w=1000 * standby_kw),
            "info",
            "operation",
            evidence={
                "standby_kw": fact("Power in standby", standby_kw, "kW"),
                "hours": fact("Time in standby", hours, "h"),
            },
            check=msg("Check whether a pump or a crankcase heater runs without need."),
            excess_kwh_per_month=per_month(period, (standby_kw - usual_kw) * hours),
            signals=("electricity_kw",),
            rests_on=Meter.ELECTRICITY | Meter.RUNNING,
        )


def _idle_running(period: Period) -> Iterator[Finding]:
    """A standby power above the threshold makes a standing plant look like a running one."""
    if idle := idle_running(period):
        hours, idle_kw = idle
        yield Finding(
            "running_threshold",
            None,
            msg(
                "For {hours:.0f} h the plant drew over {kw:g} kW and delivered nothing. That "
                "counts as running, which blurs the modes and starts.",
                hours=hours,
                kw=running_threshold_kw(period.plant),
            ),
            "info",
            evidence={"hours": fact("Running without output", hours, "h")},
            # As text, since a plant file takes a decimal point in every language.
            check=remedy(
                "If that is its standby power, set running_above_kw = {kw}.",
                kw=f"{float(f'{1.5 * idle_kw:.2g}'):g}",
            ),
            signals=("electric_kw", "heat_kw"),
        )
