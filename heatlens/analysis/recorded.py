"""The spans in which a plant has samples, so that the empty years around a stray row cost nothing.

A logger that has lost its clock stamps its rows in 1970 or 2000.
"""

import pandas as pd

from heatlens.analysis.cleaning.counters import LONGEST_GAP_NS, LONGEST_INTERVAL_NS
from heatlens.analysis.cleaning.mapped_columns import mapped_columns_of, nanoseconds
from heatlens.analysis.context import MARGIN
from heatlens.analysis.period import Span
from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.source import FrameSource, SampleSource
from heatlens.plant.model import Plant

LONGEST_GAP = pd.Timedelta(LONGEST_GAP_NS)
_INSTANT = pd.Timedelta(1, "ns")


def is_long(start: pd.Timestamp, end: pd.Timestamp) -> bool:
    """Whether a range has room for a gap that nothing is spread across."""
    return end.value - start.value > LONGEST_GAP_NS


def recorded_spans(source: SampleSource, span: Span) -> list[Span]:
    """Split the span of a source's rows wherever it has none for longer than `LONGEST_GAP`."""
    spans, first, last = [], span[0], span[0]
    while is_long(last, span[1]):
        horizon = last + LONGEST_GAP + _INSTANT
        within = source.nearest(horizon, "before", 1, []).index
        if len(within) and within[-1] > last:
            last = within[-1]
        elif len(beyond := source.nearest(horizon, "after", 1, []).index):
            spans.append((first, last))
            first = last = beyond[0]
        else:
            break
    return [*spans, (first, max(last, span[1]))]


def spans_of(samples: pd.DataFrame) -> list[Span]:
    if not len(samples):
        return []
    return recorded_spans(FrameSource(samples), (samples.index[0], samples.index[-1]))


def longest_span(spans: list[Span]) -> Span | None:
    """The span that a plant's usual behaviour is learnt from."""
    return max(reversed(spans), key=lambda span: span[1].value - span[0].value, default=None)


def spans_with_figures(plant: Plant, recorded: list[Span]) -> list[Span]:
    """The recorded spans, widened to whole quarter hours by all that their samples can cover."""
    intervals_ns = [
        nanoseconds(mapped.mapping.interval) if mapped.mapping.interval else LONGEST_INTERVAL_NS
        for mapped in mapped_columns_of(plant)
        if mapped.mapping.counter == "per-interval"
    ]
    reach = MARGIN + pd.Timedelta(max(intervals_ns, default=0))
    widened: list[Span] = []
    for first, last in recorded:
        start, end = (first - reach).floor(QUARTER), (last + reach).ceil(QUARTER)
        widened.append((max(start, widened[-1][1]) if widened else start, end))
    return widened
