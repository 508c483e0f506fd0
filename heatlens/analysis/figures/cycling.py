"""Starts, runs and standby."""

import numpy as np
import pandas as pd

from heatlens.analysis.derive.running import has_running_signal
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import RUNNING_MODES, column, in_modes, mean, means, ratio, total
from heatlens.figures import Meter, Section, figure

_STANDING = Meter.ELECTRICITY | Meter.RUNNING


class Cycling(Section):
    """Null where the sensors cannot show most starts."""

    starts: int | None = figure(
        "Compressor starts", "", "The pause around a defrost is no new start.", on=Meter.RUNNING
    )
    starts_per_day: float | None = figure(
        "Starts a day", "", "Over the time with data.", on=Meter.RUNNING, digits=1
    )
    running_hours: float | None = figure(
        "Running time", "h", "The time in which the compressor ran.", on=Meter.RUNNING
    )
    steady_hours: float | None = figure(
        "Steady running", "h", "Running once power and supply have settled.", on=Meter.RUNNING
    )
    mean_run_minutes: float | None = figure(
        "Mean run", "min", "Few, long runs give the best COP.", on=Meter.RUNNING, digits=0
    )
    short_runs: int | None = figure("Short runs", "", "Runs of under 10 minutes.", on=Meter.RUNNING)
    controller_starts: int | None = figure(
        "Starts by the controller's count", "", "The rise of the controller's own counter."
    )


class Standby(Section):
    """Null where a slow or coarse counter's steps mix standing with running."""

    electricity_kwh: float | None = figure(
        "Electricity in standby", "kWh", "Used while the compressor stood.", on=_STANDING
    )
    mean_kw: float | None = figure(
        "Power in standby", "kW", "The mean while the compressor stood.", on=_STANDING
    )
    share: float | None = figure(
        "Standby's share of electricity",
        "%",
        "Used while the compressor stood.",
        on=_STANDING,
        digits=1,
    )


@once_per_period
def cycling_figures(period: Period) -> Cycling:
    rollups = period.rollups
    by_controller = _whole(total(rollups, "compressor_starts:counted"))
    runs, running_s = total(rollups, "runs:count") or 0, total(rollups, "runs:seconds")
    hidden_s = total(rollups, "runs:hidden_seconds", ~period.in_mode("standby")) or 0
    hides_starts = (total(rollups, "runs:hidden_starts") or 0) > runs / 5
    if hides_starts or hidden_s > (running_s or 0) or idle_running(period):
        return Cycling(controller_starts=by_controller)
    starts = total(rollups, "starts")
    watched_s = float(column(rollups, "seconds")[column(rollups, "starts").notna()].sum())
    steady = period.in_mode(*RUNNING_MODES) & rollups["steady"].to_numpy(dtype=bool)
    steady_s = total(rollups, "seconds", steady) or 0.0
    return Cycling(
        starts=_whole(starts),
        starts_per_day=ratio(starts, watched_s / 86400),
        running_hours=ratio(running_s, 3600),
        steady_hours=steady_s / 3600 if running_s else None,
        mean_run_minutes=running_s / 60 / runs if running_s and _has_a_whole_run(rollups) else None,
        short_runs=_whole(total(rollups, "runs:short")),
        controller_starts=by_controller,
    )


def _has_a_whole_run(rollups: pd.DataFrame) -> bool:
    """A run that began before the data has no known length, nor has one that outlasts it."""
    starts = column(rollups, "starts").fillna(0)
    if starts.sum() != 1:
        return bool(starts.sum() > 1)
    afterwards = rollups.index > rollups.index[starts > 0][0]
    return bool((rollups["mode"][afterwards] == "standby").any() or total(rollups, "runs:short"))


def standby_figures(period: Period) -> Standby:
    rollups, stands = period.rollups, period.in_mode("standby")
    standby_kwh = total(rollups, "electricity:kwh", stands)
    blurred_s = total(rollups, "runs:blurred_seconds", stands) or 0
    mixed = blurred_s > (total(rollups, "seconds", stands) or 0) / 2
    if mixed or (total(rollups, "runs:blurred_seconds") and not standby_kwh):
        return Standby()
    return Standby(
        electricity_kwh=standby_kwh,
        mean_kw=mean(rollups, "electricity_kw", stands),
        share=ratio(standby_kwh, total(rollups, "electricity:kwh")),
    )


@once_per_period
def idle_running(period: Period) -> tuple[float, float] | None:
    """Hours in which standby passed for running, and the power then. None if there were few."""
    if has_running_signal(period.plant):
        return None
    wanted = period.rollups.filter(regex=r"^(mode|seconds|(heat|cooling|electric)_kw:)")
    running = in_modes(wanted, RUNNING_MODES)
    electric_kw = means(running, "electric_kw")
    output_kw = np.fmax(means(running, "heat_kw").abs(), means(running, "cooling_kw").abs())
    idle = (output_kw < 0.3 * electric_kw) & (electric_kw < 0.2 * electric_kw.max())
    idle_s = float(column(running, "seconds")[idle].sum())
    if idle_s <= max(3600, 0.1 * (total(running, "seconds") or 0)):
        return None
    return idle_s / 3600, float(electric_kw[idle].quantile(0.95))


def _whole(count: float | None) -> int | None:
    return None if count is None else round(count)
