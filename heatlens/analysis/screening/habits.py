"""What a plant usually does, at work and in standby, and how strongly an hour speaks against it.

Evidence is the logarithm of a likelihood ratio, "the meter is off by this step" over "the meter is
right". It therefore adds up over a span. A step is the logarithm of a factor.
"""

from dataclasses import dataclass

import numpy as np

from heatlens.analysis.screening.spells import Spells
from heatlens.analysis.tracks import Flags, Floats, Positions

_LEAST_SPELLS, _LEAST_IDLE_HOURS = 8, 48
_FEW_SHARE = 0.015
_LEAST_SCATTER, _UNREST_SCATTER = 0.05, 0.3
#: Holds back the slopes that the spells say little about.
_STIFFNESS = 0.25
#: Spells of this size scatter twice as much, by variance, as large ones.
_SMALL_SIZE = 0.5
#: How densely spells lie far from the usual: anywhere, and below it, where heaters put them.
_STRAY_DENSITY, _HEATER_DENSITY = 0.002, 0.04
#: The same for idle hours. Pumps and heaters raise standby to any level, and little lowers it.
_BELOW_STANDBY_DENSITY, _ABOVE_STANDBY_DENSITY = 0.02, 0.15
#: An idle hour is much like the one before, so it counts for little.
_IDLE_WEIGHT = 0.25
_BIN, _BINS = 0.02, 1500


@dataclass(frozen=True)
class Departures:
    """How far each spell lies from the usual, as a logarithm. NaN where nothing is usual."""

    off: Floats
    scatter: Floats

    def __getitem__(self, spells: slice | Flags) -> "Departures":
        return Departures(self.off[spells], self.scatter[spells])

    def evidence(self, moved: Floats, heaters: bool = False) -> Floats:
        """For each row of `moved`, which is by how much a fault would have moved each spell."""
        ratios = self._density(self.off - moved, heaters) / self._density(self.off, heaters)
        return np.nan_to_num(np.log(ratios))

    def evidence_of_a_heater(self) -> Floats:
        """That a heater which nothing reports has taken any share of the spell's work."""
        density = np.where(self.off < 0, np.exp(np.minimum(self.off, 0)), _STRAY_DENSITY)
        own = self._density(self.off, heaters=True)
        return np.nan_to_num(np.log(0.25 + 0.75 * density / own))

    def evidence_of_unrest(self) -> Floats:
        """That the plant ran erratically. A wrong scale leaves it as even as it was."""
        if np.isnan(self.off).all():
            return np.zeros(len(self.off))
        wide = Departures(self.off, np.hypot(self.scatter, _UNREST_SCATTER))
        density = wide._density(self.off - np.nanmedian(self.off), heaters=False)
        return np.nan_to_num(np.log(density / self._density(self.off, heaters=True)))

    def _density(self, off: Floats, heaters: bool) -> Floats:
        """Student's, with 4 degrees of freedom, as real plants have heavy tails."""
        base = 1 + (off / self.scatter) ** 2 / 4
        strays = _STRAY_DENSITY + heaters * _HEATER_DENSITY * ((off < 0) & (off > -2.5))
        return np.asarray(0.375 / (self.scatter * base * base * np.sqrt(base)) + strays)


class Habit:
    """How one figure of the spells follows their conditions, by robust ridge regression."""

    def __init__(self, spells: Spells, values: Floats) -> None:
        self._spells, self._values = spells, values
        groups = (spells.groups == group for group in np.unique(spells.groups))
        self._groups = [np.flatnonzero(own & np.isfinite(values)) for own in groups]
        #: For each group, the fits so far, each with the spells that it rests on.
        self._fits: list[list[tuple[Flags, list[Floats]]]] = [[] for _ in self._groups]

    def departures(self, usable_hours: Flags) -> Departures:
        spells, (off, scatter) = self._spells, np.full((2, len(self._values)), np.nan)
        for own, fits in zip(self._groups, self._fits, strict=True):
            if (known := usable_hours[spells.starts[own]]).sum() < _LEAST_SPELLS:
                continue
            # A few spells among many do not move a robust fit.
            alike = [fit for on, fit in fits if (on != known).sum() <= _FEW_SHARE * known.sum()]
            if not alike:
                noise = np.hypot(1, _SMALL_SIZE / spells.sizes[own])
                alike = [_fitted(self._values[own], spells.conditions[own], noise, known)]
                fits.append((known, alike[0]))
            off[own], scatter[own] = alike[0]
        return Departures(off, scatter)


def _fitted(values: Floats, conditions: Floats, noise: Floats, known: Flags) -> list[Floats]:
    terms = np.column_stack([np.ones(len(values)), conditions - conditions[known].mean(axis=0)])
    rows, wanted, own_noise = terms[known], values[known], noise[known]
    stiffness = np.diag([1e-9] + [_STIFFNESS] * conditions.shape[1])
    off = (wanted - _middle(wanted)) / own_noise
    for _ in range(4):
        spread = max(1.48 * _middle(np.abs(off)), _LEAST_SCATTER)
        weighted = rows.T / (own_noise**2 * (1 + (off / spread) ** 2 / 4))
        inverse = np.linalg.inv(weighted @ rows + stiffness)
        slopes = inverse @ (weighted @ wanted)
        off = (wanted - rows @ slopes) / own_noise
    # Few spells fit too well, and the fit is unsure in conditions that it has not met.
    spread = max(1.48 * _middle(np.abs(off)) * (1 + 6 / len(off)), _LEAST_SCATTER)
    leverage = ((terms @ inverse) * terms).sum(axis=1)
    return [values - terms @ slopes, spread * np.sqrt(noise**2 + leverage)]


def _middle(values: Floats) -> float:
    """A median that is quick on few values."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


class Standby:
    """An electricity meter's idle hours. A wrong scale moves them as it moves the work."""

    def __init__(self, at: Positions, kwh: Floats, eras: Positions) -> None:
        #: In hours from the start of the series.
        self.at, self._eras = at, eras
        self._bins = (np.log(kwh) / _BIN + _BINS / 2).clip(0, _BINS - 1).astype(int)

    def off(self, usable: Flags) -> Floats:
        """By what logarithm each hour lies from the median of the `usable` ones."""
        found = np.zeros(len(self.at))
        for own, shares in self._shares(usable):
            usual = shares.cumsum().searchsorted(0.5)
            found[own] = (self._bins[own] - usual) * _BIN
        return found

    def evidence(self, steps: Floats, usable: Flags, hours: slice) -> Floats:
        """For each step, and each of the idle `hours`."""
        bins = self._bins[hours]
        found = np.zeros((len(steps), len(bins)))
        for own, shares in self._shares(usable):
            strays = np.where(
                shares.cumsum() > 0.25, _ABOVE_STANDBY_DENSITY, _BELOW_STANDBY_DENSITY
            )
            density, mine = shares / _BIN, bins[own[hours]]
            corrected = (mine - np.rint(steps / _BIN).astype(int)).clip(0, _BINS - 1)
            found[:, own[hours]] = np.log(
                (density[corrected] + strays[mine]) / (density[mine] + strays[mine])
            )
        return _IDLE_WEIGHT * found

    def _shares(self, usable: Flags) -> list[tuple[Flags, Floats]]:
        """For each era, its hours and the share of its usable ones at each level."""
        kernel, found = np.exp(-0.5 * (np.arange(-8, 9) / 2) ** 2), []
        for era in np.unique(self._eras):
            own = self._eras == era
            if len(bins := self._bins[own & usable[self.at]]) >= _LEAST_IDLE_HOURS:
                counts = np.convolve(np.bincount(bins, minlength=_BINS), kernel, "same")
                found.append((own, counts / counts.sum()))
        return found
