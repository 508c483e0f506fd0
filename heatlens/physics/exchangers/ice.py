"""Ice that grows on a submerged evaporator tube."""

from math import log, pi

from pydantic import PositiveFloat

from heatlens.physics.exchangers.tubes import Tube

ICE_DENSITY_KG_M3 = 916.8
MELTING_HEAT_KJ_KG = 333.5
ICE_CONDUCTIVITY_W_MK = 2.21


class IceTubes(Tube):
    """The evaporator tubes of an ice bank.

    The resistances of refrigerant film, wall, ice and water film are in series, and all the heat
    removed goes into freezing.
    """

    #: The length of tube in one evaporator.
    tube_length_m: PositiveFloat
    refrigerant_film_w_m2k: PositiveFloat
    water_film_w_m2k: PositiveFloat

    def ice_kg(self, thickness_mm: float) -> float:
        section_m2 = pi * (self._radius_m(thickness_mm) ** 2 - self._radius_m(0) ** 2)
        return ICE_DENSITY_KG_M3 * section_m2 * self.tube_length_m

    def ua_kw_k(self, thickness_mm: float) -> float:
        """Return the conductance from the refrigerant through the ice to the water."""
        radius_m = self._radius_m(thickness_mm)
        ice = log(radius_m / self._radius_m(0)) / ICE_CONDUCTIVITY_W_MK
        resistance = self._inside + ice + 1 / (self.water_film_w_m2k * radius_m)
        return 2 * pi * self.tube_length_m / resistance / 1000

    def hours_to_grow(self, thickness_mm: float, difference_k: float) -> float:
        """Return the time to grow ice this thick at a constant temperature difference.

        It is the integral of latent heat times thermal resistance over the ice's radius.
        """
        bare_m, radius_m = self._radius_m(0), self._radius_m(thickness_mm)
        half_ring_m2 = (radius_m**2 - bare_m**2) / 2
        ice = (radius_m**2 * log(radius_m / bare_m) - half_ring_m2) / (2 * ICE_CONDUCTIVITY_W_MK)
        integral = self._inside * half_ring_m2 + ice + (radius_m - bare_m) / self.water_film_w_m2k
        return ICE_DENSITY_KG_M3 * 1000 * MELTING_HEAT_KJ_KG * integral / difference_k / 3600

    def thickness_mm(self, hours: float, difference_k: float) -> float:
        thin_mm, thick_mm = 0.0, 2000.0
        while thick_mm - thin_mm > 1e-6:
            middle_mm = (thin_mm + thick_mm) / 2
            if self.hours_to_grow(middle_mm, difference_k) < hours:
                thin_mm = middle_mm
            else:
                thick_mm = middle_mm
        return thin_mm

    def _radius_m(self, thickness_mm: float) -> float:
        return (self.outer_mm / 2 + thickness_mm) / 1000

    @property
    def _inside(self) -> float:
        """The resistance of refrigerant film and wall for a metre of tube, times 2 pi, in m K/W."""
        film = 1 / (self.refrigerant_film_w_m2k * self.inner_mm / 2000)
        return film + self.wall_m2k_w / self._radius_m(0)
