"""A CO2 booster that holds one set of readings."""

import numpy as np

from tests.support.cases import plant_of, samples_of

BOOSTER = {
    "outdoor_temperature": 28, "discharge_pressure": 90, "liquid_temperature": 33,
    "mt__electric_power": 60, "mt__suction_pressure": 28, "mt__suction_temperature": 2,
    "mt__discharge_temperature": 112,
    "lt__electric_power": 7, "lt__suction_pressure": 13.3, "lt__suction_temperature": -22,
    "lt__discharge_temperature": 38,
}  # fmt: skip
ROLES = 'components.mt.role = "compressor"\ncomponents.lt.role = "compressor"\n'
STAGED = ROLES + 'components.lt.discharges_into = "mt"\n'


def booster(readings=BOOSTER, top=STAGED, rest=""):
    """The plant, and three hours of its samples."""
    tremor = 1 + 1e-4 * (-1) ** np.arange(181)
    samples = samples_of(1, **{name: value * tremor for name, value in readings.items()})
    top = f'refrigerant = "R744"\nboundary = "H1"\n{top}'
    return plant_of(list(samples), top, rest, "refrigeration"), samples
