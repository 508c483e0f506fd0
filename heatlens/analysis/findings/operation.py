"""Findings about starts and standby."""

from collections.abc import Iterator

from heatlens.analysis.derive.running import running_threshold_kw
from heatlens.analysis.derive.runs import SHORT_RUN_MINUTES
from heatlens.analysis.figures.cycling import cycling_figures, idle_running, standby_figures
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import first_seen, per_month
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import HEATING_MODES, in_modes, mean, total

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
            f"The compressor is short cycling: {short:,} of {starts:,} runs lasted under "
            f"{SHORT_RUN_MINUTES} minutes, at {figures.starts_per_day:.0f} starts a day.",
            category="operation",
            since=first_seen(period.rollups, "runs:short"),
            evidence={
                key: getattr(figures, key) for key in ("starts", "short_runs", "mean_run_minutes")
            },
            check="Check for closed zones, too little water volume and a narrow hysteresis.",
            signals=("electricity_kw", "supply_temperature"),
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
            f"While the compressor stands, the plant draws {1000 * standby_kw:,.0f} W.",
            "info",
            "operation",
            evidence={"standby_kw": standby_kw, "hours": hours},
            check="Check whether a pump or a crankcase heater runs without need.",
            excess_kwh_per_month=per_month(period, (standby_kw - usual_kw) * hours),
            signals=("electricity_kw",),
        )


def _idle_running(period: Period) -> Iterator[Finding]:
    """A standby power above the threshold makes a standing plant look like a running one."""
    if idle := idle_running(period):
        plant, hours, suggested_kw = period.plant, idle[0], float(f"{1.5 * idle[1]:.2g}")
        yield Finding(
            "running_threshold",
            None,
            f"For {hours:,.0f} h the plant drew over {running_threshold_kw(plant):g} kW "
            "and delivered nothing. That counts as running, which blurs the modes and starts.",
            "info",
            evidence={"hours": hours},
            check=f"If that is its standby power, set running_above_kw = {suggested_kw:g}.",
            signals=("electric_kw", "heat_kw"),
        )
