"""What shows that a meter should have counted."""

import numpy as np

from heatlens.analysis.screening.series import DAY, Gauge, Series
from heatlens.analysis.tracks import Flags, stretches

#: Below this share of its working power, a meter counts next to nothing.
SILENT_SHARE = 0.05


def others_work(series: Series, gauge: Gauge, by_water: bool = False) -> Flags:
    """Mark where other sensors show work that this meter must see."""
    partner, traits = series.partner(gauge), series.plant.traits
    if gauge.name != gauge.meter or gauge.meter == "recovered_heat":
        return np.zeros(len(series), dtype=bool)
    if not traits.has_compressor:
        pumps = partner.works & (series.mean("plane_irradiance") > 400) if partner else False
        return (series.sun_heats_the_water & by_water) | pumps
    # Where the electricity shows standby, it is the compressor's signal that is wrong.
    electric_kw = series.gauges["electric"].kw if "electric" in series.gauges else np.zeros(1)
    found = series.compressor_runs & ~(electric_kw > 0)
    # Cooling can come from a well or an ice bank, with next to no electricity.
    if partner and partner.meter != "cooling":
        found |= (
            partner.works & ~series.heater_is_on & ~(series.stands & (gauge.meter != "electric"))
        )
    if by_water and traits.main_output == "heat":
        found |= series.water_is_heated
    if gauge.meter == "electric":
        return found
    if traits.main_output == "cooling":
        return found & (gauge.meter == "cooling")
    return found & (series.cools if gauge.meter == "cooling" else ~series.cools)


def never_rests(gauge: Gauge) -> bool:
    """Whether even standby shows in every reading, so that any standstill is the meter's."""
    drawn_kw = gauge.kw[gauge.kw > 0]
    if gauge.meter != "electric" or not len(drawn_kw):
        return False
    standby = (drawn_kw < max(gauge.least_working_kw, np.quantile(drawn_kw, 0.9) / 4)).sum()
    standstills = len(stretches(gauge.kwh <= 0)[0])
    return bool(standby >= DAY and standstills <= 2 + standby / (2 * DAY))
