"""List the source columns that a plant file maps to channels, and clean each one's samples."""

from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

import numpy as np

from heatlens.analysis.cleaning.cells import Cells
from heatlens.analysis.cleaning.counters import CounterRules, Steps, counted_steps, interval_steps
from heatlens.analysis.cleaning.outliers import reject_outliers
from heatlens.analysis.cleaning.readings import Readings, Reason, read_column
from heatlens.analysis.tracks import Stamps
from heatlens.plant.channels import DEFAULT_MAX_GAP, Mapping
from heatlens.plant.glossary import GLOSSARY, ChannelType, split_key
from heatlens.plant.model import Plant
from heatlens.plant.times import to_utc
from heatlens.plant.units import conversion

Span = tuple[int, int]
_ALWAYS: Span = (-(2**62), 2**63 - 1)


@dataclass(frozen=True, eq=False)
class MappedColumn:
    """One source column, the channel that it is mapped to, and when that mapping applies."""

    key: str
    mapping: Mapping
    column: str
    #: When the mapping applies.
    span: Span
    #: `span`, widened by adjacent mappings with the same columns, unit, scale and counter type.
    #: Samples in this range can be compared with each other.
    reach: Span
    exclusions: tuple[Span, ...]

    @property
    def name(self) -> str:
        return split_key(self.key)[1]

    @property
    def channel(self) -> ChannelType:
        return GLOSSARY[self.name]

    @property
    def is_counter(self) -> bool:
        return self.channel.quantity in ("energy", "count")

    @property
    def on_change(self) -> bool:
        return self.mapping.sampling == "on-change"

    @property
    def max_gap_ns(self) -> int:
        return nanoseconds(self.mapping.declared_gap or DEFAULT_MAX_GAP)


def nanoseconds(duration: timedelta) -> int:
    return duration // timedelta(microseconds=1) * 1000


def mapped_columns_of(plant: Plant) -> tuple[MappedColumn, ...]:
    return plant.remember(
        "mapped_columns",
        lambda: tuple(
            mapped for key in plant.mappings for mapped in _columns_of_channel(plant, key)
        ),
    )


def _columns_of_channel(plant: Plant, key: str) -> list[MappedColumn]:
    mappings = plant.mappings[key]
    edges = [
        to_utc(mapping.valid_from, plant.timezone).value if mapping.valid_from else _ALWAYS[0]
        for mapping in mappings
    ] + [_ALWAYS[1]]
    meanings = [(m.columns, m.unit, m.scale, m.counter) for m in mappings]
    exclusions = tuple(
        (to_utc(period.start, plant.timezone).value, to_utc(period.end, plant.timezone).value)
        for period in plant.exclude
        if key in period.channels or not period.channels
    )
    mapped_columns = []
    for index, mapping in enumerate(mappings):
        first = last = index
        while first > 0 and meanings[first - 1] == meanings[index]:
            first -= 1
        while last + 1 < len(mappings) and meanings[last + 1] == meanings[index]:
            last += 1
        span, reach = (edges[index], edges[index + 1]), (edges[first], edges[last + 1])
        mapped_columns += [
            MappedColumn(key, mapping, column, span, reach, exclusions)
            for column in mapping.columns
        ]
    return mapped_columns


def raw_readings(plant: Plant, mapped: MappedColumn, samples: Cells) -> Readings:
    """Convert a column's samples, and reject those that are invalid or in an excluded period.

    Samples are not yet compared with their neighbours: see `clean_signal` and `clean_counter`.
    """
    time_ns, column = samples.time_ns, samples.get(mapped.column)
    first, stop = (0, 0) if column is None else time_ns.searchsorted(mapped.reach)
    cells = np.empty(0) if column is None else column[first:stop]
    readings = read_column(
        time_ns[first:stop], cells, mapped.mapping, mapped.channel, plant.atmosphere_bar
    )
    for exclusion in mapped.exclusions:
        first, stop = readings.time_ns.searchsorted(exclusion)
        readings.reason[first:stop] = Reason.EXCLUDED
    return readings


def clean_signal(plant: Plant, mapped: MappedColumn, samples: Cells) -> Readings:
    """Return the readings of a column that is not a counter, with outliers rejected."""
    readings = raw_readings(plant, mapped, samples)
    reject_outliers(readings, mapped.name, mapped.on_change)
    return readings


def clean_counter(plant: Plant, mapped: MappedColumn, samples: Cells) -> tuple[Readings, Steps]:
    """Return a counter's readings and the energy between them, across any meter exchanges."""
    mapping, readings = mapped.mapping, raw_readings(plant, mapped, samples)
    factor = mapping.scale * conversion(mapping.unit, mapped.channel.quantity).factor
    rules = CounterRules(
        plant.timezone,
        can_fall=mapped.name in ("heat_energy", "cooling_energy", "recovered_heat_energy"),
        rollover_kwh=abs(mapping.rollover * factor) if mapping.rollover else None,
        max_kw=mapping.max_kw,
        two_way=mapped.name == "grid_energy",
        unit_kwh=abs(factor),
    )
    if mapping.counter == "per-interval":
        interval_ns = nanoseconds(mapping.interval) if mapping.interval else None
        return readings, interval_steps(readings, interval_ns, mapping.stamp == "start", rules)

    exchanges = sorted(
        (to_utc(swap.at, plant.timezone).value, index, swap)
        for index, swap in enumerate(mapping.exchanges)
    )
    cuts = [0, *readings.time_ns.searchsorted([at for at, _, _ in exchanges]), len(readings.value)]
    meters = []
    for index, (first, stop) in enumerate(pairwise(cuts)):
        part = slice(first, stop)
        own = Readings(readings.time_ns[part], readings.value[part], readings.reason[part])
        steps = counted_steps(own, rules)
        totals = own.value[own.accepted]
        if len(totals) and index > 0 and (new := exchanges[index - 1][2].new_reading) is not None:
            steps = _extended(steps, exchanges[index - 1][0], totals[0] - new * factor)
        if len(totals) and index < len(exchanges):
            at_ns, _, swap = exchanges[index]
            if swap.old_reading is not None:
                steps = _extended(steps, at_ns, swap.old_reading * factor - totals[-1])
        meters.append(steps)
    return readings, _without_exclusions(_joined(meters), mapped.exclusions)


def _extended(steps: Steps, at_ns: int, kwh: float) -> Steps:
    """Add the energy between a meter's first or last sample and the reading at its exchange."""
    if at_ns > steps.edges_ns[-1]:
        return Steps(np.append(steps.edges_ns, at_ns), np.append(steps.kwh, kwh), steps.incidents)
    if at_ns < steps.edges_ns[0]:
        return Steps(np.append(at_ns, steps.edges_ns), np.append(kwh, steps.kwh), steps.incidents)
    return steps


def _joined(meters: list[Steps]) -> Steps:
    """Join the steps of successive meters. The energy between one meter and the next is unknown."""
    meters = [steps for steps in meters if len(steps.edges_ns)] or meters[:1]
    if len(meters) == 1:
        return meters[0]
    edges_ns: Stamps = np.concatenate([steps.edges_ns for steps in meters])
    kwh = np.concatenate([np.append(steps.kwh, np.nan) for steps in meters])[:-1]
    lasts = np.diff(edges_ns) > 0
    incidents = {
        kind: np.concatenate([steps.incidents[kind] for steps in meters])
        for kind in meters[0].incidents
    }
    return Steps(edges_ns[np.append(lasts, True)], kwh[lasts], incidents)


def _without_exclusions(steps: Steps, exclusions: tuple[Span, ...]) -> Steps:
    """Mark as unknown the energy of every step that overlaps an excluded period."""
    for start_ns, end_ns in exclusions:
        steps.kwh[(steps.edges_ns[1:] > start_ns) & (steps.edges_ns[:-1] < end_ns)] = np.nan
    return steps
