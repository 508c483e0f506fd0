"""A site's optional `heatlens.toml`."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeVar, cast
from urllib.parse import parse_qs, urlsplit

from pydantic import Field, field_validator

from heatlens.errors import InputError, did_you_mean
from heatlens.plant.schema import Section, locate, parse_toml, read_toml_text, validate
from heatlens.plant.times import Duration

T = TypeVar("T")

FILE_NAME = "heatlens.toml"
#: The allowed tables. Each schema is defined where it is used; read it with `Settings.section`.
TABLES = ("store", "server", "service", "mail", "operator", "alerts", "backup")
#: These follow the file while a site is open. The others count from the next start.
LIVE_TABLES = ("mail", "operator", "alerts")


class StoreSettings(Section):
    #: The server's URL. Without it the embedded store is used.
    influxdb: str | None = None
    database: str = Field("heatlens", pattern=r"^\w[\w .-]*$")
    #: A PostgreSQL URL. Without it the state is kept in SQLite.
    state: str | None = None
    keep_raw: Duration | None = None

    @field_validator("influxdb")
    @classmethod
    def _is_server_url(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.username or parts.password or parts.query:
            raise InputError(
                "leave credentials out of the URL. Set HEATLENS_INFLUXDB_TOKEN, or "
                "HEATLENS_INFLUXDB_USERNAME and HEATLENS_INFLUXDB_PASSWORD."
            )
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise InputError('should be a URL such as "http://127.0.0.1:8086".')
        return url.rstrip("/")

    @field_validator("state")
    @classmethod
    def _holds_no_password(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.password or "password" in parse_qs(parts.query):
            raise InputError("leave the password out of the URL, and set PGPASSWORD.")
        if parts.scheme.partition("+")[0] not in ("postgres", "postgresql"):
            raise InputError('should be a URL such as "postgresql://heatlens@host/heatlens".')
        return url

    @field_validator("keep_raw")
    @classmethod
    def _is_long_enough(cls, duration: timedelta) -> timedelta:
        if duration < timedelta(days=7):
            raise InputError('should be at least "7d". Write days, as in "400d": "m" is minutes.')
        return duration


@dataclass(frozen=True)
class Settings:
    path: Path
    text: str = ""
    tables: dict[str, Any] = field(default_factory=dict)
    _sections: dict[Any, Any] = field(default_factory=dict, repr=False)

    @property
    def store(self) -> StoreSettings:
        return self.section("store", StoreSettings) or StoreSettings()

    def section(self, key: str, schema: type[T]) -> T | None:
        """A table such as "mail", validated once and kept. None if the file has none."""
        if key not in self.tables:
            return None
        if (key, schema) not in self._sections:
            checked = validate(schema, self.tables[key], str(self.path), self.text, [key])
            self._sections[key, schema] = checked
        return cast(T, self._sections[key, schema])

    def error(self, key: str, problem: str) -> InputError:
        """An error that names this file, and the line of the dotted `key`."""
        return InputError(f"{locate(str(self.path), self.text, key.split('.'))}: {problem}")


def refreshed(settings: Settings) -> Settings:
    """With the live tables that the file has at present. An unreadable file changes nothing."""
    with suppress(InputError, OSError):
        if (text := read_toml_text(settings.path)) != settings.text:
            present = parse_settings(text, settings.path).tables
            kept = {key: one for key, one in settings.tables.items() if key not in LIVE_TABLES}
            live = {key: present[key] for key in LIVE_TABLES if key in present}
            return Settings(settings.path, text, kept | live)
    return settings


def load_settings(folder: Path) -> Settings:
    path = folder / FILE_NAME
    return parse_settings(read_toml_text(path), path) if path.exists() else Settings(path)


def parse_settings(text: str, path: Path) -> Settings:
    settings = Settings(path, text, parse_toml(text, str(path)))
    for key in settings.tables:
        if key in StoreSettings.model_fields:
            raise settings.error(key, "put this key under [store].")
        if key not in TABLES:
            remedy = did_you_mean(key, TABLES) or f" Known tables: {', '.join(TABLES)}."
            raise settings.error(key, f"unknown table.{remedy}")
    settings.section("store", StoreSettings)
    return settings
