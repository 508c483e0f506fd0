"""What a plant should achieve at given conditions: by its data sheet, its cycle, or Carnot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from heatlens.analysis.tracks import Flags
from heatlens.design.datasheet.performance import (
    MISTYPED,
    PerformanceMap,
    carnot_ratio,
    performance_map,
)
from heatlens.design.datasheet.ratings import Duty
from heatlens.design.machine import Machine, machine_of
from heatlens.physics.arrays import Array
from heatlens.plant.model import Plant
from heatlens.plant.stages import low_stages
from heatlens.text import counted, msg

# How far a sound machine may miss each model. These are Heatlens's assumptions.
_DATASHEET_TOLERANCE = 0.07
_TOLERANCE_PER_K_OUTSIDE = 0.006
_CYCLE_TOLERANCE, _EXTRAPOLATED_CYCLE_TOLERANCE = 0.10, 0.20
# About the usual shortfall. Monitored homes scatter by 7 %, meters and hot water included.
_CERTIFICATE_TOLERANCE, _FIELD_REACH_K = 0.12, 10.0
# Beyond the mildest point runs get short and go to the tank, and sound homes fall further.
_MILDEST_POINT_C, _TOLERANCE_PER_K_MILDER = 12.0, 0.02


@dataclass(frozen=True)
class Conditions:
    """One value for each row. A spread or load that is not known is NaN."""

    source_c: Array
    supply_c: Array
    spread_k: Array
    load_kw: Array

    @classmethod
    def at(cls, source_c: Array | float, supply_c: Array | float) -> "Conditions":
        source, supply = np.broadcast_arrays(np.atleast_1d(source_c), np.atleast_1d(supply_c))
        return cls(source * 1.0, supply * 1.0, source * np.nan, source * np.nan)

    def only(self, rows: Flags) -> "Conditions":
        return Conditions(*(values[rows] for values in vars(self).values()))


class Expectation(NamedTuple):
    #: COP in heating, EER in cooling. NaN where the model has no answer.
    ratio: Array
    #: The share of the expected electricity that is already there for defrosting.
    defrost_share: Array
    extrapolated: Flags
    tolerance: Array
    #: What a sound plant draws beyond the expected electricity, as a share of that.
    usual_extra: Array | float = 0.0


class Basis(NamedTuple):
    """What kind of model it is, and the one condition that stands for its design."""

    key: str
    name: str
    duty: Duty
    boundary: str
    source_signal: str
    source_c: float
    supply_c: float
    supply_signal: str = "supply_temperature"
    includes_defrost: bool = False
    #: The waterfall's step for `usual_extra`. That of part load is a ceiling: inverters lose less.
    usual_step: Literal["lab_to_field", "part_load"] | None = None
    #: Why the model is unfit to judge by.
    unfit: str | None = None


class Model(Protocol):
    @property
    def basis(self) -> Basis: ...

    def expect(self, at: Conditions, condensing_change_k: float = 0.0) -> Expectation: ...

    def capacity_kw(self, at: Conditions) -> Array:
        """The output at full speed. NaN where the model does not know it."""


def _with_warmer_side(at: Conditions, duty: Duty, change_k: float) -> Conditions:
    if duty == "heating":
        return replace(at, supply_c=at.supply_c + change_k)
    return replace(at, source_c=at.source_c + change_k)


@dataclass(frozen=True)
class DatasheetModel:
    basis: Basis
    performance: PerformanceMap

    def expect(self, at: Conditions, condensing_change_k: float = 0.0) -> Expectation:
        at = _with_warmer_side(at, self.basis.duty, condensing_change_k)
        rated = self.performance.at(at.source_c, at.supply_c)
        tolerance = _DATASHEET_TOLERANCE + _TOLERANCE_PER_K_OUTSIDE * rated.outside_k
        if self.performance.part_load:
            beyond_k = np.maximum(rated.outside_k - _FIELD_REACH_K, 0)
            tolerance = _CERTIFICATE_TOLERANCE + _TOLERANCE_PER_K_OUTSIDE * beyond_k
        if self.performance.usual_shortfall:
            tolerance += _TOLERANCE_PER_K_MILDER * np.maximum(at.source_c - _MILDEST_POINT_C, 0)
        extra = 1 / (1 - self.performance.usual_shortfall) - 1
        return Expectation(rated.ratio, rated.defrost_share, rated.extrapolated, tolerance, extra)

    def capacity_kw(self, at: Conditions) -> Array:
        return self.performance.capacity_kw(at.source_c, at.supply_c)


@dataclass(frozen=True)
class CarnotModel:
    """Only its ratios between two conditions mean anything."""

    basis: Basis

    def expect(self, at: Conditions, condensing_change_k: float = 0.0) -> Expectation:
        at = _with_warmer_side(at, self.basis.duty, condensing_change_k)
        ratio = carnot_ratio(self.basis.duty, at.source_c, at.supply_c)
        nothing = np.zeros(len(ratio))
        return Expectation(ratio, nothing, nothing > 0, nothing)

    def capacity_kw(self, at: Conditions) -> Array:
        return at.source_c * np.nan


@dataclass(frozen=True)
class CycleModel:
    basis: Basis
    machine: Machine

    def expect(self, at: Conditions, condensing_change_k: float = 0.0) -> Expectation:
        """Like conditions are solved once, and Carnot carries the answer to each of them."""
        duty, settings = self.basis.duty, self.machine.settings
        spread_k = np.nan_to_num(at.spread_k, nan=abs(settings.supply_c - settings.return_c))
        load_kw = np.nan_to_num(at.load_kw, nan=settings.load_kw)
        load_kw = np.clip(load_kw, 0.05 * settings.load_kw, 1.5 * settings.load_kw)
        given = (at.source_c, at.supply_c, np.minimum(spread_k, 40), load_kw)
        group, means = like_groups(given, (1.5, 1.5, 2.0, 0.05 * settings.load_kw))
        source_c, supply_c, spread_k, load_kw = means
        point = self.machine.expected(
            source_c,
            supply_c,
            supply_c - spread_k,
            load_kw,
            cooling=duty == "cooling",
            condensing_change_k=condensing_change_k,
        )
        # The exchangers widen the lift that a kelvin is a share of.
        lift_k = (point.condensing_c - point.evaporating_c)[group]
        moved_k = (at.supply_c - supply_c[group]) - (at.source_c - source_c[group])
        ratio = point.cop[group] * lift_k / (lift_k + (moved_k if duty == "heating" else -moved_k))
        extrapolated = point.extrapolated[group]
        tolerance = np.where(extrapolated, _EXTRAPOLATED_CYCLE_TOLERANCE, _CYCLE_TOLERANCE)
        extra = (self.machine.unloading_loss_kw(load_kw) / point.electric_kw)[group]
        return Expectation(ratio, np.zeros(len(ratio)), extrapolated, tolerance, extra)

    def is_at_least_lift(self, at: Conditions) -> bool:
        """Whether, at the mean conditions, the valve and not the source sets the lift."""
        settings, source_c = self.machine.settings, float(at.source_c.mean())
        load_kw = float(np.nan_to_num(at.load_kw, nan=settings.load_kw).mean())
        point = self.machine.expected(
            source_c, float(at.supply_c.mean()), None, load_kw, cooling=self.basis.duty == "cooling"
        )
        return bool(point.condensing_c - point.evaporating_c < settings.minimum_lift_k + 0.1)

    def capacity_kw(self, at: Conditions) -> Array:
        group, (source_c, supply_c) = like_groups((at.source_c, at.supply_c), (1.5, 1.5))
        cooling = self.basis.duty == "cooling"
        return np.asarray(self.machine.capacity_kw(source_c, supply_c, None, cooling)[group])


def like_groups(
    signals: Sequence[Array], widths: Sequence[float]
) -> tuple[NDArray[np.intp], list[Array]]:
    """Group up to seven signals into bins: each row's group, and each group's means."""
    key = np.zeros(len(signals[0]), dtype=np.int64)
    for values, width in zip(signals, widths, strict=True):
        bins = np.clip(np.round(values / width), -255, 255)
        key = key * 512 + np.nan_to_num(bins, nan=-256).astype(np.int64)
    _, group, counts = np.unique(key, return_inverse=True, return_counts=True)
    return group, [np.bincount(group, values) / counts for values in signals]


def models_of(plant: Plant, duty: Duty) -> list[Model]:
    """The plant's models of one duty. The comparison follows the first.

    Rating points are measured on a real machine, so two or more outrank a calculated cycle.
    A single point does not, because it knows nothing of load or of the exchangers.
    """
    if not plant.design:
        return []
    performance, machine = performance_map(plant, duty), machine_of(plant)
    found: list[Model] = [_datasheet_model(performance)] if performance else []
    if machine is None:
        return found
    if (duty == "cooling") == machine.cools:
        cycle = _cycle_model(machine, duty, machine.settings.source_in_c, machine.settings.supply_c)
        if low_stages(plant):
            unfit = msg(
                "The design cycle has one stage and the plant has two, so no verdict is given."
            )
            return [*found, replace(cycle, basis=cycle.basis._replace(unfit=unfit))]
        has_map = performance is not None and len(performance.points) > 1
        return [*found, cycle] if has_map else [cycle, *found]
    return found + _reversed_cycle(plant, machine) if duty == "cooling" else found


def _datasheet_model(performance: PerformanceMap) -> DatasheetModel:
    nominal, count = performance.nominal, len(performance.points)
    basis = Basis(
        "datasheet",
        msg("EN 14825 certificate")
        if performance.part_load
        else counted(count, "data sheet ({count} point)", "data sheet ({count} points)")
        if count > 1
        else msg("data sheet (one point, scaled by Carnot)"),
        performance.duty,
        performance.boundary,
        "outdoor_temperature" if nominal.air else "source_in_temperature",
        nominal.source_c,
        nominal.supply_c,
        "return_temperature" if performance.into_air else "supply_temperature",
        includes_defrost=nominal.air and performance.duty == "heating",
        usual_step="lab_to_field" if performance.usual_shortfall else None,
        unfit=MISTYPED if performance.is_mistyped else None,
    )
    return DatasheetModel(basis, performance)


def _cycle_model(machine: Machine, duty: Duty, source_c: float, supply_c: float) -> CycleModel:
    basis = Basis(
        "cycle", msg("design cycle"), duty, "H1", machine.source_channel, source_c, supply_c
    )
    return CycleModel(basis._replace(usual_step="part_load"), machine)


def _reversed_cycle(plant: Plant, machine: Machine) -> list[Model]:
    """A heat pump's cycle stands for its cooling only where the design gives chilled water."""
    if "cooling" not in (plant.design or {}):
        return []
    from heatlens.design.cooling import CoolingSettings, cooling_source_c

    given = plant.section("design.cooling", CoolingSettings)
    if given is None or given.supply_c is None:
        return []
    return [_cycle_model(machine, "cooling", cooling_source_c(plant, given), given.supply_c)]


def carnot_model(plant: Plant, duty: Duty) -> CarnotModel:
    """For a plant without a design: between its saturation temperatures, else its media."""
    by_air = plant.traits.source == "air" or "source_in_temperature" not in plant.mappings
    by_air &= not plant.traits.has_source_loop
    signals: tuple[str, str] = (
        "outdoor_temperature" if by_air else "source_in_temperature",
        plant.traits.medium.load_channel,
    )
    name = msg("Carnot scaling between source and supply")
    if plant.refrigerant and {"suction_pressure", "discharge_pressure"} <= plant.mappings.keys():
        cold, warm = "evaporating_temperature", "condensing_temperature"
        signals = (cold, warm) if duty == "heating" else (warm, cold)
        name = msg("Carnot scaling between the saturation temperatures")
    return CarnotModel(Basis("carnot", name, duty, "H1", signals[0], np.nan, np.nan, signals[1]))
