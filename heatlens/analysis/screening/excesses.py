"""Meters that show more than the plant has ever managed, or ever could."""

import numpy as np

from heatlens.analysis.period import LONGEST_SPIKE
from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.screening.series import (
    DAY,
    HOUR,
    Gauge,
    Series,
    expected_kwh,
    hourly,
    missed_kwh,
)
from heatlens.analysis.tracks import counts_in, stretches
from heatlens.design.capacity import design_capacity_kw

#: Multiples of the plant's highest days: beyond doubt, and if the other meter does not follow.
_FAR_TOO_MUCH, _TOO_MUCH, _HIGH = 20.0, 2.5, 1.5
_LONGEST_SPIKE = LONGEST_SPIKE // QUARTER
#: Mild weather, or a few machines on one data sheet, give a multiple of the rating. Heaters add.
_OVERSIZE, _HEATERS_KW = 5.0, 20.0


def find_spikes(series: Series) -> None:
    """Readings that are far too high, one or two in a week. More are left to the other checks."""
    for gauge in series.totals:
        found, spikes = _excesses(series, gauge), []
        for span, factor in found:
            near = [one for one, _ in found if abs(one.start - span.start) < 7 * DAY]
            if len(near) <= 2 and all(one.stop - one.start <= _LONGEST_SPIKE for one in near):
                spikes.append((span, factor))
        _report(series, gauge, spikes)


def find_excesses(series: Series) -> None:
    """A meter shows far more power than the plant reaches on its busiest days."""
    for gauge in series.totals:
        _report(series, gauge, _excesses(series, gauge))


def _excesses(series: Series, gauge: Gauge) -> list[tuple[slice, float]]:
    """Each span, with its multiple of the plant's highest power."""
    size_kw, partner = np.abs(gauge.kw), series.partner(gauge)
    if (top_kw := gauge.top_kw()) is None or not (size_kw > _TOO_MUCH * top_kw).any():
        return []
    too_much = size_kw > _FAR_TOO_MUCH * top_kw
    if partner and (partner_top_kw := partner.top_kw()):
        alone = (np.abs(partner.kw) < _HIGH * partner_top_kw) & ~series.heater_is_on
        works = partner.works
        for start, stop in zip(*stretches(size_kw > _TOO_MUCH * top_kw), strict=True):
            # A heater that nothing reports draws as much, but for longer than one reading.
            readings = gauge.spacing * (1 if gauge.is_counter else 2) + 1
            is_brief = stop - start <= readings or gauge.meter != "electric"
            is_huge = size_kw[start:stop].max() > 2 * _TOO_MUCH * top_kw
            is_huge = is_huge and not works[start:stop].any()
            too_much[start:stop] |= (is_brief or is_huge) and alone[start:stop].all()
    found = []
    # Readings on each side that are merely high share the cause.
    starts, stops = stretches(~(size_kw <= _HIGH * top_kw))
    for at in np.flatnonzero(counts_in(too_much, starts, stops)):
        high = starts[at] + np.flatnonzero(size_kw[starts[at] : stops[at]] > 0)
        # A power ramps from one reading to the next.
        ramp = 0 if gauge.is_counter else min(gauge.spacing, HOUR // 2)
        span = slice(max(int(high[0]) - ramp, 0), min(int(high[-1]) + 1 + ramp, len(series)))
        found.append((span, float(size_kw[high].max()) / top_kw))
    return found


def _report(series: Series, gauge: Gauge, found: list[tuple[slice, float]]) -> None:
    for span, _ in found:  # so that none enters another's estimate
        gauge.forget(span)
    for span, factor in found:
        estimate = expected_kwh if span.stop - span.start <= _LONGEST_SPIKE else missed_kwh
        due = {gauge.meter: estimate(series, gauge, span)}
        series.report("excessive", gauge, span, factor, due)


def find_oversizes(series: Series) -> None:
    """A meter shows more than a plant of this design can. That needs no past."""
    if (capacity_kw := design_capacity_kw(series.plant)) is None:
        return
    for gauge in series.totals:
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
