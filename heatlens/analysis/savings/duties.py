"""What the plant delivered, beside the electricity that it took in the same time."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.estimates import NEGLIGIBLE_SHARE, relative_error
from heatlens.analysis.refrigeration import parts
from heatlens.analysis.rollups import column, ratio, total
from heatlens.analysis.savings.quarters import Quarters, share
from heatlens.analysis.tracks import Floats
from heatlens.plant.model import Plant

Service = Literal["heating", "solar", "cooling", "recovery", "tariff_shift", "whole_site"]

#: For a meter whose uncertainty the analysis does not give.
UNSTATED_METER_UNCERTAINTY = 0.05
_REFRIGERANT_SIDE_UNCERTAINTY = 0.15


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
    #: The heat comes from the refrigerant side, not from a meter.
    is_estimated: bool = False
    #: What a solar tank lost of the yield. `useful_kwh` is already less this.
    tank_loss_kwh: float = 0.0


def meters_electricity(plant: Plant) -> bool:
    return bool(counted_parts(plant, "electric"))


def duties_of(quarters: Quarters) -> list[Duty]:
    heating = [_less_tank_loss(quarters, duty) for duty in _heating(quarters)]
    return [*heating, *_cooling(quarters), *_recovery(quarters)]


def meter_uncertainty(quarters: Quarters, meter: str) -> float:
    """Relative, over the period."""
    error = relative_error(quarters.period.rollups, meter)
    return UNSTATED_METER_UNCERTAINTY if error is None else error


def _duty_uncertainty(quarters: Quarters, meter: str) -> float:
    """Of the output that counts for a saving: none does while the electricity meter is wrong."""
    rollups = quarters.period.rollups
    missed = ratio(total(rollups, "electric:missed_kwh"), total(rollups, "electricity:kwh")) or 0
    own = meter_uncertainty(quarters, meter)
    return own + missed * (missed > NEGLIGIBLE_SHARE * own)


def _heating(quarters: Quarters) -> list[Duty]:
    is_solar = quarters.plant.traits.source == "sun"
    service: Service = "solar" if is_solar else "heating"
    uncertainty = _duty_uncertainty(quarters, "heat")
    if is_solar and not meters_electricity(quarters.plant) and quarters.has("heat:kwh"):
        heat_kwh, seconds = quarters.sum("heat:kwh"), quarters.sum("heat:seconds")
        return [Duty(service, heat_kwh, quarters.zeros(), seconds, uncertainty)]
    if not quarters.has("paired:heat_kwh"):
        return []
    heat_kwh = quarters.sum("paired:heat_kwh")
    electricity_kwh = quarters.sum("paired:electricity_kwh")
    seconds = _seconds_where(quarters, "paired:heat_kwh")
    if quarters.plant.traits.main_output == "cooling":
        # Its electricity is bought for the cooling, and is counted there.
        return [Duty("recovery", heat_kwh, quarters.zeros(), seconds, uncertainty)]
    return [Duty(service, heat_kwh, electricity_kwh, seconds, uncertainty)]


def _less_tank_loss(quarters: Quarters, duty: Duty) -> Duty:
    """Solar heat that the tank loses replaces no fuel. A balance that gains is a meter's error."""
    counted = share(duty.seconds, quarters.sum("heat:seconds")) if duty.service == "solar" else 0
    loss_kwh = quarters.sum("solar:tank:unaccounted_kwh") * counted
    if loss_kwh.sum() <= 0:
        return duty
    useful_kwh = duty.useful_kwh - loss_kwh
    # The meter's error is a share of all the yield.
    widening = max(abs(duty.useful_kwh.sum()) / max(abs(useful_kwh.sum()), 1e-9), 1)
    return replace(
        duty,
        useful_kwh=useful_kwh,
        uncertainty=float(duty.uncertainty * widening),
        tank_loss_kwh=float(loss_kwh.sum()),
    )


def _cooling(quarters: Quarters) -> list[Duty]:
    if not quarters.has("paired:cooling_kwh"):
        return []
    cooling_kwh = quarters.sum("paired:cooling_kwh")
    electricity_kwh = quarters.sum("paired:cooling_electricity_kwh")
    seconds = _seconds_where(quarters, "paired:cooling_kwh")
    if not counted_parts(quarters.plant, "heat") or quarters.plant.traits.main_output == "cooling":
        # With no heating to carry it, standby is a cost of cooling.
        rollups = quarters.period.rollups
        idle = (rollups["mode"] == "standby") & column(rollups, "paired:cooling_kwh").isna()
        idle_kwh, idle_seconds = (
            quarters.from_rows(column(rollups, f"electricity:{sum_}").where(idle).to_numpy())
            for sum_ in ("kwh", "seconds")
        )
        electricity_kwh, seconds = electricity_kwh + idle_kwh, seconds + idle_seconds
    uncertainty = _duty_uncertainty(quarters, "cooling")
    return [Duty("cooling", cooling_kwh, electricity_kwh, seconds, uncertainty)]


def _recovery(quarters: Quarters) -> list[Duty]:
    plant = quarters.plant
    if not parts.has_recovery(plant):
        return []
    from heatlens.analysis.refrigeration.recovery import recovered_columns

    columns: dict[str | None, tuple[str, str]] = {
        name: recovered_columns(plant, name) for name in parts.exchanger_names(plant)
    }
    metered = {name for name in columns if name and parts.heat_meter(plant, name)}
    if parts.has_overall_meter(plant) and len(columns) != 1:
        # The plant's own meter is the one that counts, and cannot tell the exchangers apart.
        columns, metered = {None: ("recovered_heat:kwh", "recovered_heat:seconds")}, set()
    heat_kwh = {name: quarters.sum(kwh) for name, (kwh, _) in columns.items() if quarters.has(kwh)}
    all_kwh = sum(heat_kwh.values(), quarters.zeros())
    extra_kwh = quarters.sum("recovery:extra_electricity_kwh")
    counted, of_meters = (
        _share_with_electricity(quarters),
        meter_uncertainty(quarters, "recovered_heat"),
    )
    duties = []
    for name, own_kwh in heat_kwh.items():
        is_estimated = name is not None and name not in metered
        own_share = np.where(all_kwh > 0, share(own_kwh, all_kwh), 1 / len(heat_kwh))
        duties.append(
            Duty(
                "recovery",
                own_kwh * counted,
                extra_kwh * own_share,
                quarters.sum(columns[name][1]) * counted,
                _REFRIGERANT_SIDE_UNCERTAINTY if is_estimated else of_meters,
                name,
                is_estimated,
            )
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
