"""What can speak against a meter's scale: the yield, its own power, and the standby."""

import numpy as np

from heatlens.analysis.screening.habits import Habit, Standby
from heatlens.analysis.screening.series import HOUR, Gauge, Series, hourly
from heatlens.analysis.screening.spells import spells_of
from heatlens.analysis.tracks import Floats

#: A piece of a long run is much like the one before, so it counts for less than a brief run.
_PIECE_WEIGHT = 0.8
#: An hour is idle if the output's four quarter hours add up to less.
_IDLE_KW = 0.04


class Witnesses:
    """Of one output meter and of the electricity meters."""

    def __init__(self, series: Series, output: Gauge) -> None:
        self.output, self.hours = output, len(series) // HOUR
        #: The electricity that drives the plant. None where the sun does.
        self.driver = series.gauges.get("electric") if series.plant.traits.has_compressor else None
        self.is_heat_pump = output.meter == "heat" and self.driver is not None
        self.spells = spells = spells_of(series, output, self.driver)
        self.weights: Floats = np.where(spells.is_brief, 1.0, _PIECE_WEIGHT)
        self.driver_peaks_kw = spells.peaks(
            self.driver.kw if self.driver else np.zeros(len(series))
        )
        electrics = [gauge for gauge in series.gauges.values() if gauge.meter == "electric"]
        self.gauges = [output, *electrics]
        self.yields = Habit(spells, spells.yields)
        self.standbys = {gauge: _standby(series, output, gauge) for gauge in electrics}
        self._kwh = {gauge: spells.sums(hourly(gauge.kwh)) for gauge in self.gauges}
        #: The logarithm of a meter's power in each spell. The driver's follows from the yield.
        output_kw = self._kwh[output] / (spells.stops - spells.starts)
        self.powers = {output: Habit(spells, np.log(output_kw))}
        for gauge in electrics:
            if gauge is not self.driver:
                peak_kw = spells.peaks(gauge.kw)
                # One compressor of several may rest. A solar pump may not.
                works = peak_kw > (gauge.least_working_kw if self.driver else 0)
                self.powers[gauge] = Habit(spells, np.log(np.where(works, peak_kw, np.nan)))

    def is_pump(self, gauge: Gauge) -> bool:
        """A solar pump moves no yield, but it has few reasons to change its power."""
        return self.driver is None and gauge is not self.output

    def spells_in(self, hours: slice) -> slice:
        return slice(*self.spells.starts.searchsorted([hours.start, hours.stop]).tolist())

    def yield_moves(self, gauge: Gauge, steps: Floats, spells: slice) -> Floats:
        """By what logarithm each of a meter's wrong scales would move each spell's yield."""
        if gauge is self.output:
            return steps
        if self.driver is None:
            return np.zeros_like(steps)
        if gauge is self.driver:
            return -steps
        share = np.nan_to_num(self._kwh[gauge][spells] / self._kwh[self.driver][spells]).clip(0, 1)
        return np.asarray(np.log1p(share * np.expm1(-steps)))


def _standby(series: Series, output: Gauge, gauge: Gauge) -> Standby:
    kwh, busy = hourly(gauge.kwh), gauge.is_spread | series.heater_is_on | series.cools
    busy |= series.water_is_heated  # then it is the output meter that rests
    at = np.flatnonzero((hourly(np.abs(output.kw)) < _IDLE_KW) & (hourly(busy) == 0) & (kwh > 0))
    return Standby(at, kwh[at], np.searchsorted(series.changes, at * HOUR))
