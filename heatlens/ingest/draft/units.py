"""Guess the unit of a column that states none, from its values."""

from dataclasses import replace
from math import inf

from heatlens.errors import InputError
from heatlens.ingest.draft.guess import Guess
from heatlens.ingest.draft.meter_readings import hourly_rise
from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.draft.stated_units import name_and_unit, remarked_unit
from heatlens.ingest.draft.vocabulary import plain_words, says
from heatlens.ingest.files.header_units import quantity_of
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.units import Quantity, conversion

_CHOICES: dict[Quantity, tuple[str, ...]] = {
    "temperature": ("degC", "degF", "K"),
    "pressure": ("barg", "bara", "psig", "psia", "kPag", "kPaa", "MPag", "MPaa"),
    "flow": ("l/min", "m3/h", "l/h", "l/s", "m3/s", "gpm"),
    "mass_flow": ("kg/s", "kg/h", "g/s"),
    "power": ("kW", "W", "MW", "Btu/h", "RT"),
    "energy": ("kWh", "Wh", "MWh", "MJ", "GJ"),
    "irradiance": ("W/m2", "kW/m2"),
    "speed": ("m/s", "km/h", "mph"),
    "humidity": ("%", "fraction"),
    "frequency": ("Hz", "rpm"),
}
#: By quantity, (upper bound, unit) pairs. The first bound above a column's high values wins.
_BY_SIZE: dict[Quantity, tuple[tuple[float, str], ...]] = {
    "pressure": ((3, "MPa"), (60, "bar"), (600, "psi"), (20_000, "kPa"), (inf, "Pa")),
    "flow": ((0.05, "m3/s"), (5, "m3/h"), (200, "l/min"), (inf, "l/h")),
    "mass_flow": ((3, "kg/s"), (inf, "kg/h")),
    "power": ((200, "kW"), (inf, "W")),
    "energy": ((0.05, "MWh"), (100, "kWh"), (inf, "Wh")),  # by the rise in an hour
    "irradiance": ((inf, "W/m2"),),
    "speed": ((inf, "m/s"),),
    "humidity": ((1.1, "fraction"), (inf, "%")),
    "frequency": ((300, "Hz"), (inf, "rpm")),
}
#: A median above these limits suggests °F.
_HIGHEST_C = {"outdoor": 38, "room": 45, "return": 75, "hot_water": 85, "source_in": 35}


def unit_choices(channel: str) -> tuple[str, ...]:
    return _CHOICES.get(GLOSSARY[channel].quantity, ()) if channel in GLOSSARY else ()


def accepts(channel: str, unit: str) -> bool:
    try:
        conversion(unit, GLOSSARY[channel].quantity)
    except InputError:
        return False
    return True


def with_unit(guess: Guess, profile: Profile) -> Guess:
    """Give a guess the stated unit, or else the one that the size of the values suggests."""
    quantity = GLOSSARY[guess.channel or guess.candidate].quantity
    name, unit = name_and_unit(profile)
    if quantity not in _CHOICES:
        return guess
    if quantity_of(unit) != quantity:
        unit = remarked_unit(profile, quantity)
    guessed = not unit
    if guessed and quantity != "temperature":
        size = hourly_rise(guess, profile) if quantity == "energy" else profile.percentile(98)
        if quantity == "power" and profile.is_whole:  # a heater may be on only now and then
            size = profile.ends[-1] if profile.ends else size
        units = _BY_SIZE[quantity]
        unit = next((unit for bound, unit in units if abs(size) < bound), units[0][1])
        unit = "kWh" if quantity == "energy" and not size > 0 else unit
    elif guessed:
        return _with_temperature_unit(guess, profile)
    if quantity == "pressure" and not accepts(guess.channel or guess.candidate, unit):
        words = plain_words(name)
        unit += "a" if says(words, "<abs>|<a[bp]solut") else "g" * says(words, "gauge|ue?berdruck")
    return replace(guess, unit=unit, unit_is_guessed=guessed)


def _with_temperature_unit(guess: Guess, profile: Profile) -> Guess:
    channel = GLOSSARY[guess.channel or guess.candidate]
    low, high = profile.percentile(10), profile.percentile(90)
    guess = replace(guess, unit="degC", unit_is_guessed=True)
    if 230 < low <= high < 480 and not profile.is_whole:
        return replace(guess, unit="K")
    if profile.is_whole and high > min(1.8 * channel.highest + 32, 200):
        return replace(guess, scale=0.01 if high > 1500 else 0.1)
    return guess


def harmonise_temperatures(guesses: list[Guess], profiles: dict[str, Profile]) -> list[Guess]:
    """Give temperatures of guessed unit a common unit and scale, as one logger would write them."""
    probes = [g for g in guesses if (g.channel or g.candidate).endswith("_temperature")]
    scale = min((guess.scale for guess in probes), default=1)
    stated = {guess.unit for guess in probes if not guess.unit_is_guessed}
    fahrenheit = stated == {"degF"} or any(
        profiles[guess.column].percentile(50) * scale
        > _HIGHEST_C.get(guess.channel.removesuffix("_temperature"), inf)
        for guess in probes
        if guess.unit == "degC" and guess.unit_is_guessed and not stated
    )

    def harmonised(guess: Guess) -> Guess:
        if fahrenheit and guess.unit_is_guessed and guess.unit == "bar":
            return replace(guess, unit="psi")
        if guess not in probes or not guess.unit_is_guessed or guess.unit == "K":
            return guess
        own_scale = scale if profiles[guess.column].is_whole else 1
        return replace(guess, unit="degF" if fahrenheit else "degC", scale=own_scale)

    return list(map(harmonised, guesses))
