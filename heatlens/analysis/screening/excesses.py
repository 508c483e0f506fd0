"""Meters that show more than the plant has ever managed, or ever could."""

import numpy as np

from heatlens.analysis.screening.series import DAY, HOUR, Gauge, Series, expected_kwh, missed_kwh
from heatlens.analysis.screening.spells import hourly
from heatlens.analysis.tracks import stretches
from heatlens.design.capacity import design_capacity_kw

#: Multiples of the plant's highest days: beyond doubt, and if the other meter does not follow.
_FAR_TOO_MUCH, _TOO_MUCH = 20.0, 2.5
#: Mild weather, or a few machines on one data sheet, give a multiple of the rating. Heaters add.
_OVERSIZE, _HEATERS_KW = 5.0, 20.0


def find_excesses(series: Series) -> None:
    """A meter shows far more power than the plant reaches on its busiest days."""
    for gauge in [gauge for gauge in series.gauges.values() if gauge.name == gauge.meter]:
        if (top_kw := _top_kw(gauge)) is None:
            continue
        size_kw, partner = np.abs(gauge.kw), series.partner(gauge)
        too_much = size_kw > _FAR_TOO_MUCH * top_kw
        if partner and (partner_top_kw := _top_kw(partner)):
            alone = (np.abs(partner.kw) < 1.5 * partner_top_kw) & ~series.heater_is_on
            starts, stops = stretches(size_kw > _TOO_MUCH * top_kw)
            for start, stop in zip(starts, stops, strict=True):
                # A heater that nothing reports draws as much, but for longer than one reading.
                is_brief = stop - start <= gauge.spacing + 1 or gauge.meter != "electric"
                is_idle = not partner.works[start:stop].any()
                is_huge = is_idle and size_kw[start:stop].max() > 2 * _TOO_MUCH * top_kw
                too_much[start:stop] |= (is_brief or is_huge) and alone[start:stop].all()
        for start, stop in zip(*stretches(too_much), strict=True):
            # A power ramps from one reading to the next.
            ramp = 0 if gauge.is_counter else min(gauge.spacing, HOUR)
            span = slice(max(int(start) - ramp, 0), min(int(stop) + ramp, len(series)))
            peak_kw = float(size_kw[start:stop].max())
            gauge.forget(span)
            due = {gauge.meter: expected_kwh(series, gauge, span)}
            series.report("excessive", gauge, span, peak_kw / top_kw, due)


def find_oversizes(series: Series) -> None:
    """A meter shows more than a plant of this design can. That needs no past."""
    if (capacity_kw := design_capacity_kw(series.plant)) is None:
        return
    for gauge in [gauge for gauge in series.gauges.values() if gauge.name == gauge.meter]:
        # By the hour, as a coarse counter's tick is a high power for a moment.
        size_kw = np.repeat(hourly(np.nan_to_num(np.abs(gauge.kwh))), HOUR)
        over = np.flatnonzero(size_kw > _OVERSIZE * capacity_kw + _HEATERS_KW)
        # A wrong unit is as wrong in the pauses between runs.
        for run in np.split(over, np.flatnonzero(np.diff(over) > 2 * DAY) + 1) if len(over) else ():
            start, stop = int(run[0]), int(run[-1]) + 1
            if stop - start > 3 * HOUR:
                start = start * (start > 2 * DAY)
                stop = stop if stop < len(series) - 2 * DAY else len(series)
            span = slice(start, stop)
            gauge.forget(span)
            due = {gauge.meter: missed_kwh(series, gauge, span)}
            series.report("oversized", gauge, span, float(size_kw[span].max()), due)


def _top_kw(gauge: Gauge) -> float | None:
    """The highest power of the plant's busiest days, unmoved by a fault on some of them."""
    size_kw = np.nan_to_num(np.abs(gauge.kw))
    peaks_kw = np.maximum.reduceat(size_kw, np.arange(0, len(size_kw), DAY))
    peaks_kw = peaks_kw[peaks_kw > gauge.least_working_kw]
    if len(peaks_kw) < 7:
        return None
    return float(min(np.quantile(peaks_kw, 0.9), 4 * np.median(peaks_kw)))
