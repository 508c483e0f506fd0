"""Rename a plant or remove it, with all that the site holds under its id."""

import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import tomlkit

from heatlens.analysis.rollups import QUARTER
from heatlens.errors import InputError, did_you_mean
from heatlens.plant.load import parse_plant
from heatlens.plant.model import safe_name
from heatlens.plant.schema import read_toml_text
from heatlens.site.config.saved_secrets import forget_unused_secrets
from heatlens.site.corrections.rewriting import exclusively, refuse_damaged
from heatlens.site.history.samples import StoredSamples
from heatlens.site.history.stale import join_ranges
from heatlens.site.history.unfinished import Change, unfinished_change
from heatlens.site.records.imports import file_sha256
from heatlens.site.records.removals import Removal, record_removal
from heatlens.site.site import Site
from heatlens.store.durable import replacing, sync_folder
from heatlens.store.losses import ASIDE
from heatlens.store.plant_rows import count_rows, delete_rows, move_rows
from heatlens.store.protocol import EARLIEST, LATEST, Span
from heatlens.text import msg


@dataclass(frozen=True)
class Belongings:
    """What a site holds under a plant's id."""

    plant_id: str
    #: None if the file is gone, or if another plant's has taken its place.
    file: Path | None
    #: About how many rows of samples, and when.
    rows: int
    span: Span | None
    reports: int
    notes: int
    alerts: int
    #: Users and tokens with a right to it.
    accounts: int


def belongings(site: Site, plant_id: str) -> Belongings:
    with site.state.transaction() as connection:
        counts = count_rows(connection, plant_id)
    file = site.plant_files.own_file(safe_name(plant_id))
    if not (file or counts or unfinished_change(site.state, plant_id)):
        near = did_you_mean(plant_id, [*site.plants(), *ids_without_plant(site)])
        raise InputError(f'This site has no plant "{plant_id}".{near}')
    return Belongings(
        plant_id,
        file,
        site.store.count_samples(plant_id, EARLIEST, LATEST),
        StoredSamples(site.store, plant_id).span(),
        counts.get("issued_reports", 0),
        counts.get("notes", 0),
        counts.get("alerts", 0),
        counts.get("users", 0) + counts.get("tokens", 0),
    )


def ids_without_plant(site: Site) -> list[str]:
    """The ids under which something is stored, though their plant file is gone."""
    known = {*site.plant_files.recorded_ids(), *site.rollup_index.plant_ids()}
    absent = sorted(i for i in known - site.plants().keys() if not site.plant_files.own_file(i))
    with site.state.transaction() as connection:
        return [plant_id for plant_id in absent if count_rows(connection, plant_id)]


def remove_plant(site: Site, plant_id: str) -> None:
    """Delete a plant's file, history, reports, notes and alerts, and every right to it."""
    with exclusively(site, safe_name(plant_id)):
        change = unfinished_change(site.state, plant_id)
        if change and change.command != "plant remove":
            raise change.error()
        site.store.check_deleting()
        if change is None:
            change = Change(plant_id, "plant remove", _file_details(belongings(site, plant_id)))
            with site.state.transaction() as connection:
                change.record(connection)
                site.plant_files.retire(connection, plant_id)
                delete_rows(connection, plant_id)
        finish_removal(site, change)


def rename_plant(site: Site, old_id: str, new_id: str) -> None:
    """Give a plant another id. Its history, reports, notes, alerts and rights go along."""
    with exclusively(site, safe_name(old_id)):
        change = unfinished_change(site.state, old_id)
        if change and (change.plant_id, change.details.get("new_id")) != (old_id, new_id):
            raise change.error()
        site.store.check_deleting()
        if change is None:
            own = belongings(site, old_id)
            refuse_damaged(site, old_id)
            _refuse_new_id(site, own, safe_name(new_id))
            details = _file_details(own) | {"new_id": new_id, "new_text": _text_for(own, new_id)}
            change = Change(old_id, "plant rename", details)
            with site.state.transaction() as connection:
                change.record(connection)
        finish_rename(site, change)


def finish_rename(site: Site, change: Change) -> None:
    """Copy the history, switch the state in one transaction, and only then delete the original."""
    old_id, new_id = change.plant_id, change.details["new_id"]
    path, text = site.folder / "plants" / f"{new_id}.toml", change.details["new_text"]
    if not change.details.get("is_switched"):
        _copy_history(site, old_id, new_id)
        change = replace(change, details=change.details | {"is_switched": True})
        with site.state.transaction() as connection:
            change.record(connection)
            move_rows(connection, old_id, new_id)
            site.plant_files.retire(connection, old_id, new_id, text)
    # The lock keeps a running service from clearing the dirty ranges that the catching up reads.
    with site.lock(f"refresh-{new_id}"):
        if text:
            with replacing(path) as file:
                file.write(text.encode())
        _delete_file(site, change, but_not=path if text else None)
        _catch_up(site, old_id, new_id)
    for aside in _set_aside(site, old_id):
        aside.rename(aside.with_name(new_id + aside.name.removeprefix(old_id)))
    _delete_the_rest(site, change)


def finish_removal(site: Site, change: Change) -> None:
    _delete_file(site, change)
    forget_unused_secrets(site.folder)
    _delete_the_rest(site, change)


def _catch_up(site: Site, old_id: str, new_id: str) -> None:
    """Copy the live samples that came during the rename. Either id has their dirty ranges."""
    source = StoredSamples(site.store, old_id)
    for plant_id in (new_id, old_id):
        marks = ((mark.first_ns, mark.last_ns + 1) for mark in site.dirty_ranges.of(plant_id))
        for span in join_ranges(marks, within=QUARTER):
            for window in source.windows(*span):
                site.add_batches([(new_id, source.read(*window))])


def _delete_file(site: Site, change: Change, but_not: Path | None = None) -> None:
    if name := change.details["file"]:
        path = site.folder / "plants" / name
        # After an interruption, another file may have been put in its place.
        with suppress(FileNotFoundError):
            if path != but_not and file_sha256(path) == change.details["sha256"]:
                path.unlink()
                sync_folder(path.parent)


def _delete_the_rest(site: Site, change: Change) -> None:
    new_id = change.details.get("new_id", "")
    record_removal(site, Removal(change.plant_id, EARLIEST.value, LATEST.value, new_id=new_id))
    site.store.drop_plant(change.plant_id)
    (site.data_folder / ASIDE / f"{change.plant_id}.last-valid.toml").unlink(missing_ok=True)
    for folder in (
        [] if new_id else list((site.data_folder / ASIDE).glob(f"**/store/*/{change.plant_id}"))
    ):
        shutil.rmtree(folder)
    site.plant_files.unlink(change.plant_id)
    for aside in _set_aside(site, change.plant_id):
        aside.unlink()
    with site.state.transaction() as connection:
        delete_rows(connection, change.plant_id)
        change.close(connection)


def _file_details(own: Belongings) -> dict[str, str | None]:
    if own.file is None:
        return {"file": None}
    return {"file": own.file.name, "sha256": file_sha256(own.file)}


def _refuse_new_id(site: Site, own: Belongings, new_id: str) -> None:
    path = site.folder / "plants" / f"{new_id}.toml"
    with site.state.transaction() as connection:
        has_rows = bool(count_rows(connection, new_id))
    # Some file systems take "House" and "house" for one name.
    taken = map(str.casefold, {*site.plants(), *ids_without_plant(site), own.plant_id})
    if (
        new_id.casefold() in taken
        or has_rows
        or (path.exists() and path != own.file)
        or site.store.count_samples(new_id, EARLIEST, LATEST)
        or unfinished_change(site.state, new_id)
    ):
        raise InputError(msg('This site already has a plant "{id}". Choose another id.', id=new_id))


def _text_for(own: Belongings, new_id: str) -> str:
    """The plant file with its new id, and its comments as they were."""
    if own.file is None:
        return ""
    text = read_toml_text(own.file)
    parse_plant(text, own.file)
    document = tomlkit.parse(text)
    document["id"] = new_id
    return tomlkit.dumps(document)


def _copy_history(site: Site, old_id: str, new_id: str) -> None:
    site.store.drop_plant(new_id)  # what an interrupted copy has left
    for samples in StoredSamples(site.store, old_id).frames():
        site.store.write_samples({new_id: samples})
    for month in site.rollup_index.months(old_id, EARLIEST, LATEST):
        rollups = month.current_rows(site.store.read_rollups(old_id, month.start, month.end))
        site.store.write_rollups(new_id, rollups)


def _set_aside(site: Site, plant_id: str) -> list[Path]:
    return list((site.data_folder / "set-aside").rglob(f"{plant_id}.*"))
