"""Send the notices that alerts owe, through Apprise, in order for each target."""

import logging
from typing import Any

import pandas as pd

from heatlens.errors import HeatlensError, InputError
from heatlens.reports.targets import named_service, notify, site_targets
from heatlens.site.records.alerts import NOTICES
from heatlens.site.site import Site

_FIRST_RETRY_S = 30
_LONGEST_RETRY_S = 3600
_GIVE_UP_AFTER_S = 7 * 86400
_NOTICE_TYPES = {"critical": "failure", "warning": "warning", "info": "info", "cleared": "success"}

log = logging.getLogger(__name__)


def deliver_notices(site: Site, now: pd.Timestamp) -> None:
    """Raises once all were tried, if a target is failing, so that the service reports it."""
    site.state.ensure(NOTICES)
    with site.state.transaction() as connection:
        waiting = connection.execute(NOTICES.select().order_by(NOTICES.c.id)).all()
    targets, now_s = site_targets(site), now.timestamp()
    held_up: dict[str, str | None] = {}
    for notice in waiting:
        if notice.target not in targets or now_s - notice.created_s > _GIVE_UP_AFTER_S:
            log.warning('Gave up the notice "%s" to %s.', notice.title, notice.target)
            _forget(site, notice)
        elif notice.target in held_up:
            continue
        elif notice.next_try_s > now_s or not _claim(site, notice, now_s):
            held_up[notice.target] = (
                "it failed and will be tried again" if notice.attempts else None
            )
        elif problem := _send(site, targets[notice.target], notice):
            held_up[notice.target] = problem
        else:
            _forget(site, notice)
    if problems := [f'to "{target}": {why}' for target, why in held_up.items() if why]:
        raise HeatlensError(f"An alert's notice is waiting, {'; '.join(problems)}.")


def check_targets(site: Site) -> None:
    for name, reference in site_targets(site).items():
        try:
            named_service(site, reference)
        except InputError as error:
            problem = str(error).removesuffix(".")
            raise InputError(f'the alert target "{name}" cannot be used: {problem}.') from None


def _claim(site: Site, notice: Any, now_s: float) -> bool:
    """Book the next try before sending, so that no other worker sends it meanwhile."""
    wait_s = min(_FIRST_RETRY_S * 2 ** min(notice.attempts, 10), _LONGEST_RETRY_S)
    unclaimed = NOTICES.update().filter_by(id=notice.id, attempts=notice.attempts)
    with site.state.transaction() as connection:
        update = unclaimed.values(attempts=notice.attempts + 1, next_try_s=now_s + wait_s)
        return connection.execute(update).rowcount == 1


def _forget(site: Site, notice: Any) -> None:
    with site.state.transaction() as connection:
        connection.execute(NOTICES.delete().filter_by(id=notice.id))


def _send(site: Site, reference: str, notice: Any) -> str | None:
    try:
        service = named_service(site, reference)
        notify(service, notice.title, notice.body, _NOTICE_TYPES[notice.kind])
    except HeatlensError as error:
        return str(error).removesuffix(".")
    return None
