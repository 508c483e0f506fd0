"""Undo, erase, rename and remove under kill -9, at seeded steps."""

import itertools
import multiprocessing
import os
import random
import signal
from pathlib import Path

import pytest
import sqlalchemy as sa

from heatlens.errors import InputError
from heatlens.plant.samples import merge_samples
from heatlens.site.corrections.finishing import finish_changes
from heatlens.site.corrections.plants import ids_without_plant
from heatlens.site.history.unfinished import unfinished_changes
from heatlens.site.records.accounts import Accounts
from heatlens.site.records.notes import add_note, list_notes
from heatlens.site.site import open_site
from heatlens.store.embedded.store import EmbeddedStore
from heatlens.store.influx.store import InfluxStore
from tests.support.cli import heatlens
from tests.support.corrections import (
    DAY,
    another_plants,
    assert_holds,
    imported,
    right_samples,
    run,
    stored,
)
from tests.support.sites import (
    BOTH_STORES,
    at,
    cells,
    make_site,
)

HOUR = ["--from", "2026-01-31T14:00", "--to", "2026-01-31T15:00"]
COMMANDS = {
    "undo": ["undo", "house"],
    "erase": ["erase", "house", *HOUR, "--column", "Heat", "--yes"],
    "rename": ["plant", "rename", "house", "villa"],
    "remove": ["plant", "remove", "house", "--yes"],
}


def run_until_killed(folder, command, last_step):
    """In a process of its own: die just before a write to the state, the store or a file."""
    steps = itertools.count(1)

    def step():
        if next(steps) == last_step:
            os.kill(os.getpid(), signal.SIGKILL)

    def watch(owner, name):
        original = getattr(owner, name)
        setattr(owner, name, lambda *given, **named: step() or original(*given, **named))

    @sa.event.listens_for(sa.Engine, "before_cursor_execute")
    def first_write(connection, cursor, statement, *rest):
        is_write = statement.startswith(("INSERT", "UPDATE", "DELETE"))
        if is_write and not cursor.connection.in_transaction:
            step()

    for store in (EmbeddedStore, InfluxStore):
        for name in ("write_samples", "drop_samples", "write_rollups", "drop_plant"):
            watch(store, name)
    watch(Path, "replace")
    assert heatlens(*command, "--site", folder).code == 0


def is_killed(folder, command, last_step):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    process = context.Process(target=run_until_killed, args=(folder, command, last_step))
    process.start()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return process.exitcode != 0


def kill_and_finish(folder, store_kind, name, last_step):
    """Returns whether the command had that many steps."""
    right, wrong = right_samples(), another_plants()
    before = merge_samples([right, wrong]) if name == "undo" else right
    erased = (right.index >= at(60)) & (right.index < at(120))
    after = right.assign(Heat=right["Heat"].mask(erased)) if name == "erase" else right
    with make_site(folder, store_kind) as site:
        imported(site, right)
        if name == "undo":
            imported(site, wrong, "wrong.csv")
        add_note(site, "house", at(5), "ana", "Filter cleaned")
        token = Accounts(site).create_token("customer", "viewer", ["house"])
    was_killed = is_killed(folder, COMMANDS[name], last_step)

    with open_site(folder) as site:
        is_unfinished = bool(unfinished_changes(site.state))
        for plant in site.plants().values():
            if is_unfinished:
                with pytest.raises(InputError, match="has not finished"):
                    site.period(plant, *DAY)
            else:
                is_done = not was_killed or stored(site, plant.id) != cells(before)
                assert_holds(site, after if is_done else before, plant.id)
        is_untouched = "house" in site.plants() and stored(site) == cells(before)
        if is_unfinished and last_step % 2:
            finish_changes(site)
        elif is_unfinished or is_untouched:
            run(site, *COMMANDS[name])

        left = {"rename": ["villa"], "remove": []}.get(name, ["house"])
        assert list(site.plants()) == site.store.plant_ids() == left
        assert list(Accounts(site).token_account(token).plants) == left
        assert not site.broken_plants() and not ids_without_plant(site)
        for plant_id in left:
            assert_holds(site, after, plant_id)
            assert len(list_notes(site, plant_id, *DAY)) == 1
    return was_killed


@BOTH_STORES
@pytest.mark.parametrize("name, steps", [("undo", 10), ("erase", 9), ("rename", 9), ("remove", 3)])
def test_a_kill_loses_nothing_and_shows_no_wrong_figure(tmp_path, store_kind, name, steps):
    chance = random.Random(f"{name} {store_kind}")
    for last_step in chance.sample(range(2, steps + 1), 3 if name in ("undo", "rename") else 1):
        assert kill_and_finish(tmp_path / str(last_step), store_kind, name, last_step)
