"""JSON and files as the API sends them."""

import json
import math
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from datetime import datetime
from typing import Any

import numpy as np
from flask import Response


def _plain(value: Any) -> Any:
    """Times as ISO 8601, and null for a number that is not finite."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    return value


def json_reply(value: Any, status: int = 200) -> Response:
    text = json.dumps(_plain(value), allow_nan=False, separators=(",", ":"))
    return Response(text, status, mimetype="application/json")


def file_reply(
    content: bytes | Iterable[bytes], media_type: str, name: str, inline: bool = False
) -> Response:
    response = Response(content, content_type=media_type)
    response.headers.set("Content-Disposition", "inline" if inline else "attachment", filename=name)
    return response
