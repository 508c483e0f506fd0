"""Raise an alert once its condition has lasted, and clear it once that has stayed away."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import pandas as pd
import sqlalchemy as sa

from heatlens.plant.model import Plant
from heatlens.reports.targets import site_alerts
from heatlens.service.alerts.conditions import (
    FINDING_CLEARS_AFTER,
    Condition,
    finding_conditions,
    live_conditions,
)
from heatlens.service.alerts.settings import plant_targets
from heatlens.site.records.alerts import ALERTS, NOTICES, alert_title, plant_name
from heatlens.site.records.mutes import MUTES
from heatlens.site.records.snapshots import update_live
from heatlens.site.site import Site
from heatlens.text import msg
from heatlens.text.storing import to_json


def review_live(
    site: Site, plant: Plant, now: pd.Timestamp, live: dict[str, Any] | None = None
) -> float | None:
    """Thresholds and silences. An alert whose rule has left the plant file clears at once.

    Returns when an alert next falls due without a new sample, in seconds since the epoch.
    """
    own = ~ALERTS.c.open_key.startswith("finding:")
    conditions = list(live_conditions(site, plant, now, live or update_live(site, plant, now)))
    times_s = [one.expected.timestamp() for one in conditions if one.expected]
    times_s += _review(site, plant, now, conditions, own, False, timedelta(0))
    return min((time_s for time_s in times_s if time_s >= now.timestamp()), default=None)


def review_findings(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    conditions, conclusive = finding_conditions(site, plant, now)
    own = ALERTS.c.open_key.startswith("finding:")
    _review(site, plant, now, conditions, own, False if conclusive else None, FINDING_CLEARS_AFTER)


def _review(
    site: Site,
    plant: Plant,
    now: pd.Timestamp,
    conditions: Iterable[Condition],
    own: sa.ColumnElement[bool],
    unlisted_are_present: bool | None,
    unlisted_clear_after: timedelta,
) -> list[float]:
    """Returns the times at which alerts fall due."""
    by_key = {condition.key: condition for condition in conditions}
    digest = site_alerts(site).digest
    spared = digest.instead_of_notices if digest else ()
    targets = [target for target in plant_targets(site, plant) if target not in spared]
    site.state.ensure(ALERTS, NOTICES, MUTES)
    # One transaction, so that a crash cannot leave an alert without its notice.
    with site.state.transaction() as connection:
        query = ALERTS.select().where(ALERTS.c.plant_id == plant.id, own)
        rows = {row.open_key: row for row in connection.execute(query)}
        for key in rows.keys() - by_key.keys():
            by_key[key] = Condition(
                key, unlisted_are_present, "", clears_after=unlisted_clear_after
            )
        for key, condition in by_key.items():
            row = rows.get(key)
            if row is None and condition.present:
                row = _open(connection, plant, condition, now)
            if row is not None and (kind := _advance(connection, row, condition, now.timestamp())):
                message = condition.message if kind != "cleared" else row.message
                notice = _notice(plant, row, kind, message, now)
                untold = _withdraw(connection, row, now) if kind == "cleared" else []
                for target in (target for target in targets if target not in untold):
                    connection.execute(NOTICES.insert().values(target=target, **notice))
        if not (rows or any(condition.present for condition in by_key.values())):
            return []
        return [row.due_s for row in connection.execute(query) if row.due_s]


def _withdraw(connection: sa.Connection, row: Any, now: pd.Timestamp) -> list[str]:
    """Drop the unsent notices of an alert that clears during a mute. Gives their targets."""
    mute = MUTES.select().where(MUTES.c.plant_id == row.plant_id, MUTES.c.until_s > now.timestamp())
    if not connection.execute(mute).first():
        return []
    unsent = NOTICES.c.alert_id == row.id
    targets = list(connection.scalars(sa.select(NOTICES.c.target).where(unsent)))
    connection.execute(NOTICES.delete().where(unsent))
    return targets


def _open(connection: sa.Connection, plant: Plant, condition: Condition, now: pd.Timestamp) -> Any:
    first_seen = min(condition.since or now, now)
    insert = ALERTS.insert().values(
        plant_id=plant.id,
        open_key=condition.key,
        code=condition.code,
        channel=condition.channel,
        severity=condition.severity,
        message=condition.message,
        signals=list(condition.signals),
        first_seen_s=first_seen.timestamp(),
        cause=f"{condition.code} {condition.shared}",
        due_s=(first_seen + condition.raises_after).timestamp(),
    )
    connection.execute(insert)
    query = ALERTS.select().filter_by(plant_id=plant.id, open_key=condition.key)
    return connection.execute(query).one()


def _advance(connection: sa.Connection, row: Any, condition: Condition, now_s: float) -> str | None:
    """Move one alert on. Gives its severity if it was raised now, "cleared", or None."""

    def change(*only_if: sa.ColumnElement[bool], **values: Any) -> bool:
        update = ALERTS.update().where(ALERTS.c.id == row.id, *only_if).values(values)
        return connection.execute(update).rowcount == 1

    if row.raised_s is None:
        if not condition.present:
            connection.execute(ALERTS.delete().filter_by(id=row.id, raised_s=None))
        elif now_s - row.first_seen_s >= condition.raises_after.total_seconds():
            news = {"message": condition.message, "severity": condition.severity}
            news["translatable"] = to_json(condition.message)
            if change(ALERTS.c.raised_s.is_(None), raised_s=now_s, due_s=None, **news):
                return condition.severity
    elif condition.present or condition.marginal:
        if row.absent_since_s is not None:
            change(absent_since_s=None, due_s=None)
    elif condition.present is not None:
        absent_since_s = row.absent_since_s or now_s
        if now_s - absent_since_s >= condition.clears_after.total_seconds():
            is_open = ALERTS.c.open_key.is_not(None)
            return "cleared" if change(is_open, cleared_s=now_s, open_key=None) else None
        if row.absent_since_s is None:
            change(absent_since_s=now_s, due_s=now_s + condition.clears_after.total_seconds())
    return None


def _notice(plant: Plant, row: Any, kind: str, message: str, now: pd.Timestamp) -> dict[str, Any]:
    name = plant_name(plant)
    when = f"{now.tz_convert(plant.timezone):%Y-%m-%d %H:%M %Z}"
    body = f"Cleared at {when}. It was: {message}" if kind == "cleared" else f"{when}: {message}"
    about = msg("{name}, {title:lower}", name=name, title=alert_title(row.code))
    title = f"{kind.capitalize()}: {about}"
    return {
        "kind": kind,
        "title": title,
        "body": body,
        "created_s": now.timestamp(),
        "alert_id": row.id,
        "plant_id": plant.id,
        "plant_name": name,
        "code": row.code,
        "cause": row.cause,
        "message": message,
        "local_time": when,
    }
