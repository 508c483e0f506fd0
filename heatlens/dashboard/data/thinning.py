"""Fewer points that show the same picture: every spike and every visible gap survives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heatlens.analysis.tracks import Floats, Stamps


@dataclass(frozen=True)
class Series:
    """A signal's points in order of time. A NaN mean is a gap."""

    stamps_ns: Stamps
    mean: Floats
    lowest: Floats
    highest: Floats


def thin(series: Series, weights: Floats, gap_follows: NDArray[np.bool_], buckets: int) -> Series:
    """The weighted mean and the extremes in at most `buckets` equal spans of time.

    A gap splits its bucket however short it is. Of more than `buckets` gaps, the longest stay.
    """
    filled = np.flatnonzero(~np.isnan(series.mean))
    stamps = series.stamps_ns[filled]
    if not stamps.size:
        return Series(stamps, *(np.empty(0) for _ in range(3)))
    steps = np.diff(stamps)
    gaps = np.flatnonzero(gap_follows[filled[:-1]] | (np.diff(filled) > 1))
    if gaps.size > buckets:
        gaps = np.sort(gaps[np.argsort(steps[gaps], kind="stable")[-buckets:]])

    if stamps.size <= buckets:
        firsts = np.arange(stamps.size)
    else:
        bucket = (stamps - stamps[0]) // ((stamps[-1] - stamps[0]) // buckets + 1)
        firsts = np.union1d(np.flatnonzero(np.diff(bucket, prepend=-1)), gaps + 1)
    lasts = np.append(firsts[1:], stamps.size) - 1
    weight, mean = weights[filled], series.mean[filled]
    columns = (
        np.add.reduceat(mean * weight, firsts) / np.add.reduceat(weight, firsts),
        np.minimum.reduceat(np.fmin(series.lowest[filled], mean), firsts),
        np.maximum.reduceat(np.fmax(series.highest[filled], mean), firsts),
    )
    middles = stamps[firsts] + (stamps[lasts] - stamps[firsts]) // 2
    after_gaps = np.searchsorted(firsts, gaps + 1)
    return Series(
        np.insert(middles, after_gaps, stamps[gaps] + steps[gaps] // 2),
        *(np.insert(column, after_gaps, np.nan) for column in columns),
    )
