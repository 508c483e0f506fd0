"""Open a worker's spool, and take over the spools of workers that are gone."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import Timeout

from heatlens.errors import InputError
from heatlens.ingest.spool import Spool, SpoolError
from heatlens.service.intake import Intake
from heatlens.site.site import Site
from heatlens.store.errors import Damaged
from heatlens.store.sqlite import refuse_vanished, remember_made

log = logging.getLogger("heatlens")

#: How long to wait for our own spool's lock, which another worker may hold briefly.
_PATIENCE_S = 2.0


@contextmanager
def own_spool(site: Site, worker: str) -> Iterator[Spool]:
    path = _folder(site) / f"{worker}.sqlite"
    try:
        refuse_vanished(site.data_folder, path)
    except Damaged as damage:
        log.warning("%s %s. Samples that waited in it, if any, are lost.", path, damage.cause)
    with ExitStack() as opened:
        try:
            spool = opened.enter_context(_spool_of(site, worker, _PATIENCE_S))
        except Timeout:
            raise InputError(
                f'`heatlens serve` is running on {site.folder} already, as "{worker}". '
                "Stop it, or give this one its own --worker NAME to share the plants."
            ) from None
        remember_made(site.data_folder, path)
        yield spool


def adopt_spools(site: Site, intake: Intake) -> None:
    """Move unstored batches from the spools of dead or renamed workers into this one's."""
    failures = []
    for path in _folder(site).glob("*.sqlite"):
        try:
            while path != intake.spool.path and _adopt_some(site, path.stem, intake):
                log.info('Took over samples from the spool of "%s".', path.stem)
        except SpoolError as error:  # one damaged spool must not hold up the others
            failures.append(error)
    if failures:
        raise failures[0]


def _adopt_some(site: Site, worker: str, intake: Intake) -> bool:
    with suppress(Timeout), _spool_of(site, worker, 0) as spool:
        if batches := spool.oldest():
            intake.adopt(batches)
            spool.remove(batches)
            return True
    return False


@contextmanager
def _spool_of(site: Site, worker: str, wait_s: float) -> Iterator[Spool]:
    with (
        site.lock(f"serve-{worker}").acquire(timeout=wait_s),
        closing(Spool(_folder(site) / f"{worker}.sqlite")) as spool,
    ):
        yield spool


def _folder(site: Site) -> Path:
    return site.data_folder / "spool"
