"""Heat that an indoor unit gives to the air: the air-enthalpy method (ASHRAE 37, ISO 5151).

    sensible = dry air flow * (1.006 + 1.86 * supply's humidity ratio) * (supply - entering)
    latent = dry air flow * (2501 + 1.86 * entering) * (supply's humidity ratio - entering's)

Together they are the change in enthalpy. Both are negative in cooling.
"""

from typing import NamedTuple

import numpy as np

from heatlens.analysis.air.sensors import ENTERING, air_channels, first_mapped, moisture_channel
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Floats, Track, derive, stepped
from heatlens.physics.exchangers import moist_air

#: Of room air at 20 °C and 40 %. Any other changes the sensible heat by 2 % at most.
_USUAL_HUMIDITY = 0.006


class AirHeat(NamedTuple):
    sensible_kw: Track
    #: Unknown without the moisture of both the supply and the entering air.
    latent_kw: Track

    @property
    def total_kw(self) -> Track:
        """Only a coil that cools can take water out, so heating needs no humidity sensor."""

        def total(sensible: Floats, latent: Floats) -> Floats:
            return np.where(sensible < 0, np.minimum(sensible + np.nan_to_num(latent), 0), sensible)

        return derive(total, self.sensible_kw, self.latent_kw)


def air_heat(trace: Trace, component: str | None) -> AirHeat:
    plant, keys = trace.plant, air_channels(trace.plant, component)
    assert keys is not None

    def parts(flow: Floats, *air: Floats) -> tuple[Floats, Floats]:
        supply_c, entering_c, supplied, entering = air
        known = np.nan_to_num(np.where(np.isnan(supplied), entering, supplied), nan=_USUAL_HUMIDITY)
        dry_kg_s = flow
        if not keys[0].endswith("air_mass_flow_rate"):
            at = (entering_c, np.where(np.isnan(entering), known, entering))
            at = (supply_c, known) if plant.flow_meter_on == "supply" else at
            dry_kg_s = flow / 1000 / moist_air.volume_m3_kg(*at, plant.atmosphere_bar)
        between = moist_air.enthalpy_kj_kg(entering_c, known)
        sensible = moist_air.enthalpy_kj_kg(supply_c, known) - between
        latent = between - moist_air.enthalpy_kj_kg(entering_c, entering) + 0 * supplied
        # Without flow there is no heat, even if a probe is out.
        return np.where(flow == 0, 0, dry_kg_s * sensible), np.where(
            flow == 0, 0, dry_kg_s * latent
        )

    tracks = [trace.signals[key] for key in keys]
    tracks += [_humidity(trace, component, "supply"), _humidity(trace, component, *ENTERING)]
    at, end = parts(*(one.at for one in tracks)), parts(*(one.end for one in tracks))
    return AirHeat(Track(at[0], end[0]), Track(at[1], end[1]))


def _humidity(trace: Trace, component: str | None, *places: str) -> Track:
    """The humidity ratio, in kg of water for each kg of dry air."""
    plant, bar = trace.plant, trace.plant.atmosphere_bar
    if (key := moisture_channel(plant, component, *places)) is None:
        return stepped(np.full(len(trace), np.nan))
    if key.endswith("_dew_point"):
        return derive(lambda dew_c: moist_air.saturated_humidity(dew_c, bar), trace.signals[key])
    beside = key.rpartition(".")[2].replace("_humidity", "_temperature")
    air = trace.signals[first_mapped(plant, component, beside) or beside]
    return derive(lambda c, rh: moist_air.humidity_ratio(c, rh, bar), air, trace.signals[key])
