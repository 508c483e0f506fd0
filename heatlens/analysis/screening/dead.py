"""Meters that count nothing, or backwards, while the plant is on."""

import numpy as np

from heatlens.analysis.screening.series import DAY, HOUR, Gauge, Series, missed_kwh
from heatlens.analysis.screening.signs import SILENT_SHARE, never_rests, others_work
from heatlens.analysis.tracks import counts_in, stretches

#: Hours of work that a meter must miss. An immersion heater gives no metered heat for a few.
_LEAST_MISSED_HOURS = {"electric": 2, "heat": 5, "cooling": 5}
#: A plant that is off for longer is off for the season, and its standby is not in doubt.
_LONGEST_OFF = 14 * DAY
#: Output that takes more than one tick of a house's electricity meter.
_LEAST_UNEXPLAINED_KWH = 30.0


def find_zeros(series: Series) -> None:
    """An electricity meter that shows exactly nothing. Its last hour would pass for a high COP."""
    if electric := series.gauges.get("electric"):
        for span in _dead(series, electric) if (electric.kwh == 0).any() else ():
            if (electric.kwh[span] == 0).mean() > 0.9:
                _report(series, electric, span)


def find_dead(series: Series) -> None:
    """A meter counts next to nothing while other sensors show the plant at work."""
    found = [
        (gauge, span)
        for gauge in series.gauges.values()
        # One that has always run backwards is reversed, and has no sound part to keep.
        if gauge.name in _LEAST_MISSED_HOURS
        and (gauge.meter == "heat" or np.nansum(gauge.kwh) >= 0 or gauge.works.sum() >= DAY)
        for span in _dead(series, gauge)
    ]
    found += [
        (gauge, span)
        for gauge in series.gauges.values()
        if gauge.meter == "electric" and gauge.name != gauge.meter
        for span in _backwards(gauge)
    ]
    for gauge, span in found:
        series.gauges[gauge.meter].forget(span)
    for gauge, span in found:
        _report(series, gauge, span)


def _report(series: Series, gauge: Gauge, span: slice) -> None:
    total = series.gauges[gauge.meter]
    total.forget(span)
    partner = series.partner(total)
    other_kwh = float(np.nansum(partner.kwh[span])) if partner else 0.0
    series.report("dead", gauge, span, other_kwh, {gauge.meter: missed_kwh(series, total, span)})


def _backwards(gauge: Gauge) -> list[slice]:
    """Where one electricity meter among several runs backwards. The total can hide that."""
    if np.nansum(gauge.kwh) < 0 and not gauge.works.any():
        return []  # reversed throughout, which has a finding of its own
    starts, stops = stretches(~(gauge.kw > 0))
    is_reversed = counts_in(gauge.kw < -gauge.least_working_kw, starts, stops) > 0
    return [
        slice(int(a), int(b)) for a, b in zip(starts[is_reversed], stops[is_reversed], strict=True)
    ]


def _dead(series: Series, gauge: Gauge) -> list[slice]:
    size_kw, works, partner = np.abs(gauge.kw), gauge.works, series.partner(gauge)
    if not works.any():
        return _never_counts(series, gauge)
    silent = gauge.kw <= SILENT_SHARE * np.median(size_kw[works])
    if partner and gauge.meter == "heat":  # then the rest of its time is too high
        silent &= ~(partner.works & (gauge.kw > partner.kw))
    starts, stops = stretches(silent | np.isnan(size_kw))
    # Warm water alone proves nothing against an electricity meter that shows standby.
    electric = series.gauges.get("electric", gauge)
    elsewhere = others_work(series, gauge, by_water=True) & ~(electric.kw > 0)
    elsewhere = (elsewhere | others_work(series, gauge)) & ~np.isnan(size_kw) & ~gauge.is_spread
    missed = counts_in(elsewhere, starts, stops)
    # Heat that flows backwards is as telling in two hours as none is in five.
    missed += 1.5 * counts_in(elsewhere & (gauge.kw < -gauge.least_working_kw), starts, stops)
    if gauge.meter == "electric":  # it cannot run backwards at all
        missed += (
            _LEAST_MISSED_HOURS["electric"]
            * HOUR
            * counts_in(gauge.kw < -gauge.least_working_kw, starts, stops)
        )
    spans = _without_standby(series, gauge)
    # A coarse counter is silent between its ticks all the time.
    for at in np.flatnonzero(missed >= _LEAST_MISSED_HOURS[gauge.meter] * HOUR):
        usual = np.delete(missed, at)
        if len(usual) and missed[at] < 3 * np.quantile(usual, 0.9):
            continue
        known = starts[at] + np.flatnonzero(silent[starts[at] : stops[at]])
        span = slice(int(known[0]), int(known[-1]) + 1)
        is_only_ticks = (
            partner is not None
            and partner.is_counter
            and gauge.meter != "electric"
            and not series.compressor_runs[span].any()
            and (partner.kwh[span] == 0).mean() > 0.5
            and np.nanmean(partner.kw[span]) < partner.least_working_kw
        )
        if not is_only_ticks and not any(
            s.start < span.stop and span.start < s.stop for s in spans
        ):
            spans.append(span)
    return spans


def _without_standby(series: Series, gauge: Gauge) -> list[slice]:
    """Where a meter that always shows the plant's standby shows nothing at all."""
    if not never_rests(gauge):
        return []
    starts, stops = stretches(gauge.kwh <= 0)
    at_work, spans = others_work(series, gauge, by_water=True), []
    partner = series.partner(gauge)
    for span in (slice(int(a), int(b)) for a, b in zip(starts, stops, strict=True)):
        # A plant that is switched off at the mains shows so in its water.
        supply_c = series.mean("supply_temperature")[span]
        rises_k = supply_c[HOUR:] - supply_c[:-HOUR]
        is_off = (rises_k < 0).any() and not (rises_k > 4).any()
        is_off = is_off and series.plant.traits.main_output == "heat" and not gauge.kwh[span].any()
        # Without the mains no pump turns, so the heat meter stands too.
        is_off = is_off and not (partner and np.nansum(np.abs(partner.kwh[span][HOUR:-HOUR])))
        if at_work[span].sum() >= HOUR or (span.stop - span.start >= 3 * HOUR and not is_off):
            spans.append(span)
        elif is_off and span.stop - span.start <= _LONGEST_OFF:
            standby_kwh = np.full(
                span.stop - span.start, np.quantile(gauge.kwh[gauge.kwh > 0], 0.05)
            )
            series.report("off", gauge, span, 0.0, {gauge.meter: 1.5 * standby_kwh})
    return spans


def _never_counts(series: Series, gauge: Gauge) -> list[slice]:
    """An electricity meter that shows nothing. Heat that is never seen gives an impossible COP."""
    known, partner = np.flatnonzero(~np.isnan(gauge.kwh)), series.partner(gauge)
    if gauge.meter != "electric" or not len(known) or not series.plant.traits.has_compressor:
        return []
    output_kwh = np.nansum(partner.kwh[known]) if partner and partner.meter == "heat" else 0
    ran = series.compressor_runs[known].sum() >= (DAY if gauge.is_counter else HOUR)
    is_dead = not gauge.kwh[known].any() and (ran or output_kwh > _LEAST_UNEXPLAINED_KWH)
    return [slice(int(known[0]), int(known[-1]) + 1)] if is_dead else []
