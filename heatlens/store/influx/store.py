"""InfluxDB behind the `Store` protocol. docs/storage.md has the schema."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, groupby
from typing import TypeVar

import pandas as pd

from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.source import Direction, FrameSource
from heatlens.plant.glossary import column_key
from heatlens.plant.samples import merge_samples
from heatlens.store.blocks import (
    Block,
    block_of,
    column_name,
    frame_of,
    samples_of,
)
from heatlens.store.errors import StoreRejected, StoreUnavailable
from heatlens.store.influx import column_spans
from heatlens.store.influx.client import (
    DatabaseMissing,
    InfluxClient,
    QueryTooWide,
    Series,
    quote_name,
    quote_text,
)
from heatlens.store.influx.lines import HEARTBEAT, block_from, lines_of
from heatlens.store.influx.packed_rollups import rollup_blocks, rollup_lines
from heatlens.store.protocol import EARLIEST, LATEST
from heatlens.store.quarters import quarter_figures
from heatlens.store.rollup_rows import GENERATION, rollups_of

T = TypeVar("T")
_log = logging.getLogger(__name__)

# Each plant has measurements of its own, because InfluxDB 3 limits the columns of one.
_SAMPLES, _ROLLUPS = "samples_", "rollups_"
#: A search looks this far first, which touches one or two shards however long the history is.
_NEARBY_NS = pd.Timedelta(days=1).value
#: Deletes are costly, so old generations are deleted only for runs of this many quarter hours.
_WORTH_DELETING = 96


@dataclass(frozen=True)
class _Known:
    """A plant's cached fields and column spellings, and where our last write ended."""

    fields: frozenset[str]
    spellings: dict[str, str]
    written_until_ns: int


class InfluxStore:
    def __init__(self, client: InfluxClient) -> None:
        self._client = client
        self._known: dict[str, _Known] = {}
        #: By plant, the entries of `column_spans` that its last writes are known to have stored.
        self._indexed: dict[str, set[column_spans.Entry]] = {}

    def write_samples(self, batches: Mapping[str, pd.DataFrame]) -> None:
        def write() -> None:
            entries: dict[str, set[column_spans.Entry]] = {}

            def lines(plant_id: str, frame: pd.DataFrame) -> Iterator[str]:
                block, fields = self._as_stored(plant_id, frame)
                needed, had = column_spans.entries_of(block), self._indexed.get(plant_id, set())
                spans = {span for span, _ in needed}
                entries[plant_id] = {*needed, *(entry for entry in had if entry[0] in spans)}
                yield from column_spans.index_lines(plant_id, needed, had, not fields)
                yield from lines_of(block, _SAMPLES + plant_id, fields)

            filled = ((plant_id, frame) for plant_id, frame in batches.items() if len(frame))
            self._client.write(chain.from_iterable(lines(*batch) for batch in filled))
            self._indexed |= entries

        try:
            self._in_database(write)
        except UnicodeError as error:
            raise StoreRejected(f"The store cannot hold this text: {error}.") from error

    def read_samples(
        self,
        plant_id: str,
        start: pd.Timestamp,
        end: pd.Timestamp,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        found = self._select("*", _samples_from(plant_id), start.value, end.value)
        return _only(samples_of([block_from(part) for part in found]), columns)

    def nearest_samples(
        self,
        plant_id: str,
        time: pd.Timestamp,
        direction: Direction,
        count: int,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        backwards = direction == "before"
        beyond = (EARLIEST.value, time.value) if backwards else (time.value, LATEST.value)
        nearby = (max(beyond[0], time.value - _NEARBY_NS), min(beyond[1], time.value + _NEARBY_NS))

        def nearest(fields: str, range_ns: tuple[int, int], limit: int) -> list[Block]:
            found = self._select(fields, _samples_from(plant_id), *range_ns, limit, backwards)
            return [block_from(part) for part in found]

        @cache
        def index() -> dict[str, set[int]] | None:
            with suppress(QueryTooWide):
                found = self._select("*", _spans_from(plant_id), EARLIEST.value, LATEST.value)
                return column_spans.spans_by_column(found)
            return None

        def of_column(key: str, fields: str) -> list[Block]:
            with suppress(QueryTooWide):
                whole = self._select_once(
                    fields, _samples_from(plant_id), *beyond, count, backwards
                )
                return [block_from(part) for part in whole]
            if (spans := index()) is None:
                return nearest(fields, beyond, count)
            found: list[Block] = []
            for span in sorted(spans.get(key, ()), reverse=backwards):
                if sum(len(block.times_ns) for block in found) < count:
                    start_ns, end_ns = (n * column_spans.SPAN_NS for n in (span, span + 1))
                    inside = max(start_ns, beyond[0]), min(end_ns, beyond[1])
                    found += nearest(fields, inside, count)
            return found

        first_look = min(2 * count, 64)
        blocks = nearest("*", nearby, first_look) or nearest("*", beyond, first_look)
        if blocks and (columns is None or len(columns)):
            held = _only(samples_of(blocks), columns).count()
            enough = {column_key(str(name)) for name, samples in held.items() if samples >= count}
            wanted = None if columns is None else set(map(column_key, columns))
            if wanted is None or wanted - enough:
                for key, fields in _by_column(self._fields(plant_id)).items():
                    if key not in enough and (wanted is None or key in wanted):
                        blocks += of_column(key, ", ".join(map(quote_name, fields)))
        rows = FrameSource(samples_of(blocks))
        return rows.nearest(time, direction, count, columns)

    def count_samples(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> int:
        found = self._select("count(*)", _samples_from(plant_id), start.value, end.value)
        return sum(max(count or 0 for count in part.rows[0][1:]) for part in found)

    def drop_samples(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> None:
        self._query(f"DELETE {_samples_from(plant_id)} {_between(start.value, end.value)}")

    def drop_plant(self, plant_id: str) -> None:
        everything = _between(EARLIEST.value, LATEST.value)
        for rows in (_samples_from, _rollups_from, _quarters_from, _spans_from):
            self._query(f"DELETE {rows(plant_id)} {everything}")
        for kind in (_SAMPLES, _ROLLUPS):
            with suppress(StoreRejected, StoreUnavailable):  # only the fields' names are left
                self._query(f"DROP MEASUREMENT {quote_name(kind + plant_id)}")
        self._known.pop(plant_id, None)
        self._indexed.pop(plant_id, None)

    def check_deleting(self) -> None:
        self._query("SHOW MEASUREMENTS LIMIT 1")  # an outage has a message of its own
        try:
            # No plant has the empty id.
            self._query(f"DELETE {_samples_from('')} {_between(0, 1)}")
        except (StoreRejected, StoreUnavailable) as error:
            raise StoreRejected(
                "This InfluxDB cannot delete samples, or this user may not, so nothing was "
                f"changed. {error} To leave data out of the figures, list it under [[exclude]] in "
                "the plant file."
            ) from None

    def columns(self, plant_id: str) -> list[str]:
        return [column_name(fields[0]) for fields in _by_column(self._fields(plant_id)).values()]

    def plant_ids(self) -> list[str]:
        names = (row[0] for series in self._query("SHOW MEASUREMENTS") for row in series.rows)
        return sorted(name.removeprefix(_SAMPLES) for name in names if name.startswith(_SAMPLES))

    def write_rollups(self, plant_id: str, rollups: pd.DataFrame) -> None:
        if not len(rollups):
            return
        self._in_database(lambda: self._client.write(rollup_lines(_ROLLUPS + plant_id, rollups)))
        try:
            self._write_quarters(plant_id, quarter_figures(rollups.drop(columns=GENERATION)))
        except StoreRejected as error:  # Heatlens never reads them
            _log.warning("%s: its quarters for Grafana are out of date. %s", plant_id, error)

    def read_rollups(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        found = self._select("*", _rollups_from(plant_id), start.value, end.value)
        return rollups_of([block for part in found for block in rollup_blocks(part)])

    def discard_rollups(self, plant_id: str, current: "pd.Series[int]") -> None:
        for generation, run in groupby(current.items(), key=lambda quarter: quarter[1]):
            quarters = pd.DatetimeIndex([start for start, _ in run])
            between = _between(quarters[0].value, (quarters[-1] + QUARTER).value)
            if generation < 0:
                self._try_delete(f"{_quarters_from(plant_id)} {between}")
            if abs(generation) > 1 and len(quarters) >= _WORTH_DELETING:
                older = f"generation =~ /^({'|'.join(map(str, range(1, abs(generation))))})$/"
                self._try_delete(f"{_rollups_from(plant_id)} {older} AND {between}")

    def close(self) -> None:
        self._client.close()

    def _as_stored(self, plant_id: str, frame: pd.DataFrame) -> tuple[Block, frozenset[str]]:
        """Return the samples under the stored spellings, and the fields that the server has."""
        block = block_of(frame)
        known = self._known.get(plant_id)
        # The cache serves a live source that only appends. Any other write may overlap what another
        # process has written, so ask the server for its fields again.
        if (
            known is None
            or block.times_ns.min() <= known.written_until_ns
            or not all(name in known.spellings for name in block.names)
        ):
            if not (fields := self._fields(plant_id)):
                self._indexed.pop(plant_id, None)
            stored = {key: column_name(names[0]) for key, names in _by_column(fields).items()}
            names = (*(known.spellings if known else ()), *block.names)
            spellings = {name: stored.setdefault(column_key(name), name) for name in names}
            known = _Known(frozenset(fields), spellings, EARLIEST.value)
        self._known[plant_id] = replace(known, written_until_ns=int(block.times_ns.max()))
        if len({known.spellings[name] for name in block.names}) < len(block.names):
            block = block_of(merge_samples([frame]))
        return block.renamed(known.spellings), known.fields

    def _write_quarters(self, plant_id: str, figures: pd.DataFrame) -> None:
        """Write the quarter-hour figures for Grafana.

        InfluxDB merges a new point into the old one, so a point that has lost a field is deleted
        first.
        """
        rows = _quarters_from(plant_id)
        range_ns = figures.index[0].value, (figures.index[-1] + QUARTER).value
        found = self._select("*::field", rows, *range_ns)
        old = frame_of([block_from(part) for part in found])
        had = old.notna().reindex(figures.index, fill_value=False).to_numpy(dtype=bool)
        lost = (had & figures.reindex(columns=old.columns).isna().to_numpy(dtype=bool)).any()
        if lost and self._try_delete(f"{rows} {_between(*range_ns)}"):
            figures = pd.concat([old[~old.index.isin(figures.index)], figures])
        self._client.write(lines_of(block_of(figures), f"quarters,plant={plant_id}"))

    def _fields(self, plant_id: str) -> list[str]:
        found = self._query(f"SHOW FIELD KEYS FROM {quote_name(_SAMPLES + plant_id)}")
        return [row[0] for series in found for row in series.rows if row[0] != HEARTBEAT]

    def _select(
        self,
        fields: str,
        rows: str,
        start_ns: int,
        end_ns: int,
        limit: int | None = None,
        backwards: bool = False,
    ) -> list[Series]:
        """Query a range, halving it while the server finds it too wide."""
        try:
            return self._select_once(fields, rows, start_ns, end_ns, limit, backwards)
        except QueryTooWide:
            if end_ns - start_ns <= QUARTER.value:
                raise
        middle_ns = (start_ns + end_ns) // 2
        found: list[Series] = []
        for half in [(start_ns, middle_ns), (middle_ns, end_ns)][:: -1 if backwards else 1]:
            if limit is None or sum(len(series.rows) for series in found) < limit:
                found += self._select(fields, rows, *half, limit, backwards)
        return found

    def _select_once(
        self, fields: str, rows: str, start_ns: int, end_ns: int, limit: int | None, backwards: bool
    ) -> list[Series]:
        if start_ns >= end_ns:
            return []
        order = f" ORDER BY time {'DESC' if backwards else 'ASC'} LIMIT {limit}" if limit else ""
        found = self._query(f"SELECT {fields} {rows} {_between(start_ns, end_ns)}{order}")
        return [series for series in found if series.rows]

    def _try_delete(self, rows: str) -> bool:
        """Delete points if the server can; InfluxDB 3 mostly cannot. No figure depends on it."""
        try:
            self._query(f"DELETE {rows}")
        except (StoreRejected, StoreUnavailable) as error:
            _log.info("Superseded points stay in InfluxDB. %s", error)
            return False
        return True

    def _query(self, influxql: str) -> list[Series]:
        return self._in_database(lambda: self._client.query(influxql))

    def _in_database(self, request: Callable[[], T]) -> T:
        try:
            return request()
        except DatabaseMissing:
            self._known.clear()
        # Only InfluxDB 1 creates a database by a query, and only for an administrator.
        with suppress(StoreRejected, StoreUnavailable):
            self._client.query(f"CREATE DATABASE {quote_name(self._client.database)}")
        return request()


def _samples_from(plant_id: str) -> str:
    return f"FROM {quote_name(_SAMPLES + plant_id)} WHERE"


def _rollups_from(plant_id: str) -> str:
    return f"FROM {quote_name(_ROLLUPS + plant_id)} WHERE"


def _quarters_from(plant_id: str) -> str:
    return f"FROM quarters WHERE plant = {quote_text(plant_id)} AND"


def _spans_from(plant_id: str) -> str:
    return f"FROM {column_spans.MEASUREMENT} WHERE plant = {quote_text(plant_id)} AND"


def _between(start_ns: int, end_ns: int) -> str:
    return f"time >= {start_ns} AND time < {end_ns}"


def _by_column(fields: Sequence[str]) -> dict[str, list[str]]:
    """Group stored field names, of numbers and of text, by their column's key."""
    grouped: dict[str, list[str]] = {}
    for field in fields:
        grouped.setdefault(column_key(column_name(field)), []).append(field)
    return grouped


def _only(samples: pd.DataFrame, columns: Sequence[str] | None) -> pd.DataFrame:
    if columns is None:
        return samples
    wanted = set(map(column_key, columns))
    return samples[[name for name in samples.columns if column_key(name) in wanted]]
