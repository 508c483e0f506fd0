"""One pass over the files: a profile of each signal, and a preview."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.files import FileReport, FileStream, stream_files
from heatlens.ingest.files.formats import Progress
from heatlens.ingest.files.naming import file_stem, undated
from heatlens.ingest.files.reading import are_different_signals
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant

_PREVIEW_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Survey:
    profiles: list[Profile]
    preview: pd.DataFrame
    reports: list[FileReport]


def survey_files(paths: Sequence[Path], plant: Plant, progress: Progress | None) -> Survey:
    namesakes: dict[str, list[tuple[Profile, str]]] = {}
    reports = []
    for stream in stream_files(paths, plant, progress):
        reports.append(stream.report)
        stem = file_stem(stream.report.path.name)
        for profile in _profiles(stream, stem):
            known = namesakes.setdefault(column_key(profile.name), [])
            known_first = sorted(known, key=lambda pair: undated(pair[1]) != undated(stem))
            same = next((one for one, _ in known_first if not _clash(one, profile)), None)
            if same:
                same.absorb(profile)
            else:
                known.append((profile, stem))
    profiles = [profile for known in namesakes.values() for profile in _told_apart(known)]
    return survey_of(profiles, reports)


def survey_of(profiles: list[Profile], reports: list[FileReport]) -> Survey:
    return Survey(profiles, _preview(profiles), reports)


def _profiles(stream: FileStream, stem: str) -> list[Profile]:
    profiles: dict[str, Profile] = {}
    rows = 0
    for frame in stream:
        rows += len(frame)
        ns = frame.index.to_numpy("datetime64[ns]").view(np.int64)
        for name in frame.columns:
            profiles.setdefault(name, Profile(name)).add(ns, frame[name].to_numpy())
    report = stream.report
    for name, profile in profiles.items():
        profile.unit, profile.rows = report.units.get(name, ""), rows
        profile.format_is_on_change, profile.is_alone = report.on_change, len(profiles) == 1
        profile.stamps_begin, profile.preamble = report.stamps_begin, report.preamble
        profile.name = undated(stem) if name == stem else name
        profile.hint = undated(stem) if profile.is_alone else ""
    return list(profiles.values())


def _clash(one: Profile, other: Profile) -> bool:
    return are_different_signals(one.series(), other.series())


def _told_apart(namesakes: list[tuple[Profile, str]]) -> list[Profile]:
    """Rename different signals that share a name to "file.column" or "file", as the reader does."""
    if len(namesakes) == 1:
        return [namesakes[0][0]]
    short = [undated(stem) for _, stem in namesakes]
    for (profile, stem), prefix in zip(namesakes, short, strict=True):
        if profile.name == prefix:
            profile.name = stem
        else:
            profile.name = f"{prefix if short.count(prefix) == 1 else stem}.{profile.name}"
    return list({column_key(profile.name): profile for profile, _ in namesakes}.values())


def _preview(profiles: list[Profile]) -> pd.DataFrame:
    """Build a short table of all signals, putting samples that are close in time in one row."""
    columns = {profile.name: profile.series() for profile in profiles}
    every = [np.empty(0, np.int64), *(series.index.to_numpy() for series in columns.values())]
    ns = np.unique(np.concatenate(every))
    ns = ns[:: len(ns) // _PREVIEW_ROWS + 1]
    for name, series in columns.items():
        in_rows = series.set_axis(ns[ns.searchsorted(series.index, "right") - 1])
        columns[name] = in_rows[~in_rows.index.duplicated()].reindex(ns)
    table = pd.DataFrame(columns, index=ns)
    return table.set_axis(pd.to_datetime(ns, unit="ns", utc=True)).rename_axis("time")
