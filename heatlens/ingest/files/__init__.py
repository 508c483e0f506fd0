"""Readers for measurement files, however they were exported or saved."""

from heatlens.ingest.files.reading import Reading, check_columns, read_files
from heatlens.ingest.files.report import FileReport, NoRows, Undecided
from heatlens.ingest.files.stream import FileStream, stream_file, stream_files

__all__ = [
    "FileReport",
    "FileStream",
    "NoRows",
    "Reading",
    "Undecided",
    "check_columns",
    "read_files",
    "stream_file",
    "stream_files",
]
