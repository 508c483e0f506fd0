"""A plate-fin coil that evaporates refrigerant against air."""

from math import pi, sqrt

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from heatlens.physics.exchangers.balance import Rating, Zone
from heatlens.physics.exchangers.plate_rating import mean_difference_k, settled_flux_w_m2
from heatlens.physics.exchangers.properties import Properties, Stream
from heatlens.physics.exchangers.tubes import Tube
from heatlens.plant.schema import key_error
from heatlens.text import msg


class Coil(Tube):
    conductivity_w_mk: PositiveFloat = 372
    rows: PositiveInt
    #: The tubes' spacing across the air flow, and from row to row.
    tube_pitch_mm: PositiveFloat
    row_pitch_mm: PositiveFloat | None = None
    #: The total for all tubes.
    tube_length_m: PositiveFloat
    fin_pitch_mm: float = Field(ge=0.5, le=50)
    fin_thickness_mm: float = Field(ge=0.02)
    fin_conductivity_w_mk: PositiveFloat = 209
    air_flow_kg_s: PositiveFloat | None = None

    @model_validator(mode="after")
    def _air_can_pass(self) -> "Coil":
        if self.fin_thickness_mm >= self.fin_pitch_mm:
            raise key_error("fin_thickness_mm", "must be less than fin_pitch_mm.")
        for key in ("tube_pitch_mm", "row_pitch_mm"):
            if getattr(self, key) is not None and getattr(self, key) <= self.outer_mm:
                raise key_error(key, "must be more than outer_mm.")
        return self

    @property
    def cell_m2(self) -> float:
        """The part of a fin that belongs to one tube."""
        return self.tube_pitch_mm * (self.row_pitch_mm or self.tube_pitch_mm) / 1e6

    @property
    def open_share(self) -> float:
        """The share of a tube's length that lies between the fins."""
        return 1 - self.fin_thickness_mm / self.fin_pitch_mm

    @property
    def bare_area_m2(self) -> float:
        return pi * self.outer_mm / 1000 * self.tube_length_m

    @property
    def fin_area_m2(self) -> float:
        one_side_m2 = self.cell_m2 - pi / 4 * (self.outer_mm / 1000) ** 2
        return 2 * one_side_m2 * self.tube_length_m / (self.fin_pitch_mm / 1000)

    @property
    def outer_area_m2(self) -> float:
        return self.fin_area_m2 + self.bare_area_m2 * self.open_share

    @property
    def inner_area_m2(self) -> float:
        return pi * self.inner_mm / 1000 * self.tube_length_m


def rate_coil(
    coil: Coil,
    duty_kw: float,
    air: Stream,
    evaporating_c: float,
    reduced_pressure: float,
    molar_mass_g_mol: float,
) -> Rating:
    """A dry coil. Films, U and areas refer to the tubes' inner surface.

    Air side: Ganguli et al. 1985 as in the VDI Heat Atlas. Boiling: Cooper 1984.
    """
    from ht import Cooper

    outer_over_inner = coil.outer_mm / coil.inner_mm
    air_film = _bare_tube_film(coil, air.flow_kg_s, air.properties) * outer_over_inner
    mean_k = mean_difference_k(air.in_c - evaporating_c, air.out_c - evaporating_c)

    def boiling_film(flux_w_m2: float) -> float:
        return float(Cooper(P=reduced_pressure, Pc=1, MW=molar_mass_g_mol, q=flux_w_m2))

    resistance = 1 / air_film + coil.wall_m2k_w / outer_over_inner
    flux_w_m2 = settled_flux_w_m2(lambda flux: 1 / (resistance + 1 / boiling_film(flux)), mean_k)
    zone = Zone(
        msg("evaporating"), duty_kw, mean_k, air_film, boiling_film(flux_w_m2), flux_w_m2 / mean_k
    )
    reynolds = air.flow_kg_s / _free_area_m2(coil) * coil.outer_mm / 1000
    reynolds /= air.properties.viscosity_pa_s
    cautions = []
    if not 1000 <= reynolds <= 100_000:
        cautions.append(
            msg(
                "the air's Re = {re:.0f} is outside the correlation's 1,000 to 100,000", re=reynolds
            )
        )
    if not 5 <= (finning := coil.outer_area_m2 / coil.bare_area_m2) <= 30:
        cautions.append(
            msg(
                "the fins enlarge the tubes {times:.0f} times, outside the correlation's 5 to 30",
                times=finning,
            )
        )
    return Rating((zone,), coil.inner_area_m2, cautions=tuple(cautions))


def _free_area_m2(coil: Coil) -> float:
    row_length_m = coil.tube_length_m / coil.rows
    return row_length_m * (coil.tube_pitch_mm - coil.outer_mm) / 1000 * coil.open_share


def _bare_tube_film(coil: Coil, air_flow_kg_s: float, air: Properties) -> float:
    """Return the air's film coefficient, referred to the bare tube (Ganguli, VDI Heat Atlas).

    Each tube's share of a plate fin is taken as a round fin of the same area.
    """
    from ht import h_Ganguli_VDI

    film = h_Ganguli_VDI(
        m=air_flow_kg_s,
        A=coil.outer_area_m2,
        A_min=_free_area_m2(coil),
        A_increase=coil.outer_area_m2 / coil.bare_area_m2,
        A_fin=coil.fin_area_m2,
        A_tube_showing=coil.bare_area_m2 * coil.open_share,
        tube_diameter=coil.outer_mm / 1000,
        fin_diameter=sqrt(4 * coil.cell_m2 / pi),
        fin_thickness=coil.fin_thickness_mm / 1000,
        bare_length=(coil.fin_pitch_mm - coil.fin_thickness_mm) / 1000,
        pitch_parallel=(coil.row_pitch_mm or coil.tube_pitch_mm) / 1000,
        pitch_normal=coil.tube_pitch_mm / 1000,
        tube_rows=coil.rows,
        rho=air.density_kg_m3,
        Cp=1000 * air.heat_capacity_kj_kg_k,
        mu=air.viscosity_pa_s,
        k=air.conductivity_w_m_k,
        k_fin=coil.fin_conductivity_w_mk,
    )
    return float(film)
