"""Find the unit that a file states for a column: in its name, a unit row, or the preamble."""

import re

from heatlens.ingest.draft import vocabulary
from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.draft.vocabulary import plain_words, says
from heatlens.ingest.files.header_units import quantity_of, split_unit, standard_unit
from heatlens.plant.units import Quantity

_AT_END = re.compile(
    r"(?<=[_ .\-/])(?:(?:deg_?|°)?[CFK]|(?:[kM] ?)?W ?h?|[MG]J|Hz|rpm|[lg]pm|W[_/]?m2"
    r"|(?:m?bar|psi|[kM] ?Pa)_?[ag]?|(?:l|m3|m³|kg|g)[_/ ]?(?:per_)?(?:s|min|h))$",
    re.IGNORECASE,
)
#: Units that can be nothing else, wherever they stand; but not as part of a ratio such as kW/m2.
_ANYWHERE = re.compile(
    r"(?:(?<![^\W\d_])(?<!/)|(?<=[a-z])(?=K[Ww]|kW))"
    r"(?i:[kM]Wh?|Wh|[MG]J|deg_?[CF]|[lg]pm|psi[ag]?|bar[ag]|(?:l|m3|m³)/(?:s|min|h)|k?Btu(?:/hr?)?)"
    r"(?![^\W\d_]|/)|°[CF]"
)
_TONS = re.compile(r"(?i)(?<![a-z/])(?:RT|TR|tons?)(?![a-z/])")
_PREFIXED = ("W", "kW", "MW", "Wh", "kWh", "MWh", "MJ", "GJ", "Hz", "kPa", "MPa")


def name_and_unit(profile: Profile) -> tuple[str, str]:
    """A column's name without its unit, and the unit that the file or the name states."""
    name, unit = split_unit(profile.name)
    if not unit:
        name, unit = _split_unbracketed(name)
    unit = standard_unit(profile.unit or unit)
    if re.match("(?i)m?bar|psi|[lg]pm|rpm|(l|m3|kg)/", unit):
        return name, unit.lower()
    alike = (usual for usual in _PREFIXED if usual.lower() == unit.lower())
    return name, unit if unit.startswith("mW") else next(alike, unit)


def _split_unbracketed(name: str) -> tuple[str, str]:
    if match := re.match(r"(?i)([kM] ?)?W ?h?(?=\.)|°[CF](?=\.)", name):
        return name[match.end() :], match[0]  # InfluxDB's measurement
    is_phase = re.search(r"(?i)(?:phase|power|energy|current|voltage)[_ .\-]c$", name)
    is_ratio = re.search(r"(?i)(?:Wh?|J|m2)/[^/]+$", name) and not re.search("(?i)W/m2$", name)
    if (match := _AT_END.search(name)) and not is_phase and not is_ratio:
        written = re.sub(r"(?i)[_ ]|per", "", match[0])
        per = r"(?i)^(l|m3|m³|kg|g|W)(s|min|h|m2)$(?<!wh)"
        return name[: match.start()], re.sub(per, r"\1/\2", written)
    if match := _ANYWHERE.search(name):
        return f"{name[: match.start()]} {name[match.end() :]}", match[0].replace("_", "")
    if _TONS.search(name) and says(plain_words(name), f"{vocabulary.LOAD}|<cool|<chill|^tons?$"):
        return _TONS.sub(" ", name), "RT"
    return name, ""


def remarked_unit(profile: Profile, quantity: Quantity) -> str:
    """The one unit that lines such as "All energies in Wh" or "Flow: l/h" give the column."""
    subjects = "|".join(pattern for named, pattern in vocabulary.QUANTITIES if named == quantity)
    own, general = set(), set()
    for clause in (part for line in profile.preamble for part in re.split(r"[,;]|\. ", line[:300])):
        after_name = re.fullmatch(rf"(?i)\W*{re.escape(profile.name)}\b(.*)", clause)
        if after_name:
            own |= _units_in(after_name[1], quantity)
        elif not re.search(r"\d ?\D+$", clause) or "m3" in clause:  # "Power: 8 kW" is a rating
            words = plain_words(clause)
            is_about = says(words, f"{subjects}|<values|<werte|<waarden|<varden|vrijednosti")
            if says(words, "<units?>|einheit|eenhe|<enhet|jedinic") or (
                is_about and says(words, "<in>|<i>|<u>")
            ):
                general |= _units_in(clause, quantity)
    found = own or general
    return found.pop() if len(found) == 1 else ""


def _units_in(text: str, quantity: Quantity) -> set[str]:
    candidates = (standard_unit(word.rstrip(".")) for word in re.findall(r"[^\s()\[\]:=]+", text))
    return {unit for unit in candidates if quantity_of(unit) == quantity}
