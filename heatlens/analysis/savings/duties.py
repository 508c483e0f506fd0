"""What the plant delivered, beside the electricity that it took in the same time."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from heatlens.analysis.rollups import column
from heatlens.analysis.savings.quarters import Floats, Quarters, share
from heatlens.plant.glossary import split_key
from heatlens.plant.model import Plant

Service = Literal["heating", "solar", "cooling", "recovery", "tariff_shift", "whole_site"]

#: For a meter whose uncertainty the analysis does not give.
UNSTATED_METER_UNCERTAINTY = 0.05
_ELECTRICITY_METERS = ("electric_", "backup_", "source_power", "source_energy", "pump_")


@dataclass(frozen=True, eq=False)
class Duty:
    """One service, by quarter hour, in the time that all its meters cover."""

    service: Service
    useful_kwh: Floats
    electricity_kwh: Floats
    seconds: Floats
    #: Relative uncertainty of the useful energy.
    uncertainty: float
    #: The recovery exchanger, where there are several.
    name: str | None = None


def meters_electricity(plant: Plant) -> bool:
    names = (split_key(key)[1] for key in plant.mappings)
    return any(name.startswith(_ELECTRICITY_METERS) for name in names)


def duties_of(quarters: Quarters) -> list[Duty]:
    return [*_heating(quarters), *_cooling(quarters), *_recovery(quarters)]


def meter_uncertainty(quarters: Quarters, meter: str) -> float:
    """Relative, over the period."""
    energy_kwh = abs(quarters.sum(f"{meter}:kwh").sum())
    if not quarters.has(f"{meter}:error_kwh") or not energy_kwh:
        return UNSTATED_METER_UNCERTAINTY
    return float(quarters.sum(f"{meter}:error_kwh").sum() / energy_kwh)


def _heating(quarters: Quarters) -> list[Duty]:
    is_solar = quarters.plant.kind == "solar"
    service: Service = "solar" if is_solar else "heating"
    uncertainty = meter_uncertainty(quarters, "heat")
    if is_solar and not meters_electricity(quarters.plant) and quarters.has("heat:kwh"):
        heat_kwh, seconds = quarters.sum("heat:kwh"), quarters.sum("heat:seconds")
        return [Duty(service, heat_kwh, quarters.zeros(), seconds, uncertainty)]
    if not quarters.has("paired:heat_kwh"):
        return []
    heat_kwh = quarters.sum("paired:heat_kwh")
    electricity_kwh = quarters.sum("paired:electricity_kwh")
    seconds = _seconds_where(quarters, "paired:heat_kwh")
    if quarters.plant.kind == "refrigeration":
        # Its electricity is bought for the cooling, and is counted there.
        return [Duty("recovery", heat_kwh, quarters.zeros(), seconds, uncertainty)]
    return [Duty(service, heat_kwh, electricity_kwh, seconds, uncertainty)]


def _cooling(quarters: Quarters) -> list[Duty]:
    if not quarters.has("paired:cooling_kwh"):
        return []
    cooling_kwh = quarters.sum("paired:cooling_kwh")
    electricity_kwh = quarters.sum("paired:cooling_electricity_kwh")
    seconds = _seconds_where(quarters, "paired:cooling_kwh")
    if not quarters.has("paired:heat_kwh"):
        # With no heating to carry it, standby is a cost of cooling.
        rollups = quarters.period.rollups
        idle = (rollups["mode"] == "standby") & column(rollups, "paired:cooling_kwh").isna()
        idle_kwh, idle_seconds = (
            quarters.from_rows(column(rollups, f"electricity:{sum_}").where(idle).to_numpy())
            for sum_ in ("kwh", "seconds")
        )
        electricity_kwh, seconds = electricity_kwh + idle_kwh, seconds + idle_seconds
    uncertainty = meter_uncertainty(quarters, "cooling")
    return [Duty("cooling", cooling_kwh, electricity_kwh, seconds, uncertainty)]


def _recovery(quarters: Quarters) -> list[Duty]:
    plant = quarters.plant
    meters: dict[str | None, str] = {
        name: f"{name}.recovered_heat"
        for name, component in plant.components.items()
        if not component.submeter and quarters.has(f"{name}.recovered_heat:kwh")
    }
    by_name = {name: quarters.sum(f"{meter}:kwh") for name, meter in meters.items()}
    rest_kwh = quarters.sum("recovered_heat:kwh") - sum(by_name.values())
    if quarters.has("recovered_heat:kwh") and (not meters or rest_kwh.max() > 1e-6):
        meters[None], by_name[None] = "recovered_heat", np.maximum(rest_kwh, 0)
    recovered_kwh = sum(by_name.values(), quarters.zeros())
    extra_kwh = quarters.sum("recovery:extra_electricity_kwh")
    uncertainty = meter_uncertainty(quarters, "recovered_heat")
    duties = []
    for name, meter in meters.items():
        seconds = quarters.sum(f"{meter}:seconds")
        counted = _share_with_electricity(quarters)
        own_extra_kwh = extra_kwh * np.where(
            recovered_kwh > 0, share(by_name[name], recovered_kwh), 1 / len(meters)
        )
        heat_kwh = by_name[name] * counted
        duties.append(
            Duty("recovery", heat_kwh, own_extra_kwh, seconds * counted, uncertainty, name)
        )
    return duties


def _share_with_electricity(quarters: Quarters) -> Floats:
    """Of each quarter's recovered heat, the share whose electricity is known."""
    if not meters_electricity(quarters.plant):
        return quarters.zeros() + 1
    metered_kwh = quarters.sum("recovered_heat:kwh")
    by_heat = share(quarters.sum("paired:recovered_heat_kwh"), metered_kwh)
    by_time = share(quarters.sum("electricity:seconds"), quarters.sum("seconds"))
    return np.where(metered_kwh != 0, by_heat, by_time).clip(0, 1)


def _seconds_where(quarters: Quarters, name: str) -> Floats:
    rollups = quarters.period.rollups
    seconds = column(rollups, "paired:seconds").where(column(rollups, name).notna())
    return quarters.from_rows(seconds.to_numpy(dtype=float))
