"""Issued reports. Each is kept as the files that were sent, with its plant file, for ever."""

import json
import zlib
from dataclasses import dataclass
from typing import Any

import pandas as pd
import sqlalchemy as sql

from heatlens.reports.model import MEDIA_TYPES, Json, file_name
from heatlens.site.site import Site

#: What is kept beside the files of `MEDIA_TYPES`.
PLANT_FILE, LETTER = "toml", "letter"

_TABLES = sql.MetaData()


def _key() -> list[sql.Column[Any]]:
    return [
        sql.Column("plant_id", sql.String(64), primary_key=True),
        sql.Column("period", sql.String(32), primary_key=True),
        sql.Column("revision", sql.Integer, primary_key=True, autoincrement=False),
    ]


# Rows of these two are only ever added.
REPORTS = sql.Table(
    "issued_reports",
    _TABLES,
    *_key(),
    sql.Column("issued_s", sql.BigInteger, nullable=False),
    sql.Column("provisional", sql.Boolean, nullable=False),
    sql.Column("changes", sql.Text, nullable=False),
)
FILES = sql.Table(
    "report_files",
    _TABLES,
    *_key(),
    sql.Column("format", sql.String(8), primary_key=True),
    sql.Column("deflated", sql.LargeBinary, nullable=False),
)
MAIL = sql.Table(
    "report_mail",
    _TABLES,
    *_key(),
    sql.Column("state", sql.String(16), nullable=False),
    sql.Column("attempts", sql.Integer, nullable=False, default=0),
    sql.Column("retry_s", sql.BigInteger, nullable=False, default=0),
    sql.Column("problem", sql.Text, nullable=False, default=""),
)


@dataclass(frozen=True)
class Issued:
    plant_id: str
    period: str
    #: 1 for the first issue.
    revision: int
    issued_at: pd.Timestamp
    provisional: bool
    #: What moved since the revision before, in the report's language.
    changes: list[str]
    #: "none", "waiting", "sent", "replaced" (by a revision, before it went out), or
    #: "unconfirmed" (handed to the server, with no answer; it is not sent again).
    mail: str
    mail_problem: str = ""

    def file_name(self, format: str) -> str:
        return file_name(self.plant_id, self.period, self.revision, format)


def row_of(table: sql.Table, issued: Issued) -> sql.ColumnElement[bool]:
    return sql.and_(
        table.c.plant_id == issued.plant_id,
        table.c.period == issued.period,
        table.c.revision == issued.revision,
    )


def list_issued(site: Site, plant_id: str | None = None, period: str | None = None) -> list[Issued]:
    """The latest period first, and of one period the latest revision."""
    site.state.ensure(REPORTS, FILES, MAIL)
    same = sql.and_(*(key == MAIL.c[key.name] for key in REPORTS.primary_key))
    query = sql.select(REPORTS, MAIL.c.state, MAIL.c.problem).outerjoin(MAIL, same)
    for column, wanted in ((REPORTS.c.plant_id, plant_id), (REPORTS.c.period, period)):
        query = query if wanted is None else query.where(column == wanted)
    order = REPORTS.c.period.desc(), REPORTS.c.plant_id, REPORTS.c.revision.desc()
    with site.state.transaction() as connection:
        rows = connection.execute(query.order_by(*order)).all()
    return [
        Issued(
            plant_id=row.plant_id,
            period=row.period,
            revision=row.revision,
            issued_at=pd.Timestamp(row.issued_s, unit="s", tz="UTC"),
            provisional=row.provisional,
            changes=json.loads(row.changes),
            mail=row.state or "none",
            mail_problem=row.problem or "",
        )
        for row in rows
    ]


def read_issued(
    site: Site, plant_id: str, period: str, format: str, revision: int | None = None
) -> bytes | None:
    """A report's file as it was issued; by default, the latest revision's."""
    return _read(site, plant_id, period, format, revision) if format in MEDIA_TYPES else None


def read_data(site: Site, issued: Issued) -> Json:
    data: Json = json.loads(
        _read(site, issued.plant_id, issued.period, "json", issued.revision) or ""
    )
    return data


def read_plant_file(site: Site, issued: Issued) -> str:
    """Apart from `read_issued`, because it names the plant's sources and is not for viewers."""
    content = _read(site, issued.plant_id, issued.period, PLANT_FILE, issued.revision)
    return (content or b"").decode()


def read_letter(site: Site, issued: Issued) -> str:
    """The text of its mail. Empty for a report that was archived without one."""
    return (_read(site, issued.plant_id, issued.period, LETTER, issued.revision) or b"").decode()


def add_issued(site: Site, issued: Issued, files: dict[str, bytes]) -> bool:
    """All or nothing. False if another worker has just issued this revision."""
    site.state.ensure(REPORTS, FILES, MAIL)
    key = {"plant_id": issued.plant_id, "period": issued.period, "revision": issued.revision}
    heading = {
        "issued_s": int(issued.issued_at.timestamp()),
        "provisional": issued.provisional,
        "changes": json.dumps(issued.changes),
    }
    rows = [key | {"format": name, "deflated": zlib.compress(files[name])} for name in files]
    unsent = sql.and_(
        MAIL.c.plant_id == issued.plant_id,
        MAIL.c.period == issued.period,
        MAIL.c.state == "waiting",
    )
    try:
        with site.state.transaction() as connection:
            connection.execute(REPORTS.insert().values(key | heading))
            connection.execute(FILES.insert(), rows)
            connection.execute(MAIL.update().where(unsent).values(state="replaced", problem=""))
            if issued.mail == "waiting":
                connection.execute(MAIL.insert().values(key | {"state": "waiting"}))
    except sql.exc.IntegrityError:
        return False
    return True


def _read(
    site: Site, plant_id: str, period: str, format: str, revision: int | None
) -> bytes | None:
    site.state.ensure(REPORTS, FILES, MAIL)
    query = sql.select(FILES.c.deflated).where(
        FILES.c.plant_id == plant_id, FILES.c.period == period, FILES.c.format == format
    )
    if revision is not None:
        if not 0 < revision < 2**31:
            return None
        query = query.where(FILES.c.revision == revision)
    with site.state.transaction() as connection:
        deflated = connection.scalar(query.order_by(FILES.c.revision.desc()).limit(1))
    return None if deflated is None else zlib.decompress(deflated)
