"""The fast path: a block of text that holds nothing but rows is parsed by Arrow."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from heatlens.ingest.files.decoding import count_lines
from heatlens.ingest.files.layout import Batch, Layout
from heatlens.ingest.files.opening import MAX_LINE_BYTES
from heatlens.ingest.files.separators import WHITESPACE
from heatlens.ingest.files.stamps import text_bytes


def regular_batch(
    block: bytes, line: int, layout: Layout, width: int, lines_to_pass: int
) -> Batch | None:
    """None unless each line is a row of `width` cells. Of lines to pass, only times are read."""
    if layout.separator == WHITESPACE or (b"#" in block and re.search(rb"(?m)^#", block)):
        return None
    old = lines_to_pass > 0 and count_lines(block) <= lines_to_pass
    needed = list(layout.groups[0].time) if old else layout.needed
    present = [column for column in needed if column < width]
    for numbers in ([layout.plain_numbers] if layout.plain_numbers else []) + [set()]:
        table = _parse(block, layout, width, present, numbers)
        if table is not None:
            break
    if table is None or width > len(layout.names) + 1:
        return None
    count = table.num_rows
    columns = {column: pa.nulls(count, pa.string()) for column in needed}
    columns |= {column: table[str(column)].combine_chunks() for column in present}
    if width > len(layout.names) and table[str(width - 1)].null_count < count:
        return None
    if b'"' in block and (count != count_lines(block) or any(map(_has_quotes, columns.values()))):
        return None
    if _has_words(columns[layout.groups[0].time[0]]):
        return None
    return Batch(layout, columns, np.arange(line + 1, line + 1 + count))


def _parse(
    block: bytes, layout: Layout, width: int, columns: list[int], numbers: set[int]
) -> pa.Table | None:
    names = [str(column) for column in range(width)]
    beyond = names[len(layout.names) :]
    try:
        return arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(column_names=names, block_size=MAX_LINE_BYTES + 1),
            arrow_csv.ParseOptions(delimiter=layout.separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types={n: pa.float64() if int(n) in numbers else pa.string() for n in names},
                include_columns=[str(column) for column in columns] + beyond,
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
                decimal_point=layout.decimal_mark,
            ),
        )
    except pa.ArrowInvalid:
        return None


def _has_quotes(column: pa.Array) -> bool:
    """Arrow keeps the quotes of a cell that has a space before them."""
    return pa.types.is_string(column.type) and bool(pc.any(pc.match_substring(column, '"')).as_py())


def _has_words(times: pa.Array) -> bool:
    """Whether a time column holds anything like a header or a note."""
    if times.null_count == len(times):
        return False
    codes, offsets = text_bytes(times)
    if (codes[offsets[:-1][np.diff(offsets) > 0]] - ord("0") < 10).all():
        return False
    return not pc.all(pc.match_substring_regex(times, r"^\s*\d|\d:\d\d")).as_py()
