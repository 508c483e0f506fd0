"""The search for the rows, tilt and tank with the shortest payback."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf, sqrt

import pandas as pd

from heatlens.design.solar.costs import Economics, economics
from heatlens.design.solar.irradiance import from_horizontal
from heatlens.design.solar.settings import Mounting, Solar, row_depth_m
from heatlens.design.solar.simulation import Hour, listed, run_hours
from heatlens.design.solar.tank import loss_w_k
from heatlens.design.solar.weather import Weather
from heatlens.design.solar.year import Totals, totals, year_conditions

_TILTS_DEG = range(5, 91, 5)
#: Sizes about 6 % apart, from 100 litres to 100,000 m³.
_VOLUMES_M3 = tuple(float(f"{10 ** (step / 40):.2g}") for step in range(-40, 201))
#: A square metre of field with more tank than this is seasonal storage, beyond this model.
_MOST_M3_PER_M2 = 2.0
_SPELL_HOURS = 21 * 24


@dataclass(frozen=True)
class Candidate:
    mounting: str
    #: With the best tilt, and the smallest tank that stays below its limit.
    design: Solar
    year: Totals
    economics: Economics


def search(solar: Solar, weather: Weather) -> list[Candidate]:
    """Each mounting with each number of rows, as far as rows fit and a tank can hold their heat."""
    return [found for mounting in solar.search for found in _candidates(solar, mounting, weather)]


def shortest_payback(candidates: list[Candidate]) -> Candidate | None:
    paying = [candidate for candidate in candidates if candidate.economics.payback_years]
    return min(paying, key=lambda found: found.economics.payback_years or inf, default=None)


def laid_out(solar: Solar, mounting: Mounting, rows: int, weather: Weather) -> Solar | None:
    """Rows spread over the span, at the tilt that catches the most light. None if none fit."""
    pitch_m = mounting.span_m / (rows - 1) if rows > 1 else None
    layout = {
        "rows": rows,
        "area_m2": rows * mounting.row_area_m2,
        "pitch_m": pitch_m,
        "slope_length_m": mounting.slope_length_m,
    }
    tilted = [
        solar.model_copy(update=layout | {"tilt_deg": float(tilt_deg)})
        for tilt_deg in _TILTS_DEG
        if row_depth_m(mounting.slope_length_m, tilt_deg) <= (pitch_m or inf)
    ]

    def irradiation(design: Solar) -> float:
        return float(from_horizontal(design, weather.sun, weather.horizontal_w_m2).total_w_m2.sum())

    return max(tilted, key=irradiation, default=None)


def _candidates(solar: Solar, mounting: Mounting, weather: Weather) -> Iterator[Candidate]:
    assert solar.costs is not None
    for rows in range(1, mounting.most_rows + 1):
        design = laid_out(solar, mounting, rows, weather)
        sized = _with_smallest_tank(design, year_conditions(design, weather)) if design else None
        if sized is None:
            return
        yield Candidate(mounting.name, *sized, economics(sized[0], solar.costs, sized[1]))


def _with_smallest_tank(solar: Solar, conditions: pd.DataFrame) -> tuple[Solar, Totals] | None:
    """A tank that overheats in a sunny spell overheats in the year, and spells are quick to try.

    So the year is run only for a size that has passed every spell in which a smaller one failed.
    """
    assert solar.tank is not None
    hours, limit_c = listed(conditions), solar.tank.limit_c
    volumes_m3 = [size for size in _VOLUMES_M3 if size <= _MOST_M3_PER_M2 * solar.area_m2]
    surplus_kwh = conditions["absorbed_w_m2"] * solar.area_m2 / 1000 - conditions["demand_kwh"]
    last = int(surplus_kwh.rolling(8, min_periods=1).sum().to_numpy().argmax()) + 24
    size, length = 0, _SPELL_HOURS
    while True:
        spell = hours[max(last - length, 0) : last]

        def holds(volume_m3: float, spell: list[list[float]] = spell) -> bool:
            return all(h.top_c < limit_c for h in run_hours(_resized(solar, volume_m3), spell))

        holding = bisect_left(volumes_m3, True, lo=size, key=holds)
        # A large tank remembers more than a short spell.
        size, length = holding, length * 2 if size and holding == size else length
        if size == len(volumes_m3):
            return None
        design, results = _resized(solar, volumes_m3[size]), []
        for hour in run_hours(design, hours):
            if hour.top_c >= limit_c:
                break
            results.append(hour)
        else:
            year = conditions.join(pd.DataFrame(results, conditions.index, list(Hour._fields)))
            return design, totals(year)
        size, last = size + 1, len(results) + 3 * 24


def _resized(solar: Solar, volume_m3: float) -> Solar:
    """The loss grows with the root of the volume, as the default does."""
    assert solar.tank is not None
    loss = loss_w_k(solar.tank) * sqrt(volume_m3 / solar.tank.volume_m3)
    tank = solar.tank.model_copy(update={"volume_m3": volume_m3, "loss_w_k": loss})
    return solar.model_copy(update={"tank": tank})
