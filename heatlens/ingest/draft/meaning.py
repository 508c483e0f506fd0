"""Guess a column's channel from its name, its unit and its values."""

import re
from dataclasses import dataclass, replace

import numpy as np

from heatlens.analysis.cleaning.readings import read_column
from heatlens.ingest.draft import vocabulary
from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.draft.sampling import is_daily, usual_step_s
from heatlens.ingest.draft.stated_units import name_and_unit
from heatlens.ingest.draft.vocabulary import first_rule, plain_words, says
from heatlens.ingest.files.header_units import quantity_of
from heatlens.plant.channels import Mapping
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.units import Quantity

_COUNTER_RISES = 20


@dataclass(frozen=True)
class Meaning:
    channel: str = ""
    #: The name as plain words, without its unit.
    words: str = ""
    #: True if the name could also mean another channel.
    is_vague: bool = False
    flags: tuple[tuple[str, tuple[str, ...]], ...] = ()


def meaning_of(profile: Profile, chills: bool, device: str = "") -> Meaning:
    """`chills` says that the plant is there to cool, which turns evaporator and condenser round.

    `device` is a word in the file's names that only says where they come from.
    """
    name, unit = name_and_unit(profile)
    name = re.sub(f"(?i){device}", "", name, count=1)
    if profile.name in GLOSSARY and profile.samples:
        return Meaning(profile.name, plain_words(name))
    found = _meaning(plain_words(name), unit, profile, chills)
    if profile.hint and (found.is_vague or not found.channel):
        hinted = _meaning(plain_words(f"{profile.hint} {name}"), unit, profile, chills)
        return hinted if hinted.channel else found
    return found


def _meaning(words: str, unit: str, profile: Profile, chills: bool) -> Meaning:
    nothing = Meaning(words=words)
    if not profile.samples or says(words, vocabulary.DERIVED):
        return nothing
    if profile.is_text and not _is_switch(profile):
        return _states(words, profile)
    quantity = _quantity(words, unit, profile)
    if quantity is None or (quantity != "temperature" and says(words, vocabulary.SETPOINT)):
        return nothing
    if quantity == "power" and says(words, vocabulary.EXTREME):
        return nothing
    if quantity in ("power", "energy"):
        return _meter(words, quantity, "cooling" if unit == "RT" else None, chills)
    rules = vocabulary.CHILLER_RULES.get(quantity, ()) * chills + vocabulary.RULES[quantity]
    found = replace(nothing, channel=first_rule(words, rules) or "")
    if quantity == "temperature" and not unit and _named_quantity(words) is None:
        found = replace(found, is_vague=len(words.split()) > 2)
    if found.channel in ("supply_temperature", "return_temperature"):
        bare = not says(vocabulary.without(words, "<in>|<out>"), r"\w{5}(?<!temperature)\b")
        return replace(found, is_vague=found.is_vague or (bare and says(words, "<in>|<out>")))
    return replace(found, is_vague=found.is_vague or says(words, "valve|ventil|klep"))


def _meter(words: str, quantity: Quantity, meter: str | None, chills: bool) -> Meaning:
    rules = vocabulary.CHILLER_METER_RULES if chills else vocabulary.METER_RULES
    meter = meter or first_rule(words, rules)
    if meter is None:
        is_heat = says(words, f"{vocabulary.SPACE_HEATING}|{vocabulary.LOAD}")
        return Meaning(f"{'heat' if is_heat else 'electric'}_{quantity}", words, is_vague=True)
    return Meaning(meter and f"{meter}_{quantity}", words)


def _named_quantity(words: str) -> Quantity | None:
    return next((q for q, pattern in vocabulary.QUANTITIES if says(words, pattern)), None)


def _quantity(words: str, unit: str, profile: Profile) -> Quantity | None:
    if unit:
        return quantity_of(unit)
    named = _named_quantity(words)
    is_metered = says(words, vocabulary.METERED)
    if profile.is_text or (named is None and not is_metered and _is_switch(profile)):
        return "flag"
    if vocabulary.without(words, vocabulary.SETPOINT) == "flow" and profile.percentile(2) > 10:
        return "temperature"  # a flow rate would stop now and then
    if named == "power" and profile.moves["rise"] >= max(
        _COUNTER_RISES, 50 * profile.moves["fall"]
    ):
        return "energy"  # no power only ever rises
    if named == "energy" and not says(words, "energ|menge"):
        return _power_or_energy(words, profile)
    if named == "energy" and says(words, f"power|leistung|vermogen|{vocabulary.MOMENTARY}"):
        return "energy" if profile.only_rises or is_daily(profile) else "power"
    if named is None and not says(words, vocabulary.OTHER_QUANTITY):
        is_meter = says(words, vocabulary.BARE_METER) and not says(words, vocabulary.PROBE_PLACE)
        if is_metered or is_meter:
            return _power_or_energy(words, profile)
        return "temperature" if -50 < profile.percentile(50) < 250 else None
    return named


def _power_or_energy(words: str, profile: Profile) -> Quantity:
    """Of a meter whose name says neither. A row for a whole day holds the day's amount."""
    is_amount = says(words, vocabulary.AMOUNT) and usual_step_s(profile) >= 3600
    counts = profile.only_rises and (profile.moves["rise"] > 2 or says(words, vocabulary.TOTAL))
    return "energy" if counts or is_amount or is_daily(profile) else "power"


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
