"""The `[file]` section: what a reader cannot detect from the file itself."""

from typing import Literal

from heatlens.plant.schema import Section
from heatlens.plant.times import LocalTime, TimeZoneName


class FileSettings(Section):
    time_column: str | None = None
    #: Of stamps without an offset. The default is the plant's.
    timezone: TimeZoneName | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    #: The decimal mark, for a file whose numbers all look like 1.234.
    decimal: Literal[".", ","] | None = None
    #: The moment from which a column of elapsed seconds counts.
    start: LocalTime | None = None
