"""Whether a table's rows match its header, cell for cell."""

from collections import Counter

from heatlens.ingest.files.kinds import TIME_KINDS, cell_kind, is_epoch, is_time_name
from heatlens.ingest.files.layout import Layout
from heatlens.ingest.files.report import FileReport, counted, shorten
from heatlens.ingest.files.separators import WHITESPACE

Row = list[str]

_NO_STATE = ("unavailable", "unknown", "error", "on", "off", "true", "false")


def _is_time(cell: str) -> bool:
    return cell_kind(cell) in TIME_KINDS or is_epoch(cell)


def _named(names: Row) -> int:
    """How many columns there are, up to the last one that has a name."""
    return max((number for number, name in enumerate(names, 1) if name), default=0)


def time_shift(names: Row, sample: list[Row]) -> int:
    """By how many cells the header's time stands to the right of the rows' times."""
    row = sample[0]
    named = next((c for c, name in enumerate(names) if is_time_name(name)), None)
    found = next((c for c, cell in enumerate(row) if _is_time(cell)), None)
    if named is None or found is None or named == found:
        return 0
    shift, width = named - found, max(map(len, sample))
    is_explained = shift in (len(names) - width, _named(names) - max(map(_named, sample)))
    is_in_place = any(map(_is_time, row[named : named + 1])) or is_time_name(
        "".join(names[found : found + 1])
    )
    return shift if is_explained and not is_in_place else 0


def surplus_names(names: Row, sample: list[Row]) -> int:
    """How many names, such as "#", stand before the time of rows that begin with it."""
    if _is_time(sample[0][0]):
        return max(time_shift(names, sample), 0)
    return int(names[0] in ("#", "//") and len(names) == max(map(len, sample)) + 1)


def stamped_header(row: Row, below: list[Row]) -> Row | None:
    """The names in a header that has the file's first stamp in place of the time's name."""
    names = {c: cell for c, cell in enumerate(row) if cell and not _is_time(cell)}
    if not names or not below or any(cell_kind(name) != "text" for name in names.values()):
        return None
    cells = {cell for other in below for cell in other}
    if any(name in cells or name.casefold() in _NO_STATE for name in names.values()):
        return None
    if not any(cell_kind(other[c]) == "number" for other in below for c in names if c < len(other)):
        return None
    time_names = {"date": "date", "clock": "time", "stamp": "timestamp"}
    return [time_names.get(cell_kind(cell), cell) for cell in row]


def check_fit(layout: Layout, line: int, report: FileReport) -> None:
    """Refuse rows whose cells cannot be told to their names, and warn of rows that end early."""
    names, sample = layout.names, layout.sample
    width = Counter(map(len, sample)).most_common(1)[0][0]
    unaligned = layout.separator == WHITESPACE and len(names) != width
    too_long = 2 * sum(any(row[len(names) :]) for row in sample) > len(sample)
    if unaligned or too_long or time_shift(names, sample):
        raise report.error(
            f"rows have {width} cells, but the header names {len(names)}. Name every column, "
            "or export with a separator that is not also in the numbers or names.",
            line,
        )
    if (longest := max(map(len, sample))) < _named(names):
        report.warn(
            f"rows have {counted(longest, 'cell')}, but the header names {_named(names)}. They are "
            f'read from the left, which leaves "{shorten(names[_named(names) - 1])}" empty. If '
            "another column is the missing one, values stand under the wrong names: correct the "
            "header."
        )
