"""The name under which each signal of a file is handed on."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from heatlens.analysis.tracks import Stamps
from heatlens.ingest.files.header_units import is_unit, split_unit
from heatlens.ingest.files.kinds import loose_key
from heatlens.ingest.files.layout import Batch, Layout
from heatlens.ingest.files.opening import check_width
from heatlens.ingest.files.report import shorten
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.roles import VALUE_NAMES
from heatlens.ingest.files.survey import all_labels
from heatlens.plant.glossary import column_key

Labels = tuple[str, ...]

#: Beside columns of remarks, one of these is the signal that the file is named after.
_BARE_NAMES = frozenset(VALUE_NAMES) - {"state"}


def row_labels(batch: Batch) -> tuple[Stamps, list[Labels]]:
    """The distinct labels in a long table's key columns, and each row's position among them."""
    codes, columns = np.zeros(len(batch.lines), np.int64), []
    for key in batch.layout.keys:
        columns.append(pc.utf8_trim_whitespace(batch.columns[key].cast(pa.string()).fill_null("")))
        coded = columns[-1].dictionary_encode()
        codes = pd.factorize(codes * len(coded.dictionary) + coded.indices.to_numpy())[0]
    first_rows = np.unique(codes, return_index=True)[1]
    return codes, list(
        zip(*(column.take(first_rows).to_pylist() for column in columns), strict=True)
    )


def file_stem(name: str) -> str:
    return re.sub(r"(\.[A-Za-z][A-Za-z0-9]{0,6})?(\.(gz|bz2|xz|zip))?$", "", name, count=1) or name


def undated(stem: str) -> str:
    """What a logger's files "supply_2026-01" and "supply_2026-02" have in common."""
    date = r"(?<!\d)(?:\d\d[-._]){0,2}(?:19|20)\d\d(?:[-._ T]?\d\d){0,5}(?!\d)| \(\d+\)$"
    return re.sub(rf"[-_. ]*(?:{date})", "", stem).strip("-_. ") or stem


class Namer:
    """A signal keeps its own name, unless the caller knows it only by another of its names."""

    def __init__(self, request: Request) -> None:
        self.request, self.report = request, request.report
        self.file_stem = file_stem(request.report.path.name)
        self.expected = {loose_key(name): name for name in request.expected}
        self._long: dict[tuple[Labels, str], str] = {}
        self._reported: dict[str, str] = {}

    def wide(self, layout: Layout) -> dict[int, str]:
        stem = layout.sheet or self.file_stem
        columns = [column for group in layout.groups for column in group.values]
        own = {c: layout.names[c] or f"{stem} {n}" for n, c in enumerate(columns, 1)}
        others = {
            column: [
                *layout.other_names.get(column, ()),
                *layout.dialect.short_names(name),
                split_unit(name)[0],
                _without_last_word(name),
                f"{stem}.{name}",
                f"{undated(stem)}.{name}",
                *([f"{name} [{layout.units[column]}]"] if layout.units[column] else []),
            ]
            for column, name in own.items()
        }
        if len(columns) == 1:
            column = columns[0]
            others[column] += [stem, undated(stem), own[column]]
            if column_key(layout.names[column]) in ("", *VALUE_NAMES):
                own[column] = stem
        elif len(bare := [c for c in columns if column_key(own[c]) in _BARE_NAMES]) == 1:
            others[bare[0]] += [stem, undated(stem)]
        seen: Counter[str] = Counter()
        for column, name in own.items():
            seen[column_key(name)] += 1
            if (copy := seen[column_key(name)]) > 1:
                own[column] = f"{name} ({copy})"
                self.report.warn(
                    f'"{shorten(name)}" heads several columns. The second is "{shorten(name)} (2)".'
                )
        claims = Counter(key for c in columns for key in {*map(loose_key, [own[c], *others[c]])})
        taken = {column_key(name) for name in own.values()}
        return {
            c: self._choose(
                name, [n for n in (name, *others[c]) if claims[loose_key(n)] == 1], taken
            )
            for c, name in own.items()
        }

    def long(self, layout: Layout, labels: Labels, column: int) -> str:
        """Named by the first label, with whichever others tell it from its namesakes."""
        field = layout.names[column]
        copy = sum(layout.names[c] == field for c in layout.groups[0].values if c <= column)
        field += f" ({copy})" * (copy > 1)
        if (labels, field) not in self._long:
            several_values = len(layout.groups[0].values) > 1
            is_value = column_key(field) in VALUE_NAMES
            simple = len(labels) == 1 and is_value
            everyone = [labels] if simple else self._all_labels
            namesakes = [o for o in everyone if o[0] == labels[0] and len(o) == len(labels)]
            telling = [
                label for n, label in enumerate(labels) if any(o[n] != label for o in namesakes)
            ]
            full = [*telling, labels[0], "" if is_value else field]
            name, others = _joined(full), [_joined([*labels[::-1], field])]
            others += [_joined([label, *full]) for label in labels[1:]]
            if len(everyone) == 1 and not simple:
                others.append(field)
                name = field if several_values and not is_value else name
                others.append(_joined(full))
            elif not is_value and not several_values:
                name, others = _joined(full[:-1]), [name, *others]
            if column_key(field) in ("mean", "avg", "average"):  # beside "min" and "max"
                others.append(_joined(full[:-1]))
            others.append(re.sub(r"\w+=", "", name))  # InfluxDB's tags
            self._long[labels, field] = self._choose(name or field, others, set())
        return self._long[labels, field]

    @cached_property
    def _all_labels(self) -> list[Labels]:
        return all_labels(self.request, lambda batch: row_labels(batch)[1])

    def _choose(self, own: str, others: Sequence[str], taken: set[str]) -> str:
        name = own
        if column_key(own) not in self.request.expected_keys:
            known = (self.expected.get(loose_key(other)) for other in others)
            name = next((k for k in known if k and column_key(k) not in taken), own)
        if name != own:
            self.report.note(f'"{shorten(own)}" is taken for the mapped column "{name}".')
        if column_key(name) not in self._reported:
            self._reported[column_key(name)] = name
            self.report.columns.append(name)
            check_width(len(self._reported), self.report)
        return self._reported[column_key(name)]


def _without_last_word(name: str) -> str:
    """If that is a unit, or "Value" below a heading. A single letter may be a phase."""
    match = re.fullmatch(r"(.+)[ _]([^ _]{2,})", name)
    return (
        match[1] if match and (is_unit(match[2]) or column_key(match[2]) in _BARE_NAMES) else name
    )


def _joined(parts: Sequence[str]) -> str:
    return ".".join(filter(None, parts))
