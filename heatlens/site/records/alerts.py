"""Stored alerts, and the queue of notices that are still to be sent about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import sqlalchemy as sa

from heatlens.analysis.findings.titles import TITLES
from heatlens.plant.model import Plant
from heatlens.site.site import Site
from heatlens.text import msg
from heatlens.text.storing import from_json

_METADATA = sa.MetaData()
ALERTS = sa.Table(
    "alerts",
    _METADATA,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("plant_id", sa.String(64), nullable=False),
    #: Identifies the condition while it is open. Unique, so that two workers cannot both raise it.
    sa.Column("open_key", sa.Text),
    sa.Column("code", sa.Text, nullable=False),
    sa.Column("channel", sa.Text),
    sa.Column("severity", sa.Text, nullable=False),
    sa.Column("message", sa.Text, nullable=False),
    #: The message before it was put into English. Older alerts have none.
    sa.Column("translatable", sa.JSON),
    sa.Column("signals", sa.JSON, nullable=False),
    sa.Column("first_seen_s", sa.Double, nullable=False),
    sa.Column("raised_s", sa.Double),
    sa.Column("absent_since_s", sa.Double),
    sa.Column("cleared_s", sa.Double),
    sa.Column("acknowledged_by", sa.Text),
    sa.Column("acknowledged_s", sa.Double),
    #: The same for alerts of several plants that one event can have raised.
    sa.Column("cause", sa.Text),
    #: When it will be raised, or cleared, if its condition stays as it is.
    sa.Column("due_s", sa.Double),
    sa.UniqueConstraint("plant_id", "open_key"),
    sa.Index("alerts_by_cause", "cause"),
    sqlite_autoincrement=True,
)
NOTICES = sa.Table(
    "notices",
    _METADATA,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("target", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("title", sa.Text, nullable=False),
    sa.Column("body", sa.Text, nullable=False),
    sa.Column("created_s", sa.Double, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False, default=0),
    sa.Column("next_try_s", sa.Double, nullable=False, default=0.0),
    # What a group or a mute needs to know of its alert. A digest has none of it.
    sa.Column("alert_id", sa.Integer),
    sa.Column("plant_id", sa.String(64)),
    *(
        sa.Column(name, sa.Text)
        for name in ("plant_name", "code", "cause", "message", "local_time")
    ),
    sqlite_autoincrement=True,
)
_OWN_TITLES = {
    "threshold": msg("Threshold"),
    "source_silent": msg("Source silent"),
    "plant_silent": msg("Plant silent"),
    "plant_file_invalid": msg("Mistake in the plant file"),
}


def alert_title(code: str) -> str:
    """An alert that a finding raised has the finding's title."""
    return _OWN_TITLES.get(code) or TITLES.get(code, code)


def plant_name(plant: Plant) -> str:
    """As a notice names it."""
    return " ".join(plant.title.split()) + (" (simulated)" if plant.simulated else "")


@dataclass(frozen=True)
class Alert:
    id: int
    plant_id: str
    code: str
    channel: str | None
    severity: str
    message: str
    raised_at: pd.Timestamp
    cleared_at: pd.Timestamp | None
    acknowledged_by: str | None
    acknowledged_at: pd.Timestamp | None
    signals: Sequence[str]


def list_alerts(site: Site, plant_id: str | None = None, open_only: bool = False) -> list[Alert]:
    """List the raised alerts: open ones first, then newest first."""
    site.state.ensure(ALERTS)
    query = ALERTS.select().where(ALERTS.c.raised_s.is_not(None))
    if plant_id is not None:
        query = query.filter_by(plant_id=plant_id)
    if open_only:
        query = query.filter_by(cleared_s=None)
    query = query.order_by(ALERTS.c.cleared_s.is_not(None), ALERTS.c.raised_s.desc(), ALERTS.c.id)
    with site.state.transaction() as connection:
        return [_alert(row) for row in connection.execute(query)]


def acknowledge(site: Site, plant_id: str, alert_id: int, user: str, now: pd.Timestamp) -> bool:
    """Record who first acknowledged an alert. Returns False if the plant has no such alert."""
    site.state.ensure(ALERTS)
    if not 0 < alert_id < 2**31:
        return False
    own = (ALERTS.c.id == alert_id) & (ALERTS.c.plant_id == plant_id)
    first = {
        "acknowledged_by": sa.func.coalesce(ALERTS.c.acknowledged_by, user),
        "acknowledged_s": sa.func.coalesce(ALERTS.c.acknowledged_s, now.timestamp()),
    }
    with site.state.transaction() as connection:
        update = ALERTS.update().where(own, ALERTS.c.raised_s.is_not(None)).values(first)
        return connection.execute(update).rowcount == 1


def _alert(row: Any) -> Alert:
    def at(seconds: float) -> pd.Timestamp:
        return pd.Timestamp(round(seconds), unit="s", tz="UTC")

    return Alert(
        row.id,
        row.plant_id,
        row.code,
        row.channel,
        row.severity,
        from_json(row.translatable) or row.message,
        at(row.raised_s),
        at(row.cleared_s) if row.cleared_s else None,
        row.acknowledged_by,
        at(row.acknowledged_s) if row.acknowledged_s else None,
        tuple(row.signals),
    )
