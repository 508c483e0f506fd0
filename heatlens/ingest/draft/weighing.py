"""Correct single guesses by their values, and by what the other columns are."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from heatlens.ingest.draft import vocabulary
from heatlens.ingest.draft.guess import Guess
from heatlens.ingest.draft.meter_readings import MeterReadings
from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.draft.vocabulary import plain_words, says, without
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.units import conversion
from heatlens.text import msg

Profiles = Mapping[str, Profile]

_ENDS = ("supply_temperature", "return_temperature")
#: No heating circuit is colder on the whole, and no chilled water warmer.
_COLD_WATER_C = 18
_ENOUGH_SAMPLES = 20


def names_a_chiller(names: Iterable[str]) -> bool:
    """Whether the columns speak of cooling, and none of heating."""
    every = [plain_words(name) for name in names]
    return any(says(words, vocabulary.CHILLER) for words in every) and not any(
        says(words, vocabulary.HEATER) and not says(words, vocabulary.CONDENSER) for words in every
    )


def misleading_device(names: Iterable[str]) -> str:
    """Gateways made for boilers, such as EMS-ESP, call a heat pump "boiler" too."""
    every = [plain_words(name) for name in names]
    return "boiler" * any(says(words, "^boiler .*(?:compressor|<hp>)") for words in every)


def _celsius(guess: Guess, profiles: Profiles, share: float) -> float:
    change = conversion(guess.unit, "temperature")
    return profiles[guess.column].percentile(share) * guess.scale * change.factor + change.offset


def _is_bare(guess: Guess) -> bool:
    """Named "T_in" or "Temp out", which may be a pipe's end, or indoors and outdoors."""
    words = plain_words(guess.column)
    rest = without(words, "<in>|<out>|temp")
    named = guess.channel in _ENDS and says(words, "<in>|<out>") and not says(rest, r"\w{5}|ter")
    return named and guess.confidence != "confirmed"


def with_weather_told_from_water(
    guesses: list[Guess], profiles: Profiles, chills: bool
) -> list[Guess]:
    channels = {guess.channel for guess in guesses}
    bare = [guess for guess in guesses if _is_bare(guess)]
    if chills or "outdoor_temperature" in channels:
        return guesses
    has_no_return = "room_temperature" in channels and "return_temperature" not in channels
    outdoors = [
        guess
        for guess in bare
        if guess.channel == "supply_temperature"
        and (
            _celsius(guess, profiles, 90) < 20 or _celsius(guess, profiles, 5) < 5 or has_no_return
        )
    ]
    places = {guess.column: "outdoor_temperature" for guess in outdoors}
    for guess in bare if outdoors else ():
        if guess.channel == "return_temperature" and 12 < _celsius(guess, profiles, 50) < 28:
            places[guess.column] = "room_temperature"
    return [replace(guess, channel=places.get(guess.column, guess.channel)) for guess in guesses]


def with_pipes_paired(guesses: list[Guess], profiles: Profiles) -> list[Guess]:
    """Of "flow in" and "flow out" with no other return, the colder is the return."""
    supplies = [g for g in guesses if g.channel == _ENDS[0] and g.confidence != "confirmed"]
    if any(guess.channel == _ENDS[1] for guess in guesses):
        return guesses
    named = {plain_words(guess.column): guess for guess in supplies}
    for words, one in named.items():
        other = named.get(re.sub(r"\bin(?=(?:let)?\b)", "out", words), one)
        if other is not one:
            colder = min(one, other, key=lambda guess: _celsius(guess, profiles, 75))
            reason = msg("the warmer of the two pipes is taken for the supply")
            back = replace(colder, channel=_ENDS[1], confidence="low", reason=reason)
            revised = {
                guess.column: guess.set_aside(msg("another column fits better"))
                for guess in guesses
                if guess.confidence != "confirmed"
                and guess.channel == "setpoint_temperature"
                and guess.column.startswith(colder.column)
            } | {colder.column: back}
            return [revised.get(guess.column, guess) for guess in guesses]
    return guesses


def with_numbered_probes(readings: MeterReadings) -> list[Guess]:
    """Map a heat meter's T1 and T2, if with its flow they give its power or its energy."""
    guesses, flows = list(readings.guesses), readings.of("flow_rate")
    numbered = {
        match[1]: guess
        for guess in guesses
        if (match := re.fullmatch(r"t(?:emp\w*)? ([12])(?: c| deg c)?", plain_words(guess.column)))
        and not guess.channel
        and guess.confidence != "confirmed"
    }
    if len(numbered) < 2 or not flows or any(guess.channel in _ENDS for guess in guesses):
        return guesses
    reason = msg("with the flow, it gives what the heat meter shows")
    probes = {
        numbered[number].column: replace(
            numbered[number], channel=end, unit="degC", confidence="low", reason=reason
        )
        for number, end in zip("12", _ENDS, strict=True)
    }
    tried = [probes.get(guess.column, guess) for guess in guesses]
    water_kw = MeterReadings(tried, readings.profiles, readings.preview).mean_kw(flows[0])
    meters = (guess for guess in guesses if guess.channel.endswith(("_power", "_energy")))
    fits = any(abs(readings.mean_kw(meter) - water_kw) < 0.1 * water_kw for meter in meters)
    return tried if fits else guesses


def without_reactive_power(guesses: list[Guess]) -> list[Guess]:
    """Beside an electricity meter's P and S, Q is no heat."""
    names = {plain_words(guess.column) for guess in guesses}

    def is_reactive(guess: Guess) -> bool:
        words = plain_words(guess.column)
        siblings = {re.sub(r"\bq\b", symbol, words) for symbol in "ps"} - {words}
        return guess.confidence != "confirmed" and len(siblings & names) == 2

    reason = msg("it is taken for reactive power")
    return [g.set_aside(reason) if g.channel and is_reactive(g) else g for g in guesses]


def if_values_fit(guess: Guess, profiles: Profiles) -> Guess:
    """Unmap a column whose values its channel cannot have, and turn a meter that counts down."""
    profile = profiles[guess.column]
    if not guess.channel or guess.confidence == "confirmed" or not len(profile.numbers):
        return guess
    channel = GLOSSARY[guess.channel]
    low, high = profile.percentile(10), profile.percentile(90)
    fits = True
    if channel.quantity == "temperature":
        # Either end will do, since error codes may make up much of a column.
        ends_c = (_celsius(guess, profiles, share) for share in (25, 75))
        is_unwired = profile.samples >= _ENOUGH_SAMPLES and profile.ends == [0, 0]
        fits = any(channel.lowest <= end <= channel.highest for end in ends_c) and not is_unwired
    elif guess.channel in ("electric_power", "cooling_power") and low < 0:
        if profile.percentile(98) <= 0:
            reason = msg("its values are negative, and their sign is turned")
            return replace(guess, scale=-guess.scale, confidence="low", reason=reason)
        fits = guess.channel != "electric_power" or -low < 0.2 * high
    return guess if fits else guess.set_aside(msg("its values do not fit"))


def with_ends_in_order(readings: MeterReadings, chills: bool) -> list[Guess]:
    """Swap "in" and "out" where they are named from the building's side and not the plant's."""
    guesses, spread_k = list(readings.guesses), readings.spread_k()
    ends = [guess for guess in guesses if guess.channel in _ENDS]
    is_open = all(
        guess.confidence != "confirmed" and not says(plain_words(guess.column), vocabulary.PIPE_END)
        for guess in ends
    )
    if spread_k is None or chills or not is_open or not _is_mostly_below_zero(spread_k):
        return guesses
    if min(_celsius(end, readings.profiles, 50) for end in ends) < _COLD_WATER_C + 7:
        return guesses
    other = dict(zip(_ENDS, reversed(_ENDS), strict=True))
    reason = msg("the warmer of the two pipes is taken for the supply")
    return [
        replace(g, channel=other[g.channel], confidence="low", reason=reason) if g in ends else g
        for g in guesses
    ]


def _is_mostly_below_zero(spread_k: "pd.Series[float]") -> bool:
    return bool(spread_k.quantile(0.1) < -1 and spread_k.quantile(0.9) < 0.5)


def supplies_cold(readings: MeterReadings) -> bool:
    """Whether the water leaves cold, and colder than it came, with no sign of heating."""
    spread_k = readings.spread_k()
    heats = any(g.channel.startswith(("heat_", "hot_water", "defrost")) for g in readings.guesses)
    if spread_k is None or heats or not _is_mostly_below_zero(spread_k):
        return False
    return _celsius(readings.of("supply_temperature")[0], readings.profiles, 25) < _COLD_WATER_C


def without_dead_meters(guesses: list[Guess], profiles: Profiles) -> list[Guess]:
    """Unmap a meter that never moves, where another measures the same and does."""
    moving = {guess.channel for guess in guesses if profiles[guess.column].moves_at_all}

    def is_dead(guess: Guess) -> bool:
        meter, _, quantity = guess.channel.rpartition("_")
        twins = {f"{meter}_power", f"{meter}_energy", *(["flow_rate"] * (meter == "heat"))}
        profile = profiles[guess.column]
        return (
            (quantity == "energy" or (quantity == "power" and profile.ends == [0, 0]))
            and guess.counter == "total"
            and guess.confidence != "confirmed"
            and profile.samples >= _ENOUGH_SAMPLES
            and guess.channel not in moving
            and bool(twins & moving)
        )

    return [g.set_aside(msg("it never changes")) if is_dead(g) else g for g in guesses]
