"""Savings against one baseline: the one sum behind the report, the dashboard and the API.

Everything is worked out by quarter hour and added up by day, so days add up to any period.
NaN stands for a figure whose price or factor is not given, and carries through every sum.
"""

from dataclasses import dataclass
from functools import cached_property
from math import hypot, nan
from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.savings import charges
from heatlens.analysis.savings.baselines.base import Baseline, BilledBaseline, Comparison, Line
from heatlens.analysis.savings.duties import meter_uncertainty
from heatlens.analysis.savings.quarters import Quarters, known, valued
from heatlens.analysis.tracks import Floats

Measure = Literal["kwh", "money", "co2_kg", "primary_kwh"]
MEASURES: tuple[Measure, ...] = ("kwh", "money", "co2_kg", "primary_kwh")


@dataclass(frozen=True, eq=False)
class Savings:
    quarters: Quarters
    baseline: Baseline

    @cached_property
    def comparison(self) -> Comparison:
        return self.baseline.compare(self.quarters)

    @property
    def lines(self) -> list[Line]:
        return self.comparison.lines

    @cached_property
    def seconds(self) -> Floats:
        """The counted time of each quarter."""
        by_service = {line.duty.service: self.quarters.zeros() for line in self.lines}
        for line in self.lines:
            service = line.duty.service
            by_service[service] = np.maximum(by_service[service], line.duty.seconds)
        heating, cooling, shift = (
            by_service.pop(name, self.quarters.zeros())
            for name in ("heating", "cooling", "tariff_shift")
        )
        # Heating and cooling take turns, and the other services run beside them.
        in_turn = heating + np.maximum(cooling, shift)
        longest = np.maximum.reduce([in_turn, *by_service.values()])
        return np.asarray(np.minimum(longest, self.quarters.sum("seconds")))

    @property
    def coverage(self) -> float:
        """The counted share of the period; of a recovery exchanger, if that is less."""
        recovery = (line.duty.seconds for line in self.lines if line.duty.service == "recovery")
        least_s = min(seconds.sum() for seconds in (self.seconds, *recovery))
        return self.quarters.period.share_of_expected(float(least_s))

    @cached_property
    def plant_kwh(self) -> Floats:
        return sum((line.duty.electricity_kwh for line in self.lines), self.quarters.zeros())

    @cached_property
    def fuel_kwh(self) -> Floats:
        return sum((line.bought.fuel_kwh for line in self.lines), self.quarters.zeros())

    @cached_property
    def baseline_electricity_kwh(self) -> Floats:
        return sum((line.bought.electricity_kwh for line in self.lines), self.quarters.zeros())

    @cached_property
    def baseline_prices(self) -> Floats:
        """Of its electricity. It would have had the roof's power too."""
        return self.quarters.prices_for(self.baseline_electricity_kwh)

    @cached_property
    def month_shares(self) -> Floats:
        return charges.month_shares(self.quarters, self.seconds)

    @property
    def standing_charge_counts(self) -> bool:
        """Not if the baseline pays it too. A chiller does, whether or not heat is recovered."""
        is_chiller = self.quarters.plant.traits.main_output == "cooling"
        return not (self.baseline.buys_electricity or is_chiller)

    @cached_property
    def factors(self) -> dict[Measure, tuple[Floats, Floats]]:
        """What a kWh of electricity, and one of the baseline's fuel, is worth in each measure."""
        quarters, tariff = self.quarters, self.quarters.tariff
        ones = quarters.zeros() + 1
        price = co2 = primary = ones * nan
        if isinstance(self.baseline, BilledBaseline):
            price = quarters.dated(self.baseline.price) / self.baseline.billed_kwh_per_unit
            co2 = quarters.dated(self.baseline.co2_kg_per_kwh)
            primary = quarters.dated(self.baseline.primary_factor)
        return {
            "kwh": (ones, ones),
            "money": (quarters.prices, price),
            "co2_kg": (quarters.dated(tariff.co2_kg_per_kwh), co2),
            "primary_kwh": (quarters.dated(tariff.primary_factor), primary),
        }

    def sides(self, line: Line, measure: Measure) -> tuple[Floats, Floats]:
        """A line's worth by quarter: the baseline's, and the plant's."""
        per_electricity, per_fuel = self.factors[measure]
        baseline = valued(line.bought.fuel_kwh, per_fuel)
        per_other = self.baseline_prices if measure == "money" else per_electricity
        baseline = baseline + valued(line.bought.electricity_kwh, per_other)
        return baseline, valued(line.duty.electricity_kwh, per_electricity)

    @cached_property
    def days(self) -> pd.DataFrame:
        """By local day. `money`, `kwh`, `co2_kg` and `primary_kwh` are what was saved."""
        quarters, days = self.quarters, {}
        for measure in MEASURES:
            sides = [self.sides(line, measure) for line in self.lines]
            baseline, plant = (
                quarters.by_day(sum((side[place] for side in sides), quarters.zeros()))
                for place in (0, 1)
            )
            days[f"baseline_{measure}"], days[f"plant_{measure}"] = baseline, plant
            days[measure] = baseline - plant
        days |= self._charges()
        days["energy_money"] = days["money"] + days["baseline_demand"] - days["plant_demand"]
        days["fixed_money"] = days["baseline_fixed"] - days["plant_fixed"]
        days["money"] = days["energy_money"] + days["fixed_money"]
        days["coverage"] = quarters.by_day(self.seconds) / quarters.seconds_in_period
        return pd.DataFrame(days, index=quarters.days)

    def total(self, name: str) -> float | None:
        """A column of `days` over the period."""
        needs_currency = name.endswith(("money", "demand", "fixed"))
        if not self.seconds.any() or (needs_currency and not self.quarters.tariff.currency):
            return None
        return known(self.days[name].to_numpy().sum())

    def bands(self, measure: Measure) -> list[list[tuple[float, float]]] | None:
        """Independent groups of (relative uncertainty, amount). Those of one group add up."""
        if self.total(measure) is None:
            return None
        of_baseline, of_shift, plant = [], [], 0.0
        for line in self.lines:
            if line.uncertainty is None:
                return None
            line_baseline, line_plant = (float(side.sum()) for side in self.sides(line, measure))
            if line.duty.service == "tariff_shift":
                of_shift.append((line.uncertainty, abs(line_baseline - line_plant)))
            else:
                of_baseline.append((line.uncertainty, abs(line_baseline)))
                plant += line_plant
        of_meter = [(meter_uncertainty(self.quarters, "electricity"), abs(plant))]
        groups = (
            [term for term in terms if all(term)] for terms in (of_baseline, of_shift, of_meter)
        )
        return [terms for terms in groups if terms]

    def uncertainty(self, measure: Measure) -> float | None:
        if (bands := self.bands(measure)) is None:
            return None
        return hypot(*(sum(share * amount for share, amount in terms) for terms in bands))

    def _charges(self) -> dict[str, Floats]:
        quarters, tariff, shares = self.quarters, self.quarters.tariff, self.month_shares
        standing = charges.monthly_cost(quarters, tariff.standing_charge_per_month, shares)
        plant_fixed = charges.monthly_cost(quarters, tariff.maintenance_per_year, shares / 12)
        if self.standing_charge_counts:
            plant_fixed = plant_fixed + standing
        fixed_cost = self.baseline.fixed_cost_per_year
        return {
            "baseline_fixed": charges.monthly_cost(quarters, fixed_cost, shares / 12),
            "plant_fixed": plant_fixed,
            "baseline_demand": charges.demand_cost(quarters, self.baseline_electricity_kwh, shares),
            "plant_demand": charges.demand_cost(quarters, self.plant_kwh, shares),
        }
