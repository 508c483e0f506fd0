"""Stored rollups: rollups with a `generation` column."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from heatlens.analysis.rollups import empty_rollups
from heatlens.store.blocks import Block, frame_of

GENERATION = "generation"


def rollups_of(blocks: Sequence[Block]) -> pd.DataFrame:
    rows = frame_of(blocks)
    if not len(rows):
        return empty_rollups().assign(generation=np.empty(0, dtype=np.int64))
    rows["mode"] = rows["mode"].astype("str")
    rows["steady"] = rows["steady"].astype(bool)
    rows[GENERATION] = rows[GENERATION].astype(np.int64)
    return rows
