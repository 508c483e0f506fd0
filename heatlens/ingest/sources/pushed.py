"""A sender that pushes over HTTP. It is declared so that its silence can be reported."""

from collections.abc import Iterable
from typing import Literal

from pydantic import Field

from heatlens.ingest.sources.base import ColumnName, Outlet, Source, SourceSettings
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section


class PushedSettings(SourceSettings):
    type: Literal["push"]
    #: Needed only to tell several senders of one plant apart.
    columns: dict[ColumnName, Section] = Field(default_factory=dict)
    #: Tags of line protocol that change while the device stays the same.
    ignore_tags: list[str] = Field(default_factory=list)


class PushedSource(Source[PushedSettings]):
    schema = PushedSettings

    def collect(self, outlet: Outlet) -> None:
        """There is nothing to fetch: the HTTP routes take the samples."""

    def trial(self, outlet: Outlet) -> list[str]:
        return [
            f"Send JSON to /api/v1/plants/{self.plant.id}/samples, or line protocol to "
            f"/write?db={self.plant.id}, with a token."
        ]


def senders_of(plant: Plant, columns: Iterable[str]) -> list[str]:
    """The declared senders from which a push with these columns may have come."""
    keys = set(map(column_key, columns))
    return [
        name
        for name, table in (plant.sources or {}).items()
        if isinstance(table, dict) and table.get("type") == "push"
        if not isinstance(own := table.get("columns"), dict) or keys & set(map(column_key, own))
    ]


def ignored_tags(plant: Plant) -> set[str]:
    """The tags that do not tell one device from another, by any of the plant's push sources."""
    return {
        str(tag)
        for table in (plant.sources or {}).values()
        if isinstance(table, dict) and table.get("type") == "push"
        if isinstance(tags := table.get("ignore_tags"), list)
        for tag in tags
    }
