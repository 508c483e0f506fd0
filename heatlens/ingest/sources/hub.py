"""What Home Assistant and emoncms have in common: they can list their signals, and keep history."""

import math
import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, TypeVar

from pydantic import AfterValidator, Field

from heatlens.errors import InputError
from heatlens.ingest.rows import Row, Value
from heatlens.ingest.sources.base import Address, Source, SourceError, SourceSettings
from heatlens.plant.glossary import GLOSSARY, column_key, split_key
from heatlens.plant.times import Duration, LocalTime, to_utc
from heatlens.plant.units import Quantity, conversion


@dataclass(frozen=True)
class Signal:
    """An entity of Home Assistant, or a feed of emoncms."""

    #: What a column of the source names it by.
    key: str
    name: str
    #: As the hub states it; empty where it does not.
    unit: str
    value: Value | None
    time_ns: int | None

    def describe(self) -> str:
        value = f"{self.value:.9g}" if isinstance(self.value, float) else self.value or "no value"
        line = f"{self.key} = {value} {self.unit}".rstrip() + f"  ({self.name})" * bool(self.name)
        return "".join(letter if letter.isprintable() else " " for letter in line)


def _first_page(url: str) -> str:
    if not re.fullmatch(r"https?://[^/?#\s]+[^?#\s]*", url):
        raise InputError('give the address of its first page, with http:// or https:// and no "?".')
    return url


class HubSettings(SourceSettings):
    url: Annotated[Address, AfterValidator(_first_page)]
    ca_file: str | None = None
    interval: Duration = Field(timedelta(minutes=1), ge=timedelta(milliseconds=100))
    timeout: Duration = timedelta(seconds=60)
    #: The default is the oldest value that the hub has.
    start: LocalTime | None = None


Settings = TypeVar("Settings", bound=HubSettings)


class HubSource(Source[Settings]):
    @abstractmethod
    def signals(self) -> list[Signal]:
        """Everything that the hub measures, with its present value."""

    @abstractmethod
    def recent(self, signals: Sequence[Signal]) -> list[Row]:
        """The last day or so of some signals, under their keys, to draft a mapping from."""

    def time_zone(self) -> str:
        """The zone that the hub is set to; empty where it does not tell."""
        return ""

    @property
    def start_ns(self) -> int | None:
        start = self.settings.start
        return to_utc(start, self.plant.timezone).value if start else None

    @property
    def ca_path(self) -> str | None:
        return str(self.plant.resolve(self.settings.ca_file)) if self.settings.ca_file else None

    def require_units(self, stated: Mapping[str, str]) -> None:
        """Stop while a channel has another unit than the hub states. The hub keeps the history."""
        for mistake in self._unit_mistakes(stated):
            raise SourceError(mistake)

    def _unit_mistakes(self, stated: Mapping[str, str]) -> Iterator[str]:
        units = {column_key(column): unit for column, unit in stated.items() if unit}
        for key, (*_, mapping) in self.plant.mappings.items():
            for column in mapping.columns:
                unit, quantity = units.get(column_key(column)), GLOSSARY[split_key(key)[1]].quantity
                if unit and _differ(unit, mapping.unit, quantity):
                    yield (
                        f'the hub gives {column} in {unit}, but {key} has unit = "{mapping.unit}". '
                        "Correct it. If the unit was changed in the hub, change it back, or add a "
                        'mapping with "from".'
                    )


def _differ(stated: str, mapped: str, quantity: Quantity) -> bool:
    try:
        # A hub does not say whether a pressure is gauge or absolute.
        theirs = conversion(stated + "a" * (quantity == "pressure"), quantity)
    except InputError:
        return False
    ours = conversion(mapped, quantity)
    same_zero = quantity == "pressure" or math.isclose(theirs.offset, ours.offset)
    return not (math.isclose(theirs.factor, ours.factor) and same_zero)


def in_time_order(cells: Iterable[tuple[int, str, Value]]) -> list[Row]:
    """Rows from single values, each with its time and its column. The later of two wins."""
    rows: dict[int, dict[str, Value]] = {}
    for time_ns, column, value in cells:
        rows.setdefault(time_ns, {})[column] = value
    return [Row(time_ns, rows[time_ns]) for time_ns in sorted(rows)]
