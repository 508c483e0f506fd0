"""Guess the unit of a column that states none, from its values and from the other meters."""

from dataclasses import replace
from math import inf, isfinite, log

import numpy as np
import pandas as pd

from heatlens.errors import InputError
from heatlens.ingest.draft.guess import Guess
from heatlens.ingest.draft.meaning import name_and_unit
from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.draft.sampling import usual_step_s
from heatlens.ingest.draft.vocabulary import plain_words, says
from heatlens.ingest.files.header_units import quantity_of
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.units import Quantity, conversion

_CHOICES: dict[Quantity, tuple[str, ...]] = {
    "temperature": ("degC", "degF", "K"),
    "pressure": ("barg", "bara", "psig", "psia", "kPag", "kPaa", "MPag", "MPaa"),
    "flow": ("l/min", "m3/h", "l/h", "l/s", "m3/s", "gpm"),
    "mass_flow": ("kg/s", "kg/h", "g/s"),
    "power": ("kW", "W", "MW", "Btu/h"),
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
_WATER_KJ_L_K = 4.18
_USUAL_COP = 3.5
_LONGEST_HOLD_MS = 6 * 3_600_000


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
    guessed = quantity_of(unit) != quantity
    if guessed and quantity != "temperature":
        size = _hourly_rise(guess, profile) if quantity == "energy" else profile.percentile(98)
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
        if guess not in probes or not guess.unit_is_guessed or guess.unit == "K":
            return guess
        own_scale = scale if profiles[guess.column].is_whole else 1
        return replace(guess, unit="degF" if fahrenheit else "degC", scale=own_scale)

    return list(map(harmonised, guesses))


def _hourly_rise(guess: Guess, profile: Profile) -> float:
    """A counter's mean rise, without its resets and jumps."""
    series = profile.numeric()
    if len(series) < 2:
        return np.nan
    if guess.counter == "per-interval":
        return float(series.mean() * 3600 / (usual_step_s(profile) or np.nan))
    rises, hours = np.diff(series.to_numpy()), np.diff(series.index.to_numpy()) / 3.6e12
    rates = rises / hours
    sound = (rates >= 0) & (rates <= 20 * np.median(rates[rates > 0] if rates.max() > 0 else [0]))
    return float(rises[sound].sum() / (hours[sound].sum() or np.nan))


class Balance:
    """Compares the meters' mean powers, to choose the units that make them agree."""

    def __init__(
        self, guesses: list[Guess], profiles: dict[str, Profile], preview: pd.DataFrame
    ) -> None:
        self.guesses, self.profiles, self.preview = guesses, profiles, preview

    def _of(self, *channels: str) -> list[Guess]:
        return [guess for guess in self.guesses if guess.channel in channels]

    def _signal(self, guess: Guess) -> "pd.Series[float]":
        """Return a column in its channel's unit, without extremes that may be error codes."""
        profile = self.profiles[guess.column]
        cells = pd.to_numeric(self.preview[guess.column], errors="coerce").astype(float)
        held = cells.clip(profile.percentile(1), profile.percentile(99)).ffill()
        return held * guess.scale * conversion(guess.unit, GLOSSARY[guess.channel].quantity).factor

    def _mean(self, signal: "pd.Series[float]") -> float:
        """Return the time-weighted mean: an on-change log has few samples at standstill."""
        steps = np.diff(self.preview.index.to_numpy("datetime64[ms]")).astype(float)
        held_ms = np.minimum(steps, _LONGEST_HOLD_MS)[signal.notna().to_numpy()[:-1]]
        return float(signal.iloc[:-1].dropna().to_numpy() @ held_ms / (held_ms.sum() or np.nan))

    def mean_kw(self, guess: Guess) -> float:
        if guess.channel.endswith("_energy"):
            factor = conversion(guess.unit, "energy").factor
            return _hourly_rise(guess, self.profiles[guess.column]) * factor
        if guess.channel != "flow_rate":
            return self._mean(self._signal(guess))
        ends = [*self._of("supply_temperature"), *self._of("return_temperature")]
        if len(ends) != 2:
            return np.nan
        spread_k = self._signal(ends[0]) - self._signal(ends[1])
        return abs(self._mean(self._signal(guess) * spread_k)) * _WATER_KJ_L_K

    def _as_heat_kw(self, guess: Guess) -> float:
        together = len(self._of(guess.channel))
        is_electric = guess.channel.startswith("electric")
        return self.mean_kw(guess) * together * (_USUAL_COP if is_electric else 1)

    def settled(self) -> list[Guess]:
        """Correct a guessed unit if its meter is further off than a COP could explain."""
        order = ("heat_power", "electric_power", "heat_energy", "electric_energy", "flow_rate")
        meters = [guess for channel in order for guess in self._of(channel)]
        known = [g for g in meters if isfinite(kw := self._as_heat_kw(g)) and kw > 0]
        if not known:
            return self.guesses
        anchor = min(known, key=lambda guess: guess.unit_is_guessed)
        heat_kw = self._as_heat_kw(anchor)

        def misfit(guess: Guess) -> float:
            return abs(log(self._as_heat_kw(guess) / heat_kw))

        def settle(guess: Guess) -> Guess:
            if guess not in known or guess is anchor or not guess.unit_is_guessed:
                return guess
            estimate = anchor.channel.startswith("electric") != guess.channel.startswith("electric")
            if misfit(guess) < log(2.5 if estimate else 1.5):
                return guess
            units = unit_choices(guess.channel)[: None if guess.channel == "flow_rate" else 3]
            best = min((replace(guess, unit=unit) for unit in units), key=misfit)
            return best if misfit(best) < log(2.5) else guess

        return list(map(settle, self.guesses))
