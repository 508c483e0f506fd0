"""Guess a column's channel from its name, its unit and its values."""

import re
from dataclasses import dataclass, replace

import numpy as np

from heatlens.analysis.cleaning.readings import read_column
from heatlens.ingest.draft import vocabulary
from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.draft.sampling import usual_step_s
from heatlens.ingest.draft.vocabulary import first_rule, plain_words, says
from heatlens.ingest.files.header_units import quantity_of, split_unit, standard_unit
from heatlens.plant.channels import Mapping
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.units import Quantity

_UNIT_AT_END = re.compile(
    r"(?<=[_ .\-])(?:(?:deg_?|°)?[CFK]|(?:[kM] ?)?W ?h?|[MG]J|Hz|rpm|[lg]pm|W[_/]?m2"
    r"|(?:m?bar|psi|[kM] ?Pa)_?[ag]?|(?:l|m3|m³|kg|g)[_/ ]?(?:per_)?(?:s|min|h))$",
    re.IGNORECASE,
)
_PREFIXED = ("W", "kW", "MW", "Wh", "kWh", "MWh", "MJ", "GJ", "Hz", "kPa", "MPa")


@dataclass(frozen=True)
class Meaning:
    channel: str = ""
    #: The name as plain words, without its unit.
    words: str = ""
    #: True if the name could also mean another channel.
    is_vague: bool = False
    flags: tuple[tuple[str, tuple[str, ...]], ...] = ()


def name_and_unit(profile: Profile) -> tuple[str, str]:
    """A column's name without its unit, and the unit that the file or the name states."""
    name, unit = split_unit(profile.name)
    if not unit and (match := _UNIT_AT_END.search(name)) and not _is_phase(name):
        written = re.sub(r"(?i)[_ ]|per", "", match[0])
        per = r"(?i)^(l|m3|m³|kg|g|W)(s|min|h|m2)$(?<!wh)"
        name, unit = name[: match.start()], re.sub(per, r"\1/\2", written)
    elif not unit and (match := re.match(r"(?i)([kM] ?)?W ?h?(?=\.)|°[CF](?=\.)", name)):
        name, unit = name[match.end() :], match[0]  # InfluxDB's measurement
    unit = standard_unit(profile.unit or unit)
    if re.match("(?i)m?bar|psi|[lg]pm|rpm|(l|m3|kg)/", unit):
        return name, unit.lower()
    alike = (usual for usual in _PREFIXED if usual.lower() == unit.lower())
    return name, unit if unit.startswith("mW") else next(alike, unit)


def _is_phase(name: str) -> bool:
    return bool(re.search(r"(?i)(?:phase|power|energy|current|voltage)[_ .\-]c$", name))


def meaning_of(profile: Profile) -> Meaning:
    name, unit = name_and_unit(profile)
    if profile.name in GLOSSARY and profile.samples:
        return Meaning(profile.name, plain_words(name))
    found = _meaning(plain_words(name), unit, profile)
    if profile.hint and (found.is_vague or not found.channel):
        hinted = _meaning(plain_words(f"{profile.hint} {name}"), unit, profile)
        return hinted if hinted.channel else found
    return found


def _meaning(words: str, unit: str, profile: Profile) -> Meaning:
    nothing = Meaning(words=words)
    if not profile.samples or says(words, vocabulary.DERIVED):
        return nothing
    if profile.is_text and not _is_switch(profile):
        return _states(words, profile)
    quantity = _quantity(words, unit, profile)
    if quantity is None or (quantity != "temperature" and says(words, vocabulary.SETPOINT)):
        return nothing
    if quantity in ("power", "energy"):
        meter = first_rule(words, vocabulary.METER_RULES)
        if meter is None:
            guess = "heat" if says(words, vocabulary.SPACE_HEATING) else "electric"
            return Meaning(f"{guess}_{quantity}", words, is_vague=True)
        return Meaning(meter and f"{meter}_{quantity}", words)
    found = replace(nothing, channel=first_rule(words, vocabulary.RULES[quantity]) or "")
    if quantity == "temperature" and not unit and _named_quantity(words) is None:
        found = replace(found, is_vague=len(words.split()) > 2)
    if found.channel in ("supply_temperature", "return_temperature"):
        bare = not says(vocabulary.without(words, "<in>|<out>"), r"\w{5}(?<!temperature)\b")
        if bare and says(words, "<out>") and profile.percentile(90) < 20:
            return Meaning("outdoor_temperature", words, is_vague=True)
        return replace(found, is_vague=found.is_vague or (bare and says(words, "<in>|<out>")))
    return replace(found, is_vague=found.is_vague or says(words, "valve|ventil|klep"))


def _named_quantity(words: str) -> Quantity | None:
    return next((q for q, pattern in vocabulary.QUANTITIES if says(words, pattern)), None)


def _quantity(words: str, unit: str, profile: Profile) -> Quantity | None:
    if unit:
        return quantity_of(unit)
    named = _named_quantity(words)
    if profile.is_text or (named is None and _is_switch(profile)):
        return "flag"
    if vocabulary.without(words, vocabulary.SETPOINT) == "flow" and profile.percentile(2) > 10:
        return "temperature"  # a flow rate would stop now and then
    if named == "energy" and not says(words, "energ|menge") and not profile.only_rises:
        return "power"
    if named is None and not says(words, vocabulary.OTHER_QUANTITY):
        if first_rule(words, vocabulary.METER_RULES) in ("heat", "electric"):
            is_amount = says(words, vocabulary.AMOUNT) and usual_step_s(profile) >= 3600
            return "energy" if profile.only_rises or is_amount else "power"
        return "temperature" if -50 < profile.percentile(50) < 200 else None
    return named


def _is_switch(profile: Profile) -> bool:
    if profile.is_text:
        cells, flag = np.array(profile.words, object), Mapping.model_validate({"column": "state"})
        read = read_column(np.arange(len(cells)), cells, flag, GLOSSARY["defrost"], 1)
        return bool(read.accepted.all())
    levels = np.unique(profile.numbers)
    return 0 < len(levels) <= 2 and levels[0] in (0, 1) and levels[-1] in (0, 1, 2, 10, 100, 255)


def _states(words: str, profile: Profile) -> Meaning:
    """Map a text column of operating modes to a flag for each mode that Heatlens knows."""
    flags: dict[str, tuple[str, ...]] = {}
    for state in profile.words if says(words, vocabulary.MODE) and len(profile.words) < 20 else ():
        if flag := first_rule(plain_words(state), vocabulary.RULES["flag"]):
            flags[flag] = (*flags.get(flag, ()), state)
    flags.pop("compressor", None)
    return Meaning(next(iter(flags), ""), words, flags=tuple(flags.items()))
