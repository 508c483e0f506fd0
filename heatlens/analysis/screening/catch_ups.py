"""Counters that stand for a while, and then add all that they missed."""

import numpy as np

from heatlens.analysis.screening.series import HOUR, Gauge, Series, expected_kwh
from heatlens.analysis.screening.signs import never_rests, others_work
from heatlens.analysis.tracks import counts_in, marked, stretches

#: A catch-up is this many times the meter's highest ordinary power.
_LUMP_FACTOR = 1.5
#: A counter with a power, or a heat counter, has its step shaped over up to this many quarters.
_SHAPED_QUARTERS = 9


def find_catch_ups(series: Series) -> None:
    """A counter stands, and then adds all that it missed in one step."""
    found = [
        (gauge, span, float(np.nansum(gauge.kwh[span])))
        for gauge in series.gauges.values()
        if gauge.is_counter and gauge.name == gauge.meter
        for span in _caught_up_spans(series, gauge)
    ]
    # Where both meters stood, neither may shape the other.
    for gauge, span, _ in found:
        gauge.forget(span)
    shapes = [expected_kwh(series, gauge, span) + 1e-9 for gauge, span, _ in found]
    for (gauge, span, kwh), shape in zip(found, shapes, strict=True):
        series.report("caught_up", gauge, span, kwh, {gauge.meter: kwh * shape / shape.sum()})


def _caught_up_spans(series: Series, gauge: Gauge) -> list[slice]:
    kwh, partner = gauge.kwh, series.partner(gauge)
    # Missing readings do not end a standstill.
    starts, stops = stretches((kwh == 0) | np.isnan(kwh))
    stood = (stops < len(kwh)) & (counts_in(kwh == 0, starts, stops) > 0)
    starts, stops = starts[stood], stops[stood]
    if not len(starts) or not (kwh > 0).any():
        return []
    reach = max(gauge.spacing + 1, _SHAPED_QUARTERS)
    first_steps = marked(stops, np.minimum(stops + gauge.spacing + 1, len(kwh)), len(kwh))
    top_kwh = float(np.quantile(kwh[kwh > 0], 0.9))
    if (ordinary := (kwh > 0) & ~first_steps).any():
        top_kwh = max(top_kwh, float(np.quantile(kwh[ordinary], 0.99)))
    most_kwh = min(top_kwh, (gauge.top_kw() or np.inf) / HOUR)
    is_restless = never_rests(gauge)
    missed = counts_in(others_work(series, gauge), starts, stops)
    lumps = counts_in(kwh > _LUMP_FACTOR * top_kwh, stops, np.minimum(stops + reach, len(kwh)))
    is_rare = (missed >= HOUR).sum() <= max(3, 0.05 * len(starts))
    spans: list[slice] = []
    for at in np.flatnonzero((lumps > 0) | is_restless | ((missed >= HOUR) & is_rare)):
        start, stop = int(starts[at]), int(stops[at])
        while np.isnan(kwh[start]):
            start += 1
        step = slice(stop, min(stop + gauge.spacing + 1, len(kwh)))
        if lumps[at]:
            high = np.flatnonzero(kwh[stop : stop + reach + 1] > _LUMP_FACTOR * top_kwh)
            is_shaped = partner is not None and partner.works[start:stop].any()
            is_shaped = is_shaped or kwh[stop + high].max() > 8 * top_kwh
            if len(high) > gauge.spacing + 1 and not (is_shaped or is_restless):
                continue  # a load that lasts, such as a heater's
            step = slice(stop, stop + int(high[-1]) + 1)
        span, lump_kwh = slice(start, step.stop), float(np.nansum(kwh[step]))
        if (spans and spans[-1].stop > start) or not (lumps[at] or stop - start >= 2 * HOUR):
            continue
        if lump_kwh > 2 * most_kwh * (span.stop - start):
            continue  # more than the plant could have used meanwhile
        if _makes_up(series, gauge, span, step, bool(lumps[at]), is_restless):
            spans.append(span)
    return spans


def _makes_up(
    series: Series, gauge: Gauge, span: slice, step: slice, is_lump: bool, is_restless: bool
) -> bool:
    """Whether the step after a standstill holds about what the meter missed."""
    partner, lump_kwh = series.partner(gauge), float(np.nansum(gauge.kwh[step]))
    stood = slice(span.start, step.start)
    # A logger that stalls stops the other meter too, though that may have shown standby for longer.
    other_kwh = np.nan_to_num(partner.kwh[stood]) if partner else np.zeros(1)
    stood_too = is_lump and (other_kwh == 0).mean() > 0.6
    if (
        partner is None
        or not other_kwh.any()
        or (stood_too and not partner.works[stood][1:-1].any())
    ):
        if series.water_is_heated[stood].sum() >= 3 * HOUR or (
            series.water_rises[stood].any() and not is_lump
        ):
            # The plant ran meanwhile, so a step that makes up for that is a large one.
            return lump_kwh > 0.5 * expected_kwh(series, gauge, span, alone=True).sum() and is_lump
        if is_lump or not is_restless:
            return is_lump
        return lump_kwh > 0.8 * float(np.nanmin(gauge.kwh[gauge.kwh > 0])) * (
            span.stop - span.start
        ) and (partner is None or not partner.works[step].any())
    due_kwh = expected_kwh(series, gauge, span)
    own_kwh = due_kwh[step.start - span.start :].sum()
    has_missed = is_restless or partner.works[stood].any()
    return bool(has_missed and lump_kwh > 2 * own_kwh and 0.5 < lump_kwh / due_kwh.sum() < 2.5)
