"""What the scheduler does for reports: issue ended months, revise moved ones, and mail them."""

import hashlib
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import timedelta

import pandas as pd
import sqlalchemy as sql

from heatlens.plant.model import Plant
from heatlens.reports import archive
from heatlens.reports.archive import Issued
from heatlens.reports.figures.inputs import named_files
from heatlens.reports.mail import send_waiting
from heatlens.reports.periods import Days, parse_days
from heatlens.reports.revisions import issue_report
from heatlens.reports.settings import report_settings
from heatlens.site.records.imports import Import, imports_in_force
from heatlens.site.site import Site
from heatlens.store.protocol import Span
from heatlens.store.rollup_index import MonthStatus

#: Of the history that a plant brings with it, this many months are issued.
_MONTHS_OF_HISTORY = 24
#: A revision of an older month is archived, but not mailed.
_MONTHS_OF_MAILED_REVISIONS = 3
#: Reports that nobody waits for are spread over several calls.
_UNMAILED_PER_CALL = 2
#: Late data that trickles in should not make a revision a minute.
_PAUSE_S = 300
#: A local month reaches some hours into a stored one that may still be filling.
_PAUSE_FOR_EDGES_S = 6 * 3600
#: So that a wrong unit or time zone is noticed before it is archived.
_FIRST_IMPORT_WAITS = pd.Timedelta(days=1)

_TABLES = sql.MetaData()
_STARTS = sql.Table(
    "report_starts",
    _TABLES,
    sql.Column("plant_id", sql.String(64), primary_key=True),
    sql.Column("first_mailed_month", sql.String(7), nullable=False),
)
_REVIEWS = sql.Table(
    "report_reviews",
    _TABLES,
    sql.Column("plant_id", sql.String(64), primary_key=True),
    sql.Column("period", sql.String(32), primary_key=True),
    sql.Column("inputs", sql.String(64), nullable=False),
    sql.Column("edges", sql.BigInteger, nullable=False),
    sql.Column("reviewed_s", sql.BigInteger, nullable=False),
)


@dataclass(frozen=True)
class _Review:
    """What a month's report was last worked out from."""

    inputs: str
    edges: int
    reviewed_s: int

    def is_due_after(self, last: "_Review | None") -> bool:
        if last is None:
            return True
        pause_s = _PAUSE_S if self.inputs != last.inputs else _PAUSE_FOR_EDGES_S
        changed = (self.inputs, self.edges) != (last.inputs, last.edges)
        return changed and self.reviewed_s - last.reviewed_s >= pause_s


def issue_due_reports(site: Site, plant: Plant, now: pd.Timestamp) -> list[Issued]:
    """Safe to call from several workers, and a few small queries when nothing is due."""
    try:
        return _issue_months(site, plant, now) if report_settings(plant).schedule else []
    finally:
        send_waiting(site, plant, now)


def revise_issued(site: Site, plant: Plant, span: Span, now: pd.Timestamp) -> list[Issued]:
    """Revise the issued reports of a range whose samples have changed. The service mails them."""
    latest = {one.period: one for one in archive.list_issued(site, plant.id)[::-1]}
    revised: list[Issued] = []
    for label, earlier in latest.items():
        days = parse_days(label)
        start, end = days.in_utc(plant.timezone)
        if start <= span[1] and span[0] <= end:
            is_recent = now < end + pd.DateOffset(months=_MONTHS_OF_MAILED_REVISIONS)
            mail = is_recent and earlier.mail != "none"
            revised += filter(None, [issue_report(site, plant, days, now, mail)])
    return revised


def _waits_for_a_person(site: Site, plant: Plant, now: pd.Timestamp) -> list[Import]:
    """A plant's first imports, until a day has passed or someone has issued a report from them."""
    imports = imports_in_force(site, plant.id)
    if not imports or abs(now - imports[0].imported_at) >= _FIRST_IMPORT_WAITS:
        return []
    by_hand = any(
        one.revision == 1
        and one.issued_at >= imports[0].imported_at
        and _brought(imports, plant, parse_days(one.period))
        for one in archive.list_issued(site, plant.id)
    )
    return [] if by_hand else imports


def _brought(imports: list[Import], plant: Plant, days: Days) -> bool:
    return any(file.touches(*days.in_utc(plant.timezone)) for one in imports for file in one.files)


def _issue_months(site: Site, plant: Plant, now: pd.Timestamp) -> list[Issued]:
    site.state.ensure(_STARTS, _REVIEWS)
    today = (now - report_settings(plant).issue_after).tz_convert(plant.timezone).date()
    latest = Days.of_month(today.replace(day=1) - timedelta(days=1))
    first_mailed = _first_mailed_month(site, plant, latest)
    statuses, reviews = site.rollup_index.overview(plant.id), _reviews(site, plant)
    plant_inputs = repr((plant.text, named_files(plant)))
    issued: list[Issued] = []
    unmailed, damage = 0, site.losses.awaiting_repair(plant.id)
    waiting = _waits_for_a_person(site, plant, now)
    for month in _months(plant, statuses, latest, first_mailed, reviews):
        review = _review_of(month, plant_inputs, statuses, now)
        if not review.is_due_after(reviews.get(month.label)):
            continue
        earlier = archive.list_issued(site, plant.id, month.label)
        start, end = month.in_utc(plant.timezone)
        if earlier and any(d.first_ns < end.value and d.last_ns >= start.value for d in damage):
            continue  # a repair may well bring the month back as it was issued
        if not earlier and _brought(waiting, plant, month):
            continue
        age = 12 * (latest.first.year - month.first.year) + latest.first.month - month.first.month
        mail = month.label >= first_mailed
        if earlier:
            mail = (mail or earlier[0].mail != "none") and age < _MONTHS_OF_MAILED_REVISIONS
        if earlier or _has_data(site, plant, month):
            if not mail and (unmailed := unmailed + 1) > _UNMAILED_PER_CALL:
                continue
            issued += filter(None, [issue_report(site, plant, month, now, mail)])
        _remember(site, plant, month, review)
    return issued


def _months(
    plant: Plant,
    statuses: list[MonthStatus],
    latest: Days,
    first_mailed: str,
    reviews: dict[str, _Review],
) -> list[Days]:
    """Ended months that stored months touch, or that were reviewed before; the latest first."""
    labels = set()
    for status in statuses:
        start = pd.Timestamp(status.start_ns, tz="UTC")
        for moment in (start, start + pd.DateOffset(months=1) - pd.Timedelta(seconds=1)):
            labels.add(f"{moment.tz_convert(plant.timezone):%Y-%m}")
    ended = sorted((label for label in labels if label <= latest.label), reverse=True)
    wanted = {*ended[:_MONTHS_OF_HISTORY], *(label for label in ended if label >= first_mailed)}
    return [parse_days(label) for label in sorted(wanted | set(reviews), reverse=True)]


def _review_of(
    month: Days, plant_inputs: str, statuses: list[MonthStatus], now: pd.Timestamp
) -> _Review:
    own_ns, day_ns = pd.Timestamp(month.first, tz="UTC").value, pd.Timedelta(days=1).value
    own = [status.revision for status in statuses if status.start_ns == own_ns]
    near = (s.revision for s in statuses if abs(s.start_ns - own_ns) <= 31 * day_ns)
    inputs = hashlib.sha256(f"{plant_inputs}{own}".encode()).hexdigest()
    return _Review(inputs, sum(near), int(now.timestamp()))


def _has_data(site: Site, plant: Plant, month: Days) -> bool:
    counts = [f"{key}:samples" for key in plant.mappings]
    rollups = site.period(plant, *month.in_utc(plant.timezone), columns=counts).rollups
    # The sample at midnight that closes one month is no reason to report on the next.
    return bool(rollups.filter(counts).gt(0).any(axis="columns").groupby(level=0).any().sum() > 1)


def _first_mailed_month(site: Site, plant: Plant, latest: Days) -> str:
    """The month that was due when the scheduler first saw the plant. Earlier ones are history."""
    query = sql.select(_STARTS.c.first_mailed_month).where(_STARTS.c.plant_id == plant.id)
    with site.state.transaction() as connection:
        known: str | None = connection.scalar(query)
    if known is None:
        with suppress(sql.exc.IntegrityError), site.state.transaction() as connection:
            connection.execute(
                _STARTS.insert().values(plant_id=plant.id, first_mailed_month=latest.label)
            )
    return known or latest.label


def _reviews(site: Site, plant: Plant) -> dict[str, _Review]:
    with site.state.transaction() as connection:
        rows = connection.execute(_REVIEWS.select().where(_REVIEWS.c.plant_id == plant.id))
        return {row.period: _Review(row.inputs, row.edges, row.reviewed_s) for row in rows}


def _remember(site: Site, plant: Plant, month: Days, review: _Review) -> None:
    key = {"plant_id": plant.id, "period": month.label}
    with suppress(sql.exc.IntegrityError), site.state.transaction() as connection:
        connection.execute(_REVIEWS.delete().filter_by(**key))
        connection.execute(_REVIEWS.insert().values(key | asdict(review)))
