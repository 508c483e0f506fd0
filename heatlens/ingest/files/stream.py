"""One file as a stream of sample frames."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from heatlens.ingest.files.report import FileReport
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples

Progress = Callable[[int, int], None]


class FileStream:
    def __init__(self, path: Path, plant: Plant | None, after_line: int) -> None:
        self.report = FileReport(path)
        self._zone = (plant.file.timezone or plant.timezone) if plant else "UTC"
        self._after_line = after_line

    def __iter__(self) -> Iterator[pd.DataFrame]:
        report = self.report
        with report.path.open(errors="replace") as text:
            separator = ";" if ";" in text.readline() else ","
        try:
            table = pd.read_csv(report.path, sep=separator, index_col=0)
            times = pd.to_datetime(table.index, format="ISO8601").as_unit("ns")
        except ValueError as error:
            raise report.error(f"not a table with ISO times first ({error}).") from None
        times = times if times.tz else times.tz_localize(self._zone, ambiguous="infer")
        table.index = times.tz_convert("UTC")
        table = table.astype({n: object if t.kind == "O" else float for n, t in table.dtypes.items()})
        report.last_line, report.columns = len(table) + 1, list(table.columns)
        frame = merge_samples([table.iloc[max(self._after_line - 1, 0) :]])
        report.rows, report.first, report.last = len(frame), frame.index.min(), frame.index.max()
        yield frame


def stream_file(
    path: str | Path,
    plant: Plant | None = None,
    progress: Progress | None = None,
    *,
    columns: Iterable[str] | None = None,
    siblings: Sequence[str | Path] = (),
    growing: bool = False,
    after_line: int = 0,
) -> FileStream:
    return FileStream(Path(path), plant, after_line)
