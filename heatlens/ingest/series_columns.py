"""Choose the column of each line-protocol series, so that two devices never fill one."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from typing import NamedTuple

from heatlens.analysis.tracks import SECOND_NS
from heatlens.ingest.rows import Value, shown
from heatlens.ingest.sources.pushed import ignored_tags
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.site.records.pushed_series import SeenSeries

#: A series takes over a column, as after a renamed host, once the other has been silent this long.
_HANDOVER_NS = 3600 * SECOND_NS
#: A span is saved again when it has grown by this much, and not with every request.
_WORTH_SAVING_NS = 60 * SECOND_NS
#: Bounds what a sender with ever new tags can leave in the state.
_MAX_REMEMBERED, _LONGEST_SERIES = 5000, 2000


class Series(NamedTuple):
    measurement: str
    tags: tuple[tuple[str, str], ...]
    field: str

    @property
    def plain_name(self) -> str:
        """The default name: the field's key; for "value", its entity, topic or measurement."""
        tags = dict(self.tags)
        if self.field != "value":
            return self.field
        return tags.get("entity_id") or tags.get("topic", self.measurement)

    @property
    def qualified_names(self) -> list[str]:
        """The names by which a plant file can tell series with one field apart."""
        tags = dict(self.tags)
        full = ".".join([self.measurement, *tags.values(), self.field])
        names = [full, *(f"{part}.{self.field}" for part in [*tags.values(), self.measurement])]
        if self.field == "value" and {"domain", "entity_id"} <= tags.keys():
            names.append(f"{tags['domain']}.{tags['entity_id']}")
        return names


class _Span(NamedTuple):
    """Sorts by who asked for a column first."""

    arrived_ns: int
    first_ns: int
    last_ns: int

    def joined(self, other: "_Span") -> "_Span":
        first_ns, last_ns = min(self.first_ns, other.first_ns), max(self.last_ns, other.last_ns)
        return _Span(min(self.arrived_ns, other.arrived_ns), first_ns, last_ns)

    def yields_to(self, other: "_Span") -> bool:
        if self.first_ns <= other.last_ns and other.first_ns <= self.last_ns:
            return other.arrived_ns <= self.arrived_ns
        beyond_ns = max(self.last_ns - other.last_ns, other.first_ns - self.first_ns)
        return other < self and beyond_ns <= _HANDOVER_NS


class SeriesColumns:
    """Names the series of one request, given those that earlier requests have brought."""

    def __init__(self, plant: Plant, seen: Iterable[SeenSeries] = ()) -> None:
        self._mapped = {column_key(column) for column in plant.columns}
        self._ignored = ignored_tags(plant)
        self._spans: dict[str, dict[str, _Span]] = defaultdict(dict)
        self._room = _MAX_REMEMBERED
        #: What is to be remembered for later requests.
        self.changed: list[SeenSeries] = []
        for key, written, *times_ns in seen:
            identity = _identity(Series(*json.loads(written)), self._ignored)
            span = _Span(*times_ns)
            self._spans[key][identity] = span.joined(self._spans[key].get(identity, span))
            self._room -= 1

    def choose(
        self, readings: Mapping[Series, Mapping[int, Value]], now_ns: int, problems: list[str]
    ) -> dict[Series, str]:
        """Give each series its column. One that must yield is stored under its full name."""
        names = {}
        sharing: dict[str, dict[Series, str]] = defaultdict(dict)
        for series, values in readings.items():
            asked_for = (n for n in series.qualified_names if column_key(n) in self._mapped)
            names[series] = next(asked_for, series.plain_name)
            key, identity = column_key(names[series]), _identity(series, self._ignored)
            sharing[key][series] = identity
            # Home Assistant sends the same text attributes with every entity.
            matters = key in self._mapped or float in map(type, values.values())
            self._note(key, identity, _Span(now_ns, min(values), max(values)), matters)
        for key, rivals in sharing.items():
            spans = self._spans[key]
            yielding = [
                series
                for series, own in rivals.items()
                if any(spans[own].yields_to(span) for other, span in spans.items() if other != own)
            ]
            names |= {series: series.qualified_names[0] for series in yielding}
            if yielding and key in self._mapped:
                problems.append(self._conflict(key, names[yielding[0]]))
        return names

    def _note(self, key: str, identity: str, span: _Span, is_worth_keeping: bool) -> None:
        before = self._spans[key].get(identity)
        span = self._spans[key][identity] = span.joined(before or span)
        if before:
            grown_ns = before.first_ns - span.first_ns + span.last_ns - before.last_ns
            is_news = grown_ns >= _WORTH_SAVING_NS
        else:
            is_news = self._room > 0 or (key in self._mapped and len(self._spans[key]) == 1)
        if is_news and is_worth_keeping and len(key) + len(identity) <= _LONGEST_SERIES:
            self._room -= before is None
            self.changed.append(SeenSeries(key, identity, *span))

    def _conflict(self, key: str, stored_as: str) -> str:
        rivals = (Series(*json.loads(identity)) for identity in sorted(self._spans[key])[:3])
        choices = " or ".join(shown(series.qualified_names[0]) for series in rivals)
        return (
            f"several series would fill the column {shown(key)}, so {shown(stored_as)} was stored "
            f"under that full name. In the plant file, name one of them: {choices}. If they are "
            "one device, list the tags that differ under ignore_tags of a push source."
        )


def _identity(series: Series, ignored: Set[str]) -> str:
    tags = [tag for tag in series.tags if tag[0] not in ignored]
    return json.dumps([series.measurement, tags, series.field])
