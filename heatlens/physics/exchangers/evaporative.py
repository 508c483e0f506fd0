"""Rate an evaporative condenser, in which heat passes from tubes to spray water and on to air."""

from dataclasses import dataclass

from pydantic import Field, NonNegativeFloat, PositiveFloat

from heatlens.errors import InputError
from heatlens.physics.exchangers import moist_air
from heatlens.physics.exchangers.balance import lmtd_k
from heatlens.physics.exchangers.plate_rating import settled_flux_w_m2
from heatlens.physics.exchangers.tubes import Tube


class SprayedTubes(Tube):
    #: The outer surface.
    area_m2: PositiveFloat
    #: The dry bulb of the design air.
    air_c: float = Field(ge=-20, le=60)
    air_flow_kg_s: PositiveFloat
    #: The air's film coefficient over its heat capacity (Lewis).
    evaporation_kg_m2s: PositiveFloat
    #: The surface of the water film and drops, divided by that of the tubes.
    wetted_ratio: float = Field(1.5, ge=0.1, le=5)
    #: Scale and rust, without the wall.
    fouling_m2k_w: NonNegativeFloat = 0
    water_film_w_m2k: PositiveFloat = 5640
    #: Known for ammonia; needed for any other refrigerant.
    refrigerant_film_w_m2k: PositiveFloat | None = None


@dataclass(frozen=True)
class EvaporativeCondenser:
    """An evaporative condenser at one operating point.

    The same duty passes from the refrigerant to the spray water and from there to the air. That
    fixes the spray temperature, between the condensing temperature and the wet bulb.
    """

    tubes: SprayedTubes
    duty_kw: float
    condensing_c: float
    wet_bulb_c: float
    atmosphere_bar: float

    @property
    def humidity_in(self) -> float:
        return moist_air.humidity_from_wet_bulb(
            self.tubes.air_c, self.wet_bulb_c, self.atmosphere_bar
        )

    @property
    def air_in_kj_kg(self) -> float:
        return float(moist_air.enthalpy_kj_kg(self.tubes.air_c, self.humidity_in))

    @property
    def air_out_kj_kg(self) -> float:
        return self.air_in_kj_kg + self.duty_kw / self.tubes.air_flow_kg_s

    def tube_side_area_m2(self, spray_c: float) -> float:
        """The outer area that passes the duty from the refrigerant to the spray water."""
        tubes = self.tubes
        outside = 1 / tubes.water_film_w_m2k + tubes.fouling_m2k_w + tubes.wall_m2k_w
        flux_w_m2 = settled_flux_w_m2(
            lambda flux: 1 / (outside + self._inside_m2k_w(flux)), self.condensing_c - spray_c
        )
        return 1000 * self.duty_kw / flux_w_m2

    def air_side_area_m2(self, spray_c: float) -> float:
        """The outer area that passes the duty from the spray water to the air (Merkel)."""
        saturated = moist_air.saturated_enthalpy_kj_kg(spray_c, self.atmosphere_bar)
        mean_kj_kg = float(lmtd_k(saturated - self.air_in_kj_kg, saturated - self.air_out_kj_kg))
        return self.duty_kw / (self.tubes.evaporation_kg_m2s * self.tubes.wetted_ratio * mean_kj_kg)

    def spray_c(self) -> float:
        """The spray temperature at which both sides need the same area."""
        from scipy.optimize import brentq

        def surplus_m2(spray_c: float) -> float:
            return self.tube_side_area_m2(spray_c) - self.air_side_area_m2(spray_c)

        leaving_c = moist_air.saturation_temperature_c(self.air_out_kj_kg, self.atmosphere_bar)
        lowest_c, highest_c = float(leaving_c) + 0.001, self.condensing_c - 0.001
        if not lowest_c < highest_c:
            raise InputError("its air flow cannot carry the duty at this condensing temperature.")
        if surplus_m2(lowest_c) >= 0:  # the air leaves saturated, and the tubes set the area
            return lowest_c
        return float(brentq(surplus_m2, lowest_c, highest_c))

    def evaporated_kg_s(self, spray_c: float) -> float:
        """Return the water that evaporates.

        The air's state is taken to move on a straight line towards saturation at the spray
        temperature.
        """
        saturated = float(moist_air.saturated_humidity(spray_c, self.atmosphere_bar))
        potential_kj_kg = float(moist_air.enthalpy_kj_kg(spray_c, saturated)) - self.air_in_kj_kg
        return self.duty_kw / potential_kj_kg * (saturated - self.humidity_in)

    def _inside_m2k_w(self, outer_flux_w_m2: float) -> float:
        tubes = self.tubes
        outer_over_inner = tubes.outer_mm / tubes.inner_mm
        if tubes.refrigerant_film_w_m2k:
            return outer_over_inner / tubes.refrigerant_film_w_m2k
        # Ammonia condensing in a horizontal tube: film = 2100 dT^-0.167 d^-0.25.
        factor = 2100 * (tubes.inner_mm / 1000) ** -0.25
        drop_k = (outer_flux_w_m2 * outer_over_inner / factor) ** (1 / 0.833)
        return float(drop_k / outer_flux_w_m2)
