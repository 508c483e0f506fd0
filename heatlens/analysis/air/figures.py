"""How an air-to-air unit's cooling divides into cooling the air and drying it."""

from heatlens.analysis.period import Period
from heatlens.analysis.rollups import ratio, total
from heatlens.figures import Meter, Section, figure

#: The heat of condensation at room temperature, 2,450 kJ/kg.
_KWH_PER_LITRE = 2450 / 3600


class AirSide(Section):
    sensible_cooling_kwh: float | None = figure(
        "Sensible cooling", "kWh", "The part that lowered the air's temperature.", on=Meter.COOLING
    )
    latent_cooling_kwh: float | None = figure(
        "Latent cooling", "kWh", "The part that took water out of the air.", on=Meter.COOLING
    )
    sensible_share: float | None = figure(
        "Sensible share", "%", "The sensible part of the cooling.", on=Meter.COOLING
    )
    condensate_l: float | None = figure(
        "Water taken out of the air", "l", "From the latent cooling.", on=Meter.COOLING
    )


def air_side(period: Period) -> AirSide | None:
    sensible_kwh, latent_kwh, both_kwh = (
        total(period.rollups, f"air:{name}_kwh") for name in ("sensible", "latent", "with_latent")
    )
    if not sensible_kwh:
        return None
    if not both_kwh or latent_kwh is None:
        return AirSide(sensible_cooling_kwh=sensible_kwh)
    return AirSide(
        sensible_cooling_kwh=sensible_kwh,
        latent_cooling_kwh=latent_kwh,
        sensible_share=ratio(both_kwh - latent_kwh, both_kwh),
        condensate_l=max(latent_kwh, 0) / _KWH_PER_LITRE,
    )
