"""JSON Lines, JSON arrays and Parquet as batches."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from heatlens.ingest.files.decoding import JSON_START
from heatlens.ingest.files.json_shapes import document_rows
from heatlens.ingest.files.layout import Batch, Layout
from heatlens.ingest.files.opening import OpenFile, check_whole_size, check_width
from heatlens.ingest.files.report import shorten
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.roles import assign_roles

_BATCH_CELLS = 1_000_000
_SAMPLE_ROWS = 300
_DEEPEST_NESTING = 8
_REMARK = re.compile(rb"(?m)^(?:#|//|/\*|```).*")


def cell_text(value: Any) -> str:
    """A typed value as text that reads back the same, whatever the file's decimal mark."""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else str(value).encode(errors="replace").decode().strip()


def is_json(start: bytes) -> bool:
    return bool(JSON_START.match(start[:2000]))


def json_batches(blocks: Iterator[bytes], request: Request) -> Iterator[Batch]:
    # Only the next block shows whether a long first line is the only one.
    first = list(islice(blocks, 2))
    bare = _REMARK.sub(b"", b"".join(first)).strip()
    starts = [line.strip() for line in bare.split(b"\n", 30)[:30]]
    is_array = re.match(rb"\[\s*[\[{]", bare)
    is_one_line = b"\n" not in bare and b"[" in bare and not request.growing
    if is_array or b"{" in starts or is_one_line or _keys_are_times(bare):
        request.report.format = "JSON"
        records = _document_records(chain(first, blocks), request)
    else:
        request.report.format = "JSON Lines"
        records = line_records(chain(first, blocks), request, _object, "no valid JSON object")
    yield from record_batches(records, request)


def record_batches(
    records: Iterator[tuple[int, dict[str, str]]], request: Request
) -> Iterator[Batch]:
    """Each record comes with its line."""
    layout = None
    names: dict[str, None] = {}
    while chunk := list(islice(records, max(_BATCH_CELLS // max(len(names), 50), 1))):
        rows = [row for _, row in chunk]
        names |= dict.fromkeys(chain.from_iterable(rows))
        check_width(len(names), request.report)
        if layout is None or len(names) > len(layout.names):
            # A key that first stands far down is sampled too.
            firsts = [next((row for row in rows if row.get(name)), {}) for name in names]
            sample = [[row.get(name, "") for name in names] for row in rows[:_SAMPLE_ROWS] + firsts]
            layout = Layout(list(names), [""] * len(names), sample)
            assign_roles(layout, request)
        columns = {
            column: pa.array([row.get(layout.names[column]) or None for row in rows], pa.string())
            for column in layout.needed
        }
        yield Batch(layout, columns, np.array([line for line, _ in chunk], np.int64))


def _keys_are_times(start: bytes) -> bool:
    """As pandas writes a table, on one line and with no array in it."""
    key = rb'"(?:\d{4}-\d\d-\d\d[^"]*|\d{10,})": ?'
    return b"\n" not in start.strip() and bool(re.match(rb'\s*\{(?:"[^"]*": ?\{)?' + key, start))


def _object(text: str) -> dict[str, Any] | None:
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def line_records(
    blocks: Iterable[bytes],
    request: Request,
    parse: Callable[[str], dict[str, Any] | None],
    fault: str,
) -> Iterator[tuple[int, dict[str, str]]]:
    report, line = request.report, 0
    for block in blocks:
        if request.growing and not block.endswith(b"\n"):
            return
        for written in block.decode().removesuffix("\n").split("\n"):
            report.last_line = line = line + 1
            text = written.strip().removesuffix(",")
            if not text or text.startswith(("#", "//", "```")):
                report.skip("empty or comment lines", line > request.after_line)
                continue
            if (record := parse(text)) is not None:
                yield line, _flat(record)
            elif line > request.after_line:
                report.reject(fault, line, text)


def _document_records(
    blocks: Iterable[bytes], request: Request
) -> Iterator[tuple[int, dict[str, str]]]:
    content = bytearray()
    for block in blocks:
        content += block
        check_whole_size(len(content), request.report)
    try:
        document = json.loads(_REMARK.sub(b"", content))
    except (ValueError, RecursionError) as error:
        raise request.report.error(
            f"not valid JSON ({shorten(str(error))}). Give an array of objects, or one a line."
        ) from None
    for number, record in enumerate(document_rows(document), 1):
        if isinstance(record, dict):
            yield number, _flat(record)
        else:
            request.report.reject("no valid JSON object", number, str(record))


def _flat(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST_NESTING:
            flat |= _flat(value, f"{prefix}{key}.", depth + 1)
        elif not isinstance(value, dict | list):
            flat[cell_text(prefix + key)] = cell_text(value)
    return flat


def parquet_batches(opened: OpenFile, request: Request) -> Iterator[Batch]:
    from pyarrow import parquet

    report, line, layout = request.report, 0, None
    report.format = "Parquet"
    try:
        source = pa.BufferReader(opened.read_whole()) if opened.packed else opened.raw
        file = parquet.ParquetFile(source, pre_buffer=False)
        check_width(file.metadata.num_columns, report)
        rows = max(_BATCH_CELLS // max(file.metadata.num_columns, 1), _SAMPLE_ROWS)
        for batch in file.iter_batches(rows, use_threads=False):
            table = pa.Table.from_batches([batch]).flatten()
            columns = [_simple(column.combine_chunks()) for column in table.columns]
            if layout is None:
                layout = _parquet_layout(table.column_names, columns)
                assign_roles(layout, request)
            lines = np.arange(line + 1, line + 1 + len(batch))
            report.last_line = line = line + len(batch)
            yield Batch(layout, {column: columns[column] for column in layout.needed}, lines)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise report.error(
            f"is not sound Parquet ({shorten(str(error), 100)}). Export it again."
        ) from None


def _simple(column: pa.Array) -> pa.Array:
    """As text, numbers or timestamps."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    if pa.types.is_timestamp(kind):
        return column.cast(pa.timestamp(kind.unit, kind.tz and "UTC"))
    if pa.types.is_boolean(kind):
        return column.cast(pa.int8())
    if pa.types.is_integer(kind) or pa.types.is_float64(kind):
        return column
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return column.cast(pa.string()).cast(pa.float64())  # 35.1, and not 35.099998
    if pa.types.is_duration(kind):
        return pa.array(column.to_pandas().dt.total_seconds())
    try:
        text = column.cast(pa.string())
        text.validate(full=True)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.nulls(len(column), pa.string())
    return text


def _parquet_layout(names: list[str], columns: list[pa.Array]) -> Layout:
    heads = [
        column[:_SAMPLE_ROWS].cast(pa.string()).fill_null("").to_pylist() for column in columns
    ]
    # pandas stores an index that has no name under this one.
    names = [
        ("time" if pa.types.is_timestamp(column.type) else "row")
        if name.startswith("__index_level_")
        else name
        for name, column in zip(names, columns, strict=True)
    ]
    return Layout(names, [""] * len(names), [list(row) for row in zip(*heads, strict=True)])
