"""Choosing a file's reader by its content, whatever its name."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

from heatlens.ingest.files.crosswise import crosswise_batches, is_crosswise
from heatlens.ingest.files.decoding import text_blocks
from heatlens.ingest.files.labview import is_labview, labview_batches
from heatlens.ingest.files.layout import Batch
from heatlens.ingest.files.log_lines import is_log_lines, log_batches
from heatlens.ingest.files.opening import OpenFile, open_file
from heatlens.ingest.files.records import is_json, json_batches, parquet_batches
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.text_table import text_batches
from heatlens.ingest.files.workbook import workbook_batches

Progress = Callable[[int, int], None]

#: Text formats that are no plain table: a test of the first block, and the reader.
TEXT_FORMATS = (
    (is_labview, labview_batches),
    (is_json, json_batches),
    (is_log_lines, log_batches),
    (is_crosswise, crosswise_batches),
)


def read_batches(request: Request, progress: Progress | None = None) -> Iterator[Batch]:
    with open_file(request.report) as opened:
        for batch in _batches(opened, request):
            yield batch
            if progress:
                progress(min(opened.raw.tell(), opened.size), opened.size)
        if progress:
            progress(opened.size, opened.size)


def _batches(opened: OpenFile, request: Request) -> Iterator[Batch]:
    if opened.kind == "parquet":
        return parquet_batches(opened, request)
    if opened.kind == "workbook":
        return workbook_batches(opened, request)
    blocks = text_blocks(opened, request.expected)
    start = [next(blocks, b"")]
    if start[0].startswith((b"#", b"/", b"`")):  # the first block may hold nothing but a comment
        start += islice(blocks, 1)
    first = b"".join(start)
    if first.lstrip()[:15].lower().startswith((b"<!doctype", b"<html", b"<?xml", b"%pdf")):
        raise request.report.error("is a web page, XML or PDF, and no table. Export it as CSV.")
    reader = next((read for suits, read in TEXT_FORMATS if suits(first)), text_batches)
    return reader(chain(start, blocks), request)
