"""What a drafted meter shows, in its column's own unit."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from heatlens.ingest.draft.guess import Guess
from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.draft.sampling import usual_step_s
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.units import conversion

_WATER_KJ_L_K = 4.18
_LONGEST_HOLD_MS = 6 * 3_600_000


def hourly_rise(guess: Guess, profile: Profile) -> float:
    """A counter's mean rise, without its resets and jumps."""
    series = profile.numeric()
    if len(series) < 2:
        return np.nan
    if guess.counter == "per-interval":
        return float(series.mean() * 3600 / (usual_step_s(profile) or np.nan))
    rises, hours = np.diff(series.to_numpy()), np.diff(series.index.to_numpy()) / 3.6e12
    rates = rises / hours
    usual = np.percentile(rates[rates > 0], 75) if rates.max() > 0 else 0
    # A total of heat creeps back at standstill, whereas a reset loses most of it.
    creeps = (rates >= -usual) & (-rises < 0.5 * series.to_numpy()[:-1])
    sound = ((rates >= 0) | creeps) & (rates <= 20 * usual)
    return float(rises[sound].sum() / (hours[sound].sum() or np.nan))


def factor(channel: str, unit: str) -> float:
    return conversion(unit, GLOSSARY[channel].quantity).factor


class MeterReadings:
    def __init__(
        self, guesses: Sequence[Guess], profiles: Mapping[str, Profile], preview: pd.DataFrame
    ) -> None:
        self.guesses, self.profiles, self.preview = guesses, profiles, preview

    def of(self, channel: str) -> list[Guess]:
        return [guess for guess in self.guesses if guess.channel == channel]

    def spread_k(self) -> "pd.Series[float] | None":
        """Supply less return."""
        ends = [*self.of("supply_temperature")[:1], *self.of("return_temperature")[:1]]
        if len(ends) != 2:
            return None
        supply, back = (self._signal(end) * factor(end.channel, end.unit) for end in ends)
        return supply - back

    def mean(self, guess: Guess) -> float:
        """The mean power in kW, once multiplied by the factor of the column's unit."""
        if guess.channel.endswith("_energy"):
            return hourly_rise(guess, self.profiles[guess.column]) * guess.scale
        if guess.channel != "flow_rate":
            return self._over_time(self._signal(guess))
        if (spread_k := self.spread_k()) is None:
            return np.nan
        return abs(self._over_time(self._signal(guess) * spread_k)) * _WATER_KJ_L_K

    def mean_kw(self, guess: Guess) -> float:
        return self.mean(guess) * factor(guess.channel, guess.unit)

    def _signal(self, guess: Guess) -> "pd.Series[float]":
        """Return a column without extremes that may be error codes."""
        profile = self.profiles[guess.column]
        cells = pd.to_numeric(self.preview[guess.column], errors="coerce").astype(float)
        return cells.clip(profile.percentile(1), profile.percentile(99)).ffill() * guess.scale

    def _over_time(self, signal: "pd.Series[float]") -> float:
        """Return the time-weighted mean: an on-change log has few samples at standstill."""
        steps = np.diff(self.preview.index.to_numpy("datetime64[ms]")).astype(float)
        held_ms = np.minimum(steps, _LONGEST_HOLD_MS)[signal.notna().to_numpy()[:-1]]
        return float(signal.iloc[:-1].dropna().to_numpy() @ held_ms / (held_ms.sum() or np.nan))
