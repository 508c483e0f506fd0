"""Write values as TOML, so that any text stays text."""

import json
import re
from collections.abc import Mapping
from datetime import date, time
from typing import Any


def literal(value: Any) -> str:
    """A value as TOML writes it, on one line."""
    if isinstance(value, str):
        quoted = json.dumps(value, ensure_ascii=False)
        return re.sub("[\x7f-\x9f\u2028\u2029]", lambda found: f"\\u{ord(found[0]):04x}", quoted)
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{key_literal(key)} = {literal(one)}" for key, one in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    return value.isoformat() if isinstance(value, date | time) else repr(value).lower()


def key_literal(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else literal(key)


def document(table: Mapping[str, Any]) -> str:
    """A whole file, with a header for each table at the top."""

    def lines(inner: Mapping[str, Any]) -> str:
        return "".join(f"{key_literal(key)} = {literal(value)}\n" for key, value in inner.items())

    tables = {key: value for key, value in table.items() if isinstance(value, Mapping)}
    top = lines({key: value for key, value in table.items() if key not in tables})
    return top + "".join(f"\n[{key_literal(key)}]\n{lines(one)}" for key, one in tables.items())
