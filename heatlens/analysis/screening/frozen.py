"""Meters that go on reporting one and the same power."""

import numpy as np

from heatlens.analysis.screening.series import DAY, HOUR, Gauge, Series, missed_kwh
from heatlens.analysis.screening.signs import SILENT_SHARE, others_work
from heatlens.analysis.tracks import Floats, Positions, stretches

_LEAST_FROZEN_HOURS, _LEAST_HELD_HOURS, _LEAST_STILL_HOURS = 4, 2, 2
#: A standstill is a fault only where chance would give one in fewer than this many tries.
_CHANCE = 1e-6


def find_frozen(series: Series) -> None:
    """A meter whose power always wavers keeps exactly one value, for hours."""
    found = [(gauge, span) for gauge in series.gauges.values() for span in _frozen(series, gauge)]
    values_kw = [float(np.nanmedian(gauge.kw[span])) for gauge, span in found]
    for gauge, span in found:
        series.gauges[gauge.meter].forget(span)
    for (gauge, span), kw in zip(found, values_kw, strict=True):
        total = series.gauges[gauge.meter]
        series.report("frozen", gauge, span, kw, {gauge.meter: missed_kwh(series, total, span)})


def _frozen(series: Series, gauge: Gauge) -> list[slice]:
    known = np.flatnonzero(~np.isnan(gauge.kw) & ~gauge.is_spread)
    kw = gauge.kw[known]
    if len(kw) < _LEAST_FROZEN_HOURS * HOUR:
        return []
    starts = np.flatnonzero(np.append(True, np.abs(np.diff(kw)) > 1e-6 * np.abs(kw[1:])))
    lengths = np.diff(starts, append=len(kw))
    spacing = gauge.spacing if gauge.is_counter else min(gauge.spacing, HOUR)
    if gauge.is_counter:  # one long step is even by construction, so only readings count
        evident = np.minimum(lengths, spacing * np.add.reduceat(gauge.has_reading[known], starts))
    else:
        evident = lengths
    at_work = np.abs(kw[starts]) > min(gauge.least_working_kw, SILENT_SHARE * np.abs(kw).max())
    worked, spans = others_work(series, gauge, by_water=True), []
    for alike in (at_work, ~at_work & (kw[starts] != 0)):
        repeats = alike & (evident >= 2 * spacing + 1 - gauge.is_counter)
        chance = repeats.sum() / (alike.sum() + 1)
        for at in np.flatnonzero(repeats & (evident >= _LEAST_FROZEN_HOURS * HOUR)):
            span = slice(int(known[starts[at]]), int(known[starts[at] + lengths[at] - 1]) + 1)
            is_odd = chance < 0.1 and chance ** (evident[at] / spacing - 1) < _CHANCE
            if alike is at_work:
                is_odd = is_odd and not (gauge.is_counter and _is_a_few_digits(kw[starts[at]], kw))
                is_odd = is_odd or _goes_on_in_standby(series, gauge, span)
            else:
                # Standby can be very even, so something else must show that the plant worked.
                is_odd = is_odd and worked[span].sum() >= 2 * HOUR
                is_odd = is_odd or _hides_a_run(series, gauge, span)
            # A value that the meter keeps coming back to is the plant's own, such as its standby.
            same = np.abs(kw[starts] - kw[starts[at]]) <= 1e-6 * abs(kw[starts[at]])
            first, last = np.flatnonzero(same & repeats)[[0, -1]]
            is_unbroken = lengths[same].sum() > 0.9 * lengths[first : last + 1].sum()
            is_odd = is_odd and ((same & repeats).sum() < 3 or is_unbroken)
            if is_odd or (alike is not at_work and _outlasts(evident[at], evident[alike], spacing)):
                spans.append(span)
    return spans


def _hides_a_run(series: Series, gauge: Gauge, span: slice) -> bool:
    """Whether an electricity meter keeps its standby through a run, however brief."""
    partner = series.partner(gauge)
    if gauge.meter != "electric" or partner is None or not series.plant.traits.is_heat_pump:
        return False
    inner = slice(span.start + HOUR, span.stop - HOUR)
    heat_kwh = np.nansum(partner.kwh[inner][~series.heater_is_on[inner]])
    is_unexplained = heat_kwh > 1 + 15 * np.nansum(gauge.kwh[span])
    return bool(is_unexplained or (series.water_rises & (series.spread_k > 2))[inner].any())


def _outlasts(length: int, lengths: Positions, spacing: int) -> bool:
    """Whether a standby that wavers has kept one value for far longer than it ever does."""
    if length < DAY * 3 / 4 or len(lengths) < 100 or length < 2.5 * np.sort(lengths)[-3]:
        return False
    return bool(np.quantile(lengths, 0.75) <= 3 * spacing)


def _is_a_few_digits(value_kw: float, kw: Floats) -> bool:
    """A steady plant adds the same few digits to a coarse counter hour after hour."""
    steps_kw = np.diff(np.unique(kw.round(6)))
    return bool(len(steps_kw) and abs(value_kw) < 20 * steps_kw.min())


def _goes_on_in_standby(series: Series, gauge: Gauge, span: slice) -> bool:
    """Whether a steady heat power outlasts the compressor by hours. No machine does that."""
    partner = series.partner(gauge)
    if gauge.meter != "heat" or gauge.is_counter or partner is None or not partner.works.any():
        return False
    rests = (partner.kw[span] < partner.least_working_kw) & ~series.heater_is_on[span]
    return bool(series.plant.traits.has_compressor and rests.sum() >= 3 * HOUR)


def find_holds(series: Series) -> None:
    """An on-change power is held for hours. At a period's edge, that is an estimate."""
    for gauge in series.gauges.values():
        is_held = series.plant.mappings[gauge.channel][-1].sampling == "on-change"
        if gauge.name != gauge.meter or gauge.is_counter or not is_held:
            continue
        for start, stop in zip(*stretches(~gauge.has_reading & gauge.works), strict=True):
            if stop - start >= _LEAST_HELD_HOURS * HOUR:
                # From the quarter hour of the last reading on.
                span = slice(max(int(start) - 1, 0), int(stop))
                series.report(
                    "held", gauge, span, 0.0, {gauge.meter: np.nan_to_num(gauge.kwh[span])}
                )


def find_companions(series: Series) -> None:
    """A logger that fails stops all its meters. One that is as still as a failed one failed too."""
    for fault in [one for one in series.faults if one.kind in ("frozen", "dead", "caught_up")]:
        whole = series.span_of(fault)
        for gauge in series.totals:
            if gauge.meter in (fault.meter, "recovered_heat"):
                continue
            if (span := _still_part(series, gauge, whole)) is None:
                continue
            kw = float(np.nanmedian(gauge.kw[span]))
            # In a stall that held no run, no output is just what is due.
            if kw or fault.kind != "caught_up" or fault.value > 1:
                gauge.forget(span)
                due = {gauge.meter: missed_kwh(series, gauge, span)}
                series.report("frozen" if kw else "dead", gauge, span, kw, due)


def _still_part(series: Series, gauge: Gauge, span: slice) -> slice | None:
    """The part of a span, if it is most of it, in which a meter keeps one value."""
    is_flow = gauge.channel.endswith("flow_rate")
    every = series.mean(gauge.channel) if is_flow else gauge.kw
    values = every[span]
    known = ~np.isnan(gauge.kw[span])
    if known.sum() < max(_LEAST_STILL_HOURS * HOUR, len(values) / 2):
        return None
    usual = np.median(values[known])
    is_still = np.abs(values - usual) <= (0.02 if not usual else 1e-6 * abs(usual))
    at = np.flatnonzero(is_still & known)
    if len(at) < 0.7 * known.sum() or len(at) < 0.95 * known[at[0] : at[-1] + 1].sum():
        return None
    # Some plants always work at one power.
    elsewhere = (np.abs(every - usual) <= 1e-6 * abs(usual)).sum() - len(at)
    if abs(usual) > (gauge.top_kw() or 0) / 4 and elsewhere > _LEAST_FROZEN_HOURS * HOUR:
        return None
    return slice(span.start + int(at[0]), span.start + int(at[-1]) + 1)
