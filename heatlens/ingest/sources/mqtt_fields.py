"""MQTT payloads that hold several values: ebusd's `35.50;ok` and emonHub's `100,200,230.1`."""

import re
from typing import Any

from heatlens.ingest.rows import shown
from heatlens.ingest.sources.json_path import find

#: ebusd follows a temperature with its sensor's status: "ok", or one of these.
_SENSOR_FAULTS = ("circuit", "cutoff")
_NUMBER_AND_MORE = re.compile(r"[+-]?\d+(\.\d+)?\s*[;,]")


def find_field(payload: str, path: str) -> Any:
    """The field at a path such as `[1]`, or without a path the payload's only value."""
    parts = [part.strip() for part in payload.split(";" if ";" in payload else ",")]
    # A failed sensor's number is no reading, so its status stands in for it.
    fields = [
        status if status in _SENSOR_FAULTS else part
        for part, status in zip(parts, [*parts[1:], ""], strict=True)
    ]
    if path:
        return find(fields, path)
    return fields[0] if parts[1:] in (["ok"], *([fault] for fault in _SENSOR_FAULTS)) else payload


def several_values(value: object) -> str | None:
    """The complaint about a value that is still a list of numbers."""
    if isinstance(value, str) and _NUMBER_AND_MORE.match(value):
        return (
            f"{shown(value)} is not one number, and is stored as text. Choose a field, as with "
            'path = "[0]", or have the sender write a decimal point.'
        )
    return None
