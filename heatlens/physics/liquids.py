"""Water, glycol mixtures and the user's own fluids, and the heat that they carry."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from heatlens.physics.arrays import KELVIN_AT_0_C, Array, Values
from heatlens.physics.table_cache import Tables, cached_tables
from heatlens.plant.fluid import Fluid, PropertyTable

# Saturated liquid water: IAPWS-95, with the IAPWS viscosity (2008) and conductivity (2011).
# °C, kg/m³, kJ/(kg K), mPa s, W/(m K)
_WATER = np.array([
    (0, 999.79, 4.2199, 1.7914, 0.5556),
    (5, 999.92, 4.2055, 1.5183, 0.5677),
    (10, 999.65, 4.1955, 1.3060, 0.5787),
    (15, 999.06, 4.1888, 1.1376, 0.5887),
    (20, 998.16, 4.1844, 1.0016, 0.5980),
    (25, 997.00, 4.1816, 0.8900, 0.6065),
    (30, 995.61, 4.1801, 0.7972, 0.6143),
    (40, 992.18, 4.1796, 0.6527, 0.6284),
    (50, 988.00, 4.1815, 0.5465, 0.6406),
    (60, 983.16, 4.1851, 0.4660, 0.6510),
    (70, 977.73, 4.1902, 0.4035, 0.6597),
    (80, 971.77, 4.1969, 0.3540, 0.6670),
    (90, 965.30, 4.2053, 0.3142, 0.6728),
    (100, 958.35, 4.2157, 0.2816, 0.6772),
    (110, 950.95, 4.2283, 0.2546, 0.6803),
    (120, 943.11, 4.2435, 0.2320, 0.6822),
    (130, 934.83, 4.2615, 0.2129, 0.6830),
    (140, 926.13, 4.2826, 0.1966, 0.6825),
    (160, 907.45, 4.3354, 0.1704, 0.6787),
    (180, 887.00, 4.4050, 0.1504, 0.6713),
    (200, 864.66, 4.4958, 0.1346, 0.6600),
    (225, 833.75, 4.6498, 0.1189, 0.6410),
    (250, 798.89, 4.8701, 0.1063, 0.6169),
])  # fmt: skip

#: Properties are extended below freezing, so that a probe's error leaves no gap in the heat.
_BELOW_FREEZING_K = 5.0
_COLDEST_C, _HOTTEST_C = -60.0, 250.0
#: The glycol data end at 100 °C, and solar circuits run hotter.
_HOTTEST_GLYCOL_C = 180.0
_COOLPROP_GLYCOLS = {"propylene-glycol": "MPG", "ethylene-glycol": "MEG"}


@dataclass(frozen=True, eq=False)
class Liquid:
    """Properties against temperature. Outside the liquid's range they are NaN."""

    #: None for a fluid that is given by tables, which has no viscosity or conductivity either.
    freezing_point_c: float | None
    _grid_c: Array
    _density: Array
    _heat_capacity: Array
    _fluidity: Array
    _conductivity: Array

    def density_kg_m3(self, temperature_c: Values) -> Values:
        return self._at(temperature_c, self._density)

    def heat_capacity_kj_kg_k(self, temperature_c: Values) -> Values:
        return self._at(temperature_c, self._heat_capacity)

    def viscosity_pa_s(self, temperature_c: Values) -> Values:
        return 1 / self._at(temperature_c, self._fluidity)

    def conductivity_w_m_k(self, temperature_c: Values) -> Values:
        return self._at(temperature_c, self._conductivity)

    def enthalpy_kj_kg(self, temperature_c: Values) -> Values:
        """The integral of the heat capacity, from an arbitrary zero."""
        return self._at(temperature_c, self._enthalpy)

    @cached_property
    def _enthalpy(self) -> Array:
        steps = np.diff(self._grid_c) * (self._heat_capacity[1:] + self._heat_capacity[:-1]) / 2
        return np.concatenate([[0.0], np.cumsum(steps)])

    def _at(self, temperature_c: Values, values: Array) -> Values:
        return np.interp(temperature_c, self._grid_c, values, left=np.nan, right=np.nan)


@lru_cache(maxsize=256)
def liquid(fluid: Fluid) -> Liquid:
    """The properties of a plant file's `fluid`."""
    if fluid.name == "table":
        return _from_tables(fluid.density_kg_m3, fluid.heat_capacity_kj_kg_k)
    if fluid.name == "water" or fluid.mass_fraction == 0:
        return _from_rows(_WATER, 0.0, _HOTTEST_C)
    name = _COOLPROP_GLYCOLS[fluid.name]
    rows = cached_tables(
        f"{name}{fluid.mass_fraction:.5f}-v1",
        ["rows"],
        lambda: _glycol_rows(name, fluid.mass_fraction),
    )["rows"]
    return _from_rows(rows, float(rows[0, 0]), _HOTTEST_GLYCOL_C)


def heat_flow_kw(
    liquid: Liquid, flow_l_s: Values, supply_c: Values, return_c: Values, metered_at_c: Values
) -> Values:
    """Return the heat that a liquid carries: mass flow times enthalpy difference (EN 1434-1).

    The density is taken at the flow meter's temperature.
    """
    mass_flow_kg_s = flow_l_s * liquid.density_kg_m3(metered_at_c) / 1000
    return mass_flow_kg_s * (liquid.enthalpy_kj_kg(supply_c) - liquid.enthalpy_kj_kg(return_c))


def _from_rows(rows: Array, freezing_point_c: float, hottest_c: float) -> Liquid:
    grid_c = np.arange(np.floor(freezing_point_c - _BELOW_FREEZING_K), hottest_c + 0.5)
    known_c, density, heat_capacity, viscosity_mpa_s, conductivity = rows.T
    return Liquid(
        freezing_point_c,
        grid_c,
        _extended(grid_c, known_c, density),
        _extended(grid_c, known_c, heat_capacity),
        # Fluidity is nearly linear in temperature, where viscosity is not.
        np.interp(grid_c, known_c, 1000 / viscosity_mpa_s),
        np.interp(grid_c, known_c, conductivity),
    )


def _from_tables(density: PropertyTable, heat_capacity: PropertyTable) -> Liquid:
    tables = [np.array(sorted(dict(table).items())) for table in (density, heat_capacity)]
    given_c = np.concatenate([table[:, 0] for table in tables])
    grid_c = np.union1d(np.arange(_COLDEST_C, _HOTTEST_C + 0.5), given_c)
    densities, heat_capacities = (_extended(grid_c, *table.T) for table in tables)
    unknown = np.full(len(grid_c), np.nan)
    return Liquid(None, grid_c, densities, heat_capacities, unknown, unknown)


def _extended(grid_c: Array, known_c: Array, values: Array) -> Array:
    """Linear interpolation, continued beyond each end at the slope of its last 10 K."""
    inside: Array = np.interp(grid_c, known_c, values)
    reach_k = min(10.0, known_c[-1] - known_c[0])
    if reach_k == 0:
        return inside
    inner = np.interp([known_c[0] + reach_k, known_c[-1] - reach_k], known_c, values)
    inside += np.maximum(known_c[0] - grid_c, 0) * (values[0] - inner[0]) / reach_k
    inside += np.maximum(grid_c - known_c[-1], 0) * (values[-1] - inner[1]) / reach_k
    return inside


def _glycol_rows(name: str, mass_fraction: float) -> Tables:
    """Melinder's (2010) correlations, from the freezing point up, in the columns of `_WATER`."""
    from CoolProp import CoolProp

    state = CoolProp.AbstractState("INCOMP", name)
    state.set_mass_fractions([mass_fraction])
    freezing_k = state.keyed_output(CoolProp.iT_freeze)
    rows = []
    for kelvin in np.linspace(freezing_k + 1e-6, state.Tmax() - 1e-6, 150):
        state.update(CoolProp.PT_INPUTS, 5e5, kelvin)
        transport = (state.viscosity() * 1000, state.conductivity())
        rows.append((kelvin - KELVIN_AT_0_C, state.rhomass(), state.cpmass() / 1000, *transport))
    return {"rows": np.array(rows)}
