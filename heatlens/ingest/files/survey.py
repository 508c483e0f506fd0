"""What only the whole file can settle: the date order, the decimal mark, the signals' labels.

The first rows nearly always do. Otherwise the file is read once more, for that question alone.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from heatlens.errors import InputError
from heatlens.ingest.files.formats import read_batches
from heatlens.ingest.files.kinds import column_kind
from heatlens.ingest.files.layout import Batch, Layout
from heatlens.ingest.files.numbers import Cells, first_doubtful, mark_proofs, read_cells
from heatlens.ingest.files.opening import check_width
from heatlens.ingest.files.report import FileReport, shorten
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.stamps import OrderEvidence, WrittenStamps, split_stamps
from heatlens.ingest.files.time_columns import time_text
from heatlens.text import listed, msg

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SIBLINGS_ASKED = 40
_CELLS_JUDGED = 500


def _look_through(request: Request, path: Path | None = None) -> Iterator[Batch]:
    report = FileReport(path or request.report.path)
    return read_batches(replace(request, report=report, after_line=0))


class DateOrder:
    def __init__(self, request: Request, siblings: Sequence[Path]) -> None:
        self.request, self.report, self.siblings = request, request.report, siblings
        self.order: str | None = None

    def __call__(self, stamps: WrittenStamps) -> str | None:
        if self.order is None and any(day and len(day.orders) > 1 for day in stamps.days):
            self.order = self._decide(stamps)
            self.report.detected["dates"] = _ORDER_NAMES[self.order]
        return self.order

    def _decide(self, stamps: WrittenStamps) -> str:
        evidence = OrderEvidence()
        evidence.add(stamps)
        setting = self.request.settings.date_order
        if setting and not evidence.misfits(setting):
            return setting
        candidates = evidence.candidates()
        if not evidence.is_conclusive:
            evidence = OrderEvidence()
            names = self._gather(evidence, self.report.path)
            if len(evidence.candidates()) > 1 and not setting:
                self._ask_siblings(evidence, names)
            candidates = evidence.candidates()
        if not evidence.rows:
            return setting or "dmy"
        order = setting or candidates[0]
        if evidence.misfits(order) > max(1, evidence.rows.total() / 50):
            day = next(day for day in evidence.rows if day.start_ns(order) is None)
            remedy = "Correct date_order under [file]." if setting else "Write all dates one way."
            written = day.separator.join(map(str, day.numbers))
            raise self.report.error(
                f"{written} is no date with the {_ORDER_NAMES[order]}. {remedy}"
            )
        return order if setting or len(candidates) == 1 else self._by_custom(evidence, candidates)

    def _gather(
        self, evidence: OrderEvidence, path: Path, names: list[str] | None = None
    ) -> list[str]:
        for batch in _look_through(self.request, path):
            layout, group = batch.layout, batch.layout.groups[0]
            own = [layout.names[column] for column in group.time]
            if names not in (None, own) and path != self.report.path:
                break
            names = own
            layout.unwanted = set(layout.needed) - set(group.time)
            text = time_text(batch, group)
            is_number = column_kind(layout.cells(group.time[0])[:9]) == "number"
            if pa.types.is_string(text.type) and not is_number:
                evidence.add(split_stamps(text))
            if evidence.is_conclusive:
                break
        return names or []

    def _ask_siblings(self, evidence: OrderEvidence, names: list[str]) -> None:
        """A day's file often cannot tell, but the same logger's other files can."""
        own = Counter(evidence.rows)
        separators = {day.separator for day in own}
        others = [path for path in self.siblings if path != self.report.path]
        for path in others[:: -max(len(others) // _SIBLINGS_ASKED, 1)]:
            theirs = OrderEvidence()
            try:
                if self._columns(path) != self._columns(self.report.path):
                    continue
                self._gather(theirs, path, names)
            except InputError:
                continue
            if {day.separator for day in theirs.rows} == separators:
                evidence.rows += theirs.rows
                evidence.midnights |= theirs.midnights
                if len(evidence.candidates()) == 1:
                    self.report.note(f"the date order is that of {path}.")
                    return

    def _columns(self, path: Path) -> list[str]:
        return next((batch.layout.names for batch in _look_through(self.request, path)), [])

    def _by_custom(self, evidence: OrderEvidence, candidates: list[str]) -> str:
        day = next(d for d in evidence.rows if len({d.start_ns(o) for o in candidates}) > 1)
        written = day.separator.join(f"{number:02}" for number in day.numbers)
        dates = [f"{pd.Timestamp(day.start_ns(order) or 0):%d %B %Y}" for order in candidates]
        year_last = [order for order in candidates if order != "ymd"]
        # Nobody writes the month first with dots, and few write a short year first with slashes.
        if (day.separator == "." and "dmy" in candidates) or (
            day.separator == "/" and len(year_last) == 1
        ):
            self.report.note(
                f"{written} is read as {dates[0]}. If not, set date_order under [file]."
            )
            return candidates[0]
        doubt = msg(
            "the date {written} could be {dates}, and no other date decides it",
            written=written,
            dates=listed(dates, "or"),
        )
        raise self.report.undecided(doubt, "date_order", candidates)


class NumberReader:
    """Reads columns as numbers. Each column has its own decimal mark, or else the file's."""

    def __init__(self, request: Request) -> None:
        self.request, self.report = request, request.report
        self.proofs: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.marks: dict[str, str] = {}
        self.surveyed = False
        self.begun: set[Layout] = set()

    def __call__(self, batch: Batch, column: int) -> Cells:
        layout, cells = batch.layout, batch.columns[column]
        if not pa.types.is_string(cells.type):
            return read_cells(cells, ".")
        if layout not in self.begun:
            self.begun.add(layout)
            self._gather(batch)
        mark = self.request.settings.decimal or self._mark(batch, column)
        if mark == ",":
            self.report.detected["decimal"] = "decimal comma"
        result = read_cells(cells, mark or ".", guarded=bool(layout.separator))
        if mark and not layout.plain_numbers:
            layout.decimal_mark = mark
        is_time = any(column in group.time for group in layout.groups)
        if result.plain and mark == layout.decimal_mark and not is_time:
            layout.plain_numbers.add(column)
        else:
            layout.plain_numbers.discard(column)
        return result

    def _gather(self, batch: Batch) -> None:
        layout = batch.layout
        for column, cells in batch.columns.items():
            if pa.types.is_string(cells.type) and column not in layout.keys:
                self.proofs[_label(layout, column)] += mark_proofs(_spread_sample(cells))
        # Columns that nobody asked for still show how the file writes numbers.
        for column in layout.unwanted - set(batch.columns):
            sample = pa.array(layout.cells(column), pa.string())
            self.proofs[_label(layout, column)] += mark_proofs(sample)

    def _file_mark(self, layout: Layout) -> str | None:
        votes = Counter(filter(None, map(_prevailing, self.proofs.values())))
        return _prevailing(votes) or (
            "." if layout.separator in (",", "") and "," not in votes else None
        )

    def _mark(self, batch: Batch, column: int) -> str | None:
        layout, cells, label = batch.layout, batch.columns[column], _label(batch.layout, column)
        if mark := self.marks.get(label) or _prevailing(self.proofs[label]):
            return mark
        self.proofs[label] += mark_proofs(_spread_sample(cells))
        if mark := _prevailing(self.proofs[label]):
            return mark
        row = first_doubtful(cells)
        if row is None:
            return self._file_mark(layout)
        cell = cells[row].as_py()
        written = next(letter for letter in cell if letter in ".,")
        if written != self._file_mark(layout) and not self.surveyed:
            self._survey(label)
        mark = _prevailing(self.proofs[label])
        if mark is None and not self.proofs[label]:
            mark = self._file_mark(layout) or self._customary(layout, cells, cell)
            if mark and mark != written:
                whole = shorten(cell.replace(written, ""))
                self.report.note(
                    f'{shorten(cell)} in "{shorten(label)}" is read as {whole}, since other '
                    f'columns have "{mark}" as their decimal mark.'
                )
        if mark is None:
            doubt = msg(
                'in "{cell}" ({column}), "{mark}" could be a decimal mark or a thousands mark',
                cell=shorten(cell),
                column=shorten(label),
                mark=written,
            )
            raise self.report.undecided(doubt, "decimal", ".,", int(batch.lines[row]))
        self.marks[label] = mark
        return mark

    def _survey(self, label: str) -> None:
        """Read on until this column shows its mark."""
        for batch in _look_through(self.request):
            for column, cells in batch.columns.items():
                name = _label(batch.layout, column)
                if pa.types.is_string(cells.type) and not self.proofs[name]:
                    self.proofs[name] += mark_proofs(cells)
            if self.proofs[label]:
                return
        self.surveyed = True

    def _customary(self, layout: Layout, cells: pa.Array, cell: str) -> str | None:
        """Semicolons go with the decimal comma. Beside 999, 1.001 may be a thousand and one."""
        usual = "," if layout.separator == ";" else "."
        if usual not in cell or pc.any(pc.match_substring_regex(cells, r"^\s*-?\d{3}\s*$")).as_py():
            return None
        if usual == ",":
            self.report.warn(
                'no number shows whether "," is a decimal mark or a thousands mark. It is taken '
                'for a decimal mark; otherwise set decimal = "." under [file].'
            )
        return usual


def _spread_sample(cells: pa.Array) -> pa.Array:
    filled = cells.drop_null()
    return filled[:: len(filled) // _CELLS_JUDGED + 1]


def _label(layout: Layout, column: int) -> str:
    return layout.names[column] or f"column {column + 1}"


def _prevailing(counts: Counter[str]) -> str | None:
    return next((mark for mark, count in counts.items() if count >= 0.75 * counts.total()), None)


def all_labels(
    request: Request, labels_of: Callable[[Batch], Sequence[tuple[str, ...]]]
) -> list[tuple[str, ...]]:
    """The distinct keys of a long table, so that no two signals are given one name."""
    labels: dict[tuple[str, ...], None] = {}
    for batch in _look_through(request):
        layout = batch.layout
        layout.unwanted = {column for group in layout.groups for column in group.values}
        labels |= dict.fromkeys(labels_of(batch) if layout.keys else ())
        check_width(len(labels), request.report)
    return list(labels)
