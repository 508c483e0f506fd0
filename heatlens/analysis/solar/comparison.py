"""The hourly design model, driven by a period's measured weather, demand and temperatures."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from heatlens.analysis.grouping import grouped
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import heat_weighted, means, ratio
from heatlens.analysis.solar.stage import TANK_SENSORS
from heatlens.design.solar.costs import economics
from heatlens.design.solar.settings import Solar, solar_of
from heatlens.design.solar.simulation import simulate
from heatlens.design.solar.tank import Layers
from heatlens.design.solar.year import Totals, overheating_notes, totals
from heatlens.figures import MONEY, Meter, Section, figure, like
from heatlens.text import msg

#: An hour with less of any input is left out on both sides.
_WHOLE_HOUR_S = 0.9 * 3600
_YEAR_HOURS = 8760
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


class Yields(Section):
    hours: int = figure("Compared", "h", "The hours that have all the data that the model needs.")
    measured_kwh: float | None = figure(
        "Measured yield",
        "kWh",
        "The solar yield, in the hours that both the meter and the model cover.",
        on=Meter.HEAT,
    )
    modelled_kwh: float | None = figure(
        "Modelled yield",
        "kWh",
        "What the design would have given in those hours, in the same weather.",
        on=Meter.PYRANOMETER,
        basis="modelled",
    )
    deviation: float | None = figure(
        "Deviation",
        "%",
        "How far the metered yield lies above or below the model's.",
        on=Meter.HEAT | Meter.PYRANOMETER,
        digits=1,
        signed=True,
    )


class MonthYields(Yields):
    month: str
    irradiation_kwh_m2: float | None = figure(
        "Sun on the rows", "kWh/m²", "The irradiation in the hours compared.", on=Meter.PYRANOMETER
    )


class DayYields(Yields):
    day: str
    irradiation_kwh_m2: float | None = like(MonthYields, "irradiation_kwh_m2")


class Costs(Section):
    """The design's economics in the plant's own weather."""

    field_cost: float | None = figure("Cost of the field", MONEY, basis="modelled")
    tank_cost: float | None = figure("Cost of the tank", MONEY, basis="modelled")
    exchanger_cost: float | None = figure("Cost of the exchanger", MONEY, basis="modelled")
    investment: float | None = figure("Investment", MONEY, basis="modelled")
    saving_per_year: float | None = figure("Saving a year", MONEY, basis="modelled")
    running_cost_per_year: float | None = figure("Running cost a year", MONEY, basis="modelled")
    payback_years: float | None = figure(
        "Payback",
        msg("years"),
        "The years until the model's savings have paid for the plant.",
        basis="modelled",
    )
    heat_cost_per_mwh: float | None = figure("Cost of a MWh of heat", MONEY, basis="modelled")
    currency: str


class YieldComparison(Yields):
    """The solar fraction, the auxiliary heat and the tank's temperature come `with_tank` alone."""

    basis: Literal["modelled"] = "modelled"
    with_tank: bool
    measured_pump_hours: float | None = figure("Pump running", "h")
    modelled_pump_hours: float | None = figure("Pump running", "h", basis="modelled")
    measured_peak_kw: float | None = figure("Best hour", "kW", on=Meter.HEAT)
    modelled_peak_kw: float | None = figure("Best hour", "kW", basis="modelled")
    measured_solar_fraction: float | None = figure("Solar fraction", "%", on=Meter.HEAT, digits=1)
    modelled_solar_fraction: float | None = figure(
        "Solar fraction", "%", digits=1, basis="modelled"
    )
    measured_auxiliary_kwh: float | None = figure("Auxiliary heat", "kWh")
    modelled_auxiliary_kwh: float | None = figure("Auxiliary heat", "kWh", basis="modelled")
    measured_highest_tank_c: float | None = figure("Hottest hour of the tank", "°C")
    modelled_highest_tank_c: float | None = figure(
        "Hottest hour of the tank", "°C", basis="modelled"
    )
    costs: Costs | None
    months: list[MonthYields]
    notes: list[str]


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
    steps = grouped(period, "hour")
    sums = pd.DataFrame({name: steps.sum(name) for name in _SUMS}, steps.starts.tz_convert("UTC"))
    collecting = (period.rollups["mode"] == "collecting").to_numpy()
    sums["collecting_s"] = np.nan_to_num(steps.sum("seconds", collecting))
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


def compare(period: Period) -> YieldComparison | None:
    solar, hours = modelled_design(period), modelled_hours(period)
    if solar is None or hours is None:
        return None
    year, figures = totals(hours), _yields(hours)
    if solar.tank:
        figures |= {
            "measured_solar_fraction": ratio(figures["measured_kwh"], year.demand_kwh),
            "modelled_solar_fraction": ratio(figures["modelled_kwh"], year.demand_kwh),
            "measured_auxiliary_kwh": hours["measured_auxiliary_kwh"].sum(skipna=False),
            "modelled_auxiliary_kwh": year.auxiliary_kwh,
            "measured_highest_tank_c": hours["measured_top_c"].max(),
            "modelled_highest_tank_c": year.highest_tank_c,
        }
    months = _by_date(period, "month")
    return YieldComparison(
        **figures,
        with_tank=solar.tank is not None,
        measured_pump_hours=hours["measured_pump_hours"].sum(),
        modelled_pump_hours=year.pump_hours,
        measured_peak_kw=hours["measured_kwh"].max(),
        modelled_peak_kw=hours["modelled_kwh"].max(),
        costs=_costs(period, solar, year, len(hours)),
        months=[MonthYields(month=f"{start:%Y-%m}", **own) for start, own in months],
        notes=overheating_notes(solar, hours),
    )


def yield_by_day(period: Period) -> list[DayYields]:
    return [DayYields(day=f"{start:%Y-%m-%d}", **own) for start, own in _by_date(period, "day")]


def _by_date(
    period: Period, step: Literal["day", "month"]
) -> list[tuple[pd.Timestamp, dict[str, Any]]]:
    """The start and the figures of each day or month that has an hour to compare."""
    if (hours := modelled_hours(period)) is None:
        return []
    steps = grouped(period, step)
    groups = hours.groupby(steps.positions_of(pd.DatetimeIndex(hours.index)))
    sums = groups[["irradiance_w_m2", "measured_kwh", "modelled_kwh"]].sum()
    return [
        (start, {"irradiation_kwh_m2": light_wh_m2 / 1000, **_against(count, *heat_kwh)})
        for start, count, (light_wh_m2, *heat_kwh) in zip(
            steps.starts[sums.index], groups.size().tolist(), sums.to_numpy().tolist(), strict=True
        )
    ]


def _yields(hours: pd.DataFrame) -> dict[str, Any]:
    return _against(
        len(hours), float(hours["measured_kwh"].sum()), float(hours["modelled_kwh"].sum())
    )


def _against(hours: int, measured_kwh: float, modelled_kwh: float) -> dict[str, Any]:
    share = ratio(measured_kwh, modelled_kwh)
    return {
        "hours": hours,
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


def _costs(period: Period, solar: Solar, year: Totals, hours: int) -> Costs | None:
    """The design's payback in the plant's own weather. It takes a year, for the seasons' sake."""
    years = period.seconds / 3600 / _YEAR_HOURS
    whole_years = abs(years - round(years)) < 0.02 and hours >= 0.9 * years * _YEAR_HOURS
    if not (solar.costs and whole_years and round(years)) or solar != solar_of(period.plant):
        return None
    scaled = {k: v * _YEAR_HOURS / hours for k, v in year._asdict().items() if k.endswith("_kwh")}
    money = economics(solar, solar.costs, year._replace(**scaled))._asdict()
    return Costs(**{key: money[key] for key in Costs.figure_keys()}, currency=solar.costs.currency)
