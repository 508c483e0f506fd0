"""The hourly design model, driven by a period's measured weather, demand and temperatures."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import column, heat_weighted, local_starts, means, ratio
from heatlens.analysis.solar.stage import TANK_SENSORS
from heatlens.design.figures import figure_values, plain
from heatlens.design.solar.costs import cost_figures
from heatlens.design.solar.settings import Solar, solar_of
from heatlens.design.solar.simulation import simulate
from heatlens.design.solar.tank import Layers
from heatlens.design.solar.year import Totals, overheating_notes, totals

#: An hour with less of any input is left out on both sides.
_WHOLE_HOUR_S = 0.9 * 3600
_YEAR_HOURS = 8760
_SIDES = ("measured", "modelled")
_SIGNALS = (
    "field_irradiance_w_m2", "outdoor_temperature", "network_supply_temperature",
    "network_return_temperature", *TANK_SENSORS,
)  # fmt: skip
_SUMS = (
    "heat:kwh", "heat:seconds", "demand:kwh", "demand:seconds", "auxiliary:kwh",
    "auxiliary:seconds", "solar:absorbed_kwh_m2", "heat_weighted:return_temperature",
    "heat_weighted:return_temperature:kwh",
    *(f"{signal}:{part}" for signal in _SIGNALS for part in ("integral", "seconds")),
)  # fmt: skip


def deviation(period: Period) -> float | None:
    """The measured yield over the modelled, less one."""
    hours = modelled_hours(period)
    return None if hours is None else _yields(hours)["deviation"]


@once_per_period
def modelled_hours(period: Period) -> pd.DataFrame | None:
    """The simulation's columns, `modelled_kwh` at the meter's place, and the measured ones."""
    solar = modelled_design(period)
    if solar is None or period.rollups.empty:
        return None
    rows = pd.DataFrame({name: column(period.rollups, name) for name in _SUMS})
    rows["collecting_s"] = period.rollups["seconds"] * (period.rollups["mode"] == "collecting")
    sums = rows.groupby(pd.DatetimeIndex(rows.index).floor("h")).sum(min_count=1)
    needed = ["heat", "field_irradiance_w_m2", "outdoor_temperature"] + ["demand"] * bool(
        solar.tank
    )
    sums = sums[(sums[[f"{name}:seconds" for name in needed]] >= _WHOLE_HOUR_S).all(axis=1)]
    conditions = _conditions(period, solar, sums).dropna()
    if conditions.empty:
        return None
    hours = simulate(solar, conditions, _measured_layers(sums.iloc[:1]) if solar.tank else None)
    metered_kwh = hours["solar_kwh"] + hours["pipe_loss_kwh"] * (solar.heat_meter_at == "field")
    return hours.assign(
        measured_kwh=sums["heat:kwh"],
        modelled_kwh=metered_kwh * sums["heat:seconds"] / 3600,
        measured_auxiliary_kwh=_mean_kw(sums, "auxiliary"),
        measured_pump_hours=sums["collecting_s"] / 3600,
        measured_top_c=means(sums, "tank_top_temperature"),
    )


def modelled_design(period: Period) -> Solar | None:
    """Without a measured demand the tank cannot be modelled, and the field stands alone."""
    solar = solar_of(period.plant)
    if solar and solar.tank and "demand:kwh" not in period.rollups:
        return solar.model_copy(update={"tank": None})
    return solar


def compare(period: Period, hours: pd.DataFrame | None) -> dict[str, Any] | None:
    solar = modelled_design(period)
    if solar is None or hours is None:
        return None
    year = totals(hours)
    auxiliary_kwh = hours["measured_auxiliary_kwh"].sum(skipna=False)
    both = {
        "pump_hours": (hours["measured_pump_hours"].sum(), year.pump_hours),
        "peak_kw": (hours["measured_kwh"].max(), hours["modelled_kwh"].max()),
    }
    if solar.tank:
        fractions = (ratio(hours[f"{s}_kwh"].sum(), year.demand_kwh) for s in _SIDES)
        both |= {
            "solar_fraction": (next(fractions), next(fractions)),
            "auxiliary_kwh": (auxiliary_kwh, year.auxiliary_kwh),
            "highest_tank_c": (hours["measured_top_c"].max(), year.highest_tank_c),
        }
    return {
        "basis": "modelled",
        "with_tank": solar.tank is not None,
        "hours": len(hours),
        **_yields(hours),
        **{
            f"{side}_{key}": plain(value)
            for key, values in both.items()
            for side, value in zip(_SIDES, values, strict=True)
        },
        "costs": _costs(period, solar, year, len(hours)),
        "months": by_date(period, hours, "month"),
        "notes": overheating_notes(solar, hours),
    }


def by_date(
    period: Period, hours: pd.DataFrame, unit: Literal["day", "month"]
) -> list[dict[str, Any]]:
    groups = hours.groupby(local_starts(hours.index, period.plant.timezone, unit))
    sums = groups[["irradiance_w_m2", "measured_kwh", "modelled_kwh"]].sum()
    labels = pd.DatetimeIndex(sums.index).strftime("%Y-%m-%d" if unit == "day" else "%Y-%m")
    return [
        {unit: label, "hours": count, "irradiation_kwh_m2": light / 1000, **_against(*heat_kwh)}
        for label, count, (light, *heat_kwh) in zip(
            labels, groups.size().tolist(), sums.to_numpy().tolist(), strict=True
        )
    ]


def _yields(hours: pd.DataFrame) -> dict[str, float | None]:
    return _against(float(hours["measured_kwh"].sum()), float(hours["modelled_kwh"].sum()))


def _against(measured_kwh: float, modelled_kwh: float) -> dict[str, float | None]:
    share = ratio(measured_kwh, modelled_kwh)
    return {
        "measured_kwh": measured_kwh,
        "modelled_kwh": modelled_kwh,
        "deviation": None if share is None else share - 1,
    }


def _mean_kw(sums: pd.DataFrame, meter: str) -> "pd.Series[float]":
    return 3600 * sums[f"{meter}:kwh"] / sums[f"{meter}:seconds"]


def _conditions(period: Period, solar: Solar, sums: pd.DataFrame) -> pd.DataFrame:
    network = solar.network
    return_c = means(sums, "network_return_temperature")
    if solar.tank is None:
        # A standing pipe cools, so the inlet counts only in hours of collecting.
        name = "heat_weighted:return_temperature"
        inlet_c = (sums[name] / sums[f"{name}:kwh"]).where(sums["collecting_s"] >= _WHOLE_HOUR_S)
        return_c = inlet_c.fillna(means(sums, "tank_bottom_temperature")).fillna(return_c)
    usual_c = network.return_c if network else heat_weighted(period.rollups, "return_temperature")
    return_c = return_c.fillna(np.nan if usual_c is None else usual_c)
    supply_c = means(sums, "network_supply_temperature").fillna(network.supply_c if network else 0)
    columns = {
        "irradiance_w_m2": means(sums, "field_irradiance_w_m2"),
        "absorbed_w_m2": 3.6e6
        * sums["solar:absorbed_kwh_m2"]
        / sums["field_irradiance_w_m2:seconds"],
        "air_c": means(sums, "outdoor_temperature"),
        "demand_kwh": _mean_kw(sums, "demand").clip(lower=0).fillna(0),
        "supply_c": np.maximum(supply_c, return_c + 1),
        "return_c": return_c,
    }
    return pd.DataFrame(columns)


def _measured_layers(first_hour: pd.DataFrame) -> Layers | None:
    bottom, middle, top = (float(means(first_hour, key).iloc[0]) for key in TANK_SENSORS)
    if np.isnan(bottom + top):
        return None
    middle = (bottom + top) / 2 if np.isnan(middle) else middle
    return bottom, middle, middle, top


def _costs(period: Period, solar: Solar, year: Totals, hours: int) -> dict[str, Any] | None:
    """The design's payback in the plant's own weather. It takes a year, for the seasons' sake."""
    years = period.seconds / 3600 / _YEAR_HOURS
    whole_years = abs(years - round(years)) < 0.02 and hours >= 0.9 * years * _YEAR_HOURS
    if not (solar.costs and whole_years and round(years)) or solar != solar_of(period.plant):
        return None
    scaled = {k: v * _YEAR_HOURS / hours for k, v in year._asdict().items() if k.endswith("_kwh")}
    figures = cost_figures(solar, solar.costs, year._replace(**scaled))
    return figure_values(figures) | {"currency": solar.costs.currency}
