"""Where the machine settles, given its source, its water and its load."""

from dataclasses import dataclass, replace

import numpy as np

from heatlens.design.machine.compression import Compression, Operation
from heatlens.design.machine.settings import CycleSettings
from heatlens.design.machine.sides import SourceStream, SprayedAir
from heatlens.physics.arrays import Values
from heatlens.physics.exchangers.balance import approach_k
from heatlens.physics.refrigerants import Refrigerant

_SETTLED_K = 0.002
_UNSETTLED_K = 0.05
_MOST_ROUNDS = 40
#: Roughly how suction density, and so capacity, grows per kelvin. It only steadies the search.
_CAPACITY_GAIN_PER_K = 0.035
#: A chiller's, with vanes or a slide at fixed speed. Fitted to the centrifugal of ASHRAE RP-1043.
_NO_LOAD_SHARE = 0.4


@dataclass(frozen=True)
class Machine:
    compression: Compression
    #: At the design point.
    design: Operation
    #: The exchanger between the refrigerant and the supply water.
    load_ua_kw_k: float
    source: SourceStream | SprayedAir
    #: The channel that `source_c` stands for.
    source_channel: str

    @property
    def settings(self) -> CycleSettings:
        return self.compression.settings

    @property
    def fluid(self) -> Refrigerant:
        return self.compression.fluid

    @property
    def cools(self) -> bool:
        return self.settings.cools

    @property
    def condenser_ua_kw_k(self) -> float | None:
        """As one zone at the condensing temperature. An evaporative condenser has none."""
        return self._source_exchanger_ua_kw_k if self.cools else self.load_ua_kw_k

    @property
    def evaporator_ua_kw_k(self) -> float | None:
        return self.load_ua_kw_k if self.cools else self._source_exchanger_ua_kw_k

    @property
    def _source_exchanger_ua_kw_k(self) -> float | None:
        return self.source.ua_kw_k if isinstance(self.source, SourceStream) else None

    def at(
        self,
        evaporating_c: Values,
        condensing_c: Values,
        load_kw: Values | None = None,
        *,
        cooling: bool | None = None,
    ) -> Operation:
        """Between two dew points, whatever the exchangers do. No load means full speed."""
        return self.compression.operate(
            _floats(evaporating_c),
            _floats(condensing_c),
            None if load_kw is None else _floats(load_kw),
            self.cools if cooling is None else cooling,
        )

    def unloading_loss_kw(self, load_kw: Values) -> Values:
        """The most that a sound machine draws at part load beyond its full-load cycle.

        As few compressors run as the load needs, and each loses in step with its unused capacity.
        """
        given = self.settings
        default = _NO_LOAD_SHARE if self.cools else 0.0
        share = default if given.no_load_share is None else given.no_load_share
        needed = np.minimum(load_kw / given.load_kw, 1) * given.compressors
        return share * self.design.electric_kw * (np.ceil(needed) - needed) / given.compressors

    def capacity_kw(
        self, source_c: Values, supply_c: Values, return_c: Values, cooling: bool | None = None
    ) -> Values:
        return self.expected(source_c, supply_c, return_c, cooling=cooling).load_kw

    def expected(
        self,
        source_c: Values,
        supply_c: Values,
        return_c: Values | None,
        load_kw: Values | None = None,
        *,
        cooling: bool | None = None,
        condenser_ua_factor: Values = 1.0,
        evaporator_ua_factor: Values = 1.0,
        condensing_change_k: Values = 0.0,
    ) -> Operation:
        """Steady running at a load, or with None at full speed.

        Each exchanger passes its duty at its design UA times its factor. A heat pump that is
        `cooling` runs reversed: its two exchangers keep their UA and swap their work.
        """
        cooling = self.cools if cooling is None else cooling
        source_c, supply_c = _floats(source_c), _floats(supply_c)
        spread_k = np.abs(supply_c - _floats(np.nan if return_c is None else return_c))
        design_spread_k = abs(self.settings.supply_c - self.settings.return_c)
        spread_k = np.where(np.isnan(spread_k), design_spread_k, spread_k)
        cold_c, warm_c = (supply_c, source_c) if cooling else (source_c, supply_c)
        cold_factor, warm_factor = _floats(evaporator_ua_factor), _floats(condenser_ua_factor)
        change_k = _floats(condensing_change_k)

        def on_load_side_k(duty_kw: Values, factor: Values) -> Values:
            return approach_k(duty_kw, self.load_ua_kw_k * factor, spread_k)

        def on_source_side_k(duty_kw: Values, factor: Values) -> Values:
            return self.source.difference_k(source_c, duty_kw, factor)

        below_k, above_k = on_source_side_k, on_load_side_k
        if cooling:
            below_k, above_k = above_k, below_k
        highest_c = self.fluid.critical_temperature_c - 1
        evaporating_c, condensing_c = self._within_limits(cold_c - 5, warm_c + 2, cooling)
        for _ in range(_MOST_ROUNDS):
            condensing_c = np.minimum(condensing_c, highest_c)
            point = self.at(evaporating_c, condensing_c, load_kw, cooling=cooling)
            drop_k = below_k(point.evaporator_kw, cold_factor)
            rise_k = above_k(point.condenser_kw, warm_factor)
            wanted_c = self._within_limits(cold_c - drop_k, warm_c + rise_k, cooling, change_k)
            steps_k = wanted_c[0] - evaporating_c, wanted_c[1] - condensing_c
            error_k = np.maximum(np.abs(steps_k[0]), np.abs(steps_k[1]))
            if not np.any(
                (error_k > _SETTLED_K) & (np.minimum(wanted_c[1], condensing_c) < highest_c)
            ):
                break
            damping = 1 + _CAPACITY_GAIN_PER_K * drop_k if load_kw is None else 1
            evaporating_c = evaporating_c + steps_k[0] / damping
            condensing_c = wanted_c[1]
        evaporating_c = np.where(error_k < _UNSETTLED_K, evaporating_c, np.nan)
        point = self.at(
            evaporating_c, np.minimum(condensing_c, highest_c), load_kw, cooling=cooling
        )
        # A coil that was sized as an evaporator says little about its work as a condenser.
        reversed_coil = cooling != self.cools and self.source_channel == "outdoor_temperature"
        return replace(
            point,
            extrapolated=point.extrapolated | reversed_coil,
            condenser_approach_k=point.condensing_c - warm_c,
            evaporator_approach_k=cold_c - point.evaporating_c,
        )

    def _within_limits(
        self, evaporating_c: Values, condensing_c: Values, cooling: bool, change_k: Values = 0.0
    ) -> tuple[Values, Values]:
        """What the controls allow. The source side yields the lift that the valve needs."""
        given = self.settings
        if given.maximum_evaporating_c is not None:
            evaporating_c = np.minimum(evaporating_c, given.maximum_evaporating_c)
        if given.minimum_condensing_c is not None:
            condensing_c = np.maximum(condensing_c, given.minimum_condensing_c)
        condensing_c = condensing_c + change_k
        lift_k = min(given.minimum_lift_k, self.compression.design_lift_k)
        if cooling:
            return evaporating_c, np.maximum(condensing_c, evaporating_c + lift_k)
        return np.minimum(evaporating_c, condensing_c - lift_k), condensing_c


def _floats(values: Values) -> Values:
    return np.asarray(values, dtype=float)[()]
