"""The types of source. Each line names "module:class" in this package."""

import re
from importlib import import_module
from typing import Any

from heatlens.errors import did_you_mean
from heatlens.ingest.sources.base import Source
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant

TYPES = {
    "modbus": "modbus:ModbusSource",
    "mqtt": "mqtt:MqttSource",
    "mbus": "mbus:MBusSource",
    "opcua": "opcua:OpcUaSource",
    "folder": "folder:FolderSource",
    "influxdb": "influxdb:InfluxSource",
    "url": "url:UrlSource",
    "push": "pushed:PushedSource",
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
    module, class_name = TYPES[kind].split(":")
    source_class = getattr(import_module(f"heatlens.ingest.sources.{module}"), class_name)
    source: Source[Any] = source_class(
        plant, name, plant.section(f"sources.{name}", source_class.schema)
    )
    return source
