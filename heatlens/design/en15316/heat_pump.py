"""A heat pump in its system: its temperatures, COP and capacity at any outdoor temperature."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatlens.design.datasheet.building import HeatingCurve
from heatlens.design.datasheet.performance import PerformanceMap
from heatlens.design.datasheet.ratings import parse_condition
from heatlens.design.en15316 import heat_pump_map as maps
from heatlens.design.en15316.climate import design_outdoor_c
from heatlens.design.en15316.distribution import design_water_c, weather_share
from heatlens.design.en15316.inputs import Inputs
from heatlens.physics.arrays import Array

_LOWEST_SUPPLY_C = 25.0
_FAR_OUTSIDE_K = 5.0
_TRIED_OUTDOOR_C = np.arange(-400, 151) / 10


@dataclass(frozen=True, eq=False)
class HeatPump:
    """An electric unit that switches between heating and hot water."""

    inputs: Inputs
    design_load_kw: float
    sheet: PerformanceMap | None = None
    curve: HeatingCurve | None = None

    @property
    def cop_includes_source(self) -> bool:
        """EN 14511 counts a unit's own fan, but not a brine or well pump."""
        if self.sheet:
            return self.sheet.boundary == "H2"
        return self.inputs.choice("heat_pump.source") == "air"

    @property
    def rated_kw(self) -> float:
        return float(self._capacity_kw.at(*self.inputs.numbers("heat_pump.rating_point_c")))

    @property
    def highest_supply_c(self) -> float:
        points = self.sheet.points if self.sheet else ()
        tested_c = [parse_condition(written).supply_c for written in points]
        return self.inputs.number("heat_pump.highest_supply_c", lambda: max([55, *tested_c]))

    @property
    def hot_water_supply_c(self) -> float:
        return min(self.inputs.number("hot_water.temperature_c"), self.highest_supply_c)

    @property
    def hot_water_backup_share(self) -> float:
        """Equation 9.25."""
        water_c = self.inputs.number("hot_water.temperature_c")
        beyond_k = water_c - self.hot_water_supply_c
        return beyond_k and beyond_k / (water_c - self.inputs.number("hot_water.cold_water_c"))

    @property
    def balance_point_c(self) -> float:
        def where_load_meets_capacity() -> float:
            inputs, outdoor_c = self.inputs, _TRIED_OUTDOOR_C
            indoor_c = inputs.number("building.indoor_c")
            load = (indoor_c - outdoor_c) / (indoor_c - design_outdoor_c(inputs))
            capacity_kw = self.capacity_kw(outdoor_c, self.supply_c(outdoor_c))
            return float(outdoor_c[load * self.design_load_kw >= capacity_kw].max(initial=-40))

        return self.inputs.number("heat_pump.balance_point_c", where_load_meets_capacity)

    def source_c(self, outdoor_c: ArrayLike) -> Array:
        if self.inputs.has("heat_pump.source_c"):
            return np.full(np.shape(outdoor_c), self.inputs.number("heat_pump.source_c"))
        factor, offset_k = self.inputs.numbers("heat_pump.source_line")
        return np.asarray(factor * np.asarray(outdoor_c) + offset_k)

    def curve_c(self, outdoor_c: Array) -> Array:
        """The plant's heating curve, or else the one that the emitters need."""
        inputs = self.inputs
        if self.curve:
            return self.curve.at(outdoor_c)
        supply_c, return_c = design_water_c(inputs)
        if inputs.choice("distribution.control") == "constant":
            return np.full_like(outdoor_c, supply_c)
        indoor_c, half_spread_k = inputs.number("building.indoor_c"), (supply_c - return_c) / 2
        load = weather_share(outdoor_c, indoor_c, design_outdoor_c(inputs))
        excess = load ** (1 / inputs.number("emission.exponent"))
        needed_c = indoor_c + (supply_c - half_spread_k - indoor_c) * excess + half_spread_k * load
        return np.asarray(np.maximum(needed_c, min(_LOWEST_SUPPLY_C, supply_c)))

    def supply_c(self, outdoor_c: Array) -> Array:
        return np.minimum(self.curve_c(outdoor_c), self.highest_supply_c)

    def too_hot_share(self, outdoor_c: Array) -> Array:
        """Of the heating, the part above the heat pump's highest supply: as eq. 9.25."""
        supply_c, return_c = design_water_c(self.inputs)
        beyond_k = self.curve_c(outdoor_c) - self.highest_supply_c
        return np.clip(beyond_k / (supply_c - return_c), 0, 1)

    def capacity_kw(self, outdoor_c: Array, supply_c: ArrayLike) -> Array:
        return _capacity(self._capacity_kw, self.source_c(outdoor_c), supply_c)

    def heating_cop(self, outdoor_c: Array) -> Array:
        cop = self._heating_cop.at(self.source_c(outdoor_c), self.supply_c(outdoor_c))
        return np.maximum(cop * self.inputs.number("heat_pump.part_load_factor"), 1)

    def hot_water_cop(self, outdoor_c: Array) -> Array:
        inputs, source_c = self.inputs, self.source_c(outdoor_c)
        if not inputs.has("heat_pump.hot_water_cop"):
            return np.maximum(self._cop.at(source_c, self.hot_water_supply_c), 1)
        test_c = inputs.numbers("heat_pump.hot_water_test_c")
        factor = maps.carnot_factor(source_c, self.hot_water_supply_c, *test_c)
        return np.maximum(inputs.number("heat_pump.hot_water_cop") * factor, 1)

    def is_extrapolated(self, outdoor_c: Array, supply_c: ArrayLike) -> NDArray[np.bool_]:
        source_c = self.source_c(outdoor_c)
        if self.sheet:
            return self.sheet.at(source_c, supply_c).outside_k > _FAR_OUTSIDE_K
        return self._cop.outside_k(source_c, np.asarray(supply_c, dtype=float)) > _FAR_OUTSIDE_K

    @cached_property
    def _from_sheet(self) -> tuple[maps.Surface | None, maps.Surface | None]:
        return maps.sheet_surfaces(self.inputs, self.sheet) if self.sheet else (None, None)

    @cached_property
    def _cop(self) -> maps.Surface:
        return self._from_sheet[0] or maps.table_surface(self.inputs, "cop")

    @cached_property
    def _design_point_c(self) -> tuple[Array, float]:
        supply_c = min(design_water_c(self.inputs)[0], self.highest_supply_c)
        return self.source_c(design_outdoor_c(self.inputs)), supply_c

    @cached_property
    def _capacity_kw(self) -> maps.Surface:
        inputs, from_sheet = self.inputs, self._from_sheet[1]
        if from_sheet and not inputs.has("heat_pump.rated_kw"):
            return from_sheet
        shape = from_sheet or maps.table_surface(inputs, "capacity")
        at_rating = float(_capacity(shape, *inputs.numbers("heat_pump.rating_point_c")))
        at_design = float(_capacity(shape, *self._design_point_c))
        rated_kw = inputs.number(
            "heat_pump.rated_kw", lambda: self.design_load_kw * at_rating / at_design
        )
        return replace(shape, values=shape.values * rated_kw / at_rating)

    @cached_property
    def _heating_cop(self) -> maps.Surface:
        inputs = self.inputs
        supply_c, return_c = design_water_c(inputs)
        design_kw = float(_capacity(self._capacity_kw, *self._design_point_c))
        return maps.corrected_for_spread(
            self._cop,
            self._capacity_kw,
            self.rated_kw / inputs.number("heat_pump.test_spread_k"),
            design_kw / (supply_c - return_c),
            float(inputs.numbers("heat_pump.approach_k").sum()),
        )


def _capacity(surface: maps.Surface, source_c: ArrayLike, supply_c: ArrayLike) -> Array:
    """A line extended far below the map must not reach zero."""
    return np.asarray(np.maximum(surface.at(source_c, supply_c), surface.values.min() / 10))
