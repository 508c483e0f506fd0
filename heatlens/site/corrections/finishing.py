"""Finish the changes that a crash interrupted."""

from contextlib import suppress

import pandas as pd
from filelock import Timeout

from heatlens.site.corrections.adding import take_back_half_added
from heatlens.site.corrections.erase import erase_while_locked
from heatlens.site.corrections.plants import finish_removal, finish_rename
from heatlens.site.corrections.undo import undo_while_locked
from heatlens.site.history.unfinished import Change, unfinished_change, unfinished_changes
from heatlens.site.site import Site


def finish_changes(site: Site, now: pd.Timestamp | None = None) -> None:
    """A change whose process still runs holds its plant's lock, and is left to it."""
    for listed in unfinished_changes(site.state):
        with (
            suppress(Timeout),
            site.lock(f"refresh-{listed.plant_id}").acquire(blocking=False),
            site.lock("backup").acquire(blocking=False),
        ):
            if change := unfinished_change(site.state, listed.plant_id):
                _finish(site, change)
    take_back_half_added(site)


def _finish(site: Site, change: Change) -> None:
    if change.command == "plant rename":
        finish_rename(site, change)
    elif change.command == "plant remove":
        finish_removal(site, change)
    elif plant := site.plant_by_id(change.plant_id):
        if change.command == "undo":
            undo_while_locked(site, plant, None)
        else:
            erase_while_locked(site, plant, change)
