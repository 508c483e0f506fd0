"""How any exchanger's rating is shown."""

from collections.abc import Callable

from heatlens.errors import InputError
from heatlens.figures import fact, plain_json
from heatlens.physics.exchangers.balance import Rating
from heatlens.text import Text, joined, msg
from heatlens.views.models.sheet import (
    Figures,
    Sheet,
    figure_list,
    record_table,
    values_of,
)

_ZONE_HEADINGS = {
    "name": msg("Zone"),
    "duty_kw": msg("Duty, kW"),
    "lmtd_k": msg("LMTD, K"),
    "hot_film_w_m2k": msg("Hot film, W/(m² K)"),
    "cold_film_w_m2k": msg("Cold film, W/(m² K)"),
    "u_w_m2k": msg("U, W/(m² K)"),
    "area_m2": msg("Area, m²"),
}


def show_exchanger(title: Text, figures: Figures, rate: Callable[[], Rating | None]) -> Sheet:
    """`figures`, and the rating if there is one. One that fails is a note, not an error."""
    try:
        rating, notes = rate(), []
    except InputError as error:
        rating, notes = None, [not_rated(title, error)]
    if rating is None:
        return Sheet("", title, [figure_list(title, figures)], values_of(figures), notes)
    summed_ua = sum(zone.ua_kw_k for zone in rating.zones) if len(rating.zones) > 1 else None
    figures = {
        **figures,
        **area_figures(rating.required_area_m2, rating.installed_area_m2),
        "zoned_ua_kw_k": fact("UA, sum of the zones", summed_ua, "kW/K"),
        "hot_drop_kpa": fact("Pressure drop, hot side", rating.hot_drop_kpa, "kPa"),
        "cold_drop_kpa": fact("Pressure drop, cold side", rating.cold_drop_kpa, "kPa"),
    }
    zones = [plain_json(vars(zone) | {"area_m2": zone.area_m2}) for zone in rating.zones]
    notes = area_notes(title, rating.required_area_m2, rating.installed_area_m2)
    if rating.cautions:
        why = joined(*rating.cautions, by="; ")
        notes.append(msg("{part}: the rating is extrapolated: {why}.", part=title, why=why))
    films = record_table(msg("{part}: films", part=title), _ZONE_HEADINGS, zones)
    values = values_of(figures) | {"zones": zones, "extrapolated": bool(rating.cautions)}
    return Sheet("", title, [figure_list(title, figures), *films], values, notes)


def not_rated(title: Text, error: InputError) -> Text:
    return msg("{part}: not rated from its geometry, because {why}", part=title, why=str(error))


def area_figures(required_m2: float, installed_m2: float) -> Figures:
    return {
        "required_area_m2": fact("Area needed", required_m2, "m²"),
        "installed_area_m2": fact("Area installed", installed_m2, "m²"),
        "area_ratio": fact("Installed over needed", installed_m2 / required_m2),
    }


def area_notes(title: Text, required_m2: float, installed_m2: float) -> list[Text]:
    if installed_m2 >= required_m2:
        return []
    short = 1 - installed_m2 / required_m2
    return [
        msg(
            "{part}: the area is {short:.1%} short of what the duty needs.", part=title, short=short
        )
    ]
