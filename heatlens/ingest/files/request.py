"""What a table reader is told about the file that it reads."""

from dataclasses import dataclass
from functools import cached_property

from heatlens.ingest.files.report import FileReport
from heatlens.plant.file_settings import FileSettings
from heatlens.plant.glossary import column_key


@dataclass
class Request:
    report: FileReport
    settings: FileSettings
    #: The columns that the caller has names for.
    expected: tuple[str, ...] = ()
    #: The file is still being written, so a last line without a line end is not yet whole.
    growing: bool = False
    after_line: int = 0

    @cached_property
    def expected_keys(self) -> frozenset[str]:
        return frozenset(map(column_key, self.expected))
