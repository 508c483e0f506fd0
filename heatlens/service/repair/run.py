"""`heatlens repair`: set damaged files aside, make again what can be, and say what is lost.

Every step can be repeated. While a database is replaced, a journal keeps the site closed, and
tells the next repair where a killed one stopped.
"""

import json
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from itertools import groupby
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout

from heatlens.errors import InputError
from heatlens.ingest.spool import Spool
from heatlens.service.repair.databases import keep_aside, replace_database
from heatlens.service.repair.refill import add_lacking, adopt_expired_months, refill
from heatlens.service.repair.saved import Saved, opened_backup
from heatlens.service.repair.since import saved_samples, short_imports
from heatlens.service.repair.survey import (
    STATE,
    damaged_databases,
    place_of,
    server_name,
    vanished,
)
from heatlens.service.repair.texts import repair_format_file, repair_plant_files, repair_settings
from heatlens.site.config.settings import Settings, load_settings
from heatlens.site.history.samples import StoredSamples
from heatlens.site.records.health import source_states
from heatlens.site.site import REPAIRING, Site, announce, refuse_non_site
from heatlens.site.transfer.backup import stored_plant_ids
from heatlens.store.durable import replacing
from heatlens.store.embedded.recovery import INDEX, bad_entries, out_of_use
from heatlens.store.losses import ASIDE, Loss
from heatlens.store.months import months_between
from heatlens.store.protocol import EARLIEST, LATEST

Say = Callable[[str], None]


@dataclass
class _Journal:
    """The databases that are being replaced, by their path in the data folder."""

    #: The folder in `ASIDE` that has their damaged copies.
    stamp: str = field(default_factory=lambda: time.strftime("%Y%m%dT%H%M%SZ", time.gmtime()))
    causes: dict[str, str] = field(default_factory=dict)
    #: What was done to each, once it is in place.
    done: dict[str, list[str]] = field(default_factory=dict)
    #: The backup that it began with, which the next repair goes on with.
    backup: str | None = None

    @classmethod
    def read(cls, folder: Path) -> "_Journal":
        with suppress(FileNotFoundError, ValueError, TypeError):
            return cls(**json.loads((folder / REPAIRING).read_bytes()))
        return cls()

    def write(self, folder: Path) -> None:
        with replacing(folder / REPAIRING) as file:
            file.write(json.dumps(asdict(self)).encode())


def repair(folder: Path, backup: Path | None, say: Say) -> None:
    folder = folder.absolute()
    refuse_non_site(folder)
    locks = folder / "data" / "locks"
    locks.mkdir(parents=True, exist_ok=True)
    lines: list[str] = []

    def tell(line: str) -> None:
        lines.append(line)
        say(line)

    try:
        with FileLock(locks / "repair.lock", timeout=0):
            _repair(folder, backup, locks / "repair-scratch", tell)
    except Timeout:
        raise InputError(f"{folder} is being repaired already.") from None
    if not lines:
        say("Nothing is damaged.")
    elif any("LOST:" in line for line in lines):
        say("The site works again. Lost time shows as a gap until an import or a backup fills it.")
    else:
        say("The repair has ended.")


def _repair(folder: Path, backup: Path | None, scratch: Path, say: Say) -> None:
    journal = _Journal.read(folder)
    if backup is None and journal.backup:
        backup = Path(journal.backup)
    journal.backup = str(backup.absolute()) if backup else None
    try:
        with opened_backup(backup, scratch) as saved:
            for line in (*repair_settings(folder, saved), *repair_format_file(folder)):
                say(line)
            settings = load_settings(folder)
            _replace_databases(folder, settings, journal, saved, say)
            with Site(folder, settings, alone=bool(journal.causes)) as site:
                for line in repair_plant_files(site, saved):
                    say(line)
                was_changed = _repair_history(site, journal, saved, say) or journal.causes
                (folder / REPAIRING).unlink(missing_ok=True)
                if was_changed:
                    _analyse(site, say)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _replace_databases(
    folder: Path, settings: Settings, journal: _Journal, saved: Saved | None, say: Say
) -> None:
    data_folder = folder / "data"
    for damage in damaged_databases(data_folder, settings):
        journal.causes.setdefault(damage.path.relative_to(data_folder).as_posix(), damage.cause)
    if not journal.causes:
        return
    aside = data_folder / ASIDE / journal.stamp
    with closing(announce(data_folder, alone=True)):
        for name in journal.causes.keys() - journal.done.keys():
            keep_aside(data_folder / name, aside / name)
        journal.write(folder)
        for name, cause in journal.causes.items():
            if name not in journal.done:
                journal.done[name] = replace_database(data_folder, name, aside, saved)
                journal.write(folder)
            _say_of(say, str(data_folder / name), cause, aside / name, journal.done[name])


def _repair_history(site: Site, journal: _Journal, saved: Saved | None, say: Say) -> bool:
    """Returns whether the site has had any loss."""
    if not site.settings.store.influxdb:
        _strike_out_bad_entries(site)
    if STATE in journal.causes:
        _renew_rollup_index(site)
    for loss in _unrecorded_losses(site, journal, saved):
        with site.losses.recording(loss):
            pass
    for plant_id in stored_plant_ids(site) if INDEX in journal.causes else ():
        site.rollup_index.invalidate(plant_id)
    losses = sorted(site.losses.of(), key=lambda loss: loss.file)
    for file, of_file in groupby(losses, key=lambda loss: loss.file):
        aside, cause = site.data_folder / ASIDE / file, "was repaired earlier"
        said: list[str] = []
        for loss in of_file:
            if loss.awaits_repair and file.endswith(".parquet"):
                keep_aside(site.data_folder / file, aside)
                (site.data_folder / file).unlink(missing_ok=True)
            after, lines = refill(site, loss, aside, saved)
            said, cause = said + lines, loss.cause if loss.awaits_repair else cause
            if after != loss:
                with site.losses.recording(after):
                    pass
        _say_of(say, place_of(site, loss), cause, aside, list(dict.fromkeys(said)))
    return bool(losses)


def _strike_out_bad_entries(site: Site) -> None:
    """Record each loss, copy its file aside, and only then take it off the store's list."""
    recorded = {(loss.plant_id, loss.first_ns, loss.last_ns) for loss in site.losses.of()}
    earlier = out_of_use(site.data_folder)
    for entry in earlier + bad_entries(site.data_folder):
        loss = entry.loss
        if entry.table == "files":
            keep_aside(site.data_folder / loss.file, site.data_folder / ASIDE / loss.file)
        if entry in earlier and (loss.plant_id, loss.first_ns, loss.last_ns) in recorded:
            entry.strike_out(site.data_folder)
            continue
        with site.losses.recording(loss):
            entry.strike_out(site.data_folder)


def _renew_rollup_index(site: Site) -> None:
    """Trust nothing that an older or a partial state says about the rollups."""
    plant_ids = site.store.plant_ids()
    for plant_id in {*stored_plant_ids(site), *(() if site.settings.store.influxdb else plant_ids)}:
        if site.settings.store.keep_raw:
            quarters = site.store.read_rollups(plant_id, EARLIEST, LATEST).index
            if len(quarters):
                horizon = pd.Timestamp.now("UTC") - site.settings.store.keep_raw
                adopt_expired_months(site, plant_id, months_between(quarters.min(), horizon)[:-1])
        site.rollup_index.invalidate(plant_id)
        site.rollup_index.outdate_caches(plant_id)
        if span := StoredSamples(site.store, plant_id).span():
            with site.dirty_ranges.writing({plant_id: (span[0].value, span[1].value)}):
                pass


def _unrecorded_losses(site: Site, journal: _Journal, saved: Saved | None) -> Iterator[Loss]:
    """The losses that no list of files shows: in the index's tail, a spool, or InfluxDB."""
    lost_tail = INDEX in journal.causes
    plant_ids = set(stored_plant_ids(site))
    for plant_id in sorted(plant_ids):
        if lost_tail:
            yield from vanished(site, plant_id, INDEX, "held the newest rows", thorough=True)
            yield from short_imports(site, plant_id, INDEX, "held the newest rows")
        elif site.settings.store.influxdb:
            yield from vanished(site, plant_id, server_name(site), "has lost some of its points")
    spools = [name for name in journal.causes if name.startswith("spool/")]
    if not (lost_tail or spools):
        return
    # Where the state knows of a later sample than the store has, the time between is lost.
    known = [(s.plant_id, s.last_sample.value) for s in source_states(site) if s.last_sample]
    if lost_tail:
        known += [(i, mark.last_ns) for i in plant_ids for mark in site.dirty_ranges.of(i)]
    for plant_id in site.plants():
        if saved and plant_id in saved.spooled:
            stored = StoredSamples(site.store, plant_id).span()
            after_ns = (stored[1] if stored else EARLIEST).value + 1
            add_lacking(
                site, plant_id, saved_samples(site, saved, plant_id, after_ns, LATEST.value)
            )
    waiting = _waiting_until_ns(site)
    for plant_id, last_ns in sorted(dict(sorted(known)).items()):
        stored = StoredSamples(site.store, plant_id).span()
        ends_ns = [loss.last_ns for loss in site.losses.of(plant_id)]
        ends_ns += [stored[1].value] if stored else []
        first_ns = max([*ends_ns, waiting.get(plant_id, 0)]) + 1
        if first_ns == 1:
            first_ns = min([last_ns, *(mark.first_ns for mark in site.dirty_ranges.of(plant_id))])
        # The state keeps a source's last sample to the millisecond.
        if first_ns <= last_ns - 10**6:
            file, gaps_ns = INDEX if lost_tail else spools[0], ((first_ns, last_ns),)
            yield Loss(
                plant_id, file, first_ns, last_ns, "samples", 0, "held the newest rows", gaps_ns
            )


def _waiting_until_ns(site: Site) -> dict[str, int]:
    """The time of each plant's last sample in the spools."""
    last_ns: dict[str, int] = {}
    for path in site.data_folder.glob("spool/*.sqlite"):
        with closing(Spool(path)) as spool:
            for batch in spool.oldest(max_bytes=2**31):
                times_ns = (row.time_ns for row in batch.rows)
                last_ns[batch.plant_id] = max([last_ns.get(batch.plant_id, 0), *times_ns])
    return last_ns


def _analyse(site: Site, say: Say) -> None:
    for plant in site.plants().values():
        try:
            if changed := site.refresh(plant):
                say(f"{plant.id}: made the rollups of {changed:,} quarter hours again.")
        except InputError as error:
            say(f"{plant.id} was not analysed: {error}")


def _say_of(say: Say, place: str, cause: str, aside: Path, lines: list[str]) -> None:
    kept = f" It is set aside as {aside}." if aside.is_file() else ""
    say("\n  ".join([f"{place} {cause}.{kept}", *lines]))
