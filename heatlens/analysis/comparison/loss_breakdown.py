"""Where each row's electricity went, as steps that add up by construction.

The steps are differences between ever more real versions of the same row: its output made on the
design's curve; made at the supply temperature that it had; and as it was metered.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import hypot
from typing import NamedTuple

import numpy as np

from heatlens.analysis.comparison.measured import Measured, measure
from heatlens.analysis.comparison.models import Model, models_of
from heatlens.analysis.grouping import divide
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.tracks import Flags, Positions
from heatlens.analysis.trust import doubt
from heatlens.design.datasheet.building import heating_curve
from heatlens.design.datasheet.ratings import DUTIES, Duty
from heatlens.figures import Meter
from heatlens.physics.arrays import Array
from heatlens.plant.model import Plant
from heatlens.text import msg

#: With less steady running than this, a month cannot tell the machine from its cycling.
_LEAST_STEADY_SHARE = 0.1
#: EN 14825 counts no heating from here up.
_HEATING_SEASON_BELOW_C = 16


class Score(NamedTuple):
    """The machine's COP or EER while it works, beside the model's."""

    expected: float
    measured: float
    #: Of the meters, as a share of `measured`.
    uncertainty: float
    #: Of the model and the boundaries, as a share of `expected`.
    tolerance: float
    extrapolated_share: float
    #: The deviation of a sound plant: from laboratory to field, or at part load.
    usual: float = 0.0
    #: Why this is no ground for a verdict.
    unfit: str | None = None

    @property
    def deviation(self) -> float:
        return self.measured / self.expected - 1

    @property
    def scatter(self) -> float:
        """How far sound plants lie from the usual."""
        return hypot(self.uncertainty, self.tolerance)

    @property
    def margin(self) -> float:
        """The shortfall that a sound plant may show."""
        return 1 - (1 + self.usual) * (1 - self.scatter)


class LossBreakdown:
    """One duty against one model. Arrays hold a value for each measured row."""

    def __init__(self, measured: Measured, model: Model) -> None:
        self.measured, self.model, self.rows = measured, model, measured.rows
        self.duty: Duty = model.basis.duty
        at = measured.conditions
        solvable = measured.working & np.isfinite(at.source_c + at.supply_c)
        found = model.expect(at.only(solvable))
        self.ratio = _scatter(solvable, found.ratio)
        #: Working rows for which the model has an answer.
        self.modelled: Flags = self.ratio > 0
        #: Without those for which it has none, the rows that the waterfall accounts for.
        self.counted: Flags = self.modelled | ~measured.working
        self.extrapolated: Flags = _scatter(solvable, found.extrapolated.astype(float)) > 0
        self._tolerance = np.nan_to_num(_scatter(solvable, found.tolerance))
        self._defrost_share = self._carried(_scatter(solvable, found.defrost_share))
        #: What the machine should have drawn for its output.
        self.expected_kwh = self._electricity_at(self.ratio, measured.machine_output_kwh)
        #: What a sound plant draws beyond that.
        self.usual_kwh = self.expected_kwh * self._carried(_scatter(solvable, found.usual_extra))

    @cached_property
    def _latest_modelled(self) -> Positions:
        """Heat that moves in a pause or a defrost was made in the run before it."""
        first = int(np.argmax(self.modelled))
        return np.maximum.accumulate(np.where(self.modelled, np.arange(len(self.rows)), first))

    def _carried(self, values: Array) -> Array:
        return np.nan_to_num(values.take(self._latest_modelled))

    def _electricity_at(self, ratio: Array, output_kwh: Array) -> Array:
        free = self.rows.in_mode("passive_cooling")
        return np.where(self.counted & ~free, output_kwh * self._carried(divide(1.0, ratio)), 0.0)

    @cached_property
    def compared(self) -> Flags:
        """The rows of the COP: work, and defrosts where the model's COP includes them."""
        defrost = self.rows.in_mode("defrost") & self.model.basis.includes_defrost
        return (self.modelled | defrost) & ~self.measured.heater_mixed_in

    def score(self, rows: Flags | None = None) -> Score | None:
        chosen = self.compared if rows is None else self.compared & rows
        output_kwh = self.measured.machine_output_kwh[chosen].sum()
        used_kwh, expected = self.measured.machine_kwh[chosen].sum(), self.expected_kwh[chosen]
        if min(output_kwh, used_kwh, expected.sum()) <= 0:
            return None
        weights = np.maximum(expected, 0) / np.maximum(expected, 0).sum()
        account = "heat" if self.duty == "heating" else "cooling"
        errors = (self._error_share(name, chosen) for name in (account, "electricity"))
        # The step from laboratory to field was measured with pumps and heaters on the meter.
        in_step = self.model.basis.usual_step == "lab_to_field" and self.rows.plant.boundary != "H1"
        unlike = 0.0 if self.measured.like_boundaries or in_step else 0.1
        return Score(
            float(output_kwh / expected.sum()),
            float(output_kwh / used_kwh),
            hypot(*errors),
            float((weights * self._tolerance[chosen]).sum()) + unlike,
            float(weights[self.extrapolated[chosen]].sum()),
            float(expected.sum() / (expected.sum() + self.usual_kwh[chosen].sum()) - 1),
            self.model.basis.unfit or self._out_of_season(chosen, weights),
        )

    def _out_of_season(self, rows: Flags, weights: Array) -> str | None:
        in_summer = self.measured.conditions.source_c[rows] > _HEATING_SEASON_BELOW_C
        if self.model.basis.usual_step != "lab_to_field" or weights[in_summer].sum() <= 0.5:
            return None
        return msg(
            "Most of this running was above {limit} °C outdoors. The certificate is for the "
            "heating season, so no verdict is given.",
            limit=_HEATING_SEASON_BELOW_C,
        )

    def _error_share(self, account: str, rows: Flags) -> float:
        size_kwh = abs(self.rows.amount(f"{account}:kwh")[rows].sum())
        return self.rows.amount(f"{account}:error_kwh")[rows].sum() / size_kwh if size_kwh else 0.0

    @cached_property
    def design_supply_c(self) -> Array:
        """The curve's supply at each row's weather. Without a curve, the design point's."""
        if "ice_bank" in (self.rows.plant.design or {}):
            # The machine works against the ice, whatever the water leaves at.
            return self.measured.conditions.supply_c
        curve = heating_curve(self.rows.plant) if self.duty == "heating" else None
        if curve is None:
            return np.full(len(self.rows), self.model.basis.supply_c)
        return curve.at(self.rows.mean("outdoor_temperature"))

    @cached_property
    def split(self) -> "Split":
        measured, rows, counted = self.measured, self.rows, self.counted
        on_curve = self._ratio_on_curve()
        base_kwh = self._electricity_at(on_curve, measured.output_kwh)
        machine_base_kwh = self._electricity_at(on_curve, measured.machine_output_kwh)
        lift_kwh = self.expected_kwh - machine_base_kwh
        for_tank = rows.in_mode("hot_water")[self._latest_modelled]

        # EN 14511 points include defrosting, so only what exceeds their share is a step.
        allowance_kwh = self.expected_kwh * self._defrost_share * self.sees_defrosts
        frost_free_kwh = self.expected_kwh - allowance_kwh
        excess_kwh = (measured.machine_kwh - frost_free_kwh) * counted
        machine_kwh, inseparable = self._machine_part(excess_kwh, frost_free_kwh)
        rest_kwh = excess_kwh - machine_kwh
        heater = measured.heater_mixed_in | rows.in_mode("backup")
        defrost = self._defrost_and_recovery() & ~heater
        passive = rows.in_mode("passive_cooling") & ~heater
        heater_cost_kwh = measured.backup_kwh * counted - (base_kwh - machine_base_kwh)
        steps = {
            "supply_temperature": lift_kwh * ~for_tank,
            "hot_water": lift_kwh * for_tank,
            "defrost": rest_kwh * defrost - allowance_kwh,
            "cycling_standby": rest_kwh * ~(heater | defrost | passive),
            "backup": heater_cost_kwh + rest_kwh * heater,
            "auxiliaries": measured.auxiliary_kwh * counted + rest_kwh * passive,
            "machine": machine_kwh,
        }
        if step := self.model.basis.usual_step:
            usual_kwh = self.usual_kwh
            if step == "part_load" and usual_kwh.sum() > 0:
                usual_kwh = usual_kwh * np.clip(machine_kwh.sum() / usual_kwh.sum(), 0, 1)
            steps |= {step: usual_kwh, "machine": machine_kwh - usual_kwh}
        return Split(base_kwh, steps, float(allowance_kwh.sum()), inseparable)

    def _ratio_on_curve(self) -> Array:
        at, supply_c = self.measured.conditions, self.design_supply_c
        known = self.modelled & np.isfinite(supply_c)
        ratio = _scatter(known, self.model.expect(replace(at, supply_c=supply_c).only(known)).ratio)
        return np.where(ratio > 0, ratio, self.ratio)

    @cached_property
    def sees_defrosts(self) -> bool:
        """False where none was found, and the samples are too far apart to be sure of that."""
        blind_hours = self.rows.amount("defrost:blind_seconds").sum() / 3600
        watched = blind_hours <= self.measured.hours[self.measured.working].sum() / 2
        return bool(watched or self.rows.in_mode("defrost").any())

    def _defrost_and_recovery(self) -> Flags:
        """Defrosts, and the unsettled running in their quarter hour and the next."""
        defrost = self.rows.in_mode("defrost")
        quarters = self.rows.times.as_unit("ns").to_numpy(dtype="int64") // QUARTER.value
        after = np.isin(quarters, np.concatenate([quarters[defrost], quarters[defrost] + 1]))
        return defrost | (after & self.modelled)

    def _machine_part(self, excess_kwh: Array, expected_kwh: Array) -> tuple[Array, float]:
        """The machine's own share of the excess, and the share of work that hid it.

        Steady running shows the machine alone. All other output of the same month and mode is
        charged to the machine at that same rate.
        """
        rows = self.rows
        usable = self.modelled & ~self.measured.heater_mixed_in
        steady = usable & rows.steady
        day, starts = rows.days
        month = np.asarray((starts.year - starts.year[0]) * 12 + starts.month - 1)[day]
        group = 2 * month + rows.in_mode("hot_water")[self._latest_modelled]

        def total(values: Array) -> Array:
            return np.asarray(np.bincount(group, values)[group], dtype=float)

        steady_kwh = total(expected_kwh * steady)
        separable = steady_kwh > np.maximum(_LEAST_STEADY_SHARE * total(expected_kwh * usable), 0)
        rate = np.where(
            separable,
            divide(total(excess_kwh * steady), steady_kwh),
            divide(total(excess_kwh * usable), total(expected_kwh * usable)),
        )
        own_kwh = np.where(
            steady | (usable & ~separable), excess_kwh, np.nan_to_num(rate) * expected_kwh
        )
        hidden_kwh, all_kwh = expected_kwh[usable & ~separable].sum(), expected_kwh[usable].sum()
        return own_kwh, float(hidden_kwh / all_kwh) if all_kwh > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Split:
    """In each counted row, `base_kwh` and the steps add up to the metered electricity."""

    #: The output, made on the design's curve in the weather that there was.
    base_kwh: Array
    steps: dict[str, Array]
    defrost_allowance_kwh: float
    #: The share of the work whose cycling losses lie in the machine's step.
    inseparable_share: float


def _scatter(rows: Flags, values: Array | float) -> Array:
    whole = np.full(len(rows), np.nan)
    whole[rows] = values
    return whole


def duties_of(plant: Plant) -> tuple[Duty, ...]:
    if not plant.traits.has_compressor:
        return ()
    return ("cooling",) if plant.traits.main_output == "cooling" else DUTIES


def trusted_duties(period: Period) -> list[Duty]:
    """Without those whose COP or EER is withheld because a meter or probe is in doubt."""
    meters = {"heating": Meter.COP, "cooling": Meter.EER}
    return [duty for duty in duties_of(period.plant) if not doubt(period, meters[duty])]


def breakdown_for(period: Period, model: Model) -> LossBreakdown | None:
    measured = measure(period.plant, period.rollups, model.basis)
    return LossBreakdown(measured, model) if measured else None


@once_per_period
def breakdowns(period: Period) -> list[LossBreakdown]:
    """Each metered duty against its leading model, the one with most electricity first."""
    duties = trusted_duties(period) if period.plant.design else []
    leading = (model for duty in duties for model in models_of(period.plant, duty)[:1])
    found = [breakdown for model in leading if (breakdown := breakdown_for(period, model))]
    return sorted(
        found, key=lambda breakdown: -breakdown.measured.machine_kwh[breakdown.modelled].sum()
    )
