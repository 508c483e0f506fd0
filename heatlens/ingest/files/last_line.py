"""Whether a last line without a line end was cut in the middle of a number."""

import re

from heatlens.ingest.files.kinds import cell_kind
from heatlens.ingest.files.layout import Layout
from heatlens.ingest.files.separators import split_line


def ends_in_cut_number(row: list[str], previous: bytes, layout: Layout) -> bool:
    """Without a line end, only the column's own habits show that a number is not whole."""
    last = row[-1]
    if not re.fullmatch(r"[-+\d.,eE]+", last) or len(row) - 1 in layout.groups[0].time:
        return False
    if re.search(r"\d[-+.,eE]+$", last) and not last.endswith("-"):
        return True
    earlier = previous.decode(errors="replace").split("\n")[1:][-31:-1]
    rows = (split_line(text, layout.separator) for text in earlier)
    cells = [r[-1] for r in rows if len(r) == len(row) and cell_kind(r[-1]) == "number"]
    if len(cells) < 3 or layout.keys or last == "0":
        return False
    whole, decimals = zip(*map(_digit_counts, cells), strict=True)
    last_whole, last_decimals = _digit_counts(last)
    if len(set(decimals)) == 1 and last_decimals < decimals[0] and len(cells) >= 10:
        return True
    begins_alike = cells[-1].startswith(last[: max(len(last) - 1, 1)])
    return not last_decimals and last_whole < min(whole) and begins_alike


def _digit_counts(number: str) -> tuple[int, int]:
    whole, *fraction = re.split(r"[.,]", number.lstrip("+-"), maxsplit=1)
    return len(whole), len("".join(fraction))
