"""Tables whose times run along the first row: a row for each signal, or for each day."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from heatlens.ingest.files.kinds import TIME_KINDS, cell_kind
from heatlens.ingest.files.layout import Batch, Layout
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.roles import assign_roles
from heatlens.ingest.files.separators import SEPARATOR_NAMES, find_separator, split_line

_LEAST_TIMES = 3
_SAMPLE_ROWS = 300


def _first_time(header: list[str]) -> int:
    return next((n for n, cell in enumerate(header) if cell_kind(cell) in TIME_KINDS), len(header))


def is_crosswise(start: bytes) -> bool:
    lines = [line.decode()[:2000] for line in start.split(b"\n", 2)[:2]]
    if len(lines) < 2 or lines[0].count(":") < _LEAST_TIMES:
        return False
    separator = find_separator(lines[:1])
    header, row = (split_line(line, separator) for line in lines)
    first = _first_time(header)
    times = slice(first, first + _LEAST_TIMES)
    kinds = [cell_kind(cell) for cell in header[times]]
    return (
        first > 0
        and kinds in (["stamp"] * _LEAST_TIMES, ["clock"] * _LEAST_TIMES)
        and all(cell_kind(cell) in ("number", "empty") for cell in row[times])
        and len(row) > first
    )


def crosswise_batches(blocks: Iterator[bytes], request: Request) -> Iterator[Batch]:
    """As the long table that has a row for each cell."""
    report, line, separator, layout = request.report, 0, ",", None
    header: list[str] = []
    report.format = "table with times along its first row"
    for block in blocks:
        if request.growing and not block.endswith(b"\n"):
            return
        rows: list[list[str]] = []
        lines: list[int] = []
        for text in block.decode().removesuffix("\n").split("\n"):
            report.last_line = line = line + 1
            if not header:
                separator = find_separator([text[:2000]])
                header = split_line(text, separator)
                report.detected["separator"] = SEPARATOR_NAMES[separator]
                continue
            row, first = split_line(text, separator), _first_time(header)
            if any(row[len(header) :]):
                report.reject("more cells than the header", line, text)
                continue
            cells = zip(header[first:], row[first:], strict=False)
            rows += [[*row[:first], time, cell] for time, cell in cells if cell]
            lines += [line] * (len(rows) - len(lines))
        if not rows:
            continue
        if layout is None:
            names = [*header[: _first_time(header)], "time", "value"]
            names[0] = names[0] or "name"
            layout = Layout(names, [""] * len(names), rows[:_SAMPLE_ROWS], separator=separator)
            assign_roles(layout, request)
        columns = {
            c: pa.array([row[c] or None for row in rows], pa.string()) for c in layout.needed
        }
        yield Batch(layout, columns, np.array(lines, np.int64))
