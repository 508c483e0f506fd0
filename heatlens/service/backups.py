"""Scheduled backups: the `[backup]` table of heatlens.toml, and the job that makes them."""

import logging
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pandas as pd
from filelock import Timeout
from pydantic import Field

from heatlens.errors import HeatlensError
from heatlens.plant.schema import Section
from heatlens.plant.times import Duration
from heatlens.site.site import Site
from heatlens.site.transfer.backup import back_up, clear_killed_backup
from heatlens.store.errors import REPAIR

log = logging.getLogger("heatlens")

_NAME = "heatlens-%Y%m%dT%H%M%SZ.zip"


class BackupSettings(Section):
    #: Relative to the site. No other site may write its backups there.
    folder: str = Field(min_length=1)
    every: Duration = Field(timedelta(days=1), ge=timedelta(seconds=1))
    keep: int = Field(7, ge=1)


def backup_settings(site: Site) -> BackupSettings | None:
    settings = site.settings.section("backup", BackupSettings)
    if settings and any(
        _folder(site, settings).resolve().is_relative_to((site.folder / own).resolve())
        for own in ("data", "plants", "profiles")
    ):
        remedy = "choose a folder outside data/, plants/ and profiles/."
        raise site.settings.error("backup.folder", remedy)
    return settings


def back_up_when_due(site: Site, now: pd.Timestamp) -> None:
    """Old backups go only after a new one has been read back, and never while damage waits."""
    with suppress(Timeout), site.lock("backup").acquire(blocking=False):
        clear_killed_backup(site)
    if not (settings := backup_settings(site)):
        return
    folder = _folder(site, settings)
    folder.mkdir(parents=True, exist_ok=True)
    if any(now - settings.every < made <= now for made in _backups(folder)):
        return
    path = folder / now.strftime(_NAME)
    copied = back_up(site, path)
    log.info("Saved %s in %s.", copied, path)
    if not copied.left_out:
        older = [file for _, file in sorted(_backups(folder).items(), reverse=True) if file != path]
        for file in older[settings.keep - 1 :]:
            file.unlink()


def report_damage(site: Site, now: pd.Timestamp) -> None:
    """Keep damage among the service's problems until it is repaired."""
    if losses := site.losses.awaiting_repair():
        named = dict.fromkeys(f"{site.data_folder / one.file} {one.cause}." for one in losses)
        raise HeatlensError(" ".join([*list(named)[:5], REPAIR]))


def _folder(site: Site, settings: BackupSettings) -> Path:
    return site.folder / Path(settings.folder).expanduser()


def _backups(folder: Path) -> dict[datetime, Path]:
    found = {}
    for path in folder.glob("heatlens-*.zip"):
        with suppress(ValueError):  # someone else's file
            found[datetime.strptime(path.name, _NAME).replace(tzinfo=UTC)] = path
    return found
