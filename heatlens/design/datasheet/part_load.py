"""EN 14825's part-load points: their conditions, and how far sound homes fall short of them."""

import re
from collections.abc import Collection, Mapping
from typing import Literal

import numpy as np

from heatlens.errors import InputError

Application = Literal["low", "medium"]
APPLICATIONS: tuple[Application, ...] = ("low", "medium")

#: The average climate's design temperature, and its points A to D.
_OUTDOOR_C = (-10, -7, 2, 7, 12)
_VARIABLE_OUTLET_C: dict[Application, tuple[int, ...]] = {
    "low": (35, 34, 30, 27, 24),
    "medium": (55, 52, 42, 36, 30),
}
#: Brine and water enter at one temperature, whatever the weather that a point stands for.
LIQUID_SOURCES = {"brine": "B0", "water": "W10"}
#: The median monitored home's running COP lies this far below its certificate. One application
#: alone has to be carried further, hence its own figure. Fitted to air-source homes of
#: HeatpumpMonitor.org (OpenEnergyMonitor, CC BY 4.0); see docs/validation.md.
_USUAL_SHORTFALL = {("low", "medium"): 0.14, ("low",): 0.21, ("medium",): 0.12}
_OUTDOOR = re.compile(r"(?:[AL]|TJ=?)?([+-]?\d+)")


def parse_outdoor_c(written: str) -> int:
    """Read "A-7", "A+2" or "Tj = 12 °C"."""
    plain = re.sub(r"\s|°C?", "", written.upper()).replace("−", "-").replace("–", "-")
    match = _OUTDOOR.fullmatch(plain)
    if not match:
        raise InputError(
            'write the outdoor temperature alone: "A-7", "A2", "A7" or "A12". The standard sets '
            "the water's, and that of brine or well water."
        )
    if not _OUTDOOR_C[0] <= int(match[1]) <= _OUTDOOR_C[-1]:
        raise InputError("the average climate's points lie from -10 to 12 °C. Leave this one out.")
    return int(match[1])


def outlet_c(application: Application, outdoor_c: float, is_fixed: bool = False) -> float:
    outlets_c = _VARIABLE_OUTLET_C[application]
    return outlets_c[0] if is_fixed else round(float(np.interp(outdoor_c, _OUTDOOR_C, outlets_c)))


def usual_shortfall(applications: Collection[Application]) -> float:
    """Of an air-source machine, by the applications that its certificate gives."""
    return _USUAL_SHORTFALL[tuple(one for one in APPLICATIONS if one in applications)]


def looks_like_part_load(points: Mapping[tuple[float, float], tuple[float, float | None]]) -> bool:
    """Whether air points, given as (outdoor, supply): (COP, kW), are EN 14825's.

    At full load, output does not fall to a half as the air warms, and the COP does not double.
    """
    on_its_curves = [
        (outdoor_c, supply_c)
        for outdoor_c, supply_c in points
        if outdoor_c in _OUTDOOR_C[1:]
        and any(supply_c == outlet_c(a, outdoor_c) for a in APPLICATIONS)
    ]
    if len(on_its_curves) >= max(2, 0.75 * len(points)):
        return True
    for (outdoor_c, supply_c), (cop, output_kw) in points.items():
        if outdoor_c != 7 or supply_c not in (35, 55):
            continue
        if cop > (5.9 if supply_c == 35 else 4.0):
            return True
        if (-7, supply_c) not in points:
            continue
        cold_cop, cold_kw = points[-7, supply_c]
        # Full-load tables with just these four temperatures are rare, so less proof will do.
        has_its_four = {at[0] for at in points if at[1] == supply_c} - {-10} == {-7, 2, 7, 12}
        if output_kw and cold_kw and output_kw < (0.8 if has_its_four else 0.5) * cold_kw:
            return True
        if cop > (1.85 if has_its_four else 2.1) * cold_cop:
            return True
    return False
