"""The bin method: a heat pump's heat, electricity, backup and running time (chapter 9)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from heatlens.design.en15316 import storage
from heatlens.design.en15316.bins import Bins, bins_of, month_shares
from heatlens.design.en15316.climate import Spans
from heatlens.design.en15316.heat_pump import HeatPump
from heatlens.design.en15316.steps import share_of
from heatlens.physics.arrays import Array


@dataclass(frozen=True, eq=False)
class Service:
    """Heating or hot water, by bin or by span."""

    load_kwh: Array
    #: Of the buffer and the primary pipes.
    loss_kwh: Array
    backup_kwh: Array
    drive_kwh: Array
    running_h: Array
    #: The time in which a backup boiler is kept hot.
    backup_h: Array
    #: The heat pump's heat from conditions outside its map.
    extrapolated_kwh: Array

    @property
    def heat_pump_kwh(self) -> Array:
        return self.load_kwh + self.loss_kwh - self.backup_kwh

    def mapped(self, change: Callable[[Array], Array]) -> "Service":
        return Service(*map(change, vars(self).values()))

    def __add__(self, other: "Service") -> "Service":
        return Service(*(own + vars(other)[name] for name, own in vars(self).items()))


@dataclass(frozen=True, eq=False)
class Operation:
    """By span, apart from the bins."""

    heating: Service
    hot_water: Service
    source_kwh: Array
    controls_kwh: Array
    #: Between the heat pump and its tanks.
    pumps_kwh: Array
    bins: Bins
    heating_by_bin: Service
    hot_water_by_bin: Service

    @property
    def both(self) -> Service:
        return self.heating + self.hot_water


def operate(
    unit: HeatPump,
    spans: Spans,
    heating_kwh: Array,
    hot_water_kwh: Array,
    tank_loss_kwh: Array,
    *,
    with_losses: bool = True,
) -> Operation:
    """`hot_water_kwh` includes the tank's loss. Loads at the condenser go without `with_losses`."""
    inputs, bins = unit.inputs, bins_of(unit.inputs, spans)
    is_year = spans.year_class_hours is not None

    def by_row(kwh: Array) -> Array:
        return (kwh.sum(keepdims=True) if is_year else kwh)[:, None]

    free_h = bins.hours * (1 - inputs.number("heat_pump.blocked_hours_per_day") / 24)
    water_kwh, tank_kwh = (
        by_row(kwh) * bins.time_weights for kwh in (hot_water_kwh, tank_loss_kwh)
    )
    hot_water = _hot_water(unit, bins, water_kwh, tank_kwh, free_h, with_losses)
    load_kwh = by_row(heating_kwh) * bins.heating_weights
    heating = _heating(unit, bins, load_kwh, free_h - hot_water.running_h, with_losses)

    if is_year:
        months = replace(bins, class_hours=spans.class_hours)
        of_heating = month_shares(months.heating_weights, heating_kwh, bins.heating_weights[0])
        of_water = month_shares(months.time_weights, hot_water_kwh, bins.time_weights[0])
        space = heating.mapped(lambda values: of_heating @ values[0])
        water = hot_water.mapped(lambda values: of_water @ values[0])
    else:
        space, water = (
            each.mapped(lambda values: values.sum(axis=1)) for each in (heating, hot_water)
        )

    running_h = space.running_h + water.running_h
    source_w = inputs.number("heat_pump.source_w", lambda: 10 * unit.rated_kw)
    controls_wh = inputs.number("heat_pump.controls_w") * np.maximum(spans.hours - running_h, 0)
    pumps_wh = np.zeros_like(running_h)
    if inputs.number("buffer.volume_l"):
        pumps_wh += space.running_h * storage.charging_pump_w(
            inputs, "buffer.pump_w", unit.rated_kw
        )
    if hot_water_kwh.any() and not _tested_with_its_tank(unit):
        charging_w = storage.charging_pump_w(inputs, "hot_water.charging_pump_w", unit.rated_kw)
        pumps_wh += water.running_h * charging_w
    auxiliaries_kwh = source_w * running_h / 1000, controls_wh / 1000, pumps_wh / 1000
    return Operation(space, water, *auxiliaries_kwh, bins, heating, hot_water)


def _tested_with_its_tank(unit: HeatPump) -> bool:
    """Such a test (EN 255-3) holds the charging pump, and counts the tank's loss as standby."""
    return all(unit.inputs.has(f"heat_pump.hot_water_{key}") for key in ("cop", "standby_w"))


def _served(
    load_kwh: Array, loss_kwh: Array, backup_share: Array | float, capacity_kw: Array, free_h: Array
) -> tuple[Array, Array]:
    """The heat pump's heat, and the backup's: its share, and what time runs out for (eq. 9.49)."""
    total_kwh = load_kwh + loss_kwh
    heat_kwh = np.minimum(total_kwh * (1 - backup_share), capacity_kw * np.maximum(free_h, 0))
    return heat_kwh, total_kwh - heat_kwh


def _heating(
    unit: HeatPump, bins: Bins, load_kwh: Array, free_h: Array, with_losses: bool
) -> Service:
    inputs, outdoor_c = unit.inputs, bins.outdoor_c
    supply_c = unit.supply_c(outdoor_c)
    capacity_kw, loss_kwh = unit.capacity_kw(outdoor_c, supply_c), np.zeros_like(load_kwh)
    if with_losses and inputs.number("buffer.volume_l"):
        excess_k = np.maximum(
            unit.curve_c(outdoor_c) - storage.around_tanks_c(inputs, outdoor_c), 0
        )
        warm_h = bins.hours_up_to(bins.limit_c) * (load_kwh > 0)
        loss_kwh = storage.buffer_loss_kw_k(inputs) * excess_k * warm_h
        loss_kwh += (
            storage.pipe_loss_kw(inputs, "buffer.pipe_m") * (load_kwh + loss_kwh) / capacity_kw
        )
    cold_share = bins.backup_shares(unit.balance_point_c, inputs.choice("heat_pump.backup_mode"))
    too_hot_share = unit.too_hot_share(outdoor_c)
    share = np.maximum(cold_share, too_hot_share)
    heat_kwh, backup_kwh = _served(load_kwh, loss_kwh, share, capacity_kw, free_h)
    backup_h = np.where(too_hot_share > 0, bins.hours, bins.hours_up_to(unit.balance_point_c))
    return Service(
        load_kwh,
        loss_kwh,
        backup_kwh,
        heat_kwh / unit.heating_cop(outdoor_c),
        heat_kwh / capacity_kw,
        backup_h * (backup_kwh > 0),
        heat_kwh * unit.is_extrapolated(outdoor_c, supply_c),
    )


def _hot_water(
    unit: HeatPump,
    bins: Bins,
    load_kwh: Array,
    tank_loss_kwh: Array,
    free_h: Array,
    with_losses: bool,
) -> Service:
    inputs, outdoor_c, nothing = unit.inputs, bins.outdoor_c, np.zeros_like(load_kwh)
    if not load_kwh.any():
        return Service(*[nothing] * 7)
    capacity_kw = unit.capacity_kw(outdoor_c, unit.hot_water_supply_c)
    pipes_kw = storage.pipe_loss_kw(inputs, "hot_water.primary_pipe_m") if with_losses else 0.0
    loss_kwh = pipes_kw * load_kwh / capacity_kw
    heat_kwh, backup_kwh = _served(
        load_kwh, loss_kwh, unit.hot_water_backup_share, capacity_kw, free_h
    )
    drive_kwh = heat_kwh / unit.hot_water_cop(outdoor_c)
    if _tested_with_its_tank(unit):
        drive_kwh *= 1 - np.minimum(share_of(tank_loss_kwh, load_kwh + loss_kwh), 1)
        drive_kwh += (
            inputs.number("heat_pump.hot_water_standby_w") / 1000 * bins.hours * (load_kwh > 0)
        )
    is_mapped = not inputs.has("heat_pump.hot_water_cop")
    outside = unit.is_extrapolated(outdoor_c, unit.hot_water_supply_c) & is_mapped
    return Service(
        load_kwh,
        loss_kwh,
        backup_kwh,
        drive_kwh,
        heat_kwh / capacity_kw,
        nothing,
        heat_kwh * outside,
    )
