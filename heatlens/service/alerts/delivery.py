"""Send the notices that alerts owe, through Apprise, in order for each target."""

import logging
from collections.abc import Sequence
from typing import Any

import pandas as pd
import sqlalchemy as sa

from heatlens.errors import HeatlensError, InputError
from heatlens.reports.targets import named_service, notify, site_targets
from heatlens.service.alerts.grouping import Letter, letters
from heatlens.site.records.alerts import ALERTS, NOTICES
from heatlens.site.records.mutes import MUTES
from heatlens.site.site import Site

_FIRST_RETRY_S = 30
_LONGEST_RETRY_S = 3600
_GIVE_UP_AFTER_S = 7 * 86400
_NOTICE_TYPES = {"critical": "failure", "warning": "warning", "info": "info", "cleared": "success"}
#: A muted plant's notices stay in the queue until its mute has ended.
_WAITING = (
    sa.select(NOTICES, MUTES.c.until_s.label("muted_until_s"))
    .outerjoin_from(NOTICES, MUTES, MUTES.c.plant_id == NOTICES.c.plant_id)
    .where(sa.func.coalesce(MUTES.c.until_s, 0) <= sa.bindparam("now_s"))
    .order_by(NOTICES.c.id)
)

log = logging.getLogger(__name__)


def deliver_notices(site: Site, now: pd.Timestamp) -> None:
    """Raises once all were tried, if a target is failing, so that the service reports it."""
    site.state.ensure(ALERTS, NOTICES, MUTES)
    with site.state.transaction() as connection:
        waiting = connection.execute(_WAITING, {"now_s": (now_s := now.timestamp())}).all()
    targets = site_targets(site) if waiting else {}
    queues: dict[str, list[Any]] = {}
    for notice in waiting:
        waited_s = now_s - max(notice.created_s, notice.muted_until_s or 0)
        if notice.target not in targets or waited_s > _GIVE_UP_AFTER_S:
            log.warning('Gave up the notice "%s" to %s.', notice.title, notice.target)
            _forget(site, [notice])
        else:
            queues.setdefault(notice.target, []).append(notice)
    held_up = {
        target: _deliver(site, targets[target], notices, now_s)
        for target, notices in queues.items()
    }
    if problems := [f'to "{target}": {why}' for target, why in held_up.items() if why]:
        raise HeatlensError(f"An alert's notice is waiting, {'; '.join(problems)}.")


def _deliver(site: Site, reference: str, notices: Sequence[Any], now_s: float) -> str | None:
    """Send one target's notices until one fails. Gives the reason for that."""
    if any(notice.next_try_s > now_s for notice in notices):
        return "it failed and will be tried again"
    for letter in letters(site, notices, now_s):
        if not _claim(site, letter.notices[0], now_s):
            break
        if problem := _send(site, reference, letter):
            return problem
        _forget(site, letter.notices)
    return None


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


def _forget(site: Site, notices: Sequence[Any]) -> None:
    with site.state.transaction() as connection:
        connection.execute(NOTICES.delete().where(NOTICES.c.id.in_([one.id for one in notices])))


def _send(site: Site, reference: str, letter: Letter) -> str | None:
    try:
        service = named_service(site, reference)
        notify(service, letter.title, letter.body, _NOTICE_TYPES[letter.kind])
    except HeatlensError as error:
        return str(error).removesuffix(".")
    return None
