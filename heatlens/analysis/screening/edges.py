"""A counter that goes wrong often jumps as it does, and cleaning drops those readings."""

from dataclasses import replace

import numpy as np

from heatlens.analysis.screening.series import DAY, Series, missed_kwh
from heatlens.analysis.tracks import Flags, counts_in, stretches

_LEFT_OUT = ("frozen", "dead", "rescaled", "excessive", "oversized")


def widen_over_gaps(series: Series) -> None:
    """A counter's gap that touches a fault belongs to it, as one of its ends is false."""
    for place, fault in enumerate(series.faults):
        gauge, span = series.gauges[fault.meter], series.span_of(fault)
        if fault.kind not in _LEFT_OUT or fault.is_spike or not gauge.is_counter:
            continue
        is_gap = (np.isnan(gauge.kwh) | gauge.is_spread) & ~_taken(series, fault.meter)
        before = slice(span.start - _length(is_gap[: span.start][::-1]), span.start)
        after = slice(span.stop, span.stop + _length(is_gap[span.stop :]))
        kwh = {}
        for meter, own_kwh in fault.kwh.items():
            ends = [missed_kwh(series, series.gauges[meter], side) for side in (before, after)]
            kwh[meter] = np.concatenate([ends[0], own_kwh, ends[1]])
        start, end = series.time(before.start), series.time(after.stop)
        series.faults[place] = replace(fault, start=start, end=end, kwh=kwh)


def find_skipped_steps(series: Series) -> None:
    """Cleaning drops the step across a counter's jump, and wild readings. They can hold a run."""
    for gauge in series.totals:
        is_total = (
            gauge.is_counter and series.plant.mappings[gauge.channel][-1].counter != "per-interval"
        )
        starts, stops = stretches(np.isnan(gauge.kwh) & ~_taken(series, gauge.meter))
        # A running total has no other gaps, as its difference survives an outage.
        partner = series.partner(gauge)
        is_dropped = (starts > 0) & ((stops < len(series)) | bool(partner)) & is_total
        rejected = np.nan_to_num(series.sum(f"rejected:spike:{gauge.channel}"))
        # A spike or two lose little. Many are a wrong unit.
        are_many = rejected.sum() > 2
        is_dropped |= (counts_in(rejected, starts, stops) > 0) & are_many
        if partner:
            is_dropped &= counts_in(partner.works | partner.is_spread, starts, stops) > 0
        for span in map(slice, starts[is_dropped].tolist(), stops[is_dropped].tolist()):
            due_kwh = missed_kwh(series, gauge, span)
            if gauge.is_material(due_kwh.sum() * (4 if are_many else 1), span):
                series.report("skipped", gauge, span, 0.0, {gauge.meter: due_kwh})


def _taken(series: Series, meter: str) -> Flags:
    """Where a fault has replaced a meter's readings, or left them out."""
    found = np.zeros(len(series), dtype=bool)
    for fault in series.faults:
        found[series.span_of(fault)] |= meter in fault.kwh and fault.kind in (
            *_LEFT_OUT,
            "caught_up",
        )
    return found


def _length(is_gap: Flags) -> int:
    """Of the gap at the start. One of over a day is an outage of its own."""
    near = is_gap[:DAY]
    return 0 if near.all() else int(near.argmin())
