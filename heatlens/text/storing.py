"""Messages as JSON, so that one that is stored can be read in another language later."""

from dataclasses import asdict
from numbers import Integral, Real
from typing import Any

from heatlens.text.message import Message, build
from heatlens.text.values import Number, Time


def to_json(text: Any) -> Any:
    """Takes a message, or anything that can be one of its values."""
    match text:
        case Message():
            values = {name: to_json(value) for name, value in text.values.items()}
            return {"message": [text.kind, text.template, values, text.plural]}
        case Number():
            value = to_json(text.value) if text.is_known else None
            return {"number": asdict(text) | {"value": value, "unit": to_json(text.unit)}}
        case Time():
            return {"time": [text.local.isoformat(), text.style]}
        case list():
            return [to_json(part) for part in text]
        case Integral():
            return int(text)
        case Real():
            return float(text) if Number(float(text)).is_known else None
    return text


def from_json(stored: Any) -> Any:
    match stored:
        case {"message": [kind, template, values, plural]}:
            return build(kind, template, {k: from_json(v) for k, v in values.items()}, plural)
        case {"number": fields}:
            return Number(**fields | {"unit": from_json(fields["unit"])})
        case {"time": [value, style]}:
            return Time(value, style)
        case list():
            return [from_json(part) for part in stored]
    return stored
