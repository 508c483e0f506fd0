"""Send the notices that alerts owe, through Apprise, in order for each target."""

import logging
import os
from typing import Any

import pandas as pd

from heatlens.errors import HeatlensError, InputError
from heatlens.service.alerts.settings import site_targets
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
        elif problem := _send(targets[notice.target], notice):
            held_up[notice.target] = problem
        else:
            _forget(site, notice)
    if problems := [f'to "{target}": {why}' for target, why in held_up.items() if why]:
        raise HeatlensError(f"An alert's notice is waiting, {'; '.join(problems)}.")


def check_targets(site: Site) -> None:
    for name, variable in site_targets(site).items():
        if isinstance(problem := _services(variable), str):
            raise InputError(f'the alert target "{name}" cannot be used: {problem}.')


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


def _services(variable: str) -> Any:
    """An Apprise object for the URL in an environment variable, or what is wrong with that."""
    import apprise

    # Its messages can quote a URL, and with it a password.
    logging.getLogger("apprise").disabled = True
    services = apprise.Apprise(asset=apprise.AppriseAsset(app_id="Heatlens", app_desc="Heatlens"))
    if not (url := os.environ.get(variable, "").strip()):
        return f"the environment variable {variable} is not set"
    if not services.add(url):
        return f"{variable} holds no URL that Apprise knows"
    if len(services) > 1:
        return f"{variable} holds several URLs; give each a target of its own"
    return services


def _send(variable: str, notice: Any) -> str | None:
    services = _services(variable)
    if isinstance(services, str):
        return services
    # Declared as text, so that Apprise escapes it for services that take HTML or Markdown.
    sent = services.notify(
        notice.body, notice.title, _NOTICE_TYPES[notice.kind], body_format="text"
    )
    return None if sent else "the service refused it or did not answer"
