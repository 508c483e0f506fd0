"""Finding the header, the unit row and the first row of data below any preamble."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from itertools import takewhile

from heatlens.ingest.files.dialects import recognise
from heatlens.ingest.files.header_fit import stamped_header, surplus_names
from heatlens.ingest.files.header_units import bare_unit, is_unit
from heatlens.ingest.files.kinds import TIME_KINDS, cell_kind, is_epoch, is_time_name
from heatlens.ingest.files.layout import Layout
from heatlens.ingest.files.numbers import unguarded
from heatlens.plant.glossary import column_key

Row = list[str]

_HEADER_ROWS = 12
#: More rows than this that look like data are data, and no preamble.
_PREAMBLE_DATA_ROWS = 12
_CELLS_JUDGED = 60
_ZONE_REMARK = re.compile(
    r"(?i)time ?zone|zeitzone|tijdzone|vremenska zona|utc.?offset|times? (are )?in"
)


@dataclass
class Head:
    layout: Layout
    #: The position of the first row of data.
    start: int
    has_header: bool


def is_comment(row: Row) -> bool:
    return bool(row) and row[0].startswith(("#", "//", "```")) and row[0] not in ("#N/A", "#NV")


def looks_like_header(row: Row, time_column: str | None = None) -> bool:
    """Names, one of them a time's, and no time itself."""
    filled = [cell for cell in row if cell][:_CELLS_JUDGED]
    if len(filled) < 2 or any(cell_kind(cell) in TIME_KINDS or is_epoch(cell) for cell in filled):
        return False
    named = column_key(time_column or "")
    return any(is_time_name(cell) or column_key(cell) == named for cell in filled)


def _has_stamp(row: Row) -> bool:
    return not is_comment(row) and any(cell_kind(c) in TIME_KINDS for c in row[:_CELLS_JUDGED])


def _has_numbers(row: Row) -> bool:
    kinds = [cell_kind(cell) for cell in row[:_CELLS_JUDGED] if cell]
    if is_comment(row) or not kinds:
        return False
    return kinds[0] == "number" or any(map(is_epoch, row[:_CELLS_JUDGED]))


def find_head(rows: list[Row], expected: Collection[str], time_column: str | None) -> Head | None:
    """The layout without its roles; None where no row looks like data.

    `expected` holds the keys of the mapped columns, which settle a choice between header rows.
    """
    tests = (_has_stamp, _has_numbers)
    marks = cache(lambda test: [test(row) for row in rows])
    named = ((test, _first_run(rows, marks(test), time_column, True)) for test in tests)
    test, start = next(((t, s) for t, s in named if s is not None), (None, None))
    if test is None:
        stamped, numeric = (sum(marks(test)) for test in tests)
        test = _has_stamp if 2 * stamped >= numeric else _has_numbers
        start = _first_run(rows, marks(test), time_column, False)
    if start is None:
        return None
    section = takewhile(lambda row: not looks_like_header(row, time_column), rows[start:])
    sample = [row for row in section if test(row)] or [rows[start]]
    above = _rows_above(rows, start, test)
    header = _header_row(above, sample, expected, time_column)
    width = max(map(len, sample))
    if header is None and (names := stamped_header(rows[start], sample[1:])):
        return find_head([*rows[:start], names, *rows[start + 1 :]], expected, time_column)
    if header is None:
        layout = Layout([""] * width, [""] * width, sample)
    else:
        layout = _named_layout(above, header, sample)
    layout.dialect = recognise(rows[:start])
    _read_preamble(layout, rows[:start])
    heading = None if header is None else above[header]
    layout.preamble = [" ".join(row) for row in rows[:start] if row is not heading]
    remarks = (" ".join(row) for row in rows[:start])
    layout.zone_remark = " ".join(text for text in remarks if _ZONE_REMARK.search(text))
    # Rows just below the header whose time is unreadable are data, to be rejected as such.
    while (
        header is not None and rows[start - 1] is not above[header] and _is_values(rows[start - 1])
    ):
        start -= 1
    return Head(layout, start, header is not None)


def _read_preamble(layout: Layout, rows: list[Row]) -> None:
    """Divisors, and a list of channels that gives "CH1" a name."""
    columns = {name: column for column, name in enumerate(layout.names) if column and name}
    for row in filter(None, rows):
        if row[0].casefold() == layout.dialect.divisor_row:
            numbered = (pair for pair in enumerate(row) if re.fullmatch("10+", pair[1]))
            layout.divisors = {column: int(cell[:10]) for column, cell in numbered}
        elif row[0] in columns and row[1:] and cell_kind(row[1]) == "text":
            layout.other_names.setdefault(columns[row[0]], []).append(row[1])


def _is_values(row: Row) -> bool:
    numbers = [cell for cell in row if cell_kind(cell) == "number"]
    return 2 * len(numbers) >= _filled(row) and any(re.search(r"[.,]", cell) for cell in numbers)


def _first_run(
    rows: list[Row], is_data: list[bool], time_column: str | None, named: bool
) -> int | None:
    """Where the data starts. A preamble may hold a few rows that look like data."""
    starts = [n for n, data in enumerate(is_data) if data and not (n and is_data[n - 1])]
    for start in starts:
        if sum(is_data[:start]) > _PREAMBLE_DATA_ROWS:
            break
        run = [rows[n] for n in takewhile(is_data.__getitem__, range(start, len(rows)))]
        nearby = range(start - 1, max(start - 1 - _HEADER_ROWS, -1), -1)
        above = [rows[n] for n in takewhile(lambda n: not is_data[n], nearby)]
        headers = [row for row in above if _filled(row) >= max(2, _filled(run[0]) // 2)]
        if named:
            headers = [row for row in headers if _names_the_time(row, run[0], time_column)]
        has_values = any(cell_kind(cell) == "number" for row in run[:3] for cell in row)
        following = next((row for row in rows[start + len(run) :] if _filled(row) > 1), [])
        followed = start != starts[-1] and looks_like_header(following, time_column)
        if len(run) <= _PREAMBLE_DATA_ROWS and not named and start != starts[-1]:
            wider = _filled(following) > max(map(_filled, run))
            if wider and all(cell_kind(cell) in ("text", "empty") for cell in following):
                continue
        if headers and (has_values or len(run) > 2 or not followed):
            return start
    return starts[0] if starts and not named else None


def _names_the_time(header: Row, data: Row, time_column: str | None) -> bool:
    if not header:
        return False
    named = column_key(time_column or "\0")
    header = header[surplus_names(header, [data]) :]
    return looks_like_header(header, time_column) and any(
        (is_time_name(name) or column_key(name) == named) and cell_kind(cell) != "text"
        for name, cell in zip(header, data, strict=False)
    )


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _rows_above(rows: list[Row], start: int, is_data: Callable[[Row], bool]) -> list[Row]:
    nearby = rows[max(start - _HEADER_ROWS, 0) : start]
    above = list(takewhile(lambda row: not is_data(row), reversed(nearby)))[::-1]
    return [row for row in above if "".join(row).strip("-=:_ ") and not _is_values(row)]


def is_unit_row(row: Row) -> bool:
    cells = [cell for cell in row if cell and not is_time_name(cell)]
    units = [
        c
        for c in cells
        if not bare_unit(c) or is_unit(bare_unit(c)) or re.fullmatch(r"\[[^]]*]", c)
    ]
    return bool(cells) and 2 * len(units) >= len(cells)


def _header_row(
    above: list[Row], sample: list[Row], expected: Collection[str], time_column: str | None
) -> int | None:
    typical = Counter(map(_filled, sample)).most_common(1)[0][0]
    widest = max(map(len, sample))

    named = [_names_the_time(row, sample[0], time_column) for row in above]
    # A list of channels above the header holds mapped names too, but in other columns.
    top = next((n - 1 for n, row in enumerate(above) if named[n] and not is_unit_row(row)), 0)

    def is_listed(row: Row) -> bool:
        return bool(row[0]) and any(row[0] in lower[1:] for lower in above[top + 1 :])

    def rank(position: int) -> tuple[int, ...]:
        row, is_named = above[position], named[position]
        return (
            position >= top and not (position == top and is_listed(row)),
            is_named or typical - 1 <= _filled(row) <= widest,
            sum(column_key(cell) in expected for cell in row),
            not is_unit_row(row),
            _filled(row) >= typical - 1,
            is_named,
            not is_comment(row),
            len(set(row)),
            -position if is_named else position,
        )

    least = max(2 if typical > 2 else 1, typical // 2)
    rows = [n for n, row in enumerate(above) if _filled(row) >= least and len(row) > 1]
    return max(rows, key=rank, default=None)


def _named_layout(above: list[Row], header: int, sample: list[Row]) -> Layout:
    if surplus := surplus_names(above[header], sample):
        above = [row[surplus:] if len(row) == len(above[header]) else row for row in above]
    names = [_visible(cell) for cell in above[header]]
    if names[0] != "#":
        names[0] = names[0].lstrip("#/ ")
    if _lacks_row_label(names, sample):
        names.insert(0, "row")
    width = len(names)
    padded = [[*map(_visible, row), *[""] * width][:width] for row in above]
    unit_rows = [n for n in range(header + 1, len(above)) if is_unit_row(above[n])]
    unit_rows += [n for n in range(header)[-1:] if is_unit_row(above[n]) and _filled(above[n]) > 1]
    if not unit_rows and above[0][0] == "TOA5" and header + 1 < len(above):
        unit_rows = [header + 1]
    units = [bare_unit(cell) for cell in padded[unit_rows[0]]] if unit_rows else [""] * width
    others = [
        row
        for n, row in enumerate(padded)
        if n != header and n not in unit_rows and abs(n - header) == 1 and not is_comment(row)
    ]
    if not any(map(is_time_name, names)):  # a time's name may stand in another row of the header
        for row in padded:
            names = [n or (c if is_time_name(c) else "") for n, c in zip(names, row, strict=True)]
    other_names = {
        c: [row[c] for row in others if row[c] and _filled(row) > 1] for c in range(width)
    }
    if header and width == 2 and _filled(above[header - 1]) == 1:  # a title above one signal
        other_names[1].append(max(padded[header - 1]))
    upper = padded[header - 1] if header and _filled(padded[header - 1]) > 1 else [""] * width
    return Layout(_distinct(names, upper, units), units, sample, other_names, surplus_names=surplus)


def _lacks_row_label(names: Row, sample: list[Row]) -> bool:
    """R leaves its column of row numbers out of the header."""
    row = sample[0]
    one_more = len(row) == len(names) + 1 and bool(row[-1])
    return (
        one_more and row[0].isdigit() and is_time_name(names[0]) and cell_kind(row[1]) in TIME_KINDS
    )


def _visible(cell: str) -> str:
    """Without soft hyphens, zero-width marks and line breaks."""
    return unguarded(" ".join("".join(c for c in cell if unicodedata.category(c) != "Cf").split()))


def _distinct(names: Row, upper: Row, units: Row) -> Row:
    """Tell equal names apart by the group heading above them, or else by their units."""
    headings, heading = [], ""
    for cell in upper:
        heading = cell or heading
        headings.append(heading)
    for pattern, extras in (("{1} {0}", headings), ("{0} [{1}]", units)):
        counts = Counter(map(column_key, names))
        pairs = Counter(zip(map(column_key, names), extras, strict=True))
        names = [
            pattern.format(name, extra)
            if name and extra and pairs[column_key(name), extra] < counts[column_key(name)]
            and not is_time_name(name)
            else name
            for name, extra in zip(names, extras, strict=True)
        ]  # fmt: skip
    return names
