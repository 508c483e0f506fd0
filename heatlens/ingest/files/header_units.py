"""Units as they stand in headers, unit rows and cells."""

import re
import unicodedata
from typing import get_args

from heatlens.errors import InputError
from heatlens.plant.units import Conversion, Quantity, conversion

_UNIT = re.compile(
    r"(?:°|deg(?:rees?)?|grad)? ?[CFK]|°|deg|celsius|fahrenheit|kelvin|% ?(?:rh|rf)?"
    r"|[kMGm]?(?:Wh?|J|VA|var)(?:[ _]?(?:th|el))?|k?W ?/ ?m2|(?:k|MM)?Btu(?:/hr?)?"
    r"|(?:m?bar|psi|[hkM]?Pa) ?(?:[agü]|abs|\((?:[ag]|abs)\))?"
    r"|(?:l|m3|kg|g|gal|lbm?) ?/ ?(?:s|sec|m|min|h|hr)|lpm|gpm|m3|m?l|kg|m/s|km/h|mph"
    r"|(?-i:RT)|k?Hz|rpm|rps|[mk]?[VA](?:dc|ac)?|volts?|amps?|watts?|ohms?|ppm|m?s|sec|min|h",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"[(\[{]\s*((?:[^()\[\]{}]|\([ag]\))*?)\s*[)\]}]")
_SPELLINGS = {
    r"(?:°|deg(?:rees?)?|grad)? ?c|celsius": "degC", r"(?:°|deg(?:rees?)?)? ?f|fahrenheit": "degF",
    r"watts?": "W", r"% ?r[hf]": "%",
}  # fmt: skip


def _plain(text: str) -> str:
    # "Â°" is a degree sign that was decoded twice.
    text = text.replace("Â", "").replace("º", "°").replace("^", "")
    return unicodedata.normalize("NFKC", text).strip()


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(_plain(text)))


def bare_unit(cell: str) -> str:
    """A unit row's cell without its brackets; empty where it states no unit."""
    text = _plain(cell)
    match = _BRACKETED.fullmatch(text)
    text = match[1] if match else text
    return "" if text in ("-", "--", "–") else text


def split_unit(name: str) -> tuple[str, str]:
    """ "Flow [l/min]" or "Temp, °F (LBL: tank)" as the name without its unit, and the unit."""
    for match in _BRACKETED.finditer(name):
        if is_unit(match[1]):
            return " ".join(f"{name[: match.start()]} {name[match.end() :]}".split()), _plain(
                match[1]
            )
    if (after := re.fullmatch(r"(.+?)(?:, | / | in )([^(,]+?)( \(.*)?", name)) and is_unit(
        after[2]
    ):
        return after[1] + (after[3] or ""), _plain(after[2])
    return name, ""


def standard_unit(unit: str) -> str:
    """The spelling that a plant file takes."""
    plain = re.sub(r"(?<=[WhJ])[ _]?(?:th|el)$", "", _plain(unit))
    spelled = (to for pattern, to in _SPELLINGS.items() if re.fullmatch(pattern, plain, re.I))
    return next(spelled, plain.replace(" ", ""))


def quantity_of(unit: str) -> Quantity | None:
    spelled = standard_unit(unit)
    if re.match(r"(?i)m?bar|psi|[hkM]?Pa", spelled):
        return "pressure"
    quantities: tuple[Quantity, ...] = get_args(Quantity)
    known = (q for q in quantities if q not in ("count", "flag") and _conversion(spelled, q))
    return next(known, None) if is_unit(spelled) and not _OTHER.fullmatch(spelled) else None


#: Units of nothing that Heatlens maps. Asking pint about them would cost a second.
_OTHER = re.compile(
    r"(?i)[mk]?(?:V|A|VA|var)(?:dc|ac)?|volts?|amps?|ohms?|ppm|m?s|sec|min|h|m3|m?l|kg|°|deg"
)
_SHAPES: dict[Quantity, str] = {
    "flow": r"(?:l|m3|gal)/\w+|[lg]pm",
    "mass_flow": r"(?:k?g|lbm?)/\w+",
    "power": r"\w?W|RT|\w*Btu/hr?",
    "energy": r"\w?(?:Wh|J)|\w*Btu",
    "irradiance": r"k?W/m2",
    "speed": r"m/s|km/h|mph",
}


def _conversion(spelled: str, quantity: Quantity) -> Conversion | None:
    if not re.fullmatch(_SHAPES.get(quantity, ".+"), spelled, re.IGNORECASE):
        return None
    try:
        return conversion(spelled, quantity)
    except InputError:
        return None


def conversion_between(written: str, target: str) -> Conversion | None:
    """From one unit to another; None where they measure different things."""
    source, to = standard_unit(written), standard_unit(target)
    if source == to:
        return Conversion(1)
    quantity = quantity_of(source)
    if quantity is None:
        return None
    if quantity == "pressure" and not _conversion(source, quantity):
        # A bare "bar" leaves gauge or absolute to the other side.
        target_is_bare = not _conversion(to, quantity)
        to += "a" * target_is_bare
        source += "g" if (_conversion(to, quantity) or Conversion(1)).offset else "a"
    one = _conversion(source, quantity)
    try:
        other = conversion(to, quantity)
    except InputError:
        return None
    if one is None:
        return None
    return Conversion(one.factor / other.factor, (one.offset - other.offset) / other.factor)
