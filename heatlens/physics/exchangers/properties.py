"""The properties that film coefficients need. Those of gases and refrigerants are CoolProp's."""

from dataclasses import dataclass

from heatlens.errors import InputError
from heatlens.physics.arrays import KELVIN_AT_0_C
from heatlens.physics.liquids import Liquid
from heatlens.physics.refrigerants import Refrigerant


@dataclass(frozen=True)
class Properties:
    density_kg_m3: float
    heat_capacity_kj_kg_k: float
    viscosity_pa_s: float
    conductivity_w_m_k: float

    @property
    def prandtl(self) -> float:
        return 1000 * self.heat_capacity_kj_kg_k * self.viscosity_pa_s / self.conductivity_w_m_k


@dataclass(frozen=True)
class Saturation:
    liquid: Properties
    vapour: Properties
    latent_heat_kj_kg: float


@dataclass(frozen=True)
class Stream:
    """A fluid that passes through an exchanger without changing phase."""

    properties: Properties
    flow_kg_s: float
    in_c: float
    out_c: float


def liquid_properties(liquid: Liquid, temperature_c: float) -> Properties:
    values = (
        float(liquid.density_kg_m3(temperature_c)),
        float(liquid.heat_capacity_kj_kg_k(temperature_c)),
        float(liquid.viscosity_pa_s(temperature_c)),
        float(liquid.conductivity_w_m_k(temperature_c)),
    )
    if not all(value > 0 for value in values):
        raise InputError(f"the liquid's viscosity at {temperature_c:g} °C is not known.")
    return Properties(*values)


def liquid_stream(liquid: Liquid, duty_kw: float, in_c: float, out_c: float) -> Stream:
    """The flow of a liquid that carries a duty between two temperatures."""
    properties = liquid_properties(liquid, (in_c + out_c) / 2)
    flow_kg_s = duty_kw / (properties.heat_capacity_kj_kg_k * abs(out_c - in_c))
    return Stream(properties, flow_kg_s, in_c, out_c)


def saturation(fluid: Refrigerant, pressure_bara: float) -> Saturation:
    name, pressure_pa = fluid.coolprop_name, 1e5 * pressure_bara
    liquid, vapour = (("P", pressure_pa, "Q", quality) for quality in (0, 1))
    latent_j_kg = _look_up("H", vapour, name) - _look_up("H", liquid, name)
    return Saturation(_properties(liquid, name), _properties(vapour, name), latent_j_kg / 1000)


def vapour_properties(fluid: Refrigerant, pressure_bara: float, temperature_c: float) -> Properties:
    state = ("P", 1e5 * pressure_bara, "T|gas", temperature_c + KELVIN_AT_0_C)
    return _properties(state, fluid.coolprop_name)


def air_properties(pressure_bara: float, temperature_c: float) -> Properties:
    return _properties(("P", 1e5 * pressure_bara, "T", temperature_c + KELVIN_AT_0_C), "Air")


def molar_mass_g_mol(fluid: Refrigerant, pressure_bara: float) -> float:
    return 1000 * _look_up("M", ("P", 1e5 * pressure_bara, "Q", 1), fluid.coolprop_name)


def _properties(state: tuple[str, float, str, float], name: str) -> Properties:
    density, heat_capacity, viscosity, conductivity = (_look_up(k, state, name) for k in "DCVL")
    return Properties(density, heat_capacity / 1000, viscosity, conductivity)


def _look_up(key: str, state: tuple[str, float, str, float], name: str) -> float:
    from CoolProp.CoolProp import PropsSI

    try:
        return float(PropsSI(key, *state, name))
    except ValueError:
        raise InputError(
            f"CoolProp has no transport properties for {name} at {state[1] / 1e5:.1f} bar."
        ) from None
