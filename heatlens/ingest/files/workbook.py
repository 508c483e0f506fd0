"""Workbooks. Each sheet is turned into text, so that it is read like any other table."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from heatlens.errors import InputError
from heatlens.ingest.files.header_units import split_unit
from heatlens.ingest.files.kinds import column_kind, loose_key
from heatlens.ingest.files.layout import Batch, Layout
from heatlens.ingest.files.opening import OpenFile, check_whole_size, check_width
from heatlens.ingest.files.records import cell_text
from heatlens.ingest.files.report import FileReport, shorten
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.text_table import text_batches
from heatlens.plant.glossary import column_key

#: The reader holds every cell between a sheet's corners, used or not.
MAX_SHEET_CELLS = 30_000_000
_BLOCK_ROWS = 5_000


def workbook_batches(opened: OpenFile, request: Request) -> Iterator[Batch]:
    """The sheets that `[file]` names, or else those that suit."""
    report = request.report
    report.format = "workbook"
    book = _open_book(opened.read_whole(), report)
    chosen = _named_sheets(book, request) or _suitable_sheets(book, request)
    for name in chosen:
        for batch in _sheet_batches(book, name, request):
            batch.layout.sheet = name if len(chosen) > 1 else ""
            yield batch
    report.detected.pop("separator", None)


def _named_sheets(book: Any, request: Request) -> list[str]:
    """One setting serves all of a plant's workbooks, so each need hold only one of the names."""
    wanted = request.settings.sheets
    found = [name for name in book.sheet_names if column_key(name) in map(column_key, wanted)]
    for name in wanted:
        if column_key(name) not in map(column_key, found):
            held = ", ".join(f'"{shorten(sheet)}"' for sheet in book.sheet_names[:20])
            problem = f'has no sheet "{name}", only {held}. Correct sheets under [file].'
            if not found:
                raise request.report.error(problem)
            request.report.warn(f"the workbook {problem}")
    return found


def _suitable_sheets(book: Any, request: Request) -> list[str]:
    """Every visible sheet with a time column; or, if some hold mapped columns, those alone."""
    report = request.report
    names = [
        s.name for s in book.sheets_metadata if "Visible" in str(s.visible)
    ] or book.sheet_names
    why_not = {name: "it is hidden" for name in book.sheet_names if name not in names}
    layouts, errors = {}, []
    for name in names if len(names) > 1 else []:
        trial = replace(request, report=FileReport(report.path))
        why_not[name] = "it holds no table with times"
        try:
            if batch := next(_sheet_batches(book, name, trial), None):
                layouts[name] = batch.layout
        except InputError as error:
            errors.append(error)
    if errors and not layouts:
        raise errors[0]
    odd = {name: why for name, layout in layouts.items() if (why := _oddity(layout, request))}
    mapped = [name for name, one in layouts.items() if _holds_mapped_column(one, name, request)]
    sound = [name for name in layouts if name not in odd]
    wanted = [name for name in sound if name in mapped or layouts[name].keys]
    wanted += [name for name in mapped if layouts[name].has_side_table]
    chosen = wanted or mapped or sound or list(layouts) or names[:1]
    why_not |= dict.fromkeys(layouts, "it has no mapped column") | odd
    for name in book.sheet_names:
        if name not in chosen:
            report.note(
                f'the sheet "{shorten(name)}" was not read: {why_not[name]}. To choose, list '
                "sheets under [file]."
            )
    return chosen


def _oddity(layout: Layout, request: Request) -> str:
    """Why a sheet looks like someone's calculations and not like a log; empty if it does not."""
    if layout.has_side_table:
        return "it holds two tables side by side"
    group = layout.groups[0]
    times = layout.cells(group.time[0])
    if len(group.time) > 1 or not times:
        return ""
    is_elapsed = bool(re.fullmatch(r"\d{1,4}(\.\d+)?", times[0]))
    if column_kind(times[:40]) == "clock" or is_elapsed or group.lacks_year:
        return "" if request.settings.start else "its times have no full date"
    return "most of its rows have no time" if 2 * len(times) < len(layout.sample) else ""


def _holds_mapped_column(layout: Layout, sheet: str, request: Request) -> bool:
    """Whether a sheet or one of its columns has a mapped name, leaving units aside."""
    own, mapped = (
        {loose_key(split_unit(name)[0]) for name in names}
        for names in ([sheet, *layout.names], request.expected)
    )
    return bool(own & mapped)


def _open_book(content: bytes, report: FileReport) -> Any:
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _check_size(zipfile.ZipFile(io.BytesIO(content)), report)
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except InputError:
        raise
    except BaseException as error:
        raise _unreadable(error, report) from None


def _unreadable(error: BaseException, report: FileReport) -> BaseException:
    """A panic in calamine's Rust code is no `Exception`."""
    if isinstance(error, KeyboardInterrupt | SystemExit):
        return error
    return report.error(
        f"the workbook is damaged or has a password ({shorten(str(error))}). "
        "Save it again as XLSX or CSV."
    )


def _check_size(archive: zipfile.ZipFile, report: FileReport) -> None:
    check_whole_size(sum(member.file_size for member in archive.infolist()), report)
    for member in archive.namelist():
        if not member.startswith("xl/worksheets/") or not member.endswith(".xml"):
            continue
        columns, rows = 1, 1
        with archive.open(member) as sheet:
            while piece := sheet.read(2**22):
                letters = set(re.findall(rb'<c r="([A-Z]{1,3})\d+"[^>/]*>', piece))
                last = re.findall(rb'<c r="[A-Z]+(\d{1,9})"[^>/]*>', piece[-100_000:])
                numbers = (
                    sum((c - 64) * 26**n for n, c in enumerate(name[::-1])) for name in letters
                )
                columns, rows = max(columns, *numbers, 1), max(rows, *map(int, last), 1)
        check_width(columns, report)
        if columns * rows > MAX_SHEET_CELLS:
            raise report.error(
                f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells. Save it as CSV."
            )


def _sheet_batches(book: Any, name: str, request: Request) -> Iterator[Batch]:
    try:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except BaseException as error:
        raise _unreadable(error, request.report) from None
    # A CSV file that was opened with the wrong separator sits whole in one column.
    unsplit = len({n for row in rows[:200] for n, cell in enumerate(row) if cell != ""}) < 2
    return text_batches(
        _blocks(iter(rows), unsplit), replace(request, growing=False), "" if unsplit else "\t"
    )


def _blocks(rows: Iterator[list[Any]], unsplit: bool) -> Iterator[bytes]:
    while chunk := [[_text(value) for value in row] for row in islice(rows, _BLOCK_ROWS)]:
        text = io.StringIO()
        if unsplit:
            text.writelines(f"{''.join(row)}\n" for row in chunk)
        else:
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(chunk)
        yield text.getvalue().encode()


def _text(value: Any) -> str:
    if isinstance(value, str):
        return " ".join(value.split())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime) and abs(value.microsecond - 500_000) >= 495_000:
        # A stamp made by adding fractions of a day drifts by a few milliseconds.
        return str((value + timedelta(milliseconds=5)).replace(microsecond=0))
    return value.isoformat() if isinstance(value, time) else cell_text(value)
