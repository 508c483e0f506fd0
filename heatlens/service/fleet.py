"""Start and stop collectors as plant files change, and as this worker gains or loses plants."""

import time
from collections.abc import Collection
from typing import Any

from heatlens.ingest.sources.base import Source
from heatlens.ingest.sources.registry import build_sources
from heatlens.plant.model import Plant
from heatlens.service.collector import Collector
from heatlens.service.health_board import HealthBoard
from heatlens.service.intake import Intake
from heatlens.service.precedence import make_room_for
from heatlens.service.validation import sources_problem
from heatlens.site.site import Site

#: A plant can be handed to another worker after this long, even if a source has not stopped.
_LONGEST_STOP_S = 30.0


class Fleet:
    def __init__(self, site: Site, intake: Intake, board: HealthBoard, scheduler: Any) -> None:
        self._site, self._intake, self._board, self._scheduler = site, intake, board, scheduler
        #: Each plant's last version with valid sources, so that a bad edit does not stop
        #: collection.
        self.plants: dict[str, Plant] = {}
        self._running: dict[str, tuple[Plant, list[Collector]]] = {}
        self._stopped: dict[str, tuple[float, list[Collector]]] = {}

    def read_plant_files(self) -> None:
        problems = self._site.broken_plants()
        plants = {}
        for plant in self._site.plants().values():
            problem = sources_problem(plant)
            if problem and plant.path:
                problems[plant.path] = problem
            if not problem or plant.id not in self.plants:
                plants[plant.id] = plant
        self.plants = {i: p for i, p in self.plants.items() if p.path in problems} | plants
        for path, problem in problems.items():
            self._board.report(f"file {path}", problem)
        self._board.clear("file ", but_not={f"file {path}" for path in problems})

    def collect_from(self, plant_ids: Collection[str]) -> None:
        wanted = {i: self.plants[i] for i in plant_ids if i in self.plants}
        make_room_for(sum(len(plant.sources or ()) for plant in wanted.values()))
        for plant_id, (plant, collectors) in list(self._running.items()):
            if plant_id not in wanted or wanted[plant_id].text != plant.text:
                for collector in collectors:
                    collector.stop()
                self._stopped[plant_id] = (time.monotonic(), self._running.pop(plant_id)[1])
        for plant_id in wanted.keys() - self._running.keys():
            self._start(wanted[plant_id])

    def is_collecting(self, plant_id: str) -> bool:
        since, collectors = self._stopped.get(plant_id, (0.0, []))
        is_stopping = not all(collector.join(0) for collector in collectors)
        is_recent = time.monotonic() - since < _LONGEST_STOP_S
        return plant_id in self._running or (is_stopping and is_recent)

    def stop(self, wait_s: float) -> None:
        self.collect_from(())
        deadline = time.monotonic() + wait_s
        for _, collectors in self._stopped.values():
            for collector in collectors:
                collector.join(deadline - time.monotonic())

    def _start(self, plant: Plant) -> None:
        sources: list[Source[Any]] = []
        if problem := sources_problem(plant):
            for name in plant.sources or ():
                self._board.failed(plant.id, name[:64], problem)
                self._board.forget(plant.id, name[:64])
        else:
            sources = build_sources(plant)
        _, stopped = self._stopped.pop(plant.id, (0.0, []))
        predecessors = {collector.source.name: collector for collector in stopped}
        collectors = [Collector(s, self._site, self._intake, self._board) for s in sources]
        for collector in collectors:
            collector.start(self._scheduler, predecessors.get(collector.source.name))
        self._running[plant.id] = (plant, collectors)
