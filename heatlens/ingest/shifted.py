"""Recognise an import that repeats stored data at other times, as after a time zone's change."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from heatlens.analysis.rollups import QUARTER
from heatlens.plant.model import Plant
from heatlens.site.history.journal import by_key
from heatlens.site.records.imports import Import, ImportedFile
from heatlens.site.site import Site

#: Time zones lie whole quarter hours apart, and up to 14 hours from UTC.
_SHIFTS = [quarters * QUARTER for quarters in sorted(range(-56, 57), key=abs)]
_PROBE_ROWS, _LONGEST_PROBE = 2000, pd.Timedelta(days=7)
#: A column proves a copy only if this many different values of it agree.
_TELLING_VALUES = 10
_AGREEING_SHARE = 0.98


def shifted_copy_warning(
    site: Site,
    plant: Plant,
    samples: pd.DataFrame,
    files: Sequence[ImportedFile],
    earlier: Sequence[Import],
) -> str | None:
    """`samples` are the import's first rows, not yet stored."""
    shift, original = _same_file(files, earlier)
    if not shift:
        shift = _same_values(site, plant, samples)
        if not shift:
            return None
        start, end = samples.index[0] - shift, samples.index[-1] - shift
        touched = (one for one in earlier[::-1] if any(f.touches(start, end) for f in one.files))
        original = next(touched, None)
    hours = shift / pd.Timedelta(hours=1)
    moved = f"{abs(hours):g} h {'later' if hours > 0 else 'earlier'}"
    warning = "Warning: this looks like a shifted copy of "
    if original is None:
        return f"{warning}stored data, {moved}. If its time zone is wrong, run `heatlens undo`."
    return (
        f"{warning}import {original.number}, {moved}, so the data is there twice. If this one has "
        f"the right time zone, run `heatlens undo {plant.id} --import {original.number}`; if not, "
        f"run `heatlens undo {plant.id}`."
    )


def _same_file(
    files: Sequence[ImportedFile], earlier: Sequence[Import]
) -> tuple[pd.Timedelta | None, Import | None]:
    starts = {file.sha256: file.span[0] for file in files if file.span}
    for one in earlier[::-1]:
        for file in one.files:
            if file.span and (shift := starts.get(file.sha256, file.span[0]) - file.span[0]):
                return shift, one
    return None, None


def _same_values(site: Site, plant: Plant, samples: pd.DataFrame) -> pd.Timedelta | None:
    probe = by_key(samples[samples.index < samples.index[0] + _LONGEST_PROBE])
    probe = probe.select_dtypes("number").iloc[:: -(-len(probe) // _PROBE_ROWS)]
    around = probe.index[0] - _SHIFTS[-1], probe.index[-1] + _SHIFTS[-1] + QUARTER
    if probe.empty or not site.store.count_samples(plant.id, *around):
        return None
    stored = by_key(site.store.read_samples(plant.id, *around, list(probe.columns)))
    stored = stored.select_dtypes("number").reindex(columns=probe.columns)
    new = probe.to_numpy()
    for shift in _SHIFTS:
        old = stored.reindex(pd.DatetimeIndex(probe.index) - shift).to_numpy(dtype=float)
        agrees, is_compared = old == new, ~np.isnan(old + new)
        if agrees.sum() >= _AGREEING_SHARE * is_compared.sum() and any(
            len(np.unique(values[same])) >= _TELLING_VALUES
            for values, same in zip(new.T, agrees.T, strict=True)
        ):
            return shift
    return None
