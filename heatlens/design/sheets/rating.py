"""How any exchanger's rating is shown."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from heatlens.design.figures import Figure, figure_table, figure_values, plain, record_table
from heatlens.design.sheet import Table
from heatlens.errors import InputError
from heatlens.physics.exchangers.balance import Rating

_ZONE_HEADINGS = {
    "name": "Zone",
    "duty_kw": "Duty kW",
    "lmtd_k": "LMTD K",
    "hot_film_w_m2k": "Hot film W/(m² K)",
    "cold_film_w_m2k": "Cold film W/(m² K)",
    "u_w_m2k": "U W/(m² K)",
    "area_m2": "Area m²",
}


@dataclass
class Shown:
    tables: list[Table] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def show_exchanger(title: str, figures: list[Figure], rate: Callable[[], Rating | None]) -> Shown:
    """`figures`, and the rating if there is one. One that fails is a note, not an error."""
    try:
        rating, notes = rate(), []
    except InputError as error:
        rating, notes = None, [f"{title}: not rated from its geometry, because {error}"]
    if rating is None:
        return Shown([figure_table(title, figures)], figure_values(figures), notes)
    figures = figures + area_figures(rating.required_area_m2, rating.installed_area_m2)
    summed_ua = sum(zone.ua_kw_k for zone in rating.zones) if len(rating.zones) > 1 else None
    figures += [
        Figure("zoned_ua_kw_k", "UA, sum of the zones", summed_ua, "kW/K"),
        Figure("hot_drop_kpa", "Pressure drop, hot side", rating.hot_drop_kpa, "kPa"),
        Figure("cold_drop_kpa", "Pressure drop, cold side", rating.cold_drop_kpa, "kPa"),
    ]
    zones = [
        {key: plain(value) for key, value in (asdict(zone) | {"area_m2": zone.area_m2}).items()}
        for zone in rating.zones
    ]
    notes = area_notes(title, rating.required_area_m2, rating.installed_area_m2)
    if rating.cautions:
        notes.append(f"{title}: the rating is extrapolated: {'; '.join(rating.cautions)}.")
    return Shown(
        [figure_table(title, figures), record_table(f"{title}: films", _ZONE_HEADINGS, zones)],
        figure_values(figures) | {"zones": zones, "extrapolated": bool(rating.cautions)},
        notes,
    )


def area_figures(required_m2: float, installed_m2: float) -> list[Figure]:
    return [
        Figure("required_area_m2", "Area needed", required_m2, "m²"),
        Figure("installed_area_m2", "Area installed", installed_m2, "m²"),
        Figure("area_ratio", "Installed over needed", installed_m2 / required_m2),
    ]


def area_notes(title: str, required_m2: float, installed_m2: float) -> list[str]:
    if installed_m2 >= required_m2:
        return []
    short = 100 * (1 - installed_m2 / required_m2)
    return [f"{title}: the area is {short:.1f} % short of what the duty needs."]
