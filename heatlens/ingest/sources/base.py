"""What every live source has in common."""

import hashlib
import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import Annotated, Any, ClassVar, Generic, Protocol, TypeVar

import pandas as pd
from pydantic import AfterValidator, Field

from heatlens.errors import HeatlensError, InputError
from heatlens.ingest.rows import Row, check_column_name
from heatlens.plant.channels import DEFAULT_MAX_GAP
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section
from heatlens.plant.times import Duration
from heatlens.site.config.saved_secrets import address_of, is_saved, read_secret


class SourceError(HeatlensError):
    """A source cannot be read at present. It is tried again after a pause."""


class Outlet(Protocol):
    """The destination of what a source reads. Once a call returns, its data is on disk."""

    stopping: threading.Event

    def spool(self, rows: Sequence[Row], memo: str | None = None) -> None:
        """Queue readings that cannot be fetched again.

        `memo` is a text of the source's own, saved atomically with them and returned by `memo()`.
        """

    def memo(self) -> str | None: ...

    def store(self, samples: pd.DataFrame) -> None:
        """Store history that the source could fetch again. Raises while the store is down."""

    def bookmarks(self) -> dict[str, Any]: ...

    def move_bookmark(self, key: str, value: Any) -> None:
        """Record how far the source has read. Call it after `store`. None removes the bookmark."""

    def keep_untimed(self, rows: Sequence[Row]) -> None:
        """Save readings whose time is unknown to a file, and not to the store."""

    def connected(self) -> None:
        """Report that a listening source is connected and ready for messages."""

    def warn(self, problem: str) -> None:
        """Report a fault that does not stop the rest from being read."""


def _variable_name(name: str) -> str:
    if not (re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or is_saved(name)):
        raise InputError("give the name of an environment variable here, not the secret itself.")
    return name


def _column_name(name: str) -> str:
    check_column_name(name)
    return name


def _without_login(url: str) -> str:
    if re.match(r"[^/]*//[^/?]*@", url):
        raise InputError("keep the user and the password out of the address.")
    return url


def with_defaults(source: dict[str, Any], keys: Sequence[str], short_key: str) -> dict[str, Any]:
    """Copy a source's `keys` into each of its columns as defaults.

    A column that is written as a plain value stands for `{short_key: value}`.
    """
    if not isinstance(source.get("columns"), dict):
        return source
    shared = {key: source[key] for key in keys if key in source}
    columns = {}
    for name, written in source["columns"].items():
        own = written if isinstance(written, dict) else {short_key: written}
        columns[name] = shared | own
        for key in shared.keys() & own.keys():
            if isinstance(shared[key], dict) and isinstance(own[key], dict):
                columns[name][key] = shared[key] | own[key]
    return source | {"columns": columns}


VariableName = Annotated[str, AfterValidator(_variable_name)]
ColumnName = Annotated[str, AfterValidator(_column_name)]
Address = Annotated[str, AfterValidator(_without_login)]
Port = Annotated[int, Field(ge=1, le=65535)]


class SourceSettings(Section):
    type: str
    #: The device preset that the table was completed from.
    preset: str | None = None
    interval: Duration = Field(timedelta(seconds=10), ge=timedelta(milliseconds=100))
    timeout: Duration = timedelta(seconds=5)
    #: Without a sample for this long, the source counts as silent.
    silent_after: Duration | None = None


Settings = TypeVar("Settings", bound=SourceSettings)


class Source(ABC, Generic[Settings]):
    """A live source, built from a `[sources.NAME]` table. Building it opens no connection."""

    schema: type[Settings]
    #: True if `collect` lasts as long as its connection, False if it runs once each interval.
    listens: ClassVar[bool] = False

    def __init__(self, plant: Plant, name: str, settings: Settings) -> None:
        self.plant, self.name, self.settings = plant, name, settings
        self.timeout_s = settings.timeout.total_seconds()
        self._secrets: set[str] = set()
        #: By variable name: secrets that are tried before they are saved.
        self.given_secrets: dict[str, str] = {}

    @abstractmethod
    def collect(self, outlet: Outlet) -> None: ...

    def trial(self, outlet: Outlet) -> list[str]:
        """Read once for `heatlens check`, disturbing no running service. Gives remarks."""
        self.collect(outlet)
        return []

    def close(self) -> None:
        """Drop any connection that is kept between two calls of `collect`."""

    @property
    def silent_after(self) -> timedelta:
        """How long without a sample counts as silence: as set, or else from the channels' gaps."""
        settings: Any = self.settings
        own = {column_key(column) for column in settings.columns}
        gaps = [
            m.declared_gap or (timedelta(days=1) if m.sampling == "on-change" else DEFAULT_MAX_GAP)
            for *_, m in self.plant.mappings.values()
            if not own or own & set(map(column_key, m.columns))
        ]
        # Any one channel's sample is a sign of life.
        usual = max(min(gaps, default=DEFAULT_MAX_GAP), 3 * self.settings.interval)
        return self.settings.silent_after or usual

    def secret(self, variable: str) -> str:
        plants = self.plant.site_plants_folder or (self.plant.path and self.plant.path.parent)
        site_folder = plants.absolute().parent if plants else None
        address = address_of(dict(self.settings))
        try:
            value = self.given_secrets.get(variable) or read_secret(site_folder, variable, address)
        except InputError as error:
            raise SourceError(error.text) from None
        self._secrets.add(value)
        return value

    def explain(self, error: BaseException | str) -> str:
        """An error as one line that holds no secret."""
        text = str(error)
        if not isinstance(error, HeatlensError | str):
            text = f"{type(error).__name__}: {text}".removesuffix(": ")
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return "".join(c if c.isprintable() else " " for c in text[:1000])


def bookmark_key(*settings: object) -> str:
    """Hash settings into a bookmark key, so that changing them makes the source read afresh."""
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:16]


_bus_locks: dict[str, threading.Lock] = {}


@contextmanager
def taking_turns(bus: str) -> Iterator[None]:
    """Hold the lock of a shared bus, since only one of its devices can be asked at a time."""
    with _bus_locks.setdefault(bus, threading.Lock()):
        yield
