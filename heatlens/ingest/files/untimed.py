"""Rows that have no time: skipped if they hold no measurement, and otherwise rejected."""

import re
from collections.abc import Iterable

import pyarrow as pa

from heatlens.analysis.tracks import Stamps
from heatlens.ingest.files.kinds import is_time_name
from heatlens.ingest.files.layout import Batch, Group
from heatlens.ingest.files.report import FileReport

_TOTALS = re.compile("(?i)total|sum|gesamt|totaal|ukupno|min|max|average|mean|avg|mittel")


def account_for_untimed(batch: Batch, group: Group, rows: Stamps, report: FileReport) -> None:
    def cells(columns: Iterable[int]) -> list[list[str]]:
        taken = (
            batch.columns[c].take(rows).cast(pa.string()) for c in columns if c in batch.columns
        )
        return [column.fill_null("").to_pylist() for column in taken]

    for row, *texts in zip(rows, *cells(group.time), *cells(group.values), strict=True):
        time = " ".join(texts[: len(group.time)]).strip()
        if not "".join(texts).strip():
            report.skip("empty rows", group is batch.layout.groups[0])
        elif _TOTALS.match(time):
            report.skip("rows of totals")
        elif is_time_name(time):
            report.skip("repeated header lines")
        else:
            reason = "a time that cannot be read" if time else "no time"
            report.reject(reason, batch.lines[row], time or ", ".join(filter(None, texts)))
