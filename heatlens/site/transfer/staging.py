"""Frames set aside on disk, for work that must see all of its input before it writes any."""

import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import pandas as pd


class Staged:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._frames = 0
        self.rows = 0

    def add(self, frame: pd.DataFrame) -> None:
        if len(frame):
            pickle.dump(frame, self._file, pickle.HIGHEST_PROTOCOL)
            self._frames += 1
            self.rows += len(frame)

    def __iter__(self) -> Iterator[pd.DataFrame]:
        self._file.seek(0)
        for _ in range(self._frames):
            yield pickle.load(self._file)


@contextmanager
def staging(folder: Path) -> Iterator[Staged]:
    """Stage frames in an unnamed temporary file, which is private and does not outlive a crash."""
    with tempfile.TemporaryFile(dir=folder) as file:
        yield Staged(file)
