"""A solar plant's part of the summary."""

from typing import Any

import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.rollups import column, mean, means, ratio, total
from heatlens.analysis.solar.comparison import compare, modelled_hours
from heatlens.analysis.solar.power_check import power_check
from heatlens.analysis.solar.stage import TANK_SENSORS
from heatlens.design.solar.settings import solar_of
from heatlens.plant.model import Plant

#: Over less time, the heat in pipes and between the tank's sensors swamps the balance.
_SHORTEST_BALANCE_S = 7 * 86400


def solar_figures(period: Period) -> dict[str, Any] | None:
    if period.plant.traits.source != "sun":
        return None
    model = compare(period, modelled_hours(period))
    return field_figures(period) | {"tank": tank_figures(period), "model": model}


def solar_power_check(period: Period) -> dict[str, Any] | None:
    return power_check(period) if period.plant.traits.source == "sun" else None


def paired_ratio(rollups: pd.DataFrame, name: str) -> float | None:
    """The yield over the irradiation ("efficiency"), the demand ("fraction") or the "curve"."""
    return ratio(total(rollups, f"solar:{name}:heat_kwh"), total(rollups, f"solar:{name}:divisor"))


def field_figures(period: Period) -> dict[str, Any]:
    rollups, solar = period.rollups, solar_of(period.plant)
    area_m2 = solar.area_m2 if solar else None
    night_kwh, modes = total(rollups, "solar:night_kwh"), rollups["mode"]
    collecting_s = float(column(rollups, "seconds")[modes == "collecting"].sum())
    return {
        "area_m2": area_m2,
        "yield_kwh_m2": ratio(total(rollups, "heat:kwh"), area_m2),
        "irradiation_kwh_m2": total(rollups, "solar:irradiation_kwh_m2"),
        "irradiation_basis": _irradiation_basis(period.plant),
        "efficiency": ratio(paired_ratio(rollups, "efficiency"), area_m2),
        "curve_ratio": paired_ratio(rollups, "curve"),
        "solar_fraction": paired_ratio(rollups, "fraction"),
        "demand_kwh": total(rollups, "demand:kwh"),
        "auxiliary_kwh": total(rollups, "auxiliary:kwh"),
        "collecting_hours": collecting_s / 3600 if (modes != "unknown").any() else None,
        "night_loss_kwh": None if night_kwh is None else max(0.0, -night_kwh),
        "stagnation_hours": ratio(total(rollups, "solar:stagnation:seconds"), 3600),
        "highest_collector_c": total(rollups, "collector_temperature:max"),
        "idle_in_sun_hours": ratio(total(rollups, "solar:idle_sun:seconds"), 3600),
        "idle_in_sun_kwh": total(rollups, "solar:idle_sun:kwh"),
    }


def has_tank_sensors(plant: Plant) -> bool:
    return any(key in plant.mappings for key in TANK_SENSORS)


def tank_figures(period: Period) -> dict[str, Any] | None:
    if not has_tank_sensors(period.plant):
        return None
    rollups = period.rollups
    top_c, bottom_c = (mean(rollups, f"tank_{end}_temperature") for end in ("top", "bottom"))
    unaccounted = column(rollups, "solar:tank:unaccounted_kwh")
    balanced_s = float(column(rollups, "seconds")[unaccounted.notna()].sum())
    return {
        "stored_kwh": _last(rollups, "tank_stored_kwh"),
        "charge": ratio(_last(rollups, "tank_charge_percent"), 100),
        "mean_charge": ratio(mean(rollups, "tank_charge_percent"), 100),
        "highest_c": total(rollups, "tank_top_temperature:max"),
        "mean_top_c": top_c,
        "mean_bottom_c": bottom_c,
        "above_limit_hours": ratio(total(rollups, "solar:tank:hot_seconds"), 3600),
        "unaccounted_kwh": float(unaccounted.sum()) if balanced_s >= _SHORTEST_BALANCE_S else None,
    }


def _last(rollups: pd.DataFrame, signal: str) -> float | None:
    """The mean of the last quarter hour that has the signal."""
    known = rollups.index[means(rollups, signal).notna()]
    return mean(rollups[rollups.index == known[-1]], signal) if len(known) else None


def _irradiation_basis(plant: Plant) -> str:
    in_plane = {"plane_irradiance", "diffuse_irradiance"} & plant.mappings.keys()
    if not in_plane and "horizontal_irradiance" in plant.mappings:
        return "estimated"
    return "simulated" if plant.simulated else "measured"
