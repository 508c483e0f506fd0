"""Statistics of a column's samples, gathered in bounded memory."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.tracks import Floats, Stamps
from heatlens.ingest.files.report import shorten
from heatlens.text import msg

_KEPT = 4000
_STATES = 40
_NO_STATE = ("unavailable", "unknown", "none")


class _Thinned:
    """A bounded sample of growing parallel arrays: every n-th row, with n doubling as needed."""

    def __init__(self, *empty: NDArray[Any]) -> None:
        self.arrays, self._stride, self._seen = list(empty), 1, 0

    def add(self, *arrays: NDArray[Any]) -> None:
        chosen = slice(-self._seen % self._stride, None, self._stride)
        pairs = zip(self.arrays, arrays, strict=True)
        self.arrays = [np.concatenate([kept, more[chosen]]) for kept, more in pairs]
        self._seen += len(arrays[0])
        while len(self.arrays[0]) > _KEPT:
            self.arrays, self._stride = [kept[::2].copy() for kept in self.arrays], 2 * self._stride


@dataclass(eq=False)
class Profile:
    name: str
    #: As the file states it.
    unit: str = ""
    #: The file's name, where the column's own may say too little.
    hint: str = ""
    #: The lines above its file's header.
    preamble: list[str] = field(default_factory=list)
    format_is_on_change: bool = False
    stamps_begin: bool = False
    samples: int = 0
    #: Rows of its files, whether it has a sample in them or not.
    rows: int = 0
    is_alone: bool = False
    #: How neighbouring samples compare: "same", "rise" and "fall".
    moves: Counter[str] = field(default_factory=Counter)
    states: Counter[str] = field(default_factory=Counter)
    #: The lowest and the highest number.
    ends: list[float] = field(default_factory=list)
    kept: _Thinned = field(default_factory=lambda: _Thinned(np.empty(0, np.int64), np.empty(0)))
    _steps: _Thinned = field(default_factory=lambda: _Thinned(np.empty(0, np.int64)))

    def add(self, ns: Stamps, cells: NDArray[Any]) -> None:
        filled = pd.notna(cells)
        ns, cells = ns[filled], cells[filled]
        self.samples += len(ns)
        self.kept.add(ns, cells)
        self._steps.add(np.diff(ns))
        self.moves["same"] += int((cells[1:] == cells[:-1]).sum())
        if cells.dtype == object:
            codes, distinct = pd.factorize(cells)
            is_text = np.array([isinstance(cell, str) for cell in distinct], bool)
            if len(self.states) < _STATES:
                counts = np.bincount(codes)[is_text][:_STATES].tolist()
                self.states.update(dict(zip(distinct[is_text], counts, strict=False)))
            cells = cells[~is_text[codes]].astype(float)
        if len(cells):
            self.ends = [min([cells.min(), *self.ends]), max([cells.max(), *self.ends])]
        changes = np.diff(cells)
        self.moves.update(rise=int((changes > 0).sum()), fall=int((changes < 0).sum()))

    def absorb(self, other: "Profile") -> None:
        """Take in the same signal from another file."""
        self.samples, self.rows = self.samples + other.samples, self.rows + other.rows
        self.unit = self.unit or other.unit
        self.moves += other.moves
        self.ends = sorted(self.ends + other.ends)
        del self.ends[1:-1]
        self.states += other.states
        self.kept.add(*other.kept.arrays)
        self._steps.add(*other._steps.arrays)

    def series(self) -> "pd.Series[Any]":
        """The samples that were kept, by their time in nanoseconds."""
        ns, cells = self.kept.arrays
        series = pd.Series(cells, ns, dtype=cells.dtype).sort_index(kind="stable")
        return series[~series.index.duplicated()]

    def numeric(self) -> "pd.Series[float]":
        numbers = pd.to_numeric(self.series(), errors="coerce").astype(float)
        return numbers[np.isfinite(numbers)]

    @cached_property
    def numbers(self) -> Floats:
        return np.asarray(self.numeric(), np.float64)

    @property
    def steps_s(self) -> Floats:
        return self._steps.arrays[0].astype(np.float64) / 1e9

    @property
    def words(self) -> list[str]:
        """Its states, the commonest first."""
        return [word for word, _ in self.states.most_common() if word.casefold() not in _NO_STATE]

    @property
    def is_text(self) -> bool:
        return 2 * sum(self.states[word] for word in self.words) > self.samples

    @property
    def is_whole(self) -> bool:
        return bool((self.numbers % 1 == 0).all())

    @property
    def only_rises(self) -> bool:
        """Whether the values rise like a counter's, allowing for resets and dropouts."""
        rises, falls = self.moves["rise"], self.moves["fall"]
        if falls <= rises / 5 or (falls == 1 < rises and self.percentile(50) != 0):
            return True
        # A total of heat also creeps back, in defrost and at standstill, but never far.
        steps = np.diff(self.numbers)
        back = -steps[(steps < 0) & (self.numbers[1:] > 0.1 * self.numbers[:-1])].sum()
        forward = np.sort(steps[steps > 0])
        is_gradual = len(forward) >= 20 and forward[-1] < 0.2 * forward.sum()
        stays_up = (self.numbers[1:] < 0.1 * self.numbers[:-1]).sum() < len(forward) / 20
        return bool(is_gradual and stays_up and back < 0.2 * forward.sum())

    @property
    def moves_at_all(self) -> bool:
        return bool(self.moves["rise"] or self.moves["fall"])

    def percentile(self, share: float) -> float:
        return float(np.percentile(self.numbers, share)) if len(self.numbers) else np.nan

    def describe(self) -> str:
        if self.is_text:
            return shorten(", ".join(self.words[:5]), 40)
        if not self.ends:
            return msg("no values")
        written = [f"{end:.0f}" if 1000 <= abs(end) < 1e12 else f"{end:.3g}" for end in self.ends]
        return (
            written[0]
            if len(set(written)) == 1
            else msg("{lowest} to {highest}", lowest=written[0], highest=written[-1])
        )
