"""Each hour of work beside its twins: the hours of other days with the most alike temperatures."""

from dataclasses import dataclass

import numpy as np

from heatlens.analysis.screening.series import HOUR, Gauge, Series
from heatlens.analysis.screening.spells import hourly, usual_cop
from heatlens.analysis.tracks import Flags, Floats, Positions

#: Each two days give one twin at most, so that no single odd day sets what is usual.
_BLOCK_HOURS = 48
_TWINS, _LEAST_TWINS = 7, 5
#: The least scatter of a logarithm, and what a unit of unlikeness adds to it.
_LEAST_SCATTER, _SCATTER_PER_DISTANCE = 0.04, 0.02
_LEAST_SUN_W_M2 = 200.0


@dataclass(frozen=True)
class Hours:
    """The hours in which the plant worked and its meters can be judged."""

    #: In hours from the start of the series.
    at: Positions
    #: A row for each hour, in which a distance of 1 is a small difference.
    likeness: Floats
    #: Logarithms of the output: over what drives it, and over the water's spread.
    yields: Floats
    flows: Floats


@dataclass(frozen=True)
class Twins:
    hours: Hours
    #: The places in `hours` of those that are judged. Each has a row of twins, nearest first.
    own: Positions
    twins: Positions
    distances: Floats

    @property
    def at(self) -> Positions:
        return self.hours.at[self.own]

    def departures(self, values: Floats, usable: Flags) -> tuple[Floats, Floats]:
        """How far each hour lies from its twins among the `usable` hours, and their scatter."""
        allowed = usable[self.hours.at[self.twins]] & np.isfinite(self.distances)
        nearest = np.argsort(~allowed, axis=1, kind="stable")[:, :_TWINS]
        # With too few, the nearest stand in for those that lack.
        count = allowed.sum(axis=1, keepdims=True)
        nearest = np.take_along_axis(nearest, np.arange(_TWINS) % np.maximum(count, 1), axis=1)
        theirs = values[np.take_along_axis(self.twins, nearest, axis=1)]
        usual = np.median(theirs, axis=1)
        scatter = np.hypot(_LEAST_SCATTER, 1.5 * np.median(abs(theirs - usual[:, None]), axis=1))
        distance = np.take_along_axis(self.distances, nearest, axis=1).mean(axis=1)
        scatter += _SCATTER_PER_DISTANCE * distance
        return values[self.own] - usual, np.where(count[:, 0] < _LEAST_TWINS, 1e3, scatter)


def hours_of(series: Series, output: Gauge, electric: Gauge | None) -> Hours:
    """Sunshine drives a solar field, and electricity any other plant."""

    def mean(signal: str) -> Floats:
        return hourly(series.mean(signal)) / HOUR

    traits, output_kwh = series.plant.traits, hourly(output.kwh)
    supply_c, source_c = mean("supply_temperature"), mean(traits.source_channel)
    spread_k = np.abs(supply_c - mean("return_temperature"))
    unfit = series.heater_is_on | output.is_spread
    if traits.has_compressor and electric:
        unfit |= electric.is_spread | (series.cools if output.meter == "heat" else False)
        works = hourly(output.works | electric.works) > 0
        driven_kwh = hourly(electric.kwh)
        if output.meter == "heat":
            driven_kwh *= np.nan_to_num(usual_cop(supply_c, source_c), nan=1.0)
        # The hours on each side tell a run's start and end from its middle.
        columns = [supply_c / 2, spread_k / 0.6, source_c / 2.5]
        columns += [(supply_c - np.roll(supply_c, side)) / 4 for side in (1, -1)]
        columns += [np.roll(spread_k, side) / 2 for side in (1, -1)]
    else:
        driven_kwh = mean("plane_irradiance")
        works = (driven_kwh > _LEAST_SUN_W_M2) & (hourly(output.works) == HOUR)
        columns = [driven_kwh / 40, (mean("return_temperature") - mean("outdoor_temperature")) / 4]
        columns += [np.roll(driven_kwh, side) / 80 for side in (1, -1)]
    columns = [column for column in columns if not np.isnan(column).all()]
    likeness = np.column_stack(columns or [np.full(len(works), np.nan)])
    fit = works & (hourly(unfit) == 0) & (output_kwh > 0) & (driven_kwh > 0)
    at = np.flatnonzero(fit & ~np.isnan(likeness).any(axis=1))
    flows = np.log(output_kwh[at] / np.fmax(spread_k[at], 0.5))
    return Hours(at, likeness[at], np.log(output_kwh[at] / driven_kwh[at]), flows)


def twins_of(hours: Hours, judged: slice, eras: Positions) -> Twins | None:
    """None with too little to compare. An hour has twins only in its own era."""
    own = np.arange(*hours.at.searchsorted([judged.start, judged.stop]))
    firsts = np.flatnonzero(np.diff(hours.at // _BLOCK_HOURS, prepend=-1))
    if not len(own) or len(firsts) <= _TWINS:
        return None
    rows = hours.likeness[own]
    sizes, twins = (hours.likeness**2).sum(axis=1), []
    for first, stop in zip(firsts, [*firsts[1:], len(hours.at)], strict=True):
        apart = sizes[first:stop] - 2 * rows @ hours.likeness[first:stop].T
        twins.append(first + apart.argmin(axis=1))
    found = np.column_stack(twins)
    distances = np.sqrt(((hours.likeness[found] - rows[:, None]) ** 2).sum(axis=2))
    own_at, their_at = hours.at[own, None], hours.at[found]
    distances[(abs(own_at - their_at) < _BLOCK_HOURS) | (eras[own_at] != eras[their_at])] = np.inf
    order = distances.argsort(axis=1)
    found, distances = (np.take_along_axis(one, order, axis=1) for one in (found, distances))
    return Twins(hours, own, found, distances)
