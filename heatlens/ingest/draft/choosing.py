"""Assign columns to channels, and choose among columns that could be the same channel."""

import re
from collections.abc import Mapping
from dataclasses import replace

from heatlens.errors import InputError, did_you_mean
from heatlens.ingest.draft import vocabulary, weighing
from heatlens.ingest.draft.balance import Balance
from heatlens.ingest.draft.guess import Guess
from heatlens.ingest.draft.meaning import Meaning, meaning_of
from heatlens.ingest.draft.meter_readings import MeterReadings
from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.draft.sampling import (
    interval_text,
    is_daily,
    needs_interval,
    on_change_columns,
    stamps_begin,
    usual_step_s,
)
from heatlens.ingest.draft.survey import Survey
from heatlens.ingest.draft.units import accepts, harmonise_temperatures, with_unit
from heatlens.ingest.draft.vocabulary import SPLIT_UNIT, names_the_heat_pump, says, without
from heatlens.ingest.files.header_units import quantity_of
from heatlens.plant.glossary import GLOSSARY
from heatlens.text import msg

Choices = Mapping[str, Mapping[str, str]]

SUMMABLE = ("power", "energy", "flow", "flag")
#: Electricity that the plant's main meter may or may not include.
FURTHER_METERS = ("backup_", "source_power", "source_energy", "pump_")
_OPTIONS = {"sampling": ("polled", "on-change"), "counter": ("total", "per-interval")}
_PARTS = rf"{vocabulary.PHASE}|{vocabulary.HOT_WATER}|{vocabulary.SPACE_HEATING}|<\d>"


def guess_columns(
    survey: Survey, choices: Choices, boundary_is_known: bool, chills: bool
) -> list[Guess]:
    """`chills` says that the plant is there to cool."""
    profiles = {profile.name: profile for profile in survey.profiles}
    _check(choices, profiles)
    device = weighing.misleading_device(profiles)
    meanings = {name: meaning_of(profile, chills, device) for name, profile in profiles.items()}
    on_change = on_change_columns(survey.profiles)
    guesses = [
        _guess(profile, meanings[name], name in on_change, choices.get(name, {}))
        for name, profile in profiles.items()
    ]
    guesses = harmonise_temperatures(guesses, profiles)
    guesses = weighing.with_weather_told_from_water(guesses, profiles, chills)
    guesses = [weighing.if_values_fit(guess, profiles) for guess in guesses]
    guesses = weighing.without_reactive_power(weighing.with_pipes_paired(guesses, profiles))
    guesses = weighing.with_numbered_probes(MeterReadings(guesses, profiles, survey.preview))
    guesses = _thermal_meters_recognised(MeterReadings(guesses, profiles, survey.preview), chills)
    for channel in dict.fromkeys(guess.channel for guess in guesses if guess.channel):
        rivals = [guess for guess in guesses if guess.channel == channel]
        kept = {guess.column: guess for guess in _choose(rivals, meanings, profiles)}
        guesses = [
            kept.get(guess.column) or guess.set_aside(msg("another column fits better"))
            if guess.channel == channel
            else guess
            for guess in guesses
        ]
    guesses = [_unless_risky(guess, guesses, meanings, boundary_is_known) for guess in guesses]
    guesses = weighing.without_dead_meters(guesses, profiles)
    guesses = weighing.with_ends_in_order(MeterReadings(guesses, profiles, survey.preview), chills)
    guesses = Balance(MeterReadings(guesses, profiles, survey.preview), chills).settled()
    return [_in_the_main_meters_unit(guess, guesses) for guess in guesses]


def _in_the_main_meters_unit(guess: Guess, guesses: list[Guess]) -> Guess:
    """A pump or a resting heater is too small to show its unit by its size."""
    channel = guess.channel or guess.candidate
    if not (channel.startswith(FURTHER_METERS) and guess.unit_is_guessed):
        return guess
    main = f"electric_{GLOSSARY[channel].quantity}"
    return replace(guess, unit=next((g.unit for g in guesses if g.channel == main), guess.unit))


def _check(choices: Choices, profiles: Mapping[str, Profile]) -> None:
    for column, chosen in choices.items():
        if column not in profiles:
            raise InputError(
                f'the files have no column "{column}".{did_you_mean(column, profiles)}'
            )
        for key, allowed in {"channel": tuple(GLOSSARY), **_OPTIONS}.items():
            if (value := chosen.get(key)) and value not in allowed:
                raise InputError(
                    f'"{column}": "{value}" is no {key}.{did_you_mean(value, allowed)}'
                )


def _guess(profile: Profile, meaning: Meaning, on_change: bool, chosen: Mapping[str, str]) -> Guess:
    guess = Guess(profile.name, profile.describe())
    channel = chosen.get("channel", meaning.channel)
    if not channel:
        return replace(guess, confidence="confirmed" if "channel" in chosen else "none")
    quantity = GLOSSARY[channel].quantity
    # A counter of "today" falls each night, however few its steps in between.
    restarts = says(meaning.words, vocabulary.PERIODIC) and not is_daily(profile)
    restarts = restarts and profile.moves["rise"] >= 1.5 * profile.moves["fall"]
    rises = quantity != "energy" or profile.only_rises or restarts
    counter = (quantity == "energy" and chosen.get("counter")) or "total" * rises or "per-interval"
    sampling = chosen.get("sampling") or ("on-change" if on_change else "polled")
    timed = counter == "per-interval" or (sampling == "polled" and needs_interval(profile))
    guess = replace(
        guess,
        channel=channel,
        confidence="confirmed" if "channel" in chosen else "low" if meaning.is_vague else "high",
        reason=msg("the name leaves it open")
        if meaning.is_vague and "channel" not in chosen
        else "",
        sampling=sampling,
        counter=counter,
        stamp="start" if counter == "per-interval" and stamps_begin(profile) else "end",
        interval=interval_text(usual_step_s(profile)) if timed and profile.samples > 1 else "",
        flags=meaning.flags if channel == meaning.channel else (),
    )
    guess = with_unit(guess, profile)
    is_brief = counter == "per-interval" and usual_step_s(profile) < 3000
    if is_brief and guess.unit_is_guessed and guess.confidence == "high":
        guess = replace(guess, confidence="low", reason=msg("it rises and falls, as a power would"))
    unit = chosen.get("unit")
    if not unit:
        return guess
    if not accepts(channel, unit) and not quantity == quantity_of(unit) == "pressure":
        raise InputError(f'"{profile.name}": "{unit}" is no unit of {channel}. Choose another.')
    return replace(guess, unit=unit, unit_is_guessed=False)


def _thermal_meters_recognised(readings: MeterReadings, chills: bool) -> list[Guess]:
    """Reassign a vague "Power" or "Energy" column to the output if it is flow times spread."""
    flows = readings.of("flow_rate")
    water_kw = readings.mean_kw(flows[0]) if flows else 0

    def recognised(guess: Guess) -> Guess:
        vague = guess.confidence == "low" and guess.channel.startswith("electric_")
        if not vague or not abs(readings.mean_kw(guess) - water_kw) < 0.25 * water_kw:
            return guess
        output = guess.channel.replace("electric", "cooling" if chills else "heat")
        return replace(guess, channel=output, reason=msg("it equals flow times spread"))

    return list(map(recognised, readings.guesses))


def _choose(
    rivals: list[Guess], meanings: dict[str, Meaning], profiles: dict[str, Profile]
) -> list[Guess]:
    channel = rivals[0].channel
    quantity = GLOSSARY[channel].quantity
    if confirmed := [guess for guess in rivals if guess.confidence == "confirmed"]:
        one_unit = len({(guess.unit, guess.counter) for guess in confirmed}) == 1
        if len(confirmed) > 1 and not (quantity in SUMMABLE and one_unit):
            raise InputError(
                f'"{confirmed[0].column}" and "{confirmed[1].column}" are both {channel}. Only '
                "meters in one unit, and flags, can be summed. Leave one out."
            )
        return confirmed

    is_electric = channel.startswith("electric_")
    own_meters = [guess for guess in rivals if is_electric and names_the_heat_pump(guess.column)]
    part_words = f"{_PARTS}|{vocabulary.COOLING}" if is_electric else _PARTS
    named = {guess.column: meanings[guess.column].words for guess in rivals}
    for column, plain in named.items():
        # Beside "dhw power", "heat power" is the space heating's alone.
        if plain.replace("heat ", "dhw ") in set(named.values()) - {plain}:
            named[column] = plain.replace("heat ", "heating ")

    def rank(guess: Guess, with_values: bool = True) -> tuple[bool, ...]:
        words, profile = named[guess.column], profiles[guess.column]
        return (
            guess.column != channel,
            says(words, vocabulary.NOT_CONSUMED),
            says(words, vocabulary.FOREIGN),
            # A bare "total" beside the heat pump's own meter is the house's.
            bool(own_meters) and guess.confidence == "low" and guess not in own_meters,
            guess.confidence == "low" and not says(words, vocabulary.TOTAL),
            bool(guess.flags),
            with_values and quantity != "flag" and not profile.moves_at_all,
            says(words, f"{vocabulary.STATISTIC}|{vocabulary.PERIODIC}|{vocabulary.INDIRECT}"),
            quantity in SUMMABLE and says(words, part_words),
            quantity in SUMMABLE and not says(words, vocabulary.TOTAL),
        )

    def family(guess: Guess) -> tuple[object, ...]:
        # A part that rests throughout these files still belongs to the sum.
        stated = "" if guess.unit_is_guessed else guess.unit
        return without(named[guess.column], part_words), stated, rank(guess, with_values=False)

    best = min(rivals, key=lambda guess: (rank(guess), len(meanings[guess.column].words.split())))
    parts = [guess for guess in rivals if family(guess) == family(best)]
    # They share one line of the plant file, and a part that seldom moves shows little.
    liveliest = max(parts, key=lambda guess: profiles[guess.column].moves["rise"])
    parts = [
        replace(liveliest, column=guess.column, values=guess.values, sampling=guess.sampling)
        for guess in parts
    ]
    if len(parts) > 1 and quantity in ("power", "energy", "flag") and not best.flags:
        words = [meanings[guess.column].words for guess in parts]
        if len(set(words)) == len(words) or all(re.search(SPLIT_UNIT, g.column) for g in parts):
            sure = quantity == "flag" or all(says(one, vocabulary.PHASE) for one in words)
            doubt = msg("they are taken for parts of one whole, and summed")
            return parts if sure else [replace(g, confidence="low", reason=doubt) for g in parts]
    if quantity in ("power", "energy") and says(meanings[best.column].words, _PARTS):
        return [replace(best, confidence="low", reason=msg("it may be only a part of the whole"))]
    # Flow and spread must come from one circuit, which no name can prove.
    makes_heat = channel in ("supply_temperature", "return_temperature", "flow_rate")
    alike = sum(makes_heat or rank(guess) == rank(best) for guess in rivals)
    if alike > 1 and best.column != channel:
        return [replace(best, confidence="low", reason=msg("other columns are named alike"))]
    return [best]


def _unless_risky(
    guess: Guess, guesses: list[Guess], meanings: dict[str, Meaning], boundary_is_known: bool
) -> Guess:
    """Unmap or doubt a meter that may count twice or not be the plant's, or an unknown gauge."""
    if guess.channel.endswith("_pressure") and guess.confidence != "confirmed":
        # A pressure of which nothing is known must not hold up the plant's other figures.
        has_meter = any(other.channel.endswith(("_power", "_energy")) for other in guesses)
        if has_meter and guess.unit_is_guessed and not accepts(guess.channel, guess.unit):
            return guess.set_aside(msg("neither its unit is stated, nor gauge or absolute"))
    if not guess.channel.endswith(("_power", "_energy")) or guess.confidence == "confirmed":
        return guess
    if guess.channel.startswith(FURTHER_METERS) and not boundary_is_known:
        return guess.set_aside(msg("the electricity meter may already include it"))
    if guess.channel.startswith("electric") and says(
        meanings[guess.column].words, vocabulary.FOREIGN
    ):
        doubt = msg("it may meter something other than the plant")
        if any(other.channel.startswith(("heat_", "cooling_", "flow_")) for other in guesses):
            return guess.set_aside(doubt)
        return replace(guess, confidence="low", reason=doubt)
    return guess
