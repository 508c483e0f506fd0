"""A plant's spells of work, each with its COP and its temperatures."""

from dataclasses import dataclass

import numpy as np

from heatlens.analysis.screening.series import HOUR, Gauge, Series
from heatlens.analysis.tracks import Flags, Floats, Positions, marked, stretches
from heatlens.physics.arrays import KELVIN_AT_0_C

#: The exchangers' temperature differences, which Carnot's COP leaves out.
_APPROACHES_K = 15.0
#: The usual share of that COP, and the temperatures to assume for a plant without probes.
_USUAL_SHARE, _USUAL_SUPPLY_C, _USUAL_SOURCE_C, _USUAL_EER = 0.58, 38.0, 7.0, 3.5
_LONGEST_BRIEF_HOURS = 3
#: By about this much an hour's mean stays below the water's temperature in a brief run.
_UNSEEN_PEAK_K = 6.0


@dataclass(frozen=True)
class Spells:
    """Spells of work that are alike: the hours inside long runs, or else whole brief runs.

    Brief runs mostly heat the tank, and their mean temperatures say little. So the two kinds are
    never compared with each other.
    """

    are_brief: bool
    #: In hours from the start of the series.
    starts: Positions
    stops: Positions
    output_kwh: Floats
    electric_kwh: Floats
    #: The logarithm of the COP over what is usual at these temperatures.
    level: Floats
    #: A row for each spell: what else moves the COP of a sound plant.
    conditions: Floats
    #: A row for each spell, in which a distance of 1 is a small difference. None without probes.
    likeness: Floats | None


def hourly(values: Floats | Flags) -> Floats:
    return np.asarray(values.reshape(-1, HOUR).sum(axis=1), dtype=float)


def usual_cop(water_c: Floats, source_c: Floats) -> Floats:
    lift_k = np.maximum(water_c - source_c, 5) + _APPROACHES_K
    return np.asarray(_USUAL_SHARE * (water_c + KELVIN_AT_0_C) / lift_k)


def spells_of(
    series: Series, output: Gauge, electric: Gauge, are_brief: bool, passed: Flags
) -> Spells:
    heats = output.meter == "heat"
    unfit = series.heater_is_on | output.is_spread | electric.is_spread
    unfit |= series.cools if heats else ~series.in_modes("cooling") & series.cools
    works = hourly(output.works | electric.works) > 0
    starts, stops = stretches(works)
    is_brief = stops - starts <= _LONGEST_BRIEF_HOURS
    if (pace := -(-max(output.spacing, electric.spacing) // HOUR)) > 1:
        # Meters that are read less than hourly show no runs, only whole days.
        starts = np.arange(0, (len(works) - max(pace, 24)) * (not are_brief), max(pace, 24))
        stops = starts + max(pace, 24)
        starts, stops = (edges[works[starts] & works[stops - 1]] for edges in (starts, stops))
    elif are_brief:
        starts, stops = starts[is_brief], stops[is_brief]
    else:
        starts = np.flatnonzero(marked(starts[~is_brief] + 1, stops[~is_brief] - 1, len(works)))
        stops = starts + 1

    def over_spells(values: Floats, operation: np.ufunc = np.add) -> Floats:
        edges = np.column_stack([starts, stops]).ravel()
        return np.asarray(operation.reduceat(np.append(values, 0.0), edges)[::2])

    def temperature_c(signal: str, usual_c: float) -> Floats:
        values = hourly(series.mean(signal)) / HOUR
        known = np.flatnonzero(~np.isnan(values))
        if not len(known):
            return np.full(len(starts), usual_c)
        return over_spells(np.interp(np.arange(len(values)), known, values[known]), np.maximum)

    output_kwh, electric_kwh = over_spells(hourly(output.kwh)), over_spells(hourly(electric.kwh))
    fit = (output_kwh > 0) & (electric_kwh > 0) & (over_spells(hourly(unfit) + passed) == 0)
    water_c = temperature_c("supply_temperature", _USUAL_SUPPLY_C)
    if are_brief:
        water_c = np.maximum(water_c, temperature_c("return_temperature", 0.0)) + _UNSEEN_PEAK_K
    source_c = temperature_c(series.plant.traits.source_channel, _USUAL_SOURCE_C)
    usual = usual_cop(water_c, source_c) if heats else _USUAL_EER
    conditions = [water_c / 10, source_c / 10, np.maximum(source_c - 12, 0) / 5]
    likeness = None
    if not np.isnan(series.spread_k).all():
        supply_c = temperature_c("supply_temperature", _USUAL_SUPPLY_C)
        spread_k = supply_c - temperature_c("return_temperature", _USUAL_SUPPLY_C)
        likeness = np.column_stack([supply_c / 2, spread_k / 0.7, source_c / 3, stops - starts])[
            fit
        ]
    return Spells(
        are_brief,
        starts[fit],
        stops[fit],
        output_kwh[fit],
        electric_kwh[fit],
        np.log((output_kwh / usual)[fit] / electric_kwh[fit]),
        np.column_stack(conditions)[fit],
        likeness,
    )
