"""The buffer tank."""

from pydantic import PositiveFloat

from heatlens.physics.liquids import liquid
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section


class BufferSettings(Section):
    volume_l: PositiveFloat


def buffer_kj_k(plant: Plant, temperature_c: float) -> float | None:
    """The heat that the buffer holds per kelvin. None without a buffer."""
    given = plant.section("design.buffer", BufferSettings)
    if given is None:
        return None
    water = liquid(plant.fluid)
    mass_kg = given.volume_l / 1000 * water.density_kg_m3(temperature_c)
    return float(mass_kg * water.heat_capacity_kj_kg_k(temperature_c))
