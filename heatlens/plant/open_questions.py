"""The questions of a drafted plant file that nobody has answered yet.

A draft writes each as a comment above the line that it is about, with what it assumed meanwhile.
It is answered by changing that value, by setting a key that was left out, or by deleting it.
"""

import re
import tomllib
from typing import Any

from heatlens.plant.channels import Mapping
from heatlens.plant.model import Plant

QUESTION, ASSUMED = "QUESTION", "Assumed"

_ASKED = re.compile(rf"# {QUESTION}[^:]*: (.*)")
_SUBJECT = re.compile(r"(# )?(?:(\w+) = |\[(components\.[\w-]+)\])")


def open_questions(plant: Plant) -> list[str]:
    """Each question's text, with its line and with what the figures assume."""
    table, found = tomllib.loads(plant.text), []
    lines = [line.strip() for line in plant.own_text.splitlines()]
    for number, line in enumerate(lines):
        if not (asked := _ASKED.fullmatch(line)):
            continue
        text, assumed, below = asked[1], "", iter(lines[number + 1 :])
        subject, is_own = None, True
        while (following := next(below, "")) and not (subject := _subject(following)):
            is_own = is_own and not _ASKED.match(following)
            if is_own and following.startswith(f"# {ASSUMED}: "):
                assumed = following.partition(": ")[2]
            elif is_own and not assumed:
                text += following.removeprefix("#")
        if subject and _is_open(_value(table, subject), assumed):
            meanwhile = f" ({ASSUMED.lower()}: {assumed})" if assumed else ""
            found.append(f"line {number + 1}: {text}{meanwhile}")
    return found


def _subject(line: str) -> str | None:
    """The key that a line sets, or would set without its #. A question's own text sets none."""
    match = _SUBJECT.match(line)
    return (match[2] or match[3]) if match and _parsed(line.removeprefix("# ")) else None


def _parsed(line: str) -> dict[str, Any]:
    try:
        return tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return {}


def _value(table: dict[str, Any], key: str) -> Any:
    if key.startswith("components."):
        return table.get("components", {}).get(key.partition(".")[2])
    sections = (table, table.get("channels", {}), table.get("file", {}))
    return next((section[key] for section in sections if key in section), None)


def _is_open(value: Any, assumed: str) -> bool:
    if not assumed or value is None:
        return value is None and not assumed
    for key, guess in _parsed(assumed).items():
        if not isinstance(value, dict):
            return bool(value == guess)
        # Writing a default out answers the question as well as changing it does.
        is_default = key in Mapping.model_fields and Mapping.model_fields[key].default == guess
        return key not in value if is_default else bool(value.get(key) == guess)
    return False
