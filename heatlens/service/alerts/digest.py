"""One notice a day that lists what is open, what has cleared and what is muted."""

from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd
import sqlalchemy as sa

from heatlens.errors import InputError, did_you_mean
from heatlens.plant.model import Plant
from heatlens.plant.times import to_utc
from heatlens.reports.targets import DEFAULT_VARIABLE, site_alerts, site_targets
from heatlens.service.alerts.grouping import shortened
from heatlens.service.alerts.settings import plant_alerts
from heatlens.site.records.alerts import NOTICES, Alert, alert_title, list_alerts, plant_name
from heatlens.site.records.mutes import Mute, muted_plants
from heatlens.site.site import Site
from heatlens.store.upsert import insert_new

DIGESTS = sa.Table(
    "digests",
    sa.MetaData(),
    sa.Column("target", sa.Text, primary_key=True),
    sa.Column("day", sa.String(10), nullable=False),
    sa.Column("queued_s", sa.Double, nullable=False),
)
_GRAVEST_FIRST = ("critical", "warning", "info")


def queue_digests(site: Site, now: pd.Timestamp) -> None:
    """Queue today's digest for each target, once its time has come."""
    if not (digest := site_alerts(site).digest) or not (plants := site.plants()):
        return
    zone = digest.timezone or Counter(p.timezone for p in plants.values()).most_common(1)[0][0]
    day = f"{now.tz_convert(zone):%Y-%m-%d}"
    if now < to_utc(f"{day}T{digest.at:%H:%M}", zone):
        return
    site.state.ensure(DIGESTS, NOTICES)
    for target in site_targets(site):
        if digest.to is None or target in (*digest.to, *digest.instead_of_notices):
            _queue(site, target, day, now)


def check_digest(site: Site) -> None:
    if not (digest := site_alerts(site).digest):
        return
    if not (targets := site_targets(site)):
        problem = f"it has no target. Set {DEFAULT_VARIABLE}, or add [alerts.targets]."
        raise site.settings.error("alerts.digest", problem)
    for key, names in (("to", digest.to or ()), ("instead_of_notices", digest.instead_of_notices)):
        for name in (name for name in names if name not in targets):
            remedy = did_you_mean(name, targets) or f" The targets are: {', '.join(targets)}."
            raise site.settings.error(f"alerts.digest.{key}", f'"{name}" is not a target.{remedy}')


def _queue(site: Site, target: str, day: str, now: pd.Timestamp) -> None:
    with site.state.transaction() as connection:
        last = connection.execute(DIGESTS.select().filter_by(target=target)).first()
    if last and last.day == day:
        return
    since = pd.Timestamp(last.queued_s if last else now.timestamp() - 86400, unit="s", tz="UTC")
    plants = {i: plant for i, plant in site.plants().items() if _reports_to(plant, target)}
    alerts = [
        alert
        for alert in list_alerts(site)
        if alert.plant_id in plants and (alert.cleared_at is None or alert.cleared_at > since)
    ]
    title, body = _worded(plants, alerts, muted_plants(site, now))
    notice = {"kind": "info", "title": title, "body": body, "created_s": now.timestamp()}
    with site.state.transaction() as connection:
        insert_new(connection, DIGESTS, [{"target": target, "day": "", "queued_s": 0.0}])
        unsent = DIGESTS.update().where(DIGESTS.c.target == target, DIGESTS.c.day != day)
        if connection.execute(unsent.values(day=day, queued_s=now.timestamp())).rowcount:
            connection.execute(NOTICES.insert().values(target=target, **notice))


def _reports_to(plant: Plant, target: str) -> bool:
    try:
        chosen = plant_alerts(plant).notify
    except InputError:  # the service reports it; the plant may be another target's alone
        return False
    return chosen is None or target in chosen


def _worded(
    plants: Mapping[str, Plant], alerts: Sequence[Alert], mutes: Mapping[str, Mute]
) -> tuple[str, str]:
    def when(plant_id: str, time: pd.Timestamp) -> str:
        return f"{time.tz_convert(plants[plant_id].timezone):%Y-%m-%d %H:%M %Z}"

    current = [alert for alert in alerts if alert.cleared_at is None]
    current.sort(key=lambda alert: _GRAVEST_FIRST.index(alert.severity))
    lines = [
        f"{one.severity.capitalize()} since {when(one.plant_id, one.raised_at)}: "
        f"{plant_name(plants[one.plant_id])}. {one.message}"
        for one in current
    ]
    lines += [
        f"Muted until {when(plant_id, mute.until)}: {plant_name(plants[plant_id])}."
        for plant_id, mute in mutes.items()
        if plant_id in plants
    ]
    lines += [
        f"Cleared at {when(one.plant_id, one.cleared_at)}: {plant_name(plants[one.plant_id])}, "
        f"{alert_title(one.code).lower()}."
        for one in alerts
        if one.cleared_at
    ]
    title = f"Daily digest: {len(current)} open, {len(alerts) - len(current)} cleared"
    watched = "1 plant is" if len(plants) == 1 else f"{len(plants)} plants are"
    return title, shortened([f"{watched} watched.", *(lines or ["No alert is open."])])
