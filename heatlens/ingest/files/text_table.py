"""Separated text as batches. A block that is not regular is read line by line."""

import re
from collections import Counter
from collections.abc import Generator, Iterator
from itertools import chain, takewhile

import numpy as np
import pyarrow as pa

from heatlens.ingest.files.aligned import Alignment, split_spaced
from heatlens.ingest.files.decoding import count_lines
from heatlens.ingest.files.header import Head, find_head, is_comment, is_unit_row, looks_like_header
from heatlens.ingest.files.header_fit import check_fit
from heatlens.ingest.files.kinds import cell_kind
from heatlens.ingest.files.last_line import ends_in_cut_number
from heatlens.ingest.files.layout import Batch
from heatlens.ingest.files.opening import check_width
from heatlens.ingest.files.regular_rows import regular_batch
from heatlens.ingest.files.report import counted, shorten
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.roles import assign_roles
from heatlens.ingest.files.separators import (
    SEPARATOR_NAMES,
    WHITESPACE,
    find_separator,
    split_line,
)

_HEAD_LINES = 300
_LONGEST_PREAMBLE_LINES = 3000
_HEAD_BYTES = 2**21
#: Lines read again before `after_line`: more than both passes of a repeated hour.
_CONTEXT_LINES = 20_000
_LINES_IN_A_CELL = 20
_WRAPPED = re.compile(rb'^"((?:[^"\n]|"")*+)"$', re.MULTILINE)
_FIGURE = re.compile(r'(?:^|[\t;|,]) *"?[-+]?\d[\d.,:/ -]*(?:$|[\t;|,"T])')


def text_batches(blocks: Iterator[bytes], request: Request, separator: str = "") -> Iterator[Batch]:
    """A header that differs from the last one starts a new section with a layout of its own."""
    rest, line = b"", 0
    if request.growing:
        blocks = (block for block in blocks if block.endswith(b"\n"))
    blocks = blocks if separator else _unwrapped(blocks)
    while True:
        section, rest = _next_section(rest, blocks, line, request, separator)
        if section is None:
            _refuse_unless_empty(rest, line, request)
            return
        body = rest.split(b"\n", section.start_line - line)[-1]
        rest = yield from section.read(chain([body], blocks))
        line = request.report.last_line
        if not rest:
            return


def _unwrapped(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """A spreadsheet that opened a file with the wrong separator saves each line as one cell."""
    first = next(blocks, b"")
    lines = [line for line in first.split(b"\n", 20)[:20] if line]
    wrapped = len(lines) > 1 and all(map(_WRAPPED.fullmatch, lines))
    for block in chain([first], blocks):
        yield _WRAPPED.sub(lambda line: line[1].replace(b'""', b'"'), block) if wrapped else block


def _next_section(
    rest: bytes, blocks: Iterator[bytes], line: int, request: Request, separator: str
) -> "tuple[_Section | None, bytes]":
    """Read on until a header is found. Returns its section, and all that was read."""
    while True:
        lines = count_lines(rest)
        enough = lines >= _LONGEST_PREAMBLE_LINES or len(rest) >= _HEAD_BYTES
        if enough or lines >= _HEAD_LINES:
            section = _Section.find(rest, line, request, separator)
            if section or enough:
                return section, rest
        if not (block := next(blocks, b"")):
            if _is_header_alone(rest, request):
                return None, b""
            return _Section.find(rest, line, request, separator), rest
        rest += block


def _is_header_alone(content: bytes, request: Request) -> bool:
    """An export of no rows: its first header has no figures below it."""
    lines = [text for text in content.decode().split("\n") if text.strip(" \t,;")]

    def is_header(text: str) -> bool:
        row = split_line(text, find_separator([text]))
        return looks_like_header(row, request.settings.time_column)

    tail = list(takewhile(lambda text: not _FIGURE.search(text), lines[:-5:-1]))
    return any(map(is_header, tail)) and not any(map(is_header, lines[: -len(tail)]))


def _refuse_unless_empty(content: bytes, line: int, request: Request) -> None:
    lines = [text for text in content.decode().split("\n") if text.strip(" \t,;")]
    if len(lines) > (5 if request.growing or line else 0):
        raise request.report.error(
            f'no row holds a time that can be read; one is "{shorten(lines[len(lines) // 2])}". '
            "Export a table with a time in each row, written like 2026-11-01 06:30.",
            line and line + 1,
        )


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, str]]:
    """Each record with the position of its first line. A quoted cell may hold line breaks."""
    position = 0
    opens = re.compile(rf'(?:^|{re.escape(separator)}) *"(?:[^"]|"")*$')
    while position < len(lines):
        text, extra = lines[position], 0
        if text.count('"') % 2 and opens.search(text):
            following = lines[position + 1 : position + _LINES_IN_A_CELL]
            for count, more in enumerate(following, 1):
                cells = split_line(more.partition('"')[0], separator)
                if len(cells) > 1 and cell_kind(cells[0]) in ("stamp", "date", "number"):
                    break  # a stray quote must not swallow the rows below it
                if more.count('"') % 2:
                    text, extra = " ".join([text, *following[:count]]), count
                    break
        yield position, text
        position += 1 + extra


class _Section:
    """The rows below one header."""

    def __init__(self, head: Head, above: list[str], start_line: int, request: Request) -> None:
        self.layout, self.start_line, self.request = head.layout, start_line, request
        self.report = request.report
        self.alignment: Alignment | None = None
        self.lines_above = {text.strip() for text in above}
        widths = Counter(map(len, self.layout.sample))
        self.width = widths.most_common(1)[0][0]
        full = min(max(widths), len(self.layout.names))
        short = sum(count for width, count in widths.items() if width < full)
        #: The writer leaves out empty cells at the end of a row.
        self.ragged = self.layout.separator != WHITESPACE and short > max(2, widths.total() / 20)

    @classmethod
    def find(cls, content: bytes, line: int, request: Request, separator: str) -> "_Section | None":
        for count in (_HEAD_LINES, _LONGEST_PREAMBLE_LINES):
            lines = [text.decode() for text in content.split(b"\n", count)[:count]]
            mark = separator or find_separator(lines)
            records = list(_records(lines, mark))
            rows, alignment = [split_line(text, mark) for _, text in records], None
            check_width(max(map(len, rows)) - 1, request.report)
            if mark == WHITESPACE:
                rows, alignment = split_spaced([text for _, text in records])
            head = find_head(rows, request.expected_keys, request.settings.time_column)
            if head and (len(lines) < count or head.start < count - 50):
                break
        if head is None:
            return None
        head.layout.separator = mark
        above = [text for _, text in records[: head.start]]
        section = cls(head, above, line + records[head.start][0], request)
        section.alignment = alignment
        section._settle(head, len(list(filter(str.strip, above))))
        return section

    def _settle(self, head: Head, lines_above: int) -> None:
        layout, report = self.layout, self.report
        check_fit(layout, self.start_line + 1, report)
        if layout.surplus_names:
            report.note(
                f"the header begins with {counted(layout.surplus_names, 'name')} that the rows "
                "have no cell for. The other names are matched from the time on."
            )
        if self.ragged:
            report.warn(
                "some rows have fewer cells than the header. They are read from the left, as if "
                "their last cells were empty. Check that no cell is missing in the middle."
            )
        assign_roles(layout, self.request)
        report.skip("lines of title, units or notes", lines_above - head.has_header)
        report.detected.setdefault("separator", SEPARATOR_NAMES[layout.separator])

    def read(self, blocks: Iterator[bytes]) -> Generator[Batch, None, bytes]:
        """Batches up to the next different header. Returns the text from that header on."""
        line, previous = self.start_line, b""
        for whole in blocks:
            end = whole.rfind(b"\n") + 1
            for block in filter(None, (whole[:end], whole[end:])):
                batch, rest = None, b""
                if block.endswith(b"\n"):
                    lines_to_pass = self.request.after_line - _CONTEXT_LINES - line
                    batch = regular_batch(block, line, self.layout, self.width, lines_to_pass)
                count = len(batch.lines) if batch else count_lines(block)
                if batch is None:
                    batch, rest = self._irregular(block, line, previous)
                line += (count or 1) - rest.count(b"\n")
                self.report.last_line = line
                if len(batch.lines) and line > self.request.after_line - _CONTEXT_LINES:
                    yield batch
                if rest:
                    return rest + whole[end:] if count else b""
                previous = block[-20_000:]
        return b""

    def _irregular(self, block: bytes, line: int, previous: bytes) -> tuple[Batch, bytes]:
        layout, rest = self.layout, b""
        lines = block.decode().removesuffix("\n").split("\n")
        rows, numbers = [], []
        time = layout.groups[0].time[0]
        for position, text in _records(lines, layout.separator):
            row, number = split_line(text, layout.separator), line + position + 1
            if (
                self.alignment
                and len(row) < self.width
                and (block.endswith(b"\n") or not self.alignment.ends_early(text))
            ):
                row = self.alignment.split(text)
            usual = len(row) == self.width and row[time : time + 1] and row[time][:1].isdigit()
            if not usual or text[0] == "#" or any(row[len(layout.names) :]):
                if self._starts_section(text, row, "".join(lines[position + 1 : position + 2])):
                    rest = block.split(b"\n", position)[-1]
                    break
                if not self._is_data(text, row, number, block.endswith(b"\n")):
                    continue
            if not block.endswith(b"\n") and ends_in_cut_number(row, previous, layout):
                self.report.warn(
                    f'line {number} ends in "{row[-1]}", which looks cut short and was left out.'
                )
                row[-1] = ""
            rows.append(row)
            numbers.append(number)
        columns = {
            column: pa.array(
                [(row[column] or None) if column < len(row) else None for row in rows], pa.string()
            )
            for column in layout.needed
        }
        return Batch(layout, columns, np.array(numbers, np.int64)), rest

    def _starts_section(self, text: str, row: list[str], below: str) -> bool:
        """A header does, unless it and the units below it are the same as before."""
        if row and row[0].casefold() == self.layout.dialect.divisor_row:
            return True
        units = split_line(below, self.layout.separator)
        is_title = [cell_kind(cell) for cell in row if cell] == ["text"]
        if is_title and len(self.layout.names) == 2 and text.strip() not in self.lines_above:
            # Tables of one signal each may differ in nothing but their titles.
            return looks_like_header(units, self.request.settings.time_column)
        other_units = below.strip() not in self.lines_above and is_unit_row(units)
        if text.strip() in self.lines_above and not other_units:
            return False
        if is_comment(row) and len(row) < self.width:
            return False
        return row[:1] != ["#datatype"] and looks_like_header(
            row, self.request.settings.time_column
        )

    def _is_data(self, text: str, row: list[str], line: int, ended: bool) -> bool:
        """Count a line that is no row of data, by what it is."""
        named, skipped, rejected = len(self.layout.names), "", ""
        if not any(row):
            skipped = "empty rows"
        elif text.strip() in self.lines_above:
            skipped = "repeated header lines"
        elif is_comment(row):
            skipped = "comment lines"
        elif not any(cell_kind(cell) != "text" for cell in row if cell) and not text[0].isdigit():
            skipped = "lines of title, units or notes"
        elif any(row[named:]):
            rejected = "more cells than the header"
        elif len(row) < min(self.width, named) and not self.ragged:
            rejected = "too few cells" if ended else "its end cut off"
        if line > self.request.after_line:
            self.report.skip(skipped, bool(skipped))
            if rejected:
                self.report.reject(rejected, line, text)
        return not (skipped or rejected)
