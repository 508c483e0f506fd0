"""Cut a plant's work into spells of a few hours, each with its yield and its conditions."""

from dataclasses import dataclass

import numpy as np

from heatlens.analysis.screening.series import DAY, HOUR, Gauge, Series, hourly
from heatlens.analysis.tracks import Flags, Floats, Positions, stretches
from heatlens.physics.arrays import KELVIN_AT_0_C

#: The exchangers' temperature differences, which Carnot's COP leaves out.
_APPROACHES_K = 15.0
#: The usual share of that COP, and the temperatures to assume for a plant without probes.
_USUAL_SHARE, _USUAL_SUPPLY_C, _USUAL_SOURCE_C = 0.56, 38.0, 7.0
_LONGEST_HOURS = 3
#: By about this much an hour's mean stays below the water's temperature in a brief run.
_UNSEEN_PEAK_K = 10.0
#: Defrosts cost this share of the COP for each kelvin that the air is colder, down to -4 degC.
_FROST_BELOW_C, _FROST_LOSS_PER_K = 5.0, 0.022
_LEAST_SUN_W_M2 = 200.0
#: The date of a declared change is seldom exact.
_AROUND_A_CHANGE = 3 * DAY


@dataclass(frozen=True)
class Spells:
    """Brief runs taken whole, and the pieces of longer ones, in order of time."""

    #: In hours from the start of the series.
    starts: Positions
    stops: Positions
    #: Brief runs mostly heat the tank, and their mean temperatures say little.
    is_brief: Flags
    #: Only spells of one group are alike: all brief or all not, with no declared change between.
    groups: Positions
    #: The logarithm of the output over what drives it. A usual heat pump's is near 0.
    yields: Floats
    #: A row for each spell: what else moves a sound plant. A step of 1 is a large one.
    conditions: Floats
    #: A spell's energy over the median spell's. A small one says little.
    sizes: Floats
    has_probes: bool

    def sums(self, hourly_values: Floats) -> Floats:
        return _over(self.starts, self.stops, hourly_values)

    def peaks(self, values: Floats) -> Floats:
        """The highest of each spell's quarter hours."""
        return _over(self.starts * HOUR, self.stops * HOUR, values, np.maximum)


def spells_of(series: Series, output: Gauge, electric: Gauge | None) -> Spells:
    """`electric` drives the plant. Without it, sunshine does."""
    unfit = series.heater_is_on | output.is_spread
    if electric:
        works = hourly(output.works | electric.works) > 0
        unfit |= electric.is_spread
        unfit |= series.cools if output.meter == "heat" else series.in_modes("passive_cooling")
        driving = hourly(electric.kwh)
    else:
        driving = hourly(series.mean("plane_irradiance")) / HOUR
        works = (driving > _LEAST_SUN_W_M2) & (hourly(output.works) == HOUR)
    for change in series.changes:
        unfit[max(change - _AROUND_A_CHANGE, 0) : max(change + _AROUND_A_CHANGE, 0)] = True
    pace_hours = -(-max(output.spacing, electric.spacing if electric else 1) // HOUR)
    starts, stops = _pieces(works) if pace_hours == 1 else _days(works, max(pace_hours, 24))
    output_kwh, driven = _over(starts, stops, hourly(output.kwh)), _over(starts, stops, driving)
    fit = (output_kwh > 0) & (driven > 0) & (_over(starts, stops, hourly(unfit)) == 0)
    starts, stops, output_kwh, driven = starts[fit], stops[fit], output_kwh[fit], driven[fit]

    hours, before, after = stops - starts, np.maximum(starts - 1, 0), stops.clip(0, len(works) - 1)
    begins, ends = ~works[before], ~works[after]
    is_brief = begins & ends
    supply_c = _filled(series, "supply_temperature", np.full(len(works), _USUAL_SUPPLY_C))
    return_c = _filled(series, "return_temperature", supply_c)
    outside = series.plant.traits.source_channel if electric else "outdoor_temperature"
    source_c = _over(starts, stops, _filled(series, outside, np.full(len(works), _USUAL_SOURCE_C)))
    source_c /= hours
    mean_c = _over(starts, stops, supply_c) / hours
    peak_c = _over(starts, stops, np.maximum(supply_c, return_c), np.maximum)
    spread_k = _over(starts, stops, supply_c - return_c) / hours
    spread_k *= 1 if output.meter == "heat" else -1
    temperatures_c = [mean_c, peak_c, supply_c[before], supply_c[after], source_c]
    # The COP bends in frost, in mild weather and at the tank's temperatures.
    temperatures_c += [(4 - source_c).clip(0), (source_c - 12).clip(0), (peak_c - 42).clip(0)]
    conditions = [one / 10 for one in temperatures_c]
    conditions += [spread_k / 3, np.log(spread_k.clip(0) + 0.5), np.log(hours), begins, ends]
    usual = np.ones(len(starts))
    if electric is None:
        angle = (starts + stops) * np.pi / 24
        conditions += [np.log(driven / hours), np.sin(angle), np.cos(angle)]
    elif output.meter == "heat":
        usual = _usual_cop((mean_c + peak_c) / 2 + _UNSEEN_PEAK_K * is_brief, source_c)
        if series.plant.traits.can_frost:
            usual *= 1 - _FROST_LOSS_PER_K * (_FROST_BELOW_C - source_c).clip(0, 9)
    return Spells(
        starts,
        stops,
        is_brief,
        2 * np.searchsorted(series.changes, starts * HOUR) + is_brief,
        np.log(output_kwh / driven / usual),
        np.column_stack(conditions),
        # By the larger of the two, as either meter may read far too little.
        np.maximum(_over_median(output_kwh), _over_median(driven)),
        not np.isnan(series.mean("supply_temperature")).all(),
    )


def _pieces(works: Flags) -> tuple[Positions, Positions]:
    """Cut each run into the fewest even pieces."""
    firsts, ends = stretches(works)
    counts = -(-(ends - firsts) // _LONGEST_HOURS)
    run = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(run)) - (counts.cumsum() - counts)[run]
    first, hours, count = firsts[run], (ends - firsts)[run], counts[run]
    return first + place * hours // count, first + (place + 1) * hours // count


def _days(works: Flags, hours: int) -> tuple[Positions, Positions]:
    """Meters that are read less than hourly show no runs, only whole days."""
    starts = np.arange(0, len(works) - hours, hours)
    starts = starts[works[starts] & works[starts + hours - 1]]
    return starts, starts + hours


def _over(
    starts: Positions, stops: Positions, values: Floats, operation: np.ufunc = np.add
) -> Floats:
    edges = np.column_stack([starts, stops]).ravel()
    return np.asarray(operation.reduceat(np.append(values, 0.0), edges)[::2])


def _filled(series: Series, signal: str, without: Floats) -> Floats:
    """A temperature's hourly means, with straight lines across its gaps."""
    values = hourly(series.mean(signal)) / HOUR
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else without


def _usual_cop(water_c: Floats, source_c: Floats) -> Floats:
    lift_k = np.maximum(water_c - source_c, 5) + _APPROACHES_K
    return np.asarray(_USUAL_SHARE * (water_c + KELVIN_AT_0_C) / lift_k)


def _over_median(values: Floats) -> Floats:
    return values / np.median(values) if len(values) else values
