"""LabVIEW measurement files (.lvm): segments, each with a header that gives its channels' times."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from heatlens.ingest.files.dates import parse_stamp
from heatlens.ingest.files.layout import Batch, Group, Layout
from heatlens.ingest.files.numbers import parse_number
from heatlens.ingest.files.opening import check_width
from heatlens.ingest.files.records import cell_text
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.timing import LABVIEW_EPOCH_NS

_BATCH_ROWS = 20_000


def is_labview(start: bytes) -> bool:
    return start.lstrip()[:19].lower() == b"labview measurement"


@dataclass
class _Channel:
    name: str
    unit: str
    value_cell: int
    x_cell: int
    #: The moment that x = 0 stands for.
    origin_ns: int
    x0: float
    delta_x: float


@dataclass
class _Rows:
    """Rows that wait to become a batch: a time and a value for each channel."""

    layout: Layout
    lines: list[int] = field(default_factory=list)
    cells: list[list[int | str | None]] = field(default_factory=list)

    def take(self) -> Iterator[Batch]:
        if self.lines:
            columns = {
                column: pa.array(values, pa.string() if column % 2 else pa.timestamp("ns"))
                for column, values in enumerate(zip(*self.cells, strict=True))
            }
            yield Batch(self.layout, columns, np.array(self.lines, np.int64))
        self.lines, self.cells = [], []


class _Reader:
    def __init__(self, request: Request) -> None:
        self.report = request.report
        self.mark = "."
        self.fields: dict[str, list[str]] = {}
        self.channels: list[_Channel] = []
        self.first_start_ns: int | None = None
        self.sample_number = 0

    def number(self, row: list[str], cell: int) -> float | None:
        parsed = parse_number(row[cell], self.mark) if cell < len(row) else None
        return parsed[0] if parsed else None

    def begin_segment(self, headings: list[str], line: int) -> Layout:
        check_width(len(headings), self.report)
        self.channels, self.sample_number, x_cell = [], 0, 0
        own_x = headings.count("X_Value") > 1
        for cell, name in enumerate(headings):
            if name == "X_Value":
                x_cell = cell
            elif name and not (name == "Comment" and not any(headings[cell + 1 :])):
                self.channels.append(
                    self._channel(name, cell, x_cell, x_cell + 1 if own_x else cell, line)
                )
        if not self.channels:
            raise self.report.error("the LabVIEW header names no channel. Export it again.", line)
        names = [name for channel in self.channels for name in ("X_Value", channel.name)]
        units = [unit for channel in self.channels for unit in ("", channel.unit)]
        groups = [Group((column,), (column + 1,)) for column in range(0, len(names), 2)]
        return Layout(names, units, [], groups=groups)

    def _channel(self, name: str, cell: int, x_cell: int, place: int, line: int) -> _Channel:
        def given(key: str) -> str:
            row = self.fields.get(key, [])
            return (row[place] if place < len(row) else "") or "".join(row[1:2])

        stamp = parse_stamp(f"{given('Date')} {given('Time')}")
        day_ns = stamp[0].start_ns(None) if stamp else None
        if stamp is None or day_ns is None:
            raise self.report.error(
                "the LabVIEW header gives no Date and Time. Export it with its header.", line
            )
        start_ns = day_ns + stamp[1].ns
        x0, delta_x = (self.number([given(key)], 0) or 0.0 for key in ("X0", "Delta_X"))
        if self.first_start_ns is None:
            self.first_start_ns = start_ns
        # In a later segment both the stamp and X0 may have moved on, by the same time.
        moved_s = (start_ns - self.first_start_ns) / 1e9
        origin_ns = start_ns - round(x0 * 1e9) if 0 < x0 < 1e9 and moved_s > x0 / 2 else start_ns
        units = self.fields.get("Y_Unit_Label", [])
        return _Channel(
            name, "".join(units[place : place + 1]), cell, x_cell, origin_ns, x0, delta_x
        )

    def cells(self, row: list[str]) -> list[int | str | None]:
        cells: list[int | str | None] = []
        for channel in self.channels:
            value, x = self.number(row, channel.value_cell), self.number(row, channel.x_cell)
            if (
                x is None
                and not "".join(row[channel.x_cell : channel.x_cell + 1])
                and value is not None
            ):
                x = channel.x0 + self.sample_number * channel.delta_x
            stamp = None
            if x is not None and abs(x) < 5e9:
                stamp = round(x * 1e9) + (LABVIEW_EPOCH_NS if x > 1e9 else channel.origin_ns)
            written = "".join(row[channel.value_cell : channel.value_cell + 1])
            cells += [stamp, (written or None) if value is None else cell_text(value)]
        self.sample_number += 1
        return cells


def labview_batches(blocks: Iterator[bytes], request: Request) -> Iterator[Batch]:
    report, reader = request.report, _Reader(request)
    report.format = "LabVIEW"
    rows: _Rows | None = None
    separator, headings, line, special = "", [], 0, False
    for block in blocks:
        if request.growing and not block.endswith(b"\n"):
            break
        for text in block.decode().removesuffix("\n").split("\n"):
            report.last_line = line = line + 1
            if not separator and text.startswith("Writer_Version"):
                separator = text[14:15]
            row = [cell.strip() for cell in text.split(separator or "\t")]
            special = (special or row[0] == "***Start_Special***") and row[0] != "***End_Special***"
            if special or not any(row):
                continue
            if row[0] == "X_Value":
                headings = row
            elif row[0][:1].isalpha() or row[0].startswith("*"):
                reader.fields[row[0]], reader.channels = row, []
                if row[0] == "Decimal_Separator":
                    reader.mark = "," if "," in row[1:2] else "."
            elif headings:
                if not reader.channels:
                    layout = reader.begin_segment(headings, line)
                    if rows is None or layout.names != rows.layout.names:
                        yield from rows.take() if rows else ()
                        rows = _Rows(layout)
                assert rows is not None
                if not block.endswith(b"\n") and len(row) <= reader.channels[-1].value_cell:
                    report.reject("its end cut off", line, text)
                    continue
                rows.lines.append(line)
                rows.cells.append(reader.cells(row))
                if len(rows.lines) >= _BATCH_ROWS:
                    yield from rows.take()
    yield from rows.take() if rows else ()
