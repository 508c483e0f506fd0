"""Set up a simulated fleet with 45 days of history in minutes, and serve it on one core.

Each plant has its last five hours for itself. What lies before a pause of two hours is shared:

- In the embedded store, every plant has hard links to one plant's files, and a copy of their index.
- InfluxDB cannot share points, and 500 full histories are four billion values. There the first
  plant has everything, and the others a sample every three hours.
"""

import os
import sqlite3
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import pandas as pd

from heatlens.analysis.pipeline import fingerprint
from heatlens.plant.model import Plant
from heatlens.site.records.snapshots import take_snapshot
from heatlens.site.site import Site, open_site
from heatlens.store.blocks import Block, block_of
from heatlens.store.embedded.index import Index, append_tail
from heatlens.store.rollup_index import rollup_months
from tests.support.fleet import history
from tests.support.serving import Serve, admin_token, write_site

_HISTORY_H, _OWN_H, _PAUSE_H = 45 * 24, 5, 2
_THINNED_STEP_S = 3 * 3600
#: A live plant has up to this many rows in the embedded store's tail, each from a write of its own.
_TAIL_ROWS = 300


def new_site(stack: ExitStack, files: dict[str, str], settings: str = "") -> Path:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    write_site(folder, files, settings)
    return folder


def fill(folder: Path) -> None:
    with open_site(folder) as site:
        plants, is_embedded = list(site.plants().values()), not site.settings.store.influxdb
        end_s = time.time() - 3600 * (_OWN_H + _PAUSE_H)
        site.add_samples(plants[0], history(end_s, _HISTORY_H))
        site.refresh(plants[0])
        take_snapshot(site, plants[0], pd.Timestamp.now("UTC"))
        others = [plant.id for plant in plants[1:]]
        _copy_rows(site.data_folder / "state.sqlite", ["snapshots"], plants[0].id, others)
        if is_embedded:
            _share_history(site.data_folder, plants[0].id, others)
            _accept_rollups(site, plants)
        else:
            thinned = history(end_s, _HISTORY_H, step_s=_THINNED_STEP_S)
            site.add_batches((plant_id, thinned) for plant_id in others)
        for number, plant in enumerate(plants):
            _add_own_hours(site, plant, number, number * 37 % _TAIL_ROWS if is_embedded else 0)


def _add_own_hours(site: Site, plant: Plant, number: int, tail_rows: int) -> None:
    samples = history(time.time(), _OWN_H, number)
    site.add_samples(plant, samples.iloc[: len(samples) - tail_rows])
    if tail_rows:
        rows = block_of(samples.iloc[-tail_rows:])
        index = Index(site.data_folder / "store" / "index.sqlite")
        with closing(index), index.writing() as database:
            for at in range(tail_rows):
                row = Block(rows.times_ns[[at]], rows.names, rows.numbers[:, [at]])
                append_tail(database, plant.id, "samples", row)


def _share_history(data: Path, model_id: str, others: list[str]) -> None:
    _copy_rows(data / "state.sqlite", ["rollup_months", "events"], model_id, others)
    with closing(sqlite3.connect(data / "store" / "index.sqlite")) as database, database:
        for plant_id in others:
            for selection in (
                "columns SELECT :id, key, name FROM columns",
                "files SELECT :id || name, :id, kind, first_ns, last_ns, rows FROM files",
                "holdings SELECT :id || file, :id, name, first_ns, last_ns FROM holdings",
                "tail SELECT NULL, :id, kind, first_ns, last_ns, rows, names, times, numbers, "
                "texts FROM tail",
            ):
                ids = {"id": plant_id, "model": model_id}
                database.execute(f"INSERT INTO {selection} WHERE plant = :model", ids)
    for file in list(data.glob(f"store/*/{model_id}/*.parquet")):
        for plant_id in others:
            (file.parents[1] / plant_id).mkdir(exist_ok=True)
            os.link(file, file.parents[1] / plant_id / f"{plant_id}{file.name}")


def _accept_rollups(site: Site, plants: list[Plant]) -> None:
    """A plant's id is part of its fingerprint, so the copies would all be analysed again."""
    with site.state.transaction() as connection:
        for plant in plants:
            months = rollup_months.update().filter_by(plant_id=plant.id)
            connection.execute(months.values(fingerprint=fingerprint(plant)))


def _copy_rows(state: Path, tables: list[str], model_id: str, others: list[str]) -> None:
    with closing(sqlite3.connect(state)) as database, database:
        for table in tables:
            names = [column[1] for column in database.execute(f"PRAGMA table_info({table})")]
            selected = ", ".join("?" if name == "plant_id" else f'"{name}"' for name in names)
            database.executemany(
                f"INSERT INTO {table} SELECT {selected} FROM {table} WHERE plant_id = ?",
                [(plant_id, model_id) for plant_id in others],
            )


def set_a_core_aside(stack: ExitStack) -> int:
    """Keep this process, and the servers that it starts from now on, off one core."""
    *others, core = cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, others or cores)
    stack.callback(os.sched_setaffinity, 0, cores)
    return core


def serve_on(stack: ExitStack, core: int, folder: Path, notify_url: str = "") -> Serve:
    serve = Serve(
        folder,
        admin_token(folder),
        env=os.environ | {"HEATLENS_NOTIFY": notify_url, "no_proxy": "127.0.0.1"},
        preexec_fn=lambda: os.sched_setaffinity(0, [core]),
    )
    return stack.enter_context(serve).ready()


def cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def memory_mib(pid: int, kind: str = "VmRSS") -> float:
    """Resident memory, or its peak with "VmHWM"."""
    return int(Path(f"/proc/{pid}/status").read_text().partition(f"{kind}:")[2].split()[0]) / 1024


def show(title: str, columns: dict[int, dict[str, float]]) -> None:
    print(f"{title:58}" + "".join(f"{f'{plants} plants':>12}" for plants in columns))
    for name in next(iter(columns.values())):
        figures = "".join(f"{column[name]:12.2f}" for column in columns.values())
        print(f"  {name:56}{figures}", flush=True)
