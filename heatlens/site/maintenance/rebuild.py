"""Analyse all stored history again, one month per task, in local processes or on Dask."""

import multiprocessing
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from heatlens.analysis.pipeline import fingerprint
from heatlens.errors import HeatlensError, InputError
from heatlens.plant.load import load_plant
from heatlens.plant.model import Plant
from heatlens.site.history.refresh import MonthTask, plan_refresh, refresh_month
from heatlens.site.maintenance.adopting import adopt_plant
from heatlens.site.progress import Progress, unwatched
from heatlens.site.site import Site, open_site

#: A process takes about as long to start as a month takes to analyse.
_TASKS_PER_PROCESS = 3


@dataclass
class Rebuilt:
    #: `months`, `changed_quarters` and `failures` are keyed by plant id.
    months: Counter[str] = field(default_factory=Counter)
    changed_quarters: Counter[str] = field(default_factory=Counter)
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def describe(self) -> str:
        lines = [
            f"{plant_id}: analysed {months:,} month{'' if months == 1 else 's'}; "
            f"the figures of {self.changed_quarters[plant_id]:,} quarter hours changed."
            for plant_id, months in sorted(self.months.items())
        ]
        return "\n".join(self.notes + (lines or ["No samples were analysed."]))

    def raise_failures(self) -> None:
        if self.failures:
            listed = (f"{name} was not rebuilt: {why}" for name, why in self.failures.items())
            raise HeatlensError("\n".join(listed))


def rebuild_named(
    site: Site,
    ids_or_paths: Sequence[str],
    jobs: int | None = None,
    dask: str | None = None,
    progress: Progress = unwatched,
) -> Rebuilt:
    """Rebuild some plants, or all if none is named. A broken plant file is then a failure."""
    adopted = [adopt_plant(site, site.plant(name)) for name in ids_or_paths]
    plants = {plant.id: plant for plant, _ in adopted} or site.plants()
    rebuilt = rebuild(site, list(plants.values()), jobs, dask, progress)
    rebuilt.notes += [note for _, note in adopted if note]
    if not ids_or_paths:
        rebuilt.failures |= {path.stem: why for path, why in site.broken_plants().items()}
    return rebuilt


def rebuild(
    site: Site,
    plants: Sequence[Plant],
    jobs: int | None = None,
    dask: str | None = None,
    progress: Progress = unwatched,
) -> Rebuilt:
    """Analyse every month that has raw samples. One plant's failure does not stop the others.

    `dask` is a scheduler's address, or "local" to start a cluster on this machine.
    """
    plans = {plant.id: plan_refresh(site, plant, everything=True) for plant in plants}
    tasks = [(plant, task) for plant in plants for task in plans[plant.id].tasks]
    jobs = jobs or max(1, min(os.cpu_count() or 1, len(tasks) // _TASKS_PER_PROCESS))
    outcomes = (
        _elsewhere(site, tasks, jobs, dask)
        if dask or jobs > 1
        else ((plant.id, _attempt(site, plant, task)) for plant, task in tasks)
    )
    rebuilt = Rebuilt()
    progress("Analysing", 0, len(tasks))
    for done, (plant_id, outcome) in enumerate(outcomes, 1):
        progress("Analysing", done, len(tasks))
        if isinstance(outcome, str):
            rebuilt.failures.setdefault(plant_id, outcome)
        else:
            rebuilt.months[plant_id] += 1
            rebuilt.changed_quarters[plant_id] += outcome
    for plant_id in plans.keys() - rebuilt.failures.keys():
        site.dirty_ranges.clear(plans[plant_id].dirty)
    return rebuilt


def _attempt(site: Site, plant: Plant, task: MonthTask) -> int | str:
    """Refresh one month. Returns the number of changed quarter hours, or an error message."""
    try:
        return refresh_month(site, plant, task)
    except HeatlensError as error:
        return str(error)


def _elsewhere(
    site: Site, tasks: Sequence[tuple[Plant, MonthTask]], jobs: int, dask: str | None
) -> Iterator[tuple[str, int | str]]:
    with _on_dask(dask, jobs) if dask else _on_processes(jobs) as executor:
        futures = {
            executor.submit(_in_worker, site.folder, plant.origin, fingerprint(plant), t): plant.id
            for plant, t in tasks
        }
        try:
            for future in as_completed(futures):
                yield futures[future], _outcome(future)
        finally:
            for future in futures:
                future.cancel()


def _outcome(future: "Future[int | str]") -> int | str:
    try:
        return future.result()
    except BrokenExecutor:
        return "a process was killed, perhaps for lack of memory. Try again with fewer --jobs."


def _in_worker(folder: Path, plant_file: str, wanted: str, task: MonthTask) -> int | str:
    if not (folder / "plants").is_dir():
        return f"a worker does not see {folder}. Give every worker the site at that path."
    try:
        plant = load_plant(plant_file, folder / "plants")
        if fingerprint(plant) != wanted:
            return f"a worker has another {plant_file}, or another version of Heatlens."
        with open_site(folder) as site:
            if not site.rollup_index.months(plant.id, *task.ranges[0]):
                return f"a worker's {folder} has another state database. Share one among them."
            return _attempt(site, plant, task)
    except HeatlensError as error:
        return str(error)


def _on_processes(jobs: int) -> Executor:
    # A forked process would share this one's database connections.
    return ProcessPoolExecutor(jobs, mp_context=multiprocessing.get_context("spawn"))


@contextmanager
def _on_dask(address: str, jobs: int) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--dask needs Dask: pip install "heatlens[dask]".') from None
    local = {
        "n_workers": jobs,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    try:
        client = Client(**local) if address == "local" else Client(address)
    except (OSError, ValueError) as error:
        raise InputError(
            f'no Dask scheduler answers at "{address}" ({error}). Write it like tcp://host:8786.'
        ) from None
    with client, client.get_executor(pure=False) as executor:
        yield executor
