"""Cells as numbers, whatever their decimal mark, thousands mark, sign or unit."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from heatlens.ingest.files.header_units import is_unit

#: Instruments write ±9.9E+37 for an overload and 9.91E+37 for no reading.
OVERLOAD = 9.8e37
MISSING_MARKS = frozenset({
    "nan", "-nan", "null", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "undefined", "-", "--",
    "---", "–", "—", "inf", "+inf", "-inf", "infinity", "-infinity",
})  # fmt: skip

_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[+-])? *(?P<digits>[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*|[.,][0-9]+)"
    r"(?P<exponent>[eE][+-]?[0-9]{1,3})?(?P<after>(?(open)\)|-?)) ?(?P<unit>.*)"
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\1[0-9]{3})*")
_EITHER = r"[1-9][0-9]{0,2}[.,][0-9]{3}"
_IN_A_CELL = r"^[\s(+−-]*(?:{})(?:$|[^0-9.,eE:/-]|-$)"


def _proof_of(mark: str, other: str) -> str:
    return _IN_A_CELL.format(
        rf"(?:0?|[0-9]{{4,}})[{mark}][0-9]+|[0-9]+[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}})"
        rf"|[0-9]+[{mark}][0-9]+[eE][+-]?[0-9]+"
        rf"|[0-9]{{1,3}}(?:[{other} '’\x{{a0}}\x{{202f}}][0-9]{{3}})+[{mark}][0-9]+"
        rf"|[0-9]{{1,3}}(?:[{other}][0-9]{{3}}){{2,}}"
    )


_PROOFS = {".": _proof_of(".", ","), ",": _proof_of(",", ".")}


@dataclass
class Cells:
    """A column. Where a cell is text its number is NaN; `text` and `units` are None elsewhere."""

    numbers: NDArray[np.float64]
    text: NDArray[Any] | None = None
    units: NDArray[Any] | None = None
    missing_marks: int = 0
    #: Arrow could read the whole column as it stands.
    plain: bool = False

    @property
    def is_blank(self) -> bool:
        return bool(np.isnan(self.numbers).all()) and (self.text is None or not self.text.any())

    def filled_from(self, other: "Cells") -> "Cells":
        """With the other column's cells in the rows where this one is empty."""
        own, theirs = (
            np.full(len(self.numbers), None, object) if cells.text is None else cells.text
            for cells in (self, other)
        )
        empty = np.isnan(self.numbers) & np.equal(own, np.array(None))
        numbers = np.where(empty, other.numbers, self.numbers)
        return replace(self, numbers=numbers, text=np.where(empty, theirs, own))

    def take(self, rows: NDArray[Any]) -> "Cells":
        text, units = (None if part is None else part[rows] for part in (self.text, self.units))
        return Cells(self.numbers[rows], text, units)


def parse_number(cell: str, mark: str = ".") -> tuple[float, str] | None:
    """A number and the unit after it. `mark` decides only what the cell does not, as in 1,234."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", re.sub("[−–]", "-", cell.replace("º", "°")))
    match = _NUMBER.fullmatch(cell.strip().removeprefix("'")) if len(cell) < 80 else None
    if not match or (match["unit"] and not is_unit(match["unit"])):
        return None
    digits = match["digits"]
    if re.fullmatch(_EITHER, digits):
        point = len(digits) - 4 if mark in digits or match["exponent"] else -1
    else:
        point = -1 if _GROUPED.fullmatch(digits) else max(digits.rfind("."), digits.rfind(","))
    whole, fraction = (digits, "") if point < 0 else (digits[:point], digits[point + 1 :])
    if whole and not whole.isdigit():
        if not _GROUPED.fullmatch(whole) or (point >= 0 and digits[point] in whole):
            return None
        whole = re.sub(r"\D", "", whole)
    if (fraction and not fraction.isdigit()) or (match["sign"] and match["after"]):
        return None
    value = float(f"{whole or 0}.{fraction or 0}{match['exponent'] or ''}")
    return -value if match["sign"] == "-" or match["after"] else value, match["unit"]


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return re.sub(r"^'(?='*\s*[=+\-@])", "", text)


def mark_proofs(column: pa.Array) -> Counter[str]:
    """How many cells can be read with one decimal mark only, by mark."""
    counts = {m: pc.sum(pc.match_substring_regex(column, p)).as_py() for m, p in _PROOFS.items()}
    return Counter({mark: count for mark, count in counts.items() if count})


def first_doubtful(column: pa.Array) -> int | None:
    """The first row whose cell, like 1.234, reads differently with each decimal mark."""
    row = pc.index(pc.match_substring_regex(column, _IN_A_CELL.format(_EITHER)), True).as_py()
    return None if row < 0 else int(row)


def read_cells(column: pa.Array, mark: str, guarded: bool = False) -> Cells:
    if pa.types.is_string(column.type):
        plain = _cast(column, mark)
        if plain is None:
            return _read_each(column, mark, guarded)
        column = plain
    numbers = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return Cells(
        numbers, missing_marks=int(np.isnan(numbers).sum()) - column.null_count, plain=True
    )


def _cast(column: pa.Array, mark: str) -> pa.Array | None:
    column = pc.ascii_trim_whitespace(column)
    if mark == ",":
        if pc.any(pc.match_substring(column, ".")).as_py():
            return None
        column = pc.replace_substring(column, ",", ".")
    try:
        column[:20].cast(pa.float64())  # failing on every row of a text column is slow
        return column.cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def _read_each(column: pa.Array, mark: str, guarded: bool) -> Cells:
    coded = column.fill_null("").dictionary_encode()
    size = len(coded.dictionary)
    numbers, marks = np.full(size, np.nan), np.zeros(size, bool)
    text, units = np.full(size, None, object), np.full(size, None, object)
    for position, written in enumerate(coded.dictionary.to_pylist()):
        cell = written.strip()
        if number := parse_number(cell, mark):
            numbers[position], units[position] = number[0], number[1] or None
        elif cell.casefold() in MISSING_MARKS:
            marks[position] = True
        elif cell:
            text[position] = unguarded(cell) if guarded else cell
    rows = coded.indices.to_numpy()
    return Cells(
        numbers[rows],
        text[rows] if any(text) else None,
        units[rows] if any(units) else None,
        int(marks[rows].sum()),
    )
