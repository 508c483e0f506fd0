"""Fossil and biomass boilers: losses at three loads, and straight lines between (chapters 4, 5).

Fuel is on the net calorific value, so a condensing boiler's loss can be negative.
"""

from dataclasses import dataclass
from math import log10

import numpy as np

from heatlens.design.en15316.distribution import Water
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.steps import Step, share_of, step
from heatlens.physics.arrays import Array

_LARGEST_TABULATED_KW = 400.0
_CONDENSING_RETURNS_C = (30.0, 60.0)


@dataclass(frozen=True, eq=False)
class Boiler:
    """One or several equal boilers. `inputs` must hold their rated output."""

    inputs: Inputs

    @property
    def total_kw(self) -> float:
        return self._number("rated_kw") * self._number("count")

    def heating(self, heat_kwh: Array, hours: Array, water: Water, outdoor_c: Array) -> Step:
        """Kept hot for `hours` in the heating season. It gives no more than it can in them."""
        water = Water(np.maximum(water.mean_c, self._number("lowest_water_c")), water.return_c)
        is_outdoors = self.inputs.choice("boiler.location") == "outdoors"
        follows_weather = is_outdoors and not self.inputs.has("boiler.room_c")
        room_c = outdoor_c if follows_weather else self._number("room_c")
        recoverable = 1 - self._number("unrecoverable_share")
        return self._fire(heat_kwh, hours, water, water.mean_c - room_c, recoverable)

    def hot_water_only(self, heat_kwh: Array, hours: Array) -> Step:
        """Outside the heating season, when none of its losses is of use (eq. 8.6 to 8.8)."""
        firing_c, standby_c = self.inputs.numbers("boiler.summer_water_c")
        water_c = np.full_like(hours, firing_c)
        standby_k = np.full_like(hours, standby_c - self._number("summer_room_c"))
        return self._fire(heat_kwh, hours, Water(water_c, water_c), standby_k, 0.0)

    def efficiencies(self, water: Water) -> tuple[Array, Array]:
        """At full and at part load, corrected to these temperatures (eq. 4.10, 4.16)."""
        kind = self.inputs.choice("boiler.kind")
        condenses = kind.startswith("condensing")
        full = self._number_or_table("full_load_efficiency", 0)
        is_oil = condenses and self.inputs.choice("boiler.fuel") == "oil"
        part = self._number_or_table("part_load_efficiency", 2, 1.05 if is_oil else 1.0)
        # The tests of a condensing boiler are at return temperatures, and none is below 30 °C.
        water_c = (
            np.maximum(water.return_c, _CONDENSING_RETURNS_C[0]) if condenses else water.mean_c
        )
        full_test_c, part_test_c = self.inputs.numbers("boiler.test_c")
        full_per_k, part_per_k = self.inputs.numbers("boiler.correction_percent_k") / 100
        at_part = part + part_per_k * (part_test_c - water_c)
        if not condenses or kind == "condensing-combi":
            return full + full_per_k * (full_test_c - water_c), at_part

        def tabulated() -> float:
            return self._tabulated(self.inputs.numbers("boiler.cold_return_coefficients"))

        cold = self.inputs.number("boiler.cold_return_efficiency", lambda: max(tabulated(), full))
        return np.interp(water_c, _CONDENSING_RETURNS_C, (cold, full)), at_part

    def _fire(
        self, heat_kwh: Array, hours: Array, water: Water, standby_k: Array, recoverable: float
    ) -> Step:
        rated_kw, part = self._number("rated_kw"), self._number("part_load")
        output_kwh = np.minimum(heat_kwh, self.total_kw * hours)
        loads, hot_h = self._shared_out(share_of(output_kwh, rated_kw * hours), hours)
        full_efficiency, part_efficiency = self.efficiencies(water)
        standby_kw = self._standby_loss_kw() * (np.maximum(standby_k, 0) / 50) ** 1.25
        part_kw = part * rated_kw * (1 / part_efficiency - 1)
        full_kw = rated_kw * (1 / full_efficiency - 1)
        below, above = np.minimum(loads / part, 1), np.maximum(loads - part, 0) / (1 - part)
        loss_kw = standby_kw + below * (part_kw - standby_kw) + above * (full_kw - part_kw)

        full_w, part_w, idle_w = self.inputs.numbers("boiler.auxiliary_w", self._auxiliary_w)
        firing_w = idle_w + below * (part_w - idle_w) + above * (full_w - part_w)
        auxiliary_kwh = ((firing_w * loads + idle_w * (1 - loads)) * hot_h).sum(axis=0) / 1000
        is_declared = self.inputs.has("boiler.full_load_efficiency")
        to_water = self.inputs.number(
            "boiler.auxiliary_to_water", lambda: 0 if is_declared else 0.75
        )
        casing_kwh = standby_kw * self._number("casing_share") * hot_h.sum(axis=0)
        return step(
            output_kwh,
            (loss_kw * hot_h).sum(axis=0),
            auxiliary_kwh=auxiliary_kwh,
            to_water_kwh=to_water * auxiliary_kwh,
            recoverable_kwh=recoverable * (casing_kwh + 0.25 * auxiliary_kwh),
        )

    def _shared_out(self, load: Array, hours: Array) -> tuple[Array, Array]:
        """Each boiler's load and hot hours as a row, from the load in boilers (eq. 4.4 to 4.6)."""
        count = int(self._number("count"))
        staging = self.inputs.choice("boiler.staging") if count > 1 else "together"
        place = np.arange(count)[:, None]
        loads = load / count + 0 * place if staging == "together" else np.clip(load - place, 0, 1)
        is_hot = (loads > 0) | (place == 0) | (staging != "in-turn-isolated")
        return loads, hours * is_hot

    def _number(self, name: str) -> float:
        return self.inputs.number(f"boiler.{name}")

    def _tabulated(self, coefficients: Array) -> float:
        size = log10(min(self._number("rated_kw"), _LARGEST_TABULATED_KW))
        return float(coefficients[0] + coefficients[1] * size) / 100

    def _number_or_table(self, name: str, first: int, divisor: float = 1.0) -> float:
        def tabulated() -> float:
            inputs = self.inputs
            is_biomass = inputs.choice("boiler.kind").startswith("biomass")
            has_class = is_biomass and inputs.choice("boiler.en303_class") != "unknown"
            key = "boiler.class_coefficients" if has_class else "boiler.efficiency_coefficients"
            efficiency = self._tabulated(inputs.numbers(key)[first:]) / divisor
            if not 0.3 <= efficiency <= 1.12:
                raise inputs.error(key, f"they give {efficiency:.0%}. Write them in percent.")
            return efficiency

        return self.inputs.number(f"boiler.{name}", tabulated)

    def _standby_loss_kw(self) -> float:
        def tabulated_kw() -> float:
            kind, rated_kw = self.inputs.choice("boiler.kind"), self._number("rated_kw")
            is_combi = kind.endswith("combi")
            if kind == "instantaneous" or (
                is_combi and self.inputs.choice("boiler.combi_store") == "none"
            ):
                return 0.0
            percent, exponent = self.inputs.numbers("boiler.standby_coefficients")
            return float(rated_kw * percent / 100 * rated_kw**exponent)

        return self.inputs.number("boiler.standby_loss_kw", tabulated_kw)

    def _auxiliary_w(self) -> list[float]:
        rows = self.inputs.numbers("boiler.auxiliary_coefficients").reshape(2, 3)
        rated_kw = self._number("rated_kw")
        return [
            *(fixed + factor * rated_kw**power for fixed, factor, power in rows),
            self._number("standby_w"),
        ]
