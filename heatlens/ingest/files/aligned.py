"""Tables whose columns are lined up with spaces, where only its place shows a blank cell."""

import re
from dataclasses import dataclass

from heatlens.ingest.files.kinds import cell_kind, is_time_name
from heatlens.ingest.files.separators import TOKEN, WHITESPACE, align_spaced_header, split_line

Span = tuple[int, int]

_HEADER_ROWS = 12


@dataclass
class Alignment:
    names: list[str]
    #: Where each column's name stands in the line.
    spans: list[Span]
    #: Lines often end before the last column. Otherwise such a line was cut short.
    open_ended: bool = True

    def cells(self, line: str) -> list[str] | None:
        """None unless each cell stands below one name of its own."""
        row = [""] * len(self.spans)
        for token in TOKEN.finditer(line.expandtabs()):
            below = _overlapped(self.spans, token.span())
            if len(below) != 1 or row[below[0]]:
                return None
            row[below[0]] = token[1] or token[2] or ""
        return row if self.open_ended or not self.ends_early(line) else None

    def ends_early(self, line: str) -> bool:
        return len(line.expandtabs()) <= self.spans[-1][0]

    def split(self, line: str) -> list[str]:
        row = split_line(line, WHITESPACE)
        is_short = len(row) < len(self.spans) and _has_figures(row)
        return (is_short and self.cells(line)) or row


def split_spaced(lines: list[str]) -> tuple[list[list[str]], Alignment | None]:
    """The first lines of a table that spaces separate, with headers that match its cells."""
    rows = [split_line(line, WHITESPACE) for line in lines]
    data = [n for n, row in enumerate(rows) if _has_figures(row)]
    if not data:
        return rows, None
    widths = [len(rows[n]) for n in data]
    width = max(set(widths), key=widths.count)
    last = next(n for n in reversed(data) if len(rows[n]) == width)
    header, alignment = _find_alignment(lines, rows, last)
    if alignment:
        rows[header + 1 :] = map(alignment.split, lines[header + 1 :])
    for position, row in enumerate(rows):
        if row and all(cell_kind(cell) in ("text", "empty") for cell in row):
            rows[position] = align_spaced_header(lines[position], rows[last]) or row
    if alignment:
        rows[header] = alignment.names
    return rows, alignment


def _has_figures(row: list[str]) -> bool:
    return any(cell_kind(cell) not in ("text", "empty") for cell in row)


def _overlapped(spans: list[Span], span: Span) -> list[int]:
    return [n for n, (start, end) in enumerate(spans) if start < span[1] and span[0] < end]


def _find_alignment(
    lines: list[str], rows: list[list[str]], typical: int
) -> tuple[int, Alignment | None]:
    """The header's position, and its columns if nearly every row lines up with them."""
    texts = [n for n in range(typical) if "  " in lines[n].strip() and not _has_figures(rows[n])]
    for header in [n for n in texts if any(map(is_time_name, rows[n]))][:_HEADER_ROWS]:
        data = [lines[n] for n in range(header, len(lines)) if _has_figures(rows[n])]
        for name in (r"\S+(?: \S+)*", r"\S+(?: [(\[]\S+)?"):
            alignment = _below(lines[header], name, lines[typical])
            placed = [row for line in data if (row := alignment.cells(line))]
            full = sum(len(row) == len(alignment.spans) for row in rows[header + 1 :])
            overfull = sum(len(row) > len(alignment.spans) for row in rows[header + 1 :])
            if len(placed) >= 0.9 * len(data) and overfull <= full / 10 + 1:
                early = sum(map(alignment.ends_early, data))
                alignment.open_ended = early > max(2, len(data) / 20)
                return header, alignment
    return 0, None


def _below(header: str, name: str, typical: str) -> Alignment:
    """A stamp that stands below both "Date" and "Time" makes them one column."""
    header = re.sub(r"^#", " ", header.expandtabs())
    spans = [match.span() for match in re.finditer(name, header)]
    for token in TOKEN.finditer(typical.expandtabs()):
        above = _overlapped(spans, token.span())
        if len(above) == 2 and all(is_time_name(header[slice(*spans[n])]) for n in above):
            spans[above[0] : above[1] + 1] = [(spans[above[0]][0], spans[above[1]][1])]
    return Alignment([" ".join(header[slice(*span)].split()).strip('"') for span in spans], spans)
