"""Raw samples: a wide frame under the source's own column names.

The index is sorted, unique and in UTC. NaN means no sample, and a row of nothing but NaN still
shows that its source was alive. A column is float64, or object where it holds text.
"""

from collections.abc import Iterable

import pandas as pd

from heatlens.plant.glossary import column_key


def empty_samples() -> pd.DataFrame:
    return pd.DataFrame(index=pd.DatetimeIndex([], dtype="datetime64[ns, UTC]", name="time"))


def merge_samples(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One frame from several. A later value for one cell wins; a column's first spelling stays."""
    spellings: dict[str, str] = {}
    parts = []
    for frame in frames:
        if not len(frame):
            continue
        given = frame.columns.tolist()
        names = [spellings.setdefault(column_key(name), name) for name in given]
        renamed = frame if names == given else frame.set_axis(names, axis=1)
        if len(set(names)) == len(names):
            parts.append(renamed)
        else:
            parts += [renamed.iloc[:, [position]] for position in range(len(names))]
    if not parts:
        return empty_samples()
    merged = parts[0] if len(parts) == 1 else pd.concat(parts, sort=False)
    if not merged.index.is_monotonic_increasing:
        merged = merged.sort_index(kind="stable")
    if not merged.index.is_unique:
        merged = _last_values(merged)
    return merged.copy(deep=False) if merged.index.name == "time" else merged.rename_axis("time")


def _last_values(rows: pd.DataFrame) -> pd.DataFrame:
    if not len(rows.columns):
        return rows[~rows.index.duplicated()]
    last = rows.groupby(level=0, sort=False).last()
    return last.where(last.notna(), float("nan"))  # an empty text cell comes back as None
