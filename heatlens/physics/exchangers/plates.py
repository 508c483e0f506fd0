"""A single-pass chevron plate pack: its geometry, film coefficients and pressure drop."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from heatlens.physics.exchangers.properties import Properties, Saturation
from heatlens.plant.schema import Section
from heatlens.text import msg

GRAVITY_M_S2 = 9.80665


class Plates(Section):
    count: int = Field(ge=3, le=5000)
    #: Of the area that transfers heat.
    length_m: float = Field(gt=0, le=10)
    width_m: float = Field(gt=0, le=5)
    gap_mm: float = Field(ge=0.3, le=30)
    thickness_mm: float = Field(ge=0.05, le=10)
    chevron_deg: float = Field(ge=10, le=80)
    enlargement: float = Field(1.2, ge=1, le=2)
    conductivity_w_mk: PositiveFloat = 16.5
    port_mm: float | None = Field(None, ge=5)
    hydraulic_diameter_mm: float | None = Field(None, ge=0.3)
    fouling_m2k_w: NonNegativeFloat = 0
    single_phase: Literal["wanniarachchi", "kumar"] = "wanniarachchi"

    @property
    def diameter_m(self) -> float:
        return (self.hydraulic_diameter_mm or 2 * self.gap_mm / self.enlargement) / 1000

    @property
    def area_m2(self) -> float:
        """The heat transfer area. The end plates are wetted on one side only, and do not count."""
        return self.length_m * self.width_m * self.enlargement * (self.count - 2)

    def channel(self, flow_kg_s: float, side: Literal["water", "other"]) -> "Channel":
        """Return one side of the pack at a flow. The water gets any odd channel."""
        channels = self.count // 2 if side == "water" else (self.count - 1) // 2
        return Channel(self, flow_kg_s, flow_kg_s / (channels * self.width_m * self.gap_mm / 1000))

    def u_w_m2k(self, one_film_w_m2k: float, other_film_w_m2k: float) -> float:
        wall = self.thickness_mm / 1000 / self.conductivity_w_mk + self.fouling_m2k_w
        return 1 / (1 / one_film_w_m2k + wall + 1 / other_film_w_m2k)


class CondenserPlates(Plates):
    condensation: Literal["kuo", "boiling-number"] = "kuo"
    #: With 2, subcooling counts as part of the condensing zone.
    zones: Literal[2, 3] = 3


def wanniarachchi_nusselt(
    reynolds: float, prandtl: float, chevron_deg: float, enlargement: float
) -> float:
    """Wanniarachchi et al. 1995, for Re up to 10,000 and 20° to 62°."""
    exponent = 0.646 + 0.0011 * chevron_deg
    laminar = 3.65 * chevron_deg**-0.455 * enlargement**0.661 * reynolds**0.339
    turbulent = 12.6 * chevron_deg**-1.142 * enlargement ** (1 - exponent) * reynolds**exponent
    return float(((laminar**3 + turbulent**3) * prandtl) ** (1 / 3))


@dataclass(frozen=True)
class Channel:
    """One side of a plate pack at a flow. Films are in W/(m² K)."""

    plates: Plates
    flow_kg_s: float
    mass_flux_kg_m2s: float

    def reynolds(self, fluid: Properties) -> float:
        return self.mass_flux_kg_m2s * self.plates.diameter_m / fluid.viscosity_pa_s

    def single_phase_film(self, fluid: Properties) -> float:
        plates, reynolds = self.plates, self.reynolds(fluid)
        if plates.single_phase == "kumar":
            from ht import Nu_plate_Kumar

            nusselt = float(Nu_plate_Kumar(reynolds, fluid.prandtl, plates.chevron_deg))
        else:
            nusselt = wanniarachchi_nusselt(
                reynolds, fluid.prandtl, plates.chevron_deg, plates.enlargement
            )
        return nusselt * fluid.conductivity_w_m_k / plates.diameter_m

    def boiling_film(self, state: Saturation, flux_w_m2: float) -> float:
        """Return the film coefficient of flow boiling, by Hsieh and Lin 2002."""
        return 88 * self._liquid_film(state) * sqrt(self._boiling_number(state, flux_w_m2))

    def kuo_film(self, state: Saturation, flux_w_m2: float, quality: float) -> float:
        """Condensation by Kuo et al. 2005, for 50 to 150 kg/(m² s)."""
        density = state.liquid.density_kg_m3
        convection = sqrt(state.vapour.density_kg_m3 / density) * ((1 - quality) / quality) ** 0.8
        froude = (self.mass_flux_kg_m2s / density) ** 2 / (GRAVITY_M_S2 * self.plates.diameter_m)
        boiling = self._boiling_number(state, flux_w_m2)
        factor = 0.25 * convection**-0.45 * froude**0.25 + 75 * boiling**0.75
        return float(self._liquid_film(state) * factor)

    def boiling_number_film(self, state: Saturation, flux_w_m2: float, quality: float) -> float:
        """Condensation by Nu = 30 Re^0.875 Bo^0.714, with properties linear in quality."""
        liquid, vapour, diameter_m = state.liquid, state.vapour, self.plates.diameter_m
        viscosity = (1 - quality) * liquid.viscosity_pa_s + quality * vapour.viscosity_pa_s
        conductivity = (1 - quality) * liquid.conductivity_w_m_k
        conductivity += quality * vapour.conductivity_w_m_k
        reynolds = self.mass_flux_kg_m2s * diameter_m / viscosity
        nusselt = 30 * reynolds**0.875 * self._boiling_number(state, flux_w_m2) ** 0.714
        return float(nusselt * conductivity / diameter_m)

    def drop_kpa(self, fluid: Properties) -> float:
        """Friction in the channels (Kumar 1984), and 1.4 velocity heads in the ports if known."""
        from fluids.friction import friction_plate_Kumar

        plates = self.plates
        friction = float(friction_plate_Kumar(self.reynolds(fluid), plates.chevron_deg))
        heads = friction * plates.length_m / plates.diameter_m * self.mass_flux_kg_m2s**2
        if plates.port_mm:
            heads += 1.4 * (self.flow_kg_s / (pi / 4 * (plates.port_mm / 1000) ** 2)) ** 2
        return heads / (2 * fluid.density_kg_m3) / 1000

    def cautions(self, fluid: Properties) -> list[str]:
        """Return a message for each limit of the single-phase correlation that is exceeded."""
        plates = self.plates
        found: list[str] = []
        lowest, highest = (30, 65) if plates.single_phase == "kumar" else (20, 62)
        if not lowest <= plates.chevron_deg <= highest:
            found.append(
                msg(
                    "the chevron angle is outside the correlation's {low}° to {high}°",
                    low=lowest,
                    high=highest,
                )
            )
        if (reynolds := self.reynolds(fluid)) > 10_000:
            found.append(msg("Re = {re:.0f} is above the correlation's 10,000", re=reynolds))
        return found

    def _liquid_film(self, state: Saturation) -> float:
        liquid = state.liquid
        nusselt = 0.2092 * self.reynolds(liquid) ** 0.78 * liquid.prandtl ** (1 / 3)
        return float(nusselt * liquid.conductivity_w_m_k / self.plates.diameter_m)

    def _boiling_number(self, state: Saturation, flux_w_m2: float) -> float:
        return flux_w_m2 / (self.mass_flux_kg_m2s * 1000 * state.latent_heat_kj_kg)
