"""The types of source. Each is imported, with its protocol's library, only when a plant uses it."""

import re
from collections.abc import Callable
from typing import Any

from heatlens.errors import did_you_mean
from heatlens.ingest.sources.base import Source
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant

SourceClass = type[Source[Any]]


def _modbus() -> SourceClass:
    from heatlens.ingest.sources.modbus import ModbusSource

    return ModbusSource


def _mqtt() -> SourceClass:
    from heatlens.ingest.sources.mqtt import MqttSource

    return MqttSource


def _mbus() -> SourceClass:
    from heatlens.ingest.sources.mbus import MBusSource

    return MBusSource


def _opcua() -> SourceClass:
    from heatlens.ingest.sources.opcua import OpcUaSource

    return OpcUaSource


def _folder() -> SourceClass:
    from heatlens.ingest.sources.folder import FolderSource

    return FolderSource


def _influxdb() -> SourceClass:
    from heatlens.ingest.sources.influxdb import InfluxSource

    return InfluxSource


def _url() -> SourceClass:
    from heatlens.ingest.sources.url import UrlSource

    return UrlSource


def _home_assistant() -> SourceClass:
    from heatlens.ingest.sources.home_assistant import HomeAssistantSource

    return HomeAssistantSource


def _emoncms() -> SourceClass:
    from heatlens.ingest.sources.emoncms import EmoncmsSource

    return EmoncmsSource


def _push() -> SourceClass:
    from heatlens.ingest.sources.pushed import PushedSource

    return PushedSource


#: By the `type` key of a `[sources.NAME]` table.
TYPES: dict[str, Callable[[], SourceClass]] = {
    "modbus": _modbus,
    "mqtt": _mqtt,
    "mbus": _mbus,
    "opcua": _opcua,
    "folder": _folder,
    "influxdb": _influxdb,
    "url": _url,
    "home-assistant": _home_assistant,
    "emoncms": _emoncms,
    "push": _push,
}


def build_sources(plant: Plant) -> list[Source[Any]]:
    """The plant's sources, validated but not yet connected."""
    sources = [_build(plant, name, table) for name, table in (plant.sources or {}).items()]
    owners: dict[str, str] = {}
    for source in sources:
        for column in source.settings.columns:
            if column_key(column) in owners:
                raise plant.error(
                    f"sources.{source.name}.columns.{column}",
                    f"{owners[column_key(column)]} fills this column too. Rename one of them.",
                )
            owners[column_key(column)] = source.name
    return sources


def _build(plant: Plant, name: str, table: Any) -> Source[Any]:
    if not isinstance(table, dict) or not re.fullmatch(r"[\w-]{1,64}", name):
        raise plant.error(
            f"sources.{name}",
            'give each source a table, [sources.NAME], with letters, digits, "-" and "_" in NAME.',
        )
    kind = str(table.get("type", ""))
    if kind not in TYPES:
        remedy = did_you_mean(kind, TYPES) or f" Use one of: {', '.join(TYPES)}."
        problem = f'"{kind}" is not a type of source.' if kind else "this key is required."
        raise plant.error(f"sources.{name}.type", problem + remedy)
    source_class = TYPES[kind]()
    return source_class(plant, name, plant.section(f"sources.{name}", source_class.schema))
