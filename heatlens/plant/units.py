"""Units as engineers write them, and the conversion to Heatlens's own."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple

from heatlens.errors import InputError, did_you_mean

Quantity = Literal[
    "temperature", "pressure", "flow", "mass_flow", "power", "energy",
    "irradiance", "speed", "humidity", "frequency", "count", "flag",
]  # fmt: skip

STANDARD_ATMOSPHERE_BAR = 1.01325

#: The unit that each quantity has after cleaning.
CLEAN_UNITS: dict[Quantity, str] = {
    "temperature": "°C", "pressure": "bara", "flow": "l/s", "mass_flow": "kg/s", "power": "kW",
    "energy": "kWh", "irradiance": "W/m²", "speed": "m/s", "humidity": "%", "frequency": "Hz",
    "count": "", "flag": "",
}  # fmt: skip


class Conversion(NamedTuple):
    """clean = written * factor + offset"""

    factor: float
    offset: float = 0.0


_BTU_KWH = 1055.05585262 / 3.6e6
_GALLON_L = 3.785411784
_BAR_PER = {"bar": 1.0, "mbar": 1e-3, "psi": 0.0689475729317, "Pa": 1e-5, "kPa": 0.01, "MPa": 10.0}

# Common spellings, listed because loading pint costs most of a second. Pint reads the rest.
_FACTORS: dict[Quantity, dict[str, float]] = {
    "flow": {
        "l/s": 1, "l/min": 1 / 60, "lpm": 1 / 60, "l/m": 1 / 60, "l/h": 1 / 3600, "l/hr": 1 / 3600,
        "m3/h": 1 / 3.6, "m3/hr": 1 / 3.6, "m3/s": 1000, "gpm": _GALLON_L / 60,
        "cfm": 28.316846592 / 60,
    },
    "mass_flow": {"kg/s": 1, "kg/h": 1 / 3600, "g/s": 1e-3, "lbm/h": 0.45359237 / 3600},
    "power": {
        "W": 1e-3, "kW": 1, "MW": 1e3, "mW": 1e-6, "Btu/h": _BTU_KWH, "Btu/hr": _BTU_KWH,
        "kBtu/h": 1e3 * _BTU_KWH, "MBH": 1e3 * _BTU_KWH, "TR": 12e3 * _BTU_KWH,
        "RT": 12e3 * _BTU_KWH,
    },
    "energy": {
        "Wh": 1e-3, "kWh": 1, "MWh": 1e3, "mWh": 1e-6, "J": 1 / 3.6e6, "kJ": 1 / 3600,
        "MJ": 1 / 3.6, "GJ": 1000 / 3.6, "Btu": _BTU_KWH, "kBtu": 1e3 * _BTU_KWH,
        "MMBtu": 1e6 * _BTU_KWH,
    },
    "irradiance": {"W/m2": 1, "kW/m2": 1000},
    "speed": {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704},
    "humidity": {"%": 1, "%RH": 1, "percent": 1, "fraction": 100, "1": 100},
    "frequency": {"Hz": 1, "rps": 1, "rpm": 1 / 60},
    "count": {"": 1, "1": 1, "count": 1},
    "flag": {"": 1},
}  # fmt: skip
_TEMPERATURES = {
    **dict.fromkeys(["degC", "°C", "C", "celsius"], Conversion(1)),
    **dict.fromkeys(["degF", "°F", "F", "fahrenheit"], Conversion(5 / 9, -32 * 5 / 9)),
    **dict.fromkeys(["K", "kelvin"], Conversion(1, -273.15)),
}
_PINT_UNITS: dict[Quantity, str] = {
    "flow": "l/s", "mass_flow": "kg/s", "power": "kW", "energy": "kWh",
    "irradiance": "W/m**2", "speed": "m/s",
}  # fmt: skip


@lru_cache(maxsize=1024)
def conversion(
    unit: str, quantity: Quantity, atmosphere_bar: float = STANDARD_ATMOSPHERE_BAR
) -> Conversion:
    """How to turn a value in `unit` into the clean unit of `quantity`."""
    spelled = unicodedata.normalize("NFKC", unit.replace("º", "°"))
    spelled = re.sub(r"[\s^]", "", spelled)
    if quantity == "pressure":
        return _pressure(spelled, atmosphere_bar)
    known = (
        _TEMPERATURES
        if quantity == "temperature"
        else {name: Conversion(factor) for name, factor in _FACTORS[quantity].items()}
    )
    if spelled in known:
        return known[spelled]
    alike = [name for name in known if name.casefold() == spelled.casefold()]
    if len(alike) > 1:
        raise InputError(f'"{unit}" could be {" or ".join(alike)}. Write the one that is meant.')
    if alike:
        return known[alike[0]]
    factor = _pint_factor(spelled, quantity)
    if factor is None:
        remedy = did_you_mean(spelled, known) or f" Use one of: {', '.join(filter(None, known))}."
        raise InputError(f'"{unit}" is not a unit of {quantity.replace("_", " ")}.{remedy}')
    return Conversion(factor)


def _pressure(spelled: str, atmosphere_bar: float) -> Conversion:
    for name, factor in _BAR_PER.items():
        match = re.fullmatch(
            rf"{name}[(_\-]?(a|abs\.?|absolute|g|gauge|ü)?\)?", spelled, re.IGNORECASE
        )
        if match and match[1]:
            return Conversion(factor, 0.0 if match[1][0] in "aA" else atmosphere_bar)
        if match:
            raise InputError(
                f'"{spelled}": gauge or absolute? Write "{name}g" for gauge or "{name}a" for '
                "absolute. The wrong one shifts superheat by several kelvin."
            )
    raise InputError(
        f'"{spelled}" is not a unit of pressure. Use bara, barg, psia, psig, kPaa, kPag, MPaa '
        "or MPag."
    )


def _pint_factor(spelled: str, quantity: Quantity) -> float | None:
    if quantity not in _PINT_UNITS or not re.fullmatch(r"(?:[A-Za-z_]+[23]?/?){1,3}", spelled):
        return None
    try:
        one = _pint_registry().Quantity(1.0, re.sub(r"([23])", r"**\1", spelled))
        return float(one.to(_PINT_UNITS[quantity]).magnitude)
    except Exception:  # pint's parser raises many unrelated types on text that is no unit
        return None


@cache
def _pint_registry() -> Any:
    import pint

    return pint.UnitRegistry()
