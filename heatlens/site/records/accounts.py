"""Users, their browser sessions, and API tokens. Only hashes of secrets are stored."""

import hashlib
import re
import secrets
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any, Literal

import sqlalchemy as sql
from sqlalchemy.exc import IntegrityError
from werkzeug.security import check_password_hash, generate_password_hash

from heatlens.errors import InputError, did_you_mean
from heatlens.site.site import Site

Role = Literal["admin", "viewer", "writer"]

SHORTEST_PASSWORD = 10
#: A session ends after this long without a request, so a wall display stays signed in.
SESSION_IDLE = timedelta(days=14)
_SESSION_RENEWAL = timedelta(hours=1)
_TOKEN_PREFIX = "hl_"

_METADATA = sql.MetaData()


def _account_table(name: str) -> sql.Table:
    return sql.Table(
        name,
        _METADATA,
        sql.Column("name", sql.String(64), primary_key=True),
        sql.Column("secret_hash", sql.String(255), nullable=False, unique=True),
        sql.Column("role", sql.String(16), nullable=False),
        sql.Column("plants", sql.JSON, nullable=False),
        sql.Column("created_s", sql.BigInteger, nullable=False),
    )


USERS = _account_table("users")
TOKENS = _account_table("tokens")
_TOKEN_BY_HASH = TOKENS.select().where(TOKENS.c.secret_hash == sql.bindparam("secret_hash"))
SESSIONS = sql.Table(
    "sessions",
    _METADATA,
    sql.Column("secret_hash", sql.String(64), primary_key=True),
    sql.Column("user_name", sql.String(64), nullable=False, index=True),
    sql.Column("seen_s", sql.BigInteger, nullable=False),
)


@dataclass(frozen=True)
class Account:
    """A user or a token. An administrator has every plant; the others have those listed."""

    name: str
    role: Role
    plants: tuple[str, ...] = ()
    created: datetime | None = None

    @property
    def is_admin(self) -> bool:
        return self.role == "admin"

    def may_read(self, plant_id: str) -> bool:
        return self.is_admin or (self.role == "viewer" and plant_id in self.plants)

    def may_write(self, plant_id: str) -> bool:
        return self.is_admin or (self.role == "writer" and plant_id in self.plants)


def user_key(name: str) -> str:
    """Normalise a user name for storage. Phone keyboards add a capital and a trailing space."""
    return unicodedata.normalize("NFC", name.strip().lower())


class Accounts:
    """The accounts of one site. A change holds from the next request, in every process."""

    def __init__(self, site: Site) -> None:
        site.state.ensure(USERS, TOKENS, SESSIONS)
        self._site = site
        self._transaction = site.state.transaction

    def users(self) -> list[Account]:
        return self._list(USERS)

    def tokens(self) -> list[Account]:
        return self._list(TOKENS)

    def has_users(self) -> bool:
        return self._row(sql.select(USERS.c.name).limit(1)) is not None

    def add_user(self, name: str, password: str, role: Role, plants: Iterable[str] = ()) -> None:
        self._insert(USERS, user_key(name), _password_hash(password), role, plants)

    def set_password(self, name: str, password: str) -> None:
        """Change a password, and sign the user out everywhere."""
        name = user_key(name)
        change = USERS.update().values(secret_hash=_password_hash(password))
        self._change(USERS, name, change, SESSIONS.delete().where(SESSIONS.c.user_name == name))

    def set_access(self, name: str, role: Role, plants: Iterable[str] = ()) -> None:
        change = USERS.update().values(role=role, plants=self._plants_of(role, plants))
        self._change(USERS, user_key(name), change)

    def remove_user(self, name: str) -> None:
        name = user_key(name)
        sign_out = SESSIONS.delete().where(SESSIONS.c.user_name == name)
        self._change(USERS, name, USERS.delete(), sign_out)

    def create_token(self, name: str, role: Role, plants: Iterable[str] = ()) -> str:
        """A new token. It cannot be shown again."""
        token = _TOKEN_PREFIX + secrets.token_urlsafe(32)
        self._insert(TOKENS, name, _digest(token), role, plants)
        return token

    def revoke_token(self, name: str) -> None:
        self._change(TOKENS, name, TOKENS.delete())

    def token_account(self, token: str) -> Account | None:
        row = self._row(_TOKEN_BY_HASH, secret_hash=_digest(token))
        return _account(row) if row else None

    def sign_in(self, name: str, password: str, now: datetime) -> str | None:
        """The secret of a new session, or None if the name or the password is wrong."""
        name = user_key(name)
        row = self._row(USERS.select().where(USERS.c.name == name)) if is_name(name) else None
        # An unknown name costs the same time as a wrong password, so timing reveals no names.
        stored = row.secret_hash if row else _decoy_hash()
        if not check_password_hash(stored, _normal(password)) or row is None:
            return None
        secret, seen_s = secrets.token_urlsafe(32), int(now.timestamp())
        with self._transaction() as connection:
            idle = SESSIONS.c.seen_s < seen_s - int(SESSION_IDLE.total_seconds())
            connection.execute(SESSIONS.delete().where(idle))
            connection.execute(
                SESSIONS.insert().values(secret_hash=_digest(secret), user_name=name, seen_s=seen_s)
            )
        return secret

    def session_account(self, secret: str, now: datetime) -> Account | None:
        this_session = SESSIONS.c.secret_hash == _digest(secret)
        row = self._row(
            sql.select(USERS, SESSIONS.c.seen_s)
            .join(SESSIONS, SESSIONS.c.user_name == USERS.c.name)
            .where(this_session)
        )
        if row is None or (idle := now - datetime.fromtimestamp(row.seen_s, UTC)) > SESSION_IDLE:
            return None
        if idle > _SESSION_RENEWAL:
            with self._transaction() as connection:
                renewal = SESSIONS.update().values(seen_s=int(now.timestamp()))
                connection.execute(renewal.where(this_session))
        return _account(row)

    def sign_out(self, secret: str) -> None:
        with self._transaction() as connection:
            connection.execute(SESSIONS.delete().where(SESSIONS.c.secret_hash == _digest(secret)))

    def _row(self, query: Any, **parameters: str) -> Any:
        with self._transaction() as connection:
            return connection.execute(query, parameters).first()

    def _list(self, table: sql.Table) -> list[Account]:
        with self._transaction() as connection:
            rows = connection.execute(table.select().order_by(table.c.name))
            return [_account(row) for row in rows]

    def _insert(
        self, table: sql.Table, name: str, secret_hash: str, role: Role, plants: Iterable[str]
    ) -> None:
        if not is_name(name):
            raise InputError(
                f"{name!r} cannot be a name. Use up to 64 letters, digits, spaces and . _ - @ +"
            )
        insert = table.insert().values(
            name=name,
            secret_hash=secret_hash,
            role=role,
            plants=self._plants_of(role, plants),
            created_s=int(datetime.now(UTC).timestamp()),
        )
        try:
            with self._transaction() as connection:
                connection.execute(insert)
        except IntegrityError:
            raise InputError(
                f'There is already a {_noun(table)} "{name}". Choose another name.'
            ) from None

    def _change(self, table: sql.Table, name: str, change: Any, *also: Any) -> None:
        with self._transaction() as connection:
            found = connection.execute(change.where(table.c.name == name)).rowcount
            for statement in also:
                connection.execute(statement)
        if not found:
            noun = _noun(table)
            near = did_you_mean(name, (account.name for account in self._list(table)))
            remedy = near or f" `heatlens {noun} list` shows them."
            raise InputError(f'There is no {noun} "{name}".{remedy}')

    def _plants_of(self, role: Role, plants: Iterable[str]) -> list[str]:
        wanted = sorted(set(plants))
        if role == "admin":
            if wanted:
                raise InputError("An admin has every plant. Leave out --plant, or change --role.")
            return []
        if not wanted:
            raise InputError(f"A {role} needs its plants. Add --plant ID for each one.")
        known = self._site.plants()
        for plant_id in wanted:
            if plant_id not in known:
                remedy = did_you_mean(plant_id, known) or " Check --plant and --site."
                raise InputError(f'This site has no plant "{plant_id}".{remedy}')
        return wanted


def _noun(table: sql.Table) -> str:
    return table.name.removesuffix("s")


def is_name(name: str) -> bool:
    return re.fullmatch(r"\w[\w .@+-]{0,63}", name) is not None


def _account(row: Any) -> Account:
    created = datetime.fromtimestamp(row.created_s, UTC)
    return Account(row.name, row.role, tuple(row.plants), created)


def _digest(secret: str) -> str:
    """Tokens and sessions are 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _normal(password: str) -> str:
    return unicodedata.normalize("NFKC", password)


def _password_hash(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"The password is too short. Use {SHORTEST_PASSWORD} characters or more.")
    return generate_password_hash(_normal(password), method="scrypt")


@cache
def _decoy_hash() -> str:
    return _password_hash(secrets.token_urlsafe(16))
