"""How the plant ran: by mode, by boundary and by component."""

from typing import Any

import pandas as pd

from heatlens.analysis.derive.balance import WEIGHTED_TEMPERATURES
from heatlens.analysis.derive.boundaries import boundaries_of, unmetered_inside
from heatlens.analysis.figures.energy import cop_of, eer_of
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import MODES, RUNNING_MODES, column, in_modes, mean, ratio, total
from heatlens.plant.glossary import METERS


def operation_section(period: Period) -> dict[str, Any]:
    rollups = period.rollups
    standby = in_modes(rollups, ["standby"])
    return {
        "superheat_k": _running_mean(period, "superheat"),
        "subcooling_k": _running_mean(period, "subcooling"),
        "modes": _modes(period),
        "boundaries": _boundaries(period),
        "cycling": cycling_figures(rollups),
        "standby": {
            "electricity_kwh": total(standby, "electricity:kwh"),
            "mean_kw": mean(standby, "electricity_kw"),
            "share": ratio(total(standby, "electricity:kwh"), total(rollups, "electricity:kwh")),
        },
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


def cycling_figures(rollups: pd.DataFrame) -> dict[str, Any]:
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
