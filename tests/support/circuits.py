"""Refrigerant circuits that hold one set of readings."""

import numpy as np

from tests.support.cases import samples_of, summary_of

#: CoolProp gives 583.8, 667.9 and 295.6 kJ/kg at suction, discharge and liquid, and 636.4 kJ/kg
#: after an isentropic compression. Propane saturates at -0.31 and 40.96 °C.
PROPANE = {
    "suction_pressure": 4.7, "discharge_pressure": 14,
    "suction_temperature": 5, "discharge_temperature": 65, "liquid_temperature": 36,
}  # fmt: skip


def steady_summary(readings, hours=1, fluid="R290", top="", options=None, **plant):
    """A sample every 5 minutes. The readings tremble, as those of a live probe do."""
    count = round(12 * hours) + 1
    tremor = 1 + 1e-4 * (-1) ** np.arange(count)
    samples = samples_of(5, **{name: value * tremor for name, value in readings.items()})
    top = f'refrigerant = "{fluid}"\nboundary = "H1"\n{top}'
    return summary_of(samples, options, top=top, **plant)
