"""The area that a plate pack needs as a condenser, an evaporator or between two streams."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

from heatlens.errors import InputError
from heatlens.physics.exchangers.balance import Rating, Zone, lmtd_k
from heatlens.physics.exchangers.plates import Channel, CondenserPlates, Plates
from heatlens.physics.exchangers.properties import Properties, Saturation, Stream
from heatlens.text import msg


@dataclass(frozen=True)
class Condensation:
    """The refrigerant's flow, temperatures and duty in each zone of a condenser."""

    flow_kg_s: float
    vapour: Properties
    saturation: Saturation
    in_c: float
    dew_c: float
    bubble_c: float
    out_c: float
    desuperheating_kw: float
    condensing_kw: float
    subcooling_kw: float


def rate_single_phase(plates: Plates, duty_kw: float, hot: Stream, cold: Stream) -> Rating:
    hot_side = plates.channel(hot.flow_kg_s, "other")
    cold_side = plates.channel(cold.flow_kg_s, "water")
    films = hot_side.single_phase_film(hot.properties), cold_side.single_phase_film(cold.properties)
    mean_k = mean_difference_k(hot.in_c - cold.out_c, hot.out_c - cold.in_c)
    return Rating(
        (Zone(msg("single phase"), duty_kw, mean_k, *films, plates.u_w_m2k(*films)),),
        plates.area_m2,
        hot_side.drop_kpa(hot.properties),
        cold_side.drop_kpa(cold.properties),
        _unique(hot_side.cautions(hot.properties), cold_side.cautions(cold.properties)),
    )


def rate_evaporator(
    plates: Plates,
    duty_kw: float,
    water: Stream,
    evaporating_c: float,
    state: Saturation,
    refrigerant_flow_kg_s: float,
) -> Rating:
    """Rate a plate evaporator as one zone at the evaporating temperature, superheating included."""
    water_side = plates.channel(water.flow_kg_s, "water")
    boiling_side = plates.channel(refrigerant_flow_kg_s, "other")
    water_film = water_side.single_phase_film(water.properties)
    mean_k = mean_difference_k(water.in_c - evaporating_c, water.out_c - evaporating_c)
    flux_w_m2 = settled_flux_w_m2(
        lambda flux: plates.u_w_m2k(water_film, boiling_side.boiling_film(state, flux)), mean_k
    )
    boiling_film = boiling_side.boiling_film(state, flux_w_m2)
    return Rating(
        (Zone(msg("evaporating"), duty_kw, mean_k, water_film, boiling_film, flux_w_m2 / mean_k),),
        plates.area_m2,
        hot_drop_kpa=water_side.drop_kpa(water.properties),
        cautions=_unique(water_side.cautions(water.properties)),
    )


def rate_condenser(plates: CondenserPlates, water: Stream, gas: Condensation) -> Rating:
    """Rate a counterflow plate condenser in desuperheating, condensing and subcooling zones."""
    water_side = plates.channel(water.flow_kg_s, "water")
    gas_side = plates.channel(gas.flow_kg_s, "other")
    water_film = water_side.single_phase_film(water.properties)
    subcooling_kw = gas.subcooling_kw if plates.zones == 3 else 0.0
    condensing_kw = gas.condensing_kw + gas.subcooling_kw - subcooling_kw
    rise_k_kw = (water.out_c - water.in_c) / (gas.desuperheating_kw + condensing_kw + subcooling_kw)
    water_at_dew_c = water.out_c - rise_k_kw * gas.desuperheating_kw
    at_dew_k = gas.dew_c - water_at_dew_c
    at_bubble_k = gas.bubble_c - (water.in_c + rise_k_kw * subcooling_kw)

    def single_phase(name: str, duty_kw: float, fluid: Properties, *ends_k: float) -> list[Zone]:
        if duty_kw < 1e-6:
            return []
        films = gas_side.single_phase_film(fluid), water_film
        return [Zone(name, duty_kw, mean_difference_k(*ends_k), *films, plates.u_w_m2k(*films))]

    mean_k = mean_difference_k(at_dew_k, at_bubble_k)
    flux_w_m2 = settled_flux_w_m2(
        lambda flux: _condensing(plates, gas_side, gas.saturation, water_film, flux)[1], mean_k
    )
    film, u_w_m2k = _condensing(plates, gas_side, gas.saturation, water_film, flux_w_m2)
    hot_end_k, cold_end_k = gas.in_c - water.out_c, gas.out_c - water.in_c
    zones = (
        *single_phase(
            msg("desuperheating"), gas.desuperheating_kw, gas.vapour, hot_end_k, at_dew_k
        ),
        Zone(msg("condensing"), condensing_kw, mean_k, film, water_film, u_w_m2k),
        *single_phase(
            msg("subcooling"), subcooling_kw, gas.saturation.liquid, at_bubble_k, cold_end_k
        ),
    )
    cautions = water_side.cautions(water.properties) + gas_side.cautions(gas.vapour)
    if plates.condensation == "kuo" and not 50 <= gas_side.mass_flux_kg_m2s <= 150:
        cautions.append(
            msg(
                "the refrigerant's {flux:.1f} kg/(m² s) is outside the correlation's 50 to 150",
                flux=gas_side.mass_flux_kg_m2s,
            )
        )
    drop_kpa = water_side.drop_kpa(water.properties)
    return Rating(zones, plates.area_m2, cold_drop_kpa=drop_kpa, cautions=_unique(cautions))


def mean_difference_k(one_end_k: float, other_end_k: float) -> float:
    if min(one_end_k, other_end_k) <= 0:
        raise InputError("the temperatures of its two sides cross.")
    return float(lmtd_k(one_end_k, other_end_k))


def settled_flux_w_m2(u_at_flux: Callable[[float], float], mean_k: float) -> float:
    """The heat flux at which flux = U x LMTD, where U itself depends on the flux."""
    flux_w_m2 = 10_000.0
    # U grows more slowly than the flux, so each round shrinks the error by a quarter at least.
    for _ in range(60):
        flux_w_m2 = u_at_flux(flux_w_m2) * mean_k
    return flux_w_m2


def _condensing(
    plates: CondenserPlates, side: Channel, state: Saturation, water_film: float, flux_w_m2: float
) -> tuple[float, float]:
    """The mean film and U over the vapour quality, averaged as each correlation is applied."""
    if plates.condensation == "kuo":
        films = [side.kuo_film(state, flux_w_m2, tenth / 10) for tenth in range(1, 10)]
        return fmean(films), fmean(plates.u_w_m2k(film, water_film) for film in films)
    film = fmean(side.boiling_number_film(state, flux_w_m2, fifth / 5) for fifth in range(6))
    return film, plates.u_w_m2k(film, water_film)


def _unique(*cautions: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(caution for part in cautions for caution in part))
