"""How the plant ran: by mode, by boundary and by component."""

from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.derive.balance import WEIGHTED_TEMPERATURES
from heatlens.analysis.derive.boundaries import boundaries_of, unmetered_inside
from heatlens.analysis.figures.energy import cop_of, eer_of
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import (
    MODES,
    RUNNING_MODES,
    column,
    in_modes,
    mean,
    means,
    ratio,
    total,
)
from heatlens.plant.glossary import METERS


def operation_section(period: Period) -> dict[str, Any]:
    rollups = period.rollups
    return {
        "superheat_k": _running_mean(period, "superheat"),
        "subcooling_k": _running_mean(period, "subcooling"),
        "modes": _modes(period),
        "boundaries": _boundaries(period),
        "cycling": cycling_figures(period),
        "standby": standby_figures(rollups),
        "backup": {
            "electricity_kwh": total(rollups, "backup:kwh"),
            "hours": _hours(total(rollups, "backup:on_seconds")),
            "share": ratio(total(rollups, "backup:kwh"), total(rollups, "electricity:kwh")),
        },
        "carnot_share": ratio(
            total(rollups, "carnot:ideal_kwh"), total(rollups, "carnot:actual_kwh")
        ),
        "temperatures": {
            f"{signal.removesuffix('_temperature')}_c": heat_weighted(rollups, signal)
            for signal in WEIGHTED_TEMPERATURES
        },
        "components": {name: _component(rollups, name) for name in period.plant.components},
    }


def heat_weighted(rollups: pd.DataFrame, signal: str) -> float | None:
    name = f"heat_weighted:{signal}"
    return ratio(total(rollups, name), total(rollups, f"{name}:kwh"))


def standby_figures(rollups: pd.DataFrame) -> dict[str, Any]:
    """Null where a slow or coarse counter's steps mix standing with running."""
    standby = in_modes(rollups.filter(regex=r"^(mode|seconds|electricity|runs:)"), ["standby"])
    mixed = (total(standby, "runs:blurred_seconds") or 0) > (total(standby, "seconds") or 0) / 2
    if mixed or (total(rollups, "runs:blurred_seconds") and not total(standby, "electricity:kwh")):
        standby = standby.iloc[:0]
    return {
        "electricity_kwh": total(standby, "electricity:kwh"),
        "mean_kw": mean(standby, "electricity_kw"),
        "share": ratio(total(standby, "electricity:kwh"), total(rollups, "electricity:kwh")),
    }


@once_per_period
def idle_running(period: Period) -> tuple[float, float] | None:
    """Hours in which standby passed for running, and the power then. None if there were few."""
    if any(key.endswith(("compressor", "compressor_speed")) for key in period.plant.mappings):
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


def cycling_figures(period: Period) -> dict[str, Any]:
    """Null where the sensors cannot show most starts."""
    rollups = period.rollups.filter(regex=r"^(mode|steady|seconds|starts|runs:|compressor_starts:)")
    figures = _counted_runs(rollups)
    hidden = (total(rollups, "runs:hidden_starts") or 0) > (total(rollups, "runs:count") or 0) / 5
    hidden_s = total(rollups[rollups["mode"] != "standby"], "runs:hidden_seconds") or 0
    unwatched = hidden_s > (total(rollups, "runs:seconds") or 0)
    if hidden or unwatched or idle_running(period):
        return dict.fromkeys(figures) | {"controller_starts": figures["controller_starts"]}
    return figures


def _counted_runs(rollups: pd.DataFrame) -> dict[str, Any]:
    starts, running_s = total(rollups, "starts"), total(rollups, "runs:seconds")
    watched_s = float(column(rollups, "seconds")[column(rollups, "starts").notna()].sum())
    runs = max(total(rollups, "runs:count") or 0, 1) if running_s else None
    steady_s = total(in_modes(rollups, RUNNING_MODES, steady=True), "seconds")
    return {
        "starts": _whole(starts),
        "starts_per_day": ratio(starts, watched_s / 86400),
        "running_hours": _hours(running_s),
        "steady_hours": _hours(steady_s or 0.0) if running_s else None,
        "mean_run_minutes": ratio(running_s / 60 if running_s else None, runs),
        "short_runs": _whole(total(rollups, "runs:short")),
        "controller_starts": _whole(total(rollups, "compressor_starts:counted")),
    }


def _running_mean(period: Period, signal: str) -> float | None:
    """The plant's own signal, else the mean over its components' running time."""
    if (own := mean(period.rollups, signal)) is not None:
        return own
    integral, seconds = (
        sum(
            total(period.rollups, f"{name}.{signal}:{part}") or 0
            for name in period.plant.components
        )
        for part in ("integral", "seconds")
    )
    return ratio(integral, seconds)


def _modes(period: Period) -> dict[str, Any]:
    plant, found, without_cop = period.plant, {}, ["standby", "defrost"]
    if plant.boundary not in ("H3", "H4") and "backup:kwh" not in period.rollups:
        without_cop.append("backup")  # the heater's heat over the standby power is no COP
    wanted = period.rollups.filter(regex=r"^(mode|seconds|paired:.*|heat_weighted:.*|\w+:kwh)$")
    by_mode = dict(iter(wanted.groupby("mode")))
    for mode in MODES:
        rows = by_mode.get(mode)
        if rows is not None and (seconds := total(rows, "seconds")):
            heats = mode not in without_cop and plant.kind != "solar"
            found[mode] = {
                "hours": seconds / 3600,
                "heat_kwh": total(rows, "heat:kwh"),
                "cooling_kwh": total(rows, "cooling:kwh"),
                "electricity_kwh": total(rows, "electricity:kwh"),
                "cop": cop_of(rows) if heats else None,
                "eer": eer_of(rows) if mode != "standby" else None,
                "supply_c": heat_weighted(rows, "supply_temperature"),
            }
    return found


def _boundaries(period: Period) -> dict[str, Any]:
    rollups = period.rollups
    return {
        label: {
            "heat_kwh": total(rollups, f"paired:{label}:heat_kwh"),
            "electricity_kwh": total(rollups, f"paired:{label}:electricity_kwh"),
            "cop": cop_of(rollups, label),
            "not_metered": unmetered_inside(period.plant, label),
        }
        for label, _, _ in boundaries_of(period.plant)
        if f"paired:{label}:heat_kwh" in rollups and period.plant.kind != "solar"
    }


def _component(rollups: pd.DataFrame, name: str) -> dict[str, float]:
    figures = {
        f"{'electricity' if meter == 'electric' else meter}_kwh": total(
            rollups, f"{name}.{meter}:kwh"
        )
        for meter in METERS
    }
    figures |= {f"{key}_k": mean(rollups, f"{name}.{key}") for key in ("superheat", "subcooling")}
    return {key: value for key, value in figures.items() if value is not None}


def _hours(seconds: float | None) -> float | None:
    return None if seconds is None else seconds / 3600


def _whole(count: float | None) -> int | None:
    return None if count is None else round(count)
