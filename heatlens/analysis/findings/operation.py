"""Findings about starts."""

from collections.abc import Iterator

from heatlens.analysis.derive.running import running_threshold_kw
from heatlens.analysis.derive.runs import SHORT_RUN_MINUTES
from heatlens.analysis.figures.cycling import cycling_figures, idle_running
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import first_seen
from heatlens.analysis.findings.sizing import cycling_kwh_per_month
from heatlens.analysis.period import Period
from heatlens.figures import Meter, fact
from heatlens.text import msg, remedy

_SHORT_RUNS_PER_DAY = 6


def operation_findings(period: Period) -> list[Finding]:
    return [*_short_cycling(period), *_idle_running(period)]


def _short_cycling(period: Period) -> Iterator[Finding]:
    figures = cycling_figures(period)
    short, starts = figures.short_runs or 0, figures.starts or 0
    if short < 6 or short < starts / 3:
        return
    if (figures.starts_per_day or 0) * short / starts >= _SHORT_RUNS_PER_DAY:
        since = first_seen(period.rollups, "runs:short")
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
            since=since,
            evidence={
                key: figures.reading(key) for key in ("starts", "short_runs", "mean_run_minutes")
            },
            check=msg("Check for closed zones, too little water volume and a narrow hysteresis."),
            excess_kwh_per_month=cycling_kwh_per_month(period, since),
            signals=("electricity_kw", "supply_temperature"),
            rests_on=Meter.RUNNING,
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
