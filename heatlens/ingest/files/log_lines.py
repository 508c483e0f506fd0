"""Logs whose lines are a stamp and then a JSON object or pairs like power=2.1."""

import json
import re
from collections.abc import Iterator
from typing import Any

from heatlens.ingest.files.kinds import cell_kind, is_epoch
from heatlens.ingest.files.layout import Batch
from heatlens.ingest.files.records import line_records, record_batches
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.separators import WHITESPACE, split_line

_LINES_JUDGED = 20
_PAIR = re.compile(r"(?<![^\s,;])([^\s,;=]+)=([-+]?\d+,\d+(?![^\s;])|[^\s,;]*)")


def is_log_lines(start: bytes) -> bool:
    lines = [line.decode() for line in start.split(b"\n", _LINES_JUDGED)[:_LINES_JUDGED] if line]
    if not lines or not lines[0].startswith((*"0123456789[#",)):
        return False
    return sum(_record(line) is not None for line in lines) > 0.8 * len(lines)


def log_batches(blocks: Iterator[bytes], request: Request) -> Iterator[Batch]:
    request.report.format = "log lines"
    return record_batches(line_records(blocks, request, _record, "no stamp or no values"), request)


def _record(line: str) -> dict[str, Any] | None:
    """Words between the stamp and the values, such as an MQTT topic, tell devices apart."""
    if "{" in line:
        before, brace, rest = line.partition("{")
        try:
            record = json.loads(brace + rest)
        except (ValueError, RecursionError):
            return None
    elif first := _PAIR.search(line):
        before, record = line[: first.start()], dict(_PAIR.findall(line))
    else:
        return None
    stamp, *topic = split_line(before.strip(" ,;\t"), WHITESPACE) or [""]
    if not (cell_kind(stamp) == "stamp" or is_epoch(stamp)) or re.search("[,;\t]", "".join(topic)):
        return None
    return {**record, "time": stamp, **({"topic": " ".join(topic)} if topic else {})}
