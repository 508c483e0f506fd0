"""Meters that go on reporting, but stand still: for a while, for good, or at one power."""

import numpy as np

from heatlens.analysis.screening.series import DAY, HOUR, Gauge, Series, expected_kwh, missed_kwh
from heatlens.analysis.tracks import Flags, Floats, Positions, counts_in, marked, stretches

#: A catch-up is this many times the meter's highest ordinary power.
_LUMP_FACTOR = 1.5
#: A counter with a power, or a heat counter, has its step shaped over up to this many quarters.
_SHAPED_QUARTERS = 9
#: Below this share of its working power, a meter counts next to nothing.
_SILENT_SHARE = 0.05
#: Hours of work that a meter must miss. An immersion heater gives no metered heat for a few.
_LEAST_MISSED_HOURS = {"electric": 2, "heat": 5, "cooling": 5}
_LEAST_FROZEN_HOURS, _LEAST_HELD_HOURS = 4, 2
#: A standstill is a fault only where chance would give one in fewer than this many tries.
_CHANCE = 1e-6
#: A plant that is off for longer is off for the season, and its standby is not in doubt.
_LONGEST_OFF = 14 * DAY
#: Output that takes more than one tick of a house's electricity meter.
_LEAST_UNEXPLAINED_KWH = 30.0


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
    never_rests = _never_rests(gauge)
    missed = counts_in(_others_work(series, gauge), starts, stops)
    lumps = counts_in(kwh > _LUMP_FACTOR * top_kwh, stops, np.minimum(stops + reach, len(kwh)))
    is_rare = (missed >= HOUR).sum() <= max(3, 0.05 * len(starts))
    spans: list[slice] = []
    for at in np.flatnonzero((lumps > 0) | never_rests | ((missed >= HOUR) & is_rare)):
        start, stop = int(starts[at]), int(stops[at])
        while np.isnan(kwh[start]):
            start += 1
        step = slice(stop, min(stop + gauge.spacing + 1, len(kwh)))
        if lumps[at]:
            high = np.flatnonzero(kwh[stop : stop + reach + 1] > _LUMP_FACTOR * top_kwh)
            is_shaped = partner is not None and partner.works[start:stop].any()
            is_shaped = is_shaped or kwh[stop + high].max() > 8 * top_kwh
            if len(high) > gauge.spacing + 1 and not (is_shaped or never_rests):
                continue  # a load that lasts, such as a heater's
            step = slice(stop, stop + int(high[-1]) + 1)
        span, lump_kwh = slice(start, step.stop), float(np.nansum(kwh[step]))
        if (spans and spans[-1].stop > start) or not (lumps[at] or stop - start >= 2 * HOUR):
            continue
        if lump_kwh > 2 * most_kwh * (span.stop - start):
            continue  # more than the plant could have used meanwhile
        if _makes_up(series, gauge, span, step, bool(lumps[at]), never_rests):
            spans.append(span)
    return spans


def _makes_up(
    series: Series, gauge: Gauge, span: slice, step: slice, is_lump: bool, never_rests: bool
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
        if is_lump or not never_rests:
            return is_lump
        return lump_kwh > 0.8 * float(np.nanmin(gauge.kwh[gauge.kwh > 0])) * (
            span.stop - span.start
        ) and (partner is None or not partner.works[step].any())
    due_kwh = expected_kwh(series, gauge, span)
    own_kwh = due_kwh[step.start - span.start :].sum()
    has_missed = never_rests or partner.works[stood].any()
    return bool(has_missed and lump_kwh > 2 * own_kwh and 0.5 < lump_kwh / due_kwh.sum() < 2.5)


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
    at_work = np.abs(kw[starts]) > min(gauge.least_working_kw, _SILENT_SHARE * np.abs(kw).max())
    others_work, spans = _others_work(series, gauge, by_water=True), []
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
                is_odd = is_odd and others_work[span].sum() >= 2 * HOUR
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


def find_dead(series: Series) -> None:
    """A meter counts next to nothing while other sensors show the plant at work."""
    found = [
        (gauge, span)
        for gauge in series.gauges.values()
        # One that adds up to less than nothing is reversed, and has no sound part to keep.
        if gauge.name in _LEAST_MISSED_HOURS
        and (gauge.meter == "heat" or np.nansum(gauge.kwh) >= 0)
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
        total = series.gauges[gauge.meter]
        partner = series.partner(total)
        other_kwh = float(np.nansum(partner.kwh[span])) if partner else 0.0
        due = {gauge.meter: missed_kwh(series, total, span)}
        series.report("dead", gauge, span, other_kwh, due)


def _backwards(gauge: Gauge) -> list[slice]:
    """Where one electricity meter among several runs backwards. The total can hide that."""
    if np.nansum(gauge.kwh) < 0 and not gauge.works.any():
        return []  # reversed throughout, which has a finding of its own
    starts, stops = stretches(~(gauge.kw > 0))
    is_reversed = counts_in(gauge.kw < -gauge.least_working_kw, starts, stops) > 0
    return [
        slice(int(a), int(b)) for a, b in zip(starts[is_reversed], stops[is_reversed], strict=True)
    ]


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
    if known.sum() < max(_LEAST_MISSED_HOURS["electric"] * HOUR, len(values) / 2):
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


def _dead(series: Series, gauge: Gauge) -> list[slice]:
    size_kw, works, partner = np.abs(gauge.kw), gauge.works, series.partner(gauge)
    if not works.any():
        return _never_counts(series, gauge)
    silent = gauge.kw <= _SILENT_SHARE * np.median(size_kw[works])
    if partner and gauge.meter == "heat":  # then the rest of its time is too high
        silent &= ~(partner.works & (gauge.kw > partner.kw))
    starts, stops = stretches(silent | np.isnan(size_kw))
    # Warm water alone proves nothing against an electricity meter that shows standby.
    electric = series.gauges.get("electric", gauge)
    elsewhere = _others_work(series, gauge, by_water=True) & ~(electric.kw > 0)
    elsewhere = (elsewhere | _others_work(series, gauge)) & ~np.isnan(size_kw) & ~gauge.is_spread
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
    if not _never_rests(gauge):
        return []
    starts, stops = stretches(gauge.kwh <= 0)
    at_work, spans = _others_work(series, gauge, by_water=True), []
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


def _others_work(series: Series, gauge: Gauge, by_water: bool = False) -> Flags:
    """Mark where other sensors show work that this meter must see."""
    partner, traits = series.partner(gauge), series.plant.traits
    if gauge.name != gauge.meter or gauge.meter == "recovered_heat":
        return np.zeros(len(series), dtype=bool)
    if not traits.has_compressor:
        pumps = partner.works & (series.mean("plane_irradiance") > 400) if partner else False
        return (series.sun_heats_the_water & by_water) | pumps
    # Where the electricity shows standby, it is the compressor's signal that is wrong.
    electric_kw = series.gauges["electric"].kw if "electric" in series.gauges else np.zeros(1)
    found = series.compressor_runs & ~(electric_kw > 0)
    # Cooling can come from a well or an ice bank, with next to no electricity.
    if partner and partner.meter != "cooling":
        found |= (
            partner.works & ~series.heater_is_on & ~(series.stands & (gauge.meter != "electric"))
        )
    if by_water and traits.main_output == "heat":
        found |= series.water_is_heated
    if gauge.meter == "electric":
        return found
    if traits.main_output == "cooling":
        return found & (gauge.meter == "cooling")
    return found & (series.cools if gauge.meter == "cooling" else ~series.cools)


def _never_rests(gauge: Gauge) -> bool:
    """Whether even standby shows in every reading, so that any standstill is the meter's."""
    drawn_kw = gauge.kw[gauge.kw > 0]
    if gauge.meter != "electric" or not len(drawn_kw):
        return False
    standby = (drawn_kw < max(gauge.least_working_kw, np.quantile(drawn_kw, 0.9) / 4)).sum()
    standstills = len(stretches(gauge.kwh <= 0)[0])
    return bool(standby >= DAY and standstills <= 2 + standby / (2 * DAY))
