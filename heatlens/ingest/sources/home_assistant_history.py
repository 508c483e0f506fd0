"""Home Assistant's past as rows: hourly statistics at first, then each change that it has kept."""

from collections.abc import Iterable, Iterator, Mapping

from heatlens.analysis.tracks import DAY_NS, HOUR_NS, SECOND_NS
from heatlens.errors import InputError
from heatlens.ingest.files.header_units import quantity_of
from heatlens.ingest.rows import Value
from heatlens.ingest.sources.home_assistant_api import UNAVAILABLE, HomeAssistant, State, Statistic
from heatlens.plant.units import conversion

#: A time, an entity and its value.
Cell = tuple[int, str, Value]

_STATISTICS_SLICE_NS = 30 * DAY_NS
_SHORTEST_OUTAGE_NS = 900 * SECOND_NS
#: How long Home Assistant takes to bring all its entities back after a start.
_START_UP_NS = 300 * SECOND_NS
#: Values that were stored live can reach this far past the bookmark, or the last recorded change.
_UNRECORDED_NS = 150 * SECOND_NS
_NO_STATE = (UNAVAILABLE, "unknown")


class Holder:
    """Repeats the present values on a clock, which shows that unchanged ones are still valid."""

    def __init__(self, beat_ns: int, start_ns: int) -> None:
        self._beat_ns, self._values = beat_ns, dict[str, Value]()
        self._next_ns = start_ns + -start_ns % beat_ns

    def take(self, changes: Iterable[Cell], until_ns: int) -> Iterator[Cell]:
        """The changes, which must be in order of time, and the repeats before `until_ns`."""
        for time_ns, entity, value in changes:
            yield from self._repeats(min(time_ns, until_ns))
            yield time_ns, entity, value
            if entity in self._values:
                # Where the hub's clock is behind ours, the old value has been repeated too long.
                late_ns = time_ns + -time_ns % self._beat_ns
                yield from (
                    (t, entity, value) for t in range(late_ns, self._next_ns, self._beat_ns)
                )
            self._values[entity] = value
        yield from self._repeats(until_ns)

    def _repeats(self, until_ns: int) -> Iterator[Cell]:
        while self._next_ns < until_ns:
            for entity, value in self._values.items():
                if value not in _NO_STATE:
                    yield self._next_ns, entity, value
            self._next_ns += self._beat_ns


def slices(
    api: HomeAssistant, units: Mapping[str, str], start_ns: int, end_ns: int, beat_ns: int
) -> Iterator[tuple[int, list[Cell]]]:
    """Yield the end and the cells of each slice of a period. `units` is by entity."""
    entities, has_history = list(units), False
    while start_ns < end_ns:
        stop_ns = min(start_ns // HOUR_NS * HOUR_NS + _STATISTICS_SLICE_NS, end_ns)
        has_history = has_history or bool(api.history(entities, stop_ns - 1000, stop_ns))
        changes: list[Cell] = []
        if has_history:
            stop_ns, changes = _recorded(api, units, start_ns, end_ns)
        firsts = {entity: time_ns for time_ns, entity, _ in reversed(changes)}
        purged = [entity for entity in entities if firsts.get(entity, stop_ns) > start_ns]
        hours = api.statistics(purged, start_ns - HOUR_NS, stop_ns) if purged else {}
        cells: list[Cell] = []
        for entity in purged:
            first_ns = firsts.get(entity, stop_ns)
            own = [hour for hour in hours.get(entity, []) if hour.start_ns < first_ns]
            cells += (c for c in _hourly(entity, own, first_ns) if start_ns <= c[0] < stop_ns)
            if own and own[-1].state is None:
                # The history begins within an hour whose mean is known. The mean covers all of it.
                changes = _postponed(changes, entity, own[-1].start_ns + HOUR_NS)
        changes = [change for change in changes if change[0] < stop_ns]
        yield stop_ns, [*cells, *Holder(beat_ns, start_ns).take(changes, stop_ns)]
        start_ns = stop_ns


def _hourly(entity: str, hours: list[Statistic], history_ns: int) -> Iterator[Cell]:
    """A counter's reading at each hour's end, or a mean that is held from the hour's start."""
    starts_ns = {hour.start_ns for hour in hours if hour.mean is not None}
    for start_ns, mean, state in hours:
        end_ns = start_ns + HOUR_NS
        if state is not None:
            if end_ns <= history_ns:
                yield end_ns, entity, float(state)
        elif mean is not None:
            yield start_ns, entity, float(mean)
            if end_ns not in starts_ns:
                yield end_ns, entity, UNAVAILABLE


def _postponed(changes: list[Cell], entity: str, until_ns: int) -> list[Cell]:
    early = [change for change in changes if change[1] == entity and change[0] < until_ns]
    others = [change for change in changes if change[1] != entity or change[0] >= until_ns]
    moved = [(until_ns, entity, value) for _, _, value in early[-1:]]
    return sorted(moved + others, key=lambda change: change[0])


def _recorded(
    api: HomeAssistant, units: Mapping[str, str], start_ns: int, end_ns: int
) -> tuple[int, list[Cell]]:
    """About a day's changes, and where they end. No slice ends inside what may be an outage."""
    stop_ns = start_ns // HOUR_NS * HOUR_NS
    while True:
        stop_ns = min(stop_ns + max(stop_ns - start_ns, DAY_NS), end_ns)
        ahead_ns = min(stop_ns + _START_UP_NS, end_ns)
        states = [state for entity in units for state in api.history([entity], start_ns, ahead_ns)]
        states.sort(key=lambda state: state.time_ns)
        last_ns = max((state.time_ns for state in states if state.time_ns < stop_ns), default=None)
        if stop_ns == end_ns or last_ns is None or stop_ns - last_ns <= _SHORTEST_OUTAGE_NS:
            break
        # End the slice just after the last change, and begin the next with the silence.
        if last_ns > start_ns:
            stop_ns = last_ns + 1000
            break
    changes = [(s.time_ns, s.entity, in_unit(s, units[s.entity])) for s in states]
    return stop_ns, list(_with_outages(changes))


def _with_outages(changes: list[Cell]) -> Iterator[Cell]:
    """End every hold at a silence after which Home Assistant has plainly started anew.

    It records no stop. A start writes every entity again, some with no state or their old one.
    After a day of silence, that last sign is not asked for.
    """
    values: dict[str, Value] = {}
    for place, (time_ns, entity, value) in enumerate(changes):
        if place and time_ns - (last_ns := changes[place - 1][0]) > _SHORTEST_OUTAGE_NS:
            written: dict[str, Value] = {}
            for later in range(place, len(changes)):
                if changes[later][0] > time_ns + _START_UP_NS:
                    break
                written.setdefault(changes[later][1], changes[later][2])
            held = {one: old for one, old in values.items() if old not in _NO_STATE}
            if held.keys() <= written.keys() and (
                time_ns - last_ns > DAY_NS
                or any(written[one] in (old, *_NO_STATE) for one, old in held.items())
            ):
                for after_ns in (1000, _UNRECORDED_NS):
                    yield from ((last_ns + after_ns, one, UNAVAILABLE) for one in held)
        values[entity] = value
        yield time_ns, entity, value


def in_unit(state: State, unit: str) -> Value:
    """A recorded value in the entity's present unit, which its owner may have changed since."""
    if isinstance(state.value, str) or not state.unit or not unit or state.unit == unit:
        return state.value
    try:
        if quantity := quantity_of(unit):
            suffix = "a" * (quantity == "pressure")
            old, new = (conversion(one + suffix, quantity) for one in (state.unit, unit))
            return (state.value * old.factor + old.offset - new.offset) / new.factor
    except InputError:
        pass
    return f"{state.value:g} {state.unit}"  # as text it is kept, and counted as rejected
