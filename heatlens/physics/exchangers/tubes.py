"""A round tube's wall, and the shell-and-tube oil cooler."""

from math import log, pi

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from heatlens.physics.exchangers.balance import Rating, Zone
from heatlens.physics.exchangers.plate_rating import mean_difference_k
from heatlens.physics.exchangers.properties import Properties, Stream
from heatlens.plant.schema import Section, key_error
from heatlens.text import msg


class Tube(Section):
    outer_mm: float = Field(ge=1, le=500)
    inner_mm: float = Field(ge=1)
    conductivity_w_mk: PositiveFloat = 58.0

    @model_validator(mode="after")
    def _has_a_wall(self) -> "Tube":
        if self.inner_mm >= self.outer_mm:
            raise key_error("inner_mm", "must be less than outer_mm.")
        return self

    @property
    def wall_m2k_w(self) -> float:
        """The wall's resistance, referred to the outer surface."""
        return self.outer_mm / 2000 * log(self.outer_mm / self.inner_mm) / self.conductivity_w_mk


class OilCoolerTubes(Tube):
    """Water in the tubes and oil across them. The oil's defaults are a mineral oil at 60 °C."""

    #: The outer surface.
    area_m2: PositiveFloat
    tubes_per_pass: PositiveInt
    #: The free section between the tubes, through which the oil flows.
    shell_flow_area_m2: PositiveFloat
    fouling_m2k_w: NonNegativeFloat = 0
    oil_density_kg_m3: PositiveFloat = 845
    oil_heat_capacity_kj_kg_k: PositiveFloat = 2.018
    oil_viscosity_pa_s: PositiveFloat = 0.00518
    oil_conductivity_w_mk: PositiveFloat = 0.142

    def oil_stream(self, duty_kw: float, in_c: float, out_c: float) -> Stream:
        oil = Properties(
            self.oil_density_kg_m3,
            self.oil_heat_capacity_kj_kg_k,
            self.oil_viscosity_pa_s,
            self.oil_conductivity_w_mk,
        )
        return Stream(oil, duty_kw / (oil.heat_capacity_kj_kg_k * (in_c - out_c)), in_c, out_c)


def rate_oil_cooler(tubes: OilCoolerTubes, duty_kw: float, oil: Stream, water: Stream) -> Rating:
    """Return the area that a shell-and-tube oil cooler needs for a duty.

    The films are Dittus-Boelter inside, and Nu = 0.4 Re^0.6 Pr^0.36 (Žukauskas) across the bundle.
    """
    from ht import turbulent_Dittus_Boelter

    outer_m, inner_m = tubes.outer_mm / 1000, tubes.inner_mm / 1000
    oil_reynolds = (
        oil.flow_kg_s / tubes.shell_flow_area_m2 * outer_m / oil.properties.viscosity_pa_s
    )
    oil_nusselt = 0.4 * oil_reynolds**0.6 * oil.properties.prandtl**0.36
    oil_film = oil_nusselt * oil.properties.conductivity_w_m_k / outer_m
    tube_flow_kg_s = water.flow_kg_s / tubes.tubes_per_pass
    water_reynolds = 4 * tube_flow_kg_s / (pi * inner_m * water.properties.viscosity_pa_s)
    water_nusselt = turbulent_Dittus_Boelter(water_reynolds, water.properties.prandtl)
    water_film = water_nusselt * water.properties.conductivity_w_m_k / inner_m
    wall = tubes.wall_m2k_w + tubes.fouling_m2k_w
    u_w_m2k = 1 / (1 / oil_film + wall + outer_m / inner_m / water_film)
    mean_k = mean_difference_k(oil.in_c - water.out_c, oil.out_c - water.in_c)
    cautions = tuple(
        msg(
            "on the {side}, Re = {reynolds:.0f} is below the correlation's {lowest}",
            side=side,
            reynolds=reynolds,
            lowest=lowest,
        )
        for side, reynolds, lowest in (
            (msg("oil side"), oil_reynolds, 1000),
            (msg("water side"), water_reynolds, 10_000),
        )
        if reynolds < lowest
    )
    zone = Zone(msg("single phase"), duty_kw, mean_k, oil_film, water_film, u_w_m2k)
    return Rating((zone,), tubes.area_m2, cautions=cautions)
