"""Keep the live figures and the alerts that rest on them up with the arriving samples.

A plant is visited when a sample comes, when an alert falls due, or when its file or a source's
state changes. A sample that crosses a threshold goes first. In a large fleet, one that shows
nothing new only moves the time of its plant's row on.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from heatlens.analysis.derive.threshold import own_threshold_kw
from heatlens.analysis.live import Live, live_state, patience_ns
from heatlens.analysis.tracks import SECOND_NS
from heatlens.figures import plain_json
from heatlens.ingest.rows import Row, utc
from heatlens.plant.model import Plant
from heatlens.service.alerts.conditions import crosses_threshold, has_thresholds, watches_ratio
from heatlens.service.alerts.review import review_live
from heatlens.service.arrivals import Arrivals
from heatlens.service.attempts import reporting
from heatlens.service.health_board import HealthBoard
from heatlens.service.movement import Movement
from heatlens.service.ownership import Ownership
from heatlens.service.precedence import Precedence, wake_politely
from heatlens.service.recent import RecentSamples
from heatlens.site.records.health import source_states
from heatlens.site.records.snapshots import save_live
from heatlens.site.site import Site

NAME = "live figures and alerts"
_LOOK_EVERY_S, _SURVEY_EVERY_S, _RETRY_S = 0.5, 5.0, 10.0
#: Each plant of the worker adds this much to the time between two visits to one, up to a limit:
#: for its mode and readings, for its live COP, and while nothing arrives.
_READINGS_S, _RATIO_S, _IDLE_S = (0.03, 15.0), (0.4, 400.0), (1.0, 600.0)
#: How long a visit may let urgent ones pass, and how long one that only renews the COP may.
_SLACK_S, _RATIO_SLACK_S = 8.0, 120.0
#: A longer write is read back from the store.
_MOST_ROWS = 50
#: A stamp further ahead of the clock than this is left to the analysis.
_AHEAD_NS = 60 * SECOND_NS


@dataclass
class _Watch:
    """Times are on the monotonic clock."""

    recent: RecentSamples = field(default_factory=RecentSamples)
    plant: Plant | None = None
    live: Live | None = None
    movement: Movement | None = None
    #: Since the last visit: samples have come, and some of them need the analysis.
    has_news: bool = False
    needs_analysis: bool = False
    #: Its samples have needed the analysis since the store was last read.
    is_restless: bool = False
    #: The plant file's mistake and the sources' states; and the history's revision.
    troubles: tuple[object, ...] = ()
    revision: str = ""
    visited: float = -math.inf
    read_in_full: float = -math.inf
    due: float = 0.0
    urgent_at: float = math.inf

    @property
    def slack_s(self) -> float:
        is_moved_on = self.has_news and self.live and self.movement and not self.needs_analysis
        return _RATIO_SLACK_S if is_moved_on else _SLACK_S


class LiveWatch:
    def __init__(
        self,
        site: Site,
        ownership: Ownership,
        board: HealthBoard,
        arrivals: Arrivals,
        precedence: Precedence,
    ) -> None:
        self._site, self._ownership, self._board, self._arrivals = site, ownership, board, arrivals
        self._watches: dict[str, _Watch] = {}
        self._stored: deque[tuple[str, Sequence[Row]]] = deque()
        self._writes_ns: dict[str, list[tuple[int, int]]] = {}
        self._precedence, self._surveyed = precedence, -math.inf
        #: `round_seconds` is how late its last visit was.
        self.cost = {"cpu_seconds": 0.0, "round_seconds": 0.0}

    def stored(self, plant_id: str, rows: Sequence[Row]) -> None:
        """For the intake's thread."""
        if plant_id in self._watches and 0 < len(rows) <= _MOST_ROWS:
            self._stored.append((plant_id, rows))

    def run(self, stopping: threading.Event) -> None:
        wake_politely()
        while not stopping.is_set():
            next_look = time.monotonic() + _LOOK_EVERY_S
            with reporting(self._board, NAME):
                self._look()
            for _, plant_id in self._queue():
                with self._precedence.urgent():
                    self._attend(plant_id, self._watches[plant_id])
                if time.monotonic() > next_look or stopping.is_set():
                    break
            self.cost["cpu_seconds"] = time.thread_time()
            stopping.wait(max(next_look - time.monotonic(), 0))

    def _queue(self) -> list[tuple[float, str]]:
        now = time.monotonic()
        return sorted(
            # While a backlog lasts, an urgent visit still comes before all but the most overdue.
            (min(watch.urgent_at - 30 * _SLACK_S, watch.due + watch.slack_s), plant_id)
            for plant_id, watch in self._watches.items()
            if watch.due <= now or watch.urgent_at <= now
        )

    def _pause_s(self, scale: tuple[float, float]) -> float:
        return min(scale[0] * len(self._watches), scale[1])

    @property
    def _is_large(self) -> bool:
        return self._pause_s(_RATIO_S) > _SLACK_S

    def _look(self) -> None:
        now, owned = time.monotonic(), self._ownership.plant_ids
        if self._watches.keys() != set(owned):
            self._watches = {i: self._watches.get(i) or self._new_watch(i, now) for i in owned}
            self._board.clear(f"{NAME} of ", but_not={f"{NAME} of {i}" for i in owned})
        unmoved = {}
        for plant_id, rows in (self._stored.popleft() for _ in range(len(self._stored))):
            if (watch := self._watches.get(plant_id)) and self._arrived(watch, rows, now):
                unmoved[plant_id] = watch
        # A write shows in the state database just before the intake tells of it, so each is
        # judged one look later.
        writes_ns, self._writes_ns = self._writes_ns, {}
        for plant_id in writes_ns.keys() & self._watches.keys():
            watch = self._watches[plant_id]
            if not all(watch.recent.has_seen(*edges) for edges in writes_ns[plant_id]):
                watch.recent.forget()
                watch.has_news, watch.movement = True, None if watch.live else watch.movement
                self._book_visit(watch, now, may_cross=has_thresholds(watch.plant))
        self._writes_ns = self._arrivals.look()
        self._move_on(unmoved)
        if now - self._surveyed > _SURVEY_EVERY_S:
            self._survey(now)

    def _new_watch(self, plant_id: str, now: float) -> _Watch:
        plant = self._site.plant_by_id(plant_id)
        return _Watch(plant=plant, movement=Movement(plant) if plant else None, due=now)

    def _arrived(self, watch: _Watch, rows: Sequence[Row], now: float) -> bool:
        """Book the visit that new samples need. True if they show nothing new."""
        watch.recent.add(rows)
        watch.has_news = True
        if watch.movement:
            watch.movement.add(rows)
        if not (watch.plant and watch.live and watch.movement):
            self._book_visit(watch, now, may_cross=has_thresholds(watch.plant))
            return False
        crossing = crosses_threshold(watch.plant, watch.live, rows)
        if crossing:
            watch.urgent_at = min(watch.urgent_at, now)
        watch.needs_analysis |= (
            crossing is not False
            or watch.movement.has_moved
            or watch.movement.newest_ns > time.time_ns() + _AHEAD_NS
        )
        is_recent = self._is_large and not watch.live.stale
        if watch.needs_analysis or not is_recent:
            self._book_visit(watch, now, may_cross=crossing is None)
            return False
        if now - watch.read_in_full > self._pause_s(_RATIO_S):
            watch.due = min(watch.due, now)
        return True

    def _book_visit(self, watch: _Watch, now: float, may_cross: bool) -> None:
        pause_s = self._pause_s(_READINGS_S)
        # Too early a sample waits for the next one, which makes the fresher row, but not for long.
        due = now if now >= watch.visited + pause_s else watch.visited + 1.5 * pause_s
        watch.due = min(watch.due, now - _SLACK_S / 2 if may_cross else due)

    def _move_on(self, watches: dict[str, _Watch]) -> None:
        """Give these plants' rows the time of their newest sample, in one write."""
        now, rows = pd.Timestamp.now("UTC"), []
        for watch in watches.values():
            if watch.plant and watch.live and watch.movement and not watch.needs_analysis:
                last = utc(watch.movement.newest_ns)
                if watch.live.time and last > pd.Timestamp(watch.live.time):
                    age_s = max((now - last).total_seconds(), 0.0)
                    watch.live = replace(watch.live, time=last.isoformat(), age_seconds=age_s)
                    rows.append((watch.plant, plain_json(watch.live)))
        save_live(self._site, rows, now)

    def _survey(self, now: float) -> None:
        self._surveyed, in_force = now, self._site.plant_files.scan()
        states: dict[str, list[str]] = {}
        for source in source_states(self._site):
            states.setdefault(source.plant_id, []).append(source.state)
        for plant_id, watch in self._watches.items():
            troubles = (in_force.mistakes.get(plant_id), *states.get(plant_id, ()))
            is_edited = watch.plant is not None and watch.plant is not in_force.plants.get(plant_id)
            if is_edited:
                self._arrivals.changed_at[plant_id] = now
            if is_edited or troubles != watch.troubles:
                watch.troubles, watch.due = troubles, min(watch.due, now)

    def _attend(self, plant_id: str, watch: _Watch) -> None:
        began = time.monotonic()
        self.cost["round_seconds"] = began - min(watch.due, watch.urgent_at)
        # These stand if the visit fails, and the next one then reads the store.
        earlier, watch.live = watch.live, None
        watch.due, watch.urgent_at, watch.visited = began + _RETRY_S, math.inf, began
        subject = f"{NAME} of {plant_id}"
        with self._ownership.working_on(plant_id) as is_owner, reporting(self._board, subject):
            if is_owner and (plant := self._site.plant_by_id(plant_id)):
                self._visit(plant, watch, earlier if plant is watch.plant else None)

    def _visit(self, plant: Plant, watch: _Watch, earlier: Live | None) -> None:
        now = pd.Timestamp.now("UTC")
        if watch.plant is not None and watch.plant is not plant:
            self._arrivals.changed_at[plant.id] = watch.visited
        if watch.plant is not plant or watch.movement is None:
            watch.plant, watch.movement = plant, Movement(plant)
        watch.is_restless |= watch.needs_analysis
        live = earlier and self._without_the_store(plant, watch, earlier, now)
        live = live or self._from_the_store(plant, watch, now)
        watch.movement.analysed(live.mode)
        watch.has_news = watch.needs_analysis = False
        figures = plain_json(live)
        save_live(self._site, [(plant, figures)], now)
        watch.live, wait_s = live, max(self._pause_s(_IDLE_S), _SURVEY_EVERY_S)
        if not live.stale:
            wait_s = min(wait_s, patience_ns(plant) / 1e9 - (live.age_seconds or 0) + 1)
        if (alert_due := review_live(self._site, plant, now, figures)) is not None:
            watch.urgent_at = watch.visited + max(alert_due - now.timestamp(), 0) + 0.05
        watch.due = watch.visited + wait_s

    def _without_the_store(
        self, plant: Plant, watch: _Watch, earlier: Live, now: pd.Timestamp
    ) -> Live | None:
        since_s = watch.visited - watch.read_in_full
        if not watch.has_news:
            # An import can come and go between two looks, and a stamp can lie in the future.
            if self._site.revision(plant) != watch.revision:
                self._arrivals.changed_at[plant.id] = watch.visited
                return None
            if since_s > 12 * self._pause_s(_IDLE_S):
                return None
            if earlier.time is None:
                return earlier
            age_s = max((now - pd.Timestamp(earlier.time)).total_seconds(), 0.0)
            return replace(earlier, age_seconds=age_s, stale=age_s * 1e9 > patience_ns(plant))
        if since_s > self._pause_s(_RATIO_S) or watches_ratio(plant):
            return None
        present = watch.recent.state(plant, now)
        if present is None or present.mode != earlier.mode:
            return None
        changes = {key: getattr(present, key) for key in ("time", "age_seconds", "stale", "values")}
        return replace(earlier, **changes)

    def _from_the_store(self, plant: Plant, watch: _Watch, now: pd.Timestamp) -> Live:
        watch.recent.forget()
        is_first = watch.read_in_full == -math.inf
        # Spread the fleet's next readings, which would otherwise all fall due together.
        head_start = is_first * hash(plant.id) % 100 / 100 * self._pause_s(_RATIO_S)
        watch.read_in_full, watch.revision = watch.visited - head_start, self._site.revision(plant)
        source = self._site.source(plant)
        live = live_state(plant, source, now)
        is_worth_keeping = watch.is_restless and self._is_large and not watches_ratio(plant)
        if is_worth_keeping and not live.stale:
            watch.recent.load(plant, source, live, own_threshold_kw(plant, source))
        watch.is_restless = False
        return live
